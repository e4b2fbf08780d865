package prism

import (
	"maps"
	"slices"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// process is a term of a system block: a module, a renaming of one operand, or
// a parallel composition of several.
type process struct {
	pos      source.Pos
	module   string
	operands []*process
	// renaming hides an action by mapping it to "".
	renaming network.Renaming
	// on are the actions to synchronise on. Nil stands for all shared ones.
	on    map[string]bool
	depth int
}

func combined(t process, operands ...*process) *process {
	t.operands = operands
	for _, o := range operands {
		t.depth = max(t.depth, o.depth+1)
	}
	expr.CheckDepth(t.pos, t.depth)
	return &t
}

// parallel parses a chain of "||" or of "|||". Mixing them takes parentheses,
// since PRISM gives the two no consistent order.
func (p *parser) parallel() *process {
	p.nest()
	left := p.restricted()
	operator := p.peek(0)
	for p.peek(0) == "||" || p.peek(0) == "|||" {
		t := process{pos: p.pos()}
		if p.take() != operator {
			t.pos.FailHint("add parentheses", "it is not clear whether || or ||| applies first")
		}
		if operator == "|||" {
			t.on = map[string]bool{}
		}
		left = combined(t, left, p.restricted())
	}
	p.depth--
	return left
}

func (p *parser) restricted() *process {
	left := p.relabelled()
	for pos := p.pos(); p.accept("|"); pos = p.pos() {
		on := map[string]bool{}
		p.expect("[")
		for more := p.peek(0) != "]"; more; more = p.accept(",") {
			on[p.name("an action")] = true
		}
		p.expect("]")
		p.expect("|")
		left = combined(process{pos: pos, on: on}, left, p.relabelled())
	}
	return left
}

func (p *parser) relabelled() *process {
	t := &process{pos: p.pos()}
	if p.accept("(") {
		t = p.parallel()
		p.expect(")")
	} else {
		t.module = p.name("the name of a module")
	}
	for p.peek(0) == "/" || p.peek(0) == "{" {
		t = combined(process{pos: p.pos(), renaming: network.Renaming{}}, t)
		hiding := p.accept("/")
		p.expect("{")
		for more := true; more; more = p.accept(",") {
			if hiding {
				t.renaming[p.name("an action")] = ""
			} else {
				p.rename(t.renaming, "<", "-")
			}
		}
		p.expect("}")
	}
	return t
}

// offers has, for each action of a process, the sets of ports that can perform
// it together. Hidden actions are under "".
type offers map[string][][]network.Port

// compose turns the system block, or else the full parallel composition of all
// modules, into synchronisation vectors.
func (p *modelParser) compose(modules moduleIndex) {
	system := p.system
	if system == nil {
		system = &process{pos: p.net.Pos}
		for _, a := range p.net.Automata {
			system.operands = append(system.operands, &process{pos: a.Pos, module: a.Name})
		}
	}
	c := composer{modelParser: p, modules: modules, used: make([]bool, len(p.net.Automata)), actions: map[string]bool{}}
	all := c.offersOf(system)
	if i := slices.Index(c.used, false); i >= 0 {
		system.pos.Fail("the system block leaves out the module %s", p.net.Automata[i].Name)
	}
	for _, action := range slices.Sorted(maps.Keys(all)) {
		for _, ports := range all[action] {
			p.net.Syncs = append(p.net.Syncs, network.Sync{Result: action, Ports: ports})
		}
	}
}

type composer struct {
	*modelParser
	modules moduleIndex
	used    []bool
	// actions are those of the terms composed so far.
	actions map[string]bool
}

func (c *composer) offersOf(t *process) offers {
	if t.module != "" {
		return c.moduleOffers(t)
	}
	all := c.offersOf(t.operands[0])
	for _, operand := range t.operands[1:] {
		c.synchronise(t, all, c.offersOf(operand))
	}
	if t.renaming == nil {
		return all
	}
	c.requireActions(t.pos, slices.Sorted(maps.Keys(t.renaming)))
	c.spend(t.pos, len(all))
	renamed := offers{}
	for _, action := range slices.Sorted(maps.Keys(all)) {
		name := t.renaming.Of(action)
		renamed[name] = append(renamed[name], all[action]...)
		c.actions[name] = true
	}
	return renamed
}

func (c *composer) moduleOffers(t *process) offers {
	i := c.modules.find(t.pos, t.module)
	if c.used[i] {
		t.pos.Fail("the system block has the module %s twice", t.module)
	}
	c.used[i] = true
	own, a := offers{}, c.net.Automata[i]
	for _, e := range a.Edges {
		if action := a.Renaming.Of(e.Action); action != "" && own[action] == nil {
			own[action] = [][]network.Port{{{Automaton: i, Action: action}}}
			c.actions[action] = true
		}
	}
	return own
}

func (c *composer) requireActions(pos source.Pos, actions []string) {
	for _, action := range actions {
		if !c.actions[action] {
			pos.FailHint(spell.Suggest(action, slices.Collect(maps.Keys(c.actions))), "these modules have no action %q", action)
		}
	}
}

// synchronise adds the offers of right to left.
func (c *composer) synchronise(t *process, left, right offers) {
	c.requireActions(t.pos, slices.Sorted(maps.Keys(t.on)))
	for action := range t.on {
		// An action that only one side has is blocked, but stays in the alphabet.
		if _, theirs := right[action]; !theirs && left[action] != nil {
			left[action] = nil
		}
	}
	for action, theirs := range right {
		ours, shared := left[action]
		if action == "" || t.on == nil && !shared || t.on != nil && !t.on[action] {
			c.spend(t.pos, len(theirs))
			left[action] = append(ours, theirs...)
			continue
		}
		var joint [][]network.Port
		for _, a := range ours {
			for _, b := range theirs {
				c.spend(t.pos, 1+(len(a)+len(b))/16)
				joint = append(joint, slices.Concat(a, b))
			}
		}
		left[action] = joint
	}
}
