package prism

import (
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// ParseSettings parses values for constants, as in "a=1,b=2/3,c=true".
func ParseSettings(file *source.File) []network.Definition {
	p := newParser(file, 0, len(file.Text))
	p.algebraic = true
	var settings []network.Definition
	for more := p.kind() != end; more; more = p.accept(",") {
		p.refuseDecimalComma(p.at - 1)
		d := p.definition(p.name, "the name of a constant")
		d.Value.Walk(func(e *expr.Expr) {
			if e.Op == expr.Name || e.Op == expr.Call {
				e.Pos.Fail("the value of %s must be a number, true or false, but has %s", d.Name, source.Quote(e.Name))
			}
		})
		if p.peek(0) == ":" {
			p.pos().FailHint("give it a range with --region "+d.Name+"=MIN:MAX, or let check make a table of it", "the constant %s takes one value", d.Name)
		}
		settings = append(settings, d)
	}
	if p.kind() != end {
		p.unexpected(`"," or nothing more`, "write the constants as a=1,b=2")
	}
	// What the scanner took for a comment would be dropped without a word.
	read := 0
	for i, t := range p.tokens {
		if i == p.stop {
			t.start = int32(len(file.Text))
		}
		for ; read < int(t.start); read++ {
			if file.Text[read] == '/' {
				file.At(read).Fail(`stray "/"`)
			}
		}
		read = int(t.end)
	}
	return settings
}
