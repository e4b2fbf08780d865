package prism

import (
	"fmt"
	"strings"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

type parser struct {
	file   *source.File
	tokens []token
	// The tokens from stop on read as the end of the input.
	at, stop int
	depth    int
	// inProperty allows labels, indexing and operators.
	inProperty bool
	// discrete is whether the property is about a model that counts time in steps.
	discrete bool
	// closer has, for each opening bracket of a property, the token that closes it, or 0.
	closer []int32
	context
	// algebraic reads -x^2 as -(x^2).
	algebraic bool
	// forStorm is whether an operator was seen that PRISM does not have.
	forStorm bool
}

// context is where in a property the parser is.
type context struct {
	// operators counts those that are open.
	operators int
	// inBound is set in a threshold or a time bound, which a bracket follows.
	inBound bool
	// inPath allows temporal operators, of which the path from the token pathStart on has temporals so far.
	inPath               bool
	pathStart, temporals int
}

func newParser(file *source.File, from, to int) *parser {
	tokens := scan(file, from, to)
	return &parser{file: file, tokens: tokens, stop: len(tokens) - 1}
}

func (p *parser) token(ahead int) token {
	if i := p.at + ahead; i < p.stop {
		return p.tokens[i]
	}
	last := p.tokens[max(p.stop-1, 0)].end
	return token{end, last, last}
}

func (p *parser) textOf(t token) string { return p.file.Text[t.start:t.end] }
func (p *parser) peek(ahead int) string { return p.textOf(p.token(ahead)) }
func (p *parser) kind() kind            { return p.token(0).kind }
func (p *parser) pos() source.Pos       { return p.file.At(int(p.token(0).start)) }

func (p *parser) take() string {
	text := p.peek(0)
	p.at++
	return text
}

func (p *parser) accept(text string) bool {
	if p.peek(0) != text {
		return false
	}
	p.at++
	return true
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected(fmt.Sprintf("%q", text), "")
	}
}

func (p *parser) expectEnd() {
	if p.kind() != end {
		p.unexpected("nothing more", "")
	}
}

func (p *parser) name(what string) string {
	if p.kind() != word || reserved(p.peek(0)) {
		p.unexpected(what, "")
	}
	return p.take()
}

func reserved(name string) bool {
	switch name {
	case "true", "false", "const", "formula", "label", "global", "module", "endmodule",
		"init", "endinit", "rewards", "endrewards", "endsystem":
		return true
	}
	return false
}

func (p *parser) quotedName(what string) string {
	if p.kind() != quoted {
		p.unexpected(what+" in double quotes", "")
	}
	return strings.Trim(p.take(), `"`)
}

// unexpected raises a syntax error, with a hint for the usual slips.
func (p *parser) unexpected(wanted, hint string) {
	p.refuseDecimalComma(p.at)
	pos, found := p.pos(), source.Quote(p.peek(0))
	previous := p.tokens[max(min(p.at, p.stop)-1, 0)]
	switch text := p.peek(0); {
	case p.kind() == end:
		found = "the end of the text"
	case text == `"`:
		pos.Fail("this quotation mark is never closed")
	case text == "||" || text == "&" && p.textOf(previous) == "&" || text == "=" && p.textOf(previous) == "=":
		hint = "write | for or, & for and, and = for equality"
	case text == "'" && p.inProperty:
		hint = "a label stands in double quotes"
	case wanted == `";"` && p.startsLine(p.at):
		pos = p.file.At(int(previous.end))
	}
	pos.FailHint(hint, "expected %s, but found %s", wanted, found)
}

func (p *parser) startsLine(i int) bool {
	return i > 0 && strings.Contains(p.file.Text[p.tokens[i-1].end:p.tokens[i].start], "\n")
}

// refuseDecimalComma names the slip if token i is the comma in "0,5".
func (p *parser) refuseDecimalComma(i int) {
	if i < 1 || i+1 >= p.stop {
		return
	}
	before, comma, after := p.tokens[i-1], p.tokens[i], p.tokens[i+1]
	if p.textOf(comma) == "," && before.kind == number && after.kind == number && before.end == comma.start && comma.end == after.start {
		hint := "write " + p.textOf(before) + "." + p.textOf(after)
		if len(p.textOf(after)) == 3 && p.textOf(before) != "0" {
			hint += ", or " + p.textOf(before) + p.textOf(after) + " if the comma marks thousands"
		}
		p.file.At(int(before.start)).FailHint(hint, "%s has a decimal comma", source.Quote(p.file.Text[before.start:after.end]))
	}
}

// nest counts a level of recursion, which the caller ends with p.depth--.
func (p *parser) nest() {
	p.depth++
	expr.CheckDepth(p.pos(), p.depth)
}
