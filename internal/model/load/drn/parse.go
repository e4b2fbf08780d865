// Package drn reads Storm's explicit format DRN. Its functions raise a source.Fault.
package drn

import (
	"slices"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/prism"
	"github.com/parlift/parlift/internal/model/load/source"
)

// stateVariable is the name under which properties see the number of a state.
const stateVariable = "state"

// Model is a parsed file.
type Model struct {
	// Network has the parameters as open constants, the labels, and the one variable.
	Network *network.Network

	file     *source.File
	initials []int32
	// states and choices end with an entry that only closes the range before it.
	states  []state
	choices []choice
	arcs    []arc
	// values are the distinct rates and probabilities.
	values       []*expr.Expr
	placeholders map[string]*expr.Expr
	// labelled has the states of each label, in order.
	labelled map[string][]int32
}

type state struct{ offset, exitRate, firstChoice, rewards int32 }

type choice struct {
	// The name lies between two offsets.
	offset, nameEnd, firstArc int32
}

type arc struct{ target, value int32 }

const absent = -1

type parser struct {
	*Model
	// The rest of the current line lies between at and end, and the next line starts at next.
	at, end, next int
	// declared has the counts of the header.
	declared   map[string]int
	valueIndex map[string]int32
	// valueBytes and labellings measure what has been read, for the budget.
	valueBytes int64
	labellings int
	budget     source.Budget
	// names is the line that names the rewards, and columns the length of their lists.
	names   string
	namesAt source.Pos
	columns int
}

// Parse parses a DRN file.
func Parse(file *source.File) *Model {
	p := parser{
		Model:    &Model{Network: &network.Network{Pos: file.At(-1)}, file: file, placeholders: map[string]*expr.Expr{}, labelled: map[string][]int32{}},
		declared: map[string]int{}, valueIndex: map[string]int32{},
	}
	p.header()
	for p.nextLine() {
		p.bodyLine()
	}
	p.finish()
	return p.Model
}

func (p *parser) pos() source.Pos { return p.file.At(p.at) }
func (p *parser) rest() string    { return p.file.Text[p.at:p.end] }

func (p *parser) skip(length int) {
	for p.at += length; p.at < p.end && (p.file.Text[p.at] == ' ' || p.file.Text[p.at] == '\t'); {
		p.at++
	}
}

// nextLine moves to the next line that is neither blank nor a comment.
func (p *parser) nextLine() bool {
	for p.next < len(p.file.Text) {
		line, _, _ := strings.Cut(p.file.Text[p.next:], "\n")
		p.at, p.end = p.next, p.next+len(strings.TrimRight(line, " \t"))
		p.next += len(line) + 1
		if p.skip(0); p.at < p.end && !strings.HasPrefix(p.rest(), "//") {
			return true
		}
	}
	p.at = p.end
	return false
}

func (p *parser) accept(prefix string) bool {
	found := strings.HasPrefix(p.rest(), prefix)
	if found {
		p.skip(len(prefix))
	}
	return found
}

// word reads up to a blank or one of the stops.
func (p *parser) word(stops string) string {
	word := p.rest()
	if i := strings.IndexAny(word, " \t"+stops); i >= 0 {
		word = word[:i]
	}
	p.pos().CheckLength(len(word))
	p.skip(len(word))
	return word
}

func (p *parser) count(what string) int {
	pos, word := p.pos(), p.word(":")
	n, err := strconv.ParseUint(word, 10, 30)
	if err != nil {
		pos.Fail("expected %s, but found %s", what, source.Quote(word))
	}
	return int(n)
}

func (p *parser) endOfLine() {
	if p.at < p.end {
		p.pos().Fail("expected the end of the line, but found %s", source.Quote(p.rest()))
	}
}

func (p *parser) header() {
	seen := map[string]bool{}
	for p.nextLine(); p.rest() != "@model"; {
		pos, section := p.pos(), p.word(":")
		if section == "" && p.at == p.end {
			pos.Fail("the file has no @model")
		}
		if seen[section] {
			pos.Fail("%s is given twice", section)
		}
		seen[section] = true
		p.accept(":")
		p.section(pos, section)
	}
	if _, counted := p.declared["@nr_states"]; !counted || p.Network.Type == "" {
		p.pos().Fail("@type and @nr_states must come before @model")
	}
}

// section reads a part of the header, up to the line that starts the next.
func (p *parser) section(pos source.Pos, section string) {
	var read func()
	switch section {
	case "@type":
		read = p.modelType
	case "@value_type":
		read = func() {
			if strings.Contains(p.rest(), "interval") {
				network.RefuseModel(p.pos(), network.Intervals)
			}
		}
	case "@parameters":
		read = p.parameters
	case "@placeholders":
		read = p.placeholder
	case "@reward_models":
		read = p.rewardNames
	case "@nr_states", "@nr_choices":
		read = func() {
			p.declared[section] = p.count("a number")
			p.endOfLine()
		}
	default:
		sections := []string{"@type", "@value_type", "@parameters", "@placeholders", "@reward_models", "@nr_states", "@nr_choices", "@model"}
		pos.FailHint(spell.Suggest(section, sections), "unknown section %s", source.Quote(section))
	}
	if p.at < p.end {
		read()
	}
	for p.nextLine() && p.rest()[0] != '@' {
		read()
	}
}

func (p *parser) modelType() {
	p.pos().CheckLength(len(p.rest()))
	switch name := strings.ToLower(p.rest()); name {
	case network.CTMC, network.MA, network.DTMC, network.MDP:
		p.Network.Type = name
	case "markov automaton":
		p.Network.Type = network.MA
	default:
		network.RefuseType(p.pos(), p.rest())
	}
}

func (p *parser) parameters() {
	for p.at < p.end {
		p.checkMemory()
		p.Network.Constants = append(p.Network.Constants, network.Constant{Pos: p.pos(), Name: p.word(""), Type: network.Type{Base: expr.Real}})
	}
}

func (p *parser) placeholder() {
	pos, name := p.pos(), p.word(":")
	if !strings.HasPrefix(name, "$") || !p.accept(":") {
		pos.Fail("expected a placeholder, as in $0 : 1-p")
	}
	if _, twice := p.valueIndex[name]; twice {
		pos.Fail("%s is defined twice", name)
	}
	index := p.value(len(p.rest()))
	p.valueIndex[name], p.placeholders[name] = index, p.values[index]
}

// value reads a rate or probability of this length.
func (p *parser) value(length int) int32 {
	text := p.rest()[:length]
	index, known := p.valueIndex[text]
	if !known {
		if strings.HasPrefix(text, "$") {
			p.pos().Fail("unknown placeholder %s", source.Quote(text))
		}
		if strings.HasPrefix(text, "[") {
			network.RefuseModel(p.pos(), network.Intervals)
		}
		index = int32(len(p.values))
		p.values = append(p.values, prism.ParseAlgebraic(p.file, p.at, p.at+length))
		p.valueIndex[text] = index
		p.valueBytes += int64(length)
	}
	p.skip(length)
	p.checkMemory()
	return index
}

// checkMemory counts each slice with the garbage of its growth.
func (p *parser) checkMemory() {
	named := len(p.valueIndex) + len(p.labelled) + len(p.Network.Constants)
	listed := 4*len(p.states) + 3*len(p.choices) + 2*len(p.arcs) + p.labellings
	p.budget.Require(p.Network.Pos, "the file", 300*int64(named)+50*p.valueBytes+12*int64(listed))
}

func (p *parser) bodyLine() {
	p.checkMemory()
	switch pos := p.pos(); {
	case p.accept("state"):
		p.state(pos)
	case len(p.states) == 0:
		pos.Fail("expected a state, but found %s", source.Quote(p.rest()))
	case p.accept("action"):
		start := p.at
		p.choices = append(p.choices, choice{int32(start), int32(start + len(p.word(""))), int32(len(p.arcs))})
		p.rewardList()
		p.endOfLine()
	default:
		p.arc()
	}
}

func (p *parser) state(pos source.Pos) {
	number := len(p.states)
	if found := p.count("the number of a state"); found != number {
		pos.FailHint("states are listed in order from 0", "expected state %d, but found state %d", number, found)
	}
	s := state{int32(pos.Offset), absent, int32(len(p.choices)), absent}
	if p.accept("!") {
		if p.Network.Discrete() {
			pos.Fail("a state of a discrete-time model has no exit rate")
		}
		length := expressionLength(p.rest())
		if first, more, _ := strings.Cut(p.rest()[:length], " "); len(more) > 1 && more[0] == '-' && more[1] != ' ' && !strings.Contains(first, "(") {
			p.warnOnce("the exit rate is read as " + source.Quote(p.rest()[:length]) + "; Storm takes what follows the blank for a label")
		}
		s.exitRate = p.value(length)
	} else if p.Network.Type == network.MA {
		p.pos().FailHint("write !0 for an instant state", "the state has no exit rate")
	}
	s.rewards = p.rewardList()
	p.states = append(p.states, s)
	for p.at < p.end {
		if strings.HasPrefix(p.rest(), "//") {
			p.warnOnce("the rest of the line is read as a comment; Storm takes its words for labels")
			return
		}
		p.label(int32(number))
	}
}

func (p *parser) warnOnce(warning string) {
	if len(p.Network.Warnings) == 0 {
		p.Network.Warnings = []string{p.pos().String() + ": " + warning}
	}
}

// expressionLength is the length up to a blank that is neither inside
// parentheses nor next to an operator.
func expressionLength(s string) int {
	const operators = "+-*/^"
	open, length := 0, 0
	for i := range len(s) {
		c := s[i]
		if c == ' ' || c == '\t' {
			continue
		}
		joins := strings.IndexByte(operators, c) >= 0 && !strings.HasPrefix(s[i:], "//")
		if i > length && open <= 0 && !joins && strings.IndexByte(operators, s[length-1]) < 0 {
			break
		}
		length = i + 1
		switch c {
		case '(':
			open++
		case ')':
			open--
		}
	}
	return length
}

// through reads up to and including what closes the bracket or quotation at pos.
func (p *parser) through(pos source.Pos, closing string) string {
	inside, _, closed := strings.Cut(p.rest(), closing)
	if !closed {
		pos.Fail("the closing %s is missing", closing)
	}
	p.skip(len(inside) + len(closing))
	return inside
}

func (p *parser) label(state int32) {
	pos, name := p.pos(), ""
	if p.accept(`"`) {
		name = p.through(pos, `"`)
	} else {
		name = p.word(`"`)
	}
	if p.labelled[name] == nil {
		p.Network.Labels = append(p.Network.Labels, network.Definition{Pos: pos, Name: name})
	}
	p.labelled[name] = append(p.labelled[name], state)
	p.labellings++
	p.checkMemory()
}

func (p *parser) arc() {
	pos, target := p.pos(), p.count("a state, an action or a transition")
	if target >= p.declared["@nr_states"] {
		pos.Fail("there is no state %d, as @nr_states is %d", target, p.declared["@nr_states"])
	}
	if !p.accept(":") {
		pos.Fail("expected a transition, as in 1 : 0.5")
	}
	if int(p.states[len(p.states)-1].firstChoice) == len(p.choices) {
		p.choices = append(p.choices, choice{int32(pos.Offset), int32(pos.Offset), int32(len(p.arcs))})
	}
	p.arcs = append(p.arcs, arc{int32(target), p.value(len(p.rest()))})
}

func (p *parser) finish() {
	pos, count := p.Network.Pos, len(p.states)
	choices, declared := p.declared["@nr_choices"]
	switch {
	case count != p.declared["@nr_states"]:
		pos.Fail("@nr_states is %d, but the file lists %d states", p.declared["@nr_states"], count)
	case declared && choices != len(p.choices):
		pos.Fail("@nr_choices is %d, but the file lists %d actions", choices, len(p.choices))
	case p.labelled["init"] == nil:
		pos.Fail("no state has the label init")
	}
	p.initials = slices.Compact(slices.Clone(p.labelled["init"]))
	p.declareRewards()
	p.states = append(p.states, state{firstChoice: int32(len(p.choices))})
	p.choices = append(p.choices, choice{firstArc: int32(len(p.arcs))})
	p.Network.Variables = []network.Variable{{Pos: pos, Name: stateVariable, Type: network.Type{Base: expr.Int}}}
}
