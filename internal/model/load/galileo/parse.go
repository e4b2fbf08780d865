// Package galileo reads a dynamic fault tree in the Galileo format, as Storm does.
// Its functions raise a source.Fault.
package galileo

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/faulttree"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/prism"
	"github.com/parlift/parlift/internal/model/load/source"
)

// The limits of a file. Each phase of an event counts as an element.
const (
	maxElements = 100_000
	maxLinks    = 1_000_000
	maxPhases   = 1000
)

// EventType is the Type of an event.
const EventType = "event"

// Tree is a file whose names are resolved.
type Tree struct {
	// Network has the constants and the labels, and no automata.
	Network *network.Network
	// Elements come after their children.
	Elements []*Element
	Top      *Element

	file     *source.File
	named    map[string]*Element
	size     int
	warnings map[string]bool
}

// Element is an event, a gate, a dependency or a restriction.
type Element struct {
	Name string
	// Type is the word of the file, or EventType.
	Type     string
	Children []*Element
	// Constant names the rate or the probability of an event.
	Constant string

	pos      source.Pos
	children []word
	faulttree.Behaviour
	// An event has a rate or a probability. A dependency without one is certain.
	rate, dormancy, probability *expr.Expr
	phases                      int
}

// Resembles reports whether a text that is in no other language is meant as a tree.
func Resembles(text string) bool {
	return regexp.MustCompile(`(?m)^\s*(toplevel\s+[^\s:]|"[^"\n]+"\s+(and|or|lambda\s*=|prob\s*=))`).MatchString(text[:min(len(text), 1<<20)])
}

// Parse reads a file, and blanks its comments.
func Parse(file *source.File) *Tree {
	file.Text = withoutComments(file)
	t := &Tree{file: file, named: map[string]*Element{}, warnings: map[string]bool{}, Network: &network.Network{Pos: file.At(-1), Type: network.MA}}
	var top *word
	var listed []*Element
	links := 0
	for words := range statements(file) {
		requireEnded(file, words)
		switch first := words[0]; {
		case (first.is("toplevel") || first.is("param")) && len(words) != 2:
			t.at(first).Fail("%s takes one name", first.text)
		case first.is("toplevel") && top != nil:
			t.at(first).FailHint("the other is at "+t.at(*top).String(), "there is a second toplevel")
		case first.is("toplevel"):
			top = &words[1]
		case first.is("param"):
			t.declareParameter(words[1])
		default:
			e := t.element(words)
			listed, links, t.size = append(listed, e), links+len(e.children), t.size+max(e.phases, 1)
			if t.size > maxElements || links > maxLinks {
				e.pos.Fail("the tree has more than the limit of %d elements or of %d links", maxElements, maxLinks)
			}
		}
	}
	if top == nil {
		file.At(-1).FailHint(`name it in a line such as toplevel "System";`, "the tree has no top element")
	}
	if t.Top = t.find(*top, "top element"); !t.Top.Kind.CanFail() {
		t.at(*top).Fail("the top element must be an event or a gate that can fail, and %s is a %s", source.Quote(top.text), t.Top.Type)
	}
	for _, e := range listed {
		t.resolve(e)
	}
	t.sort(listed)
	t.declare(listed)
	return t
}

func (t *Tree) at(w word) source.Pos { return t.file.At(w.start) }

// warn gives only the first warning with a format.
func (t *Tree) warn(pos source.Pos, format string, args ...any) {
	if !t.warnings[format] {
		t.warnings[format] = true
		t.Network.Warnings = append(t.Network.Warnings, pos.String()+": "+fmt.Sprintf(format, args...))
	}
}

func (t *Tree) element(words []word) *Element {
	e := &Element{Name: words[0].text, pos: t.at(words[0])}
	switch other := t.named[e.Name]; {
	case e.Name == "":
		e.pos.Fail("the name is empty")
	case other != nil:
		e.pos.FailHint("the other is at "+other.pos.String(), "there are two elements named %s", source.Quote(e.Name))
	case len(words) == 1:
		e.pos.FailHint(`write a gate as "A" and "B" "C"; and an event as "B" lambda=0.001;`, "%s has neither a type nor a rate", source.Quote(e.Name))
	}
	t.named[e.Name] = e
	behaviour, isGate := gateType(words[1])
	switch typed := words[1]; {
	case isGate:
		e.Type, e.Behaviour, e.children = typed.text, behaviour, words[2:]
		t.gate(e, typed)
	case !typed.quoted && (strings.Contains(typed.text, "=") || len(words) > 2 && strings.HasPrefix(words[2].text, "=")):
		t.event(e, typed.start, words[len(words)-1].end)
	case strings.Contains(typed.text, "insp"):
		t.at(typed).Fail("%s is an inspection module, and those are not supported", source.Quote(e.Name))
	case typed.is("ru") || typed.is("rdep") || strings.HasPrefix(typed.text, "rbox"):
		t.at(typed).Fail("%s is a repair unit or a rate dependency, and those are not supported", source.Quote(e.Name))
	default:
		known := []string{"and", "or", "pand", "por", "wsp", "csp", "hsp", "fdep", "seq", "mutex"}
		hint := "the types are " + strings.Join(known, ", ") + ", pdep=P, and 2of3 or vot2 for voting"
		if nearest := spell.Suggest(typed.text, known); nearest != "" && !typed.quoted {
			hint = nearest
		}
		t.at(typed).FailHint(hint, "%s has the unknown type %s", source.Quote(e.Name), source.Quote(typed.text))
	}
	return e
}

var votingType = regexp.MustCompile(`^(?:vot(\d+)|(\d+)of(\d+))$`)

// gateType leaves the threshold of a voting gate open.
func gateType(w word) (b faulttree.Behaviour, ok bool) {
	switch w.text {
	case "and", "or":
		b.Kind = faulttree.Voting
	case "pand", "pand-incl", "pand<=", "pand-excl", "pand<":
		b.Kind = faulttree.PriorityAnd
	case "por", "por-incl", "por<=", "por-excl", "por<":
		b.Kind = faulttree.PriorityOr
	case "wsp", "csp", "hsp", "spare":
		b.Kind = faulttree.Spare
	case "fdep", "pdep":
		b.Kind = faulttree.Dependency
	case "seq":
		b.Kind = faulttree.Sequence
	case "mutex":
		b.Kind = faulttree.Mutex
	default:
		if strings.HasPrefix(w.text, "pdep=") {
			b.Kind = faulttree.Dependency
		} else if !w.quoted && votingType.MatchString(w.text) {
			b.Kind = faulttree.Voting
		}
	}
	b.Exclusive = strings.HasSuffix(w.text, "<") || strings.HasSuffix(w.text, "-excl")
	return b, !w.quoted && b.Kind != faulttree.Event
}

func (t *Tree) gate(e *Element, typed word) {
	count, pos := len(e.children), t.at(typed)
	switch {
	case e.Type == "pdep" || e.Type == "pdep=":
		pos.FailHint("write it without blanks, as in pdep=0.2", "the pdep %s has no probability", source.Quote(e.Name))
	case count == 0:
		pos.Fail("%s has no children", source.Quote(e.Name))
	case count == 1 && !e.Kind.CanFail():
		pos.Fail("the %s %s needs at least two children", e.Type, source.Quote(e.Name))
	case e.Kind == faulttree.Spare && count > faulttree.MaxSpares:
		pos.Fail("%s has more than the limit of %d spares", source.Quote(e.Name), faulttree.MaxSpares)
	case strings.HasPrefix(e.Type, "pdep="):
		e.probability = prism.ParseAlgebraic(t.file, typed.start+len("pdep="), typed.end)
	case e.Type == "and":
		e.Threshold = count
	case e.Type == "or":
		e.Threshold = 1
	case e.Kind == faulttree.Voting:
		numbers := votingType.FindStringSubmatch(e.Type)
		// A number that is too long is read as the greatest.
		e.Threshold, _ = strconv.Atoi(numbers[1] + numbers[2])
		if of, _ := strconv.Atoi(numbers[3]); numbers[3] != "" && of != count {
			pos.Fail("%s is %s, but has %d children", source.Quote(e.Name), e.Type, count)
		}
		if e.Threshold < 1 || e.Threshold > count {
			pos.Fail("the threshold of %s must be from 1 to its number of children, which is %d", source.Quote(e.Name), count)
		}
	}
}

var attribute = regexp.MustCompile(`(?:^|\s)([A-Za-z_]\w*)\s*=`)

// event reads the attributes between two offsets.
func (t *Tree) event(e *Element, from, to int) {
	e.Type = EventType
	found, seen := attribute.FindAllStringSubmatchIndex(t.file.Text[from:to], -1), map[string]bool{}
	if len(found) == 0 || found[0][2] > 0 {
		t.file.At(from).Fail("expected an attribute such as lambda=0.001")
	}
	for i, match := range found {
		key, pos, start, end := t.file.Text[from+match[2]:from+match[3]], t.file.At(from+match[2]), from+match[1], to
		if i+1 < len(found) {
			end = from + found[i+1][0]
		}
		value := strings.TrimSpace(t.file.Text[start:end])
		if seen[key] {
			pos.Fail("%s has %s twice", source.Quote(e.Name), key)
		} else if seen[key] = true; value == "" {
			pos.Fail("%s has no value", key)
		}
		t.attribute(e, key, pos, value, func() *expr.Expr { return prism.ParseAlgebraic(t.file, start, end) })
	}
	switch {
	case e.probability != nil && (e.rate != nil || e.phases > 0):
		e.pos.Fail("%s has both prob and a rate", source.Quote(e.Name))
	case e.probability == nil && e.rate == nil:
		e.pos.Fail("%s has neither lambda nor prob", source.Quote(e.Name))
	}
}

func (t *Tree) attribute(e *Element, key string, pos source.Pos, value string, parsed func() *expr.Expr) {
	const distributions = "give it lambda, with phases for an Erlang distribution, or prob"
	number, err := strconv.ParseFloat(value, 64)
	switch key {
	case "lambda":
		e.rate = parsed()
	case "prob":
		e.probability = parsed()
	case "dorm":
		e.dormancy = parsed()
	case "phases":
		if e.phases, err = strconv.Atoi(value); err != nil || e.phases < 1 || e.phases > maxPhases {
			pos.Fail("the phases of %s must be a whole number from 1 to %d", source.Quote(e.Name), maxPhases)
		}
	case "shape", "rate":
		pos.FailHint(distributions, "%s has a Weibull distribution, which is not supported", source.Quote(e.Name))
	case "mean", "stddev":
		pos.FailHint(distributions, "%s has a log-normal distribution, which is not supported", source.Quote(e.Name))
	case "repair":
		pos.Fail("%s has a repair rate, and repairs are not supported", source.Quote(e.Name))
	case "repl":
		if err != nil || number != 1 {
			pos.FailHint("write out the copies", "%s is replicated, which is not supported", source.Quote(e.Name))
		}
	case "cov", "res", "interval":
		parsed()
		// A failure that is always covered, or never restored, and an inspection in the only phase, say nothing.
		if neutral := map[string]float64{"cov": 1, "interval": 1}[key]; err != nil || number != neutral {
			t.warn(pos, key+" is ignored, as in Storm, for %s and any other event", source.Quote(e.Name))
		}
	default:
		pos.FailHint(spell.Suggest(key, []string{"lambda", "dorm", "prob", "phases"}), "%s has the unknown attribute %s", source.Quote(e.Name), source.Quote(key))
	}
}
