package prism

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// ParseProperties parses a property file. A property that is malformed or
// cannot be answered is marked Unsupported, and does not stop the others.
func ParseProperties(file *source.File, discrete bool) network.Declarations {
	p := splitter{newPropertyParser(file, discrete)}
	var d network.Declarations
	for p.kind() != end {
		if p.accept(";") || p.declaration(&d) {
			continue
		}
		if slices.Contains([]string{"module", "ctmc", "ma", "dtmc", "mdp"}, p.peek(0)) {
			p.pos().Fail("this is a model, not a property file")
		}
		one := *p.parser
		whole := p.skipProperty()
		one.stop = p.at
		property := one.property()
		property.Fragment = !whole
		d.Properties = append(d.Properties, property)
	}
	return d
}

// splitter finds where properties end, also those of kinds that are not parsed.
// Semicolons are optional: as in PRISM, a property is the longest expression,
// wherever its lines break.
type splitter struct{ *parser }

func (p *parser) matchBrackets() {
	p.closer = make([]int32, len(p.tokens))
	var open [3][]int
	for i, t := range p.tokens {
		switch k, opens := bracket(p.textOf(t)); {
		case p.textOf(t) == ";":
			open = [3][]int{}
		case k < 0:
		case opens:
			open[k] = append(open[k], i)
		case len(open[k]) > 0:
			last := len(open[k]) - 1
			p.closer[open[k][last]], open[k] = int32(i), open[k][:last]
		}
	}
}

// bracket numbers the three kinds of bracket, and is -1 for other text.
func bracket(text string) (k int, opens bool) {
	switch text {
	case "(", ")":
		return 0, text == "("
	case "[", "]":
		return 1, text == "["
	case "{", "}":
		return 2, text == "{"
	}
	return -1, false
}

// skipProperty moves past at least one token, and reports whether what it
// passed has the shape of a property.
func (p *splitter) skipProperty() (whole bool) {
	if p.atName() {
		p.at += 2
	}
	first := p.at
	// complete is whether the text so far ends in an operand, and conditions
	// counts the "?" that wait for their ":".
	complete, balanced, stray, conditions := false, true, false, 0
	for ; p.kind() != end && p.peek(0) != ";"; p.at++ {
		// Inside a bracket that is never closed, two operands may stand side by side.
		if p.at > first && (balanced || p.startsLine(p.at)) &&
			(complete && p.startsOperand() || conditions == 0 && p.atName() || p.peek(0) == "const" || p.peek(0) == "label") {
			break
		}
		switch k, opens := bracket(p.peek(0)); {
		case opens && p.closer[p.at] > 0:
			complete = complete || !p.atCoalition()
			p.at = int(p.closer[p.at])
		case k >= 0:
			complete, balanced = !opens, false
		case p.peek(0) == "=" && p.peek(1) == "?":
			complete = true
			p.at++
		case p.peek(0) == "?":
			complete = false
			conditions++
		case p.peek(0) == ":":
			complete, conditions = false, max(conditions-1, 0)
		default:
			stray = stray || p.kind() == symbol && !fits(p.peek(0), complete)
			complete = p.kind() != symbol
		}
	}
	loneWord := p.at == first+1 && p.tokens[first].kind == word
	return complete && balanced && !stray && !loneWord
}

// fits is whether a symbol can stand after an operand, or else before one.
func fits(symbol string, afterOperand bool) bool {
	if _, binds := expr.Infix(symbol); afterOperand {
		return binds > 0 || symbol == ","
	}
	return symbol == "-" || symbol == "!" || symbol == "<" || symbol == ">"
}

func (p *splitter) atName() bool { return p.kind() == quoted && p.peek(1) == ":" }

// atCoalition is whether <<…>> or [[…]] is next, which stand before an operator.
func (p *parser) atCoalition() bool {
	return p.peek(1) == p.peek(0) && (p.peek(0) == "<" || p.peek(0) == "[" && p.closer[p.at] == p.closer[p.at+1]+1)
}

// startsOperand is whether the next token cannot continue the operand before it.
func (p *splitter) startsOperand() bool {
	switch text := p.peek(0); {
	case isOptimum(text):
		// As in R{"cost"}min=?.
		return p.peek(1) == "("
	case text == "(":
		previous := p.tokens[p.at-1]
		return previous.kind != word || p.startsLine(p.at) && !takesArguments(p.textOf(previous))
	}
	return p.kind() != symbol || p.peek(0) == "!" || p.atCoalition()
}

func takesArguments(name string) bool {
	return expr.Builtin(name) != 0 || counting[name] != 0 || name == "func" || name == "filter" || name == "multi" || name == "multilex" || name == "quantile"
}
