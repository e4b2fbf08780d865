package prism

import (
	"maps"
	"slices"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// maxExpansion bounds the commands, variables and synchronisations that
// renaming and composition multiply.
const maxExpansion = 2_000_000

// moduleCopy is the "A [x=y]" of "module B = A [x=y] endmodule".
type moduleCopy struct {
	pos      source.Pos
	base     string
	renaming network.Renaming
}

func (p *parser) moduleCopy() moduleCopy {
	c := moduleCopy{pos: p.pos(), renaming: network.Renaming{}}
	c.base = p.name("the name of a module")
	p.expect("[")
	for more := p.peek(0) != "]"; more; more = p.accept(",") {
		p.rename(c.renaming, "=")
	}
	p.expect("]")
	return c
}

func (p *parser) rename(into network.Renaming, arrow ...string) {
	pos := p.pos()
	old := p.name("a name")
	if _, twice := into[old]; twice {
		pos.Fail("%s is renamed twice", old)
	}
	for _, part := range arrow {
		p.expect(part)
	}
	into[old] = p.name("a new name")
}

type moduleIndex map[string]int

func (m moduleIndex) find(pos source.Pos, name string) int {
	i, ok := m[name]
	if !ok {
		pos.FailHint(spell.Suggest(name, slices.Collect(maps.Keys(m))), "unknown module %q", name)
	}
	return i
}

func (p *modelParser) indexModules() moduleIndex {
	modules := moduleIndex{}
	for i, a := range p.net.Automata {
		if _, twice := modules[a.Name]; twice {
			a.Pos.Fail("there are two modules named %s", a.Name)
		}
		modules[a.Name] = i
	}
	return modules
}

func (p *modelParser) spend(pos source.Pos, items int) {
	if p.expansion += items; p.expansion > maxExpansion {
		pos.Fail("renaming and composition give more than the limit of %d commands and synchronisations", maxExpansion)
	}
}

func (p *modelParser) resolveCopies(modules moduleIndex) {
	if len(p.copies) == 0 {
		return
	}
	uses := map[string]int{}
	for _, t := range p.tokens {
		if t.kind == word {
			uses[p.textOf(t)]++
		}
	}
	for _, c := range p.copies {
		for old := range c.renaming {
			uses[old]--
		}
	}
	for i := range p.net.Automata {
		if c, ok := p.copies[i]; ok {
			for _, old := range slices.Sorted(maps.Keys(c.renaming)) {
				if uses[old] == 0 {
					p.net.Warnings = append(p.net.Warnings, c.pos.String()+": "+old+" is renamed, but occurs nowhere in the model")
				}
			}
		}
	}
	for i := range p.net.Automata {
		p.resolveCopy(modules, i, 0)
	}
}

func (p *modelParser) resolveCopy(modules moduleIndex, i, depth int) {
	c, pending := p.copies[i]
	if !pending {
		return
	}
	a := &p.net.Automata[i]
	if depth > len(p.net.Automata) {
		c.pos.Fail("module %s is a copy of itself", a.Name)
	}
	expr.CheckDepth(c.pos, depth)
	original := modules.find(c.pos, c.base)
	p.resolveCopy(modules, original, depth+1)
	delete(p.copies, i)

	base := p.net.Automata[original]
	p.spend(c.pos, len(base.Edges)+len(base.Variables)+len(base.Renaming))
	a.Variables, a.Edges, a.Renaming = base.Variables, base.Edges, maps.Clone(c.renaming)
	for old, renamed := range base.Renaming {
		a.Renaming[old] = c.renaming.Of(renamed)
	}
	for _, v := range base.Variables {
		if name := base.Renaming.Of(v.Name); c.renaming.Of(name) == name {
			c.pos.Fail("module %s must rename the variable %s of %s", a.Name, name, base.Name)
		}
	}
}
