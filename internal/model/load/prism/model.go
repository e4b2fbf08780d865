package prism

import (
	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

type modelParser struct {
	*parser
	net    *network.Network
	copies map[int]moduleCopy
	system *process
	// markovian is whether a "<>" command was seen.
	markovian bool
	expansion int
}

// ParseModel parses a model file.
func ParseModel(file *source.File) *network.Network {
	p := modelParser{
		parser: newParser(file, 0, len(file.Text)),
		net:    &network.Network{Pos: file.At(-1), PublicLocals: true},
		copies: map[int]moduleCopy{},
	}
	for p.kind() != end {
		p.item()
	}
	switch {
	case len(p.net.Automata) == 0:
		p.net.Pos.Fail("the file has no module")
	case p.net.Type == "" && p.markovian:
		p.net.Type = network.MA
	case p.net.Type == "":
		p.net.Type, p.net.Untyped = network.MDP, true
		p.net.Warnings = append(p.net.Warnings, file.Name+": "+network.UntypedNote)
	}
	p.net.ForStorm = p.forStorm || p.markovian || p.net.Type == network.MA
	p.applyDefaults()
	modules := p.indexModules()
	p.resolveCopies(modules)
	p.compose(modules)
	return p.net
}

func (p *modelParser) item() {
	pos := p.pos()
	if p.declaration(&p.net.Declarations) {
		return
	}
	switch keyword := p.take(); keyword {
	case "ctmc", "stochastic":
		p.setType(pos, network.CTMC)
	case "ma":
		p.setType(pos, network.MA)
	case "dtmc", "probabilistic":
		p.setType(pos, network.DTMC)
	case "mdp", "nondeterministic":
		p.setType(pos, network.MDP)
	case "pta", "pomdp", "popta", "smg", "csg", "stpg", "tptg", "ctmdp", "lts", "idtmc", "imdp", "ipomdp":
		network.RefuseType(pos, keyword)
	case "observables", "observable":
		network.RefuseModel(pos, network.Observations)
	case "player":
		network.RefuseModel(pos, network.Games)
	case "global":
		p.net.Variables = append(p.net.Variables, p.variable())
	case "module":
		p.module()
	case "rewards":
		p.net.Rewards = append(p.net.Rewards, p.rewards(pos))
	case "init":
		if p.net.Initial != nil {
			pos.Fail("the model has a second init block")
		}
		p.net.Initial = p.expression()
		p.expect("endinit")
	case "system":
		if p.system != nil {
			pos.Fail("the model has a second system block")
		}
		p.system = p.parallel()
		p.expect("endsystem")
	default:
		p.at--
		keywords := []string{"ctmc", "ma", "dtmc", "mdp", "const", "formula", "label", "global", "module", "rewards", "init", "system"}
		p.unexpected("a model type, a declaration or a module", spell.Suggest(keyword, keywords))
	}
}

func (p *modelParser) setType(pos source.Pos, name string) {
	if p.net.Type != "" {
		pos.Fail("the model names its type twice")
	}
	p.net.Type = name
}

// declaration parses a constant, a formula or a label, if one is next.
func (p *parser) declaration(into *network.Declarations) bool {
	switch keyword := p.peek(0); {
	case keyword == "const", (keyword == "rate" || keyword == "prob") && p.token(1).kind == word:
		p.accept("const")
		into.Constants = append(into.Constants, p.constant())
	case p.accept("formula"):
		into.Formulas = append(into.Formulas, p.definition(p.name, "the name of a formula"))
	case p.accept("label"):
		into.Labels = append(into.Labels, p.definition(p.quotedName, "the name of a label"))
	default:
		return false
	}
	p.expect(";")
	return true
}

func (p *parser) constant() network.Constant {
	var c network.Constant
	if p.token(1).kind == word {
		switch p.peek(0) {
		case "int":
			c.Type.Base = expr.Int
		case "bool":
			c.Type.Base = expr.Bool
		case "double", "rate", "prob":
			c.Type.Base = expr.Real
		default:
			p.unexpected("int, double or bool", "")
		}
		p.at++
	}
	c.Pos = p.pos()
	c.Name = p.name("the name of a constant")
	if p.accept("=") {
		c.Value = p.expression()
	}
	return c
}

func (p *parser) definition(name func(string) string, what string) network.Definition {
	d := network.Definition{Pos: p.pos()}
	d.Name = name(what)
	p.expect("=")
	d.Value = p.expression()
	return d
}

func (p *parser) variable() network.Variable {
	v := network.Variable{Pos: p.pos(), Type: network.Type{Base: expr.Int}}
	v.Name = p.name("the name of a variable")
	p.expect(":")
	switch {
	case p.accept("bool"):
		v.Type.Base = expr.Bool
	case p.accept("["):
		v.Type.Min = p.expression()
		p.expect("..")
		v.Type.Max = p.expression()
		p.expect("]")
	case p.peek(0) == "clock":
		network.RefuseModel(p.pos(), network.Clocks)
	case !p.accept("int"):
		p.unexpected("a range such as [0..9], bool or int", "")
	}
	if p.accept("init") {
		v.Initial = p.expression()
	}
	p.expect(";")
	return v
}

func (p *modelParser) module() {
	a := network.Automaton{Pos: p.pos()}
	a.Name = p.name("the name of a module")
	if p.accept("=") {
		p.copies[len(p.net.Automata)] = p.moduleCopy()
		p.expect("endmodule")
	} else {
		p.moduleBody(&a)
	}
	p.net.Automata = append(p.net.Automata, a)
}

func (p *modelParser) moduleBody(a *network.Automaton) {
	for !p.accept("endmodule") {
		switch {
		case p.accept("["):
			a.Edges = append(a.Edges, p.command("]"))
		case p.accept("<"):
			p.markovian = true
			a.Edges = append(a.Edges, p.command(">"))
		case p.peek(1) == ":":
			a.Variables = append(a.Variables, p.variable())
		case p.peek(0) == "invariant":
			network.RefuseModel(p.pos(), network.Clocks)
		default:
			p.unexpected("a variable, a command or endmodule", spell.Suggest(p.peek(0), []string{"endmodule"}))
		}
	}
}

func (p *parser) command(closing string) network.Edge {
	e := network.Edge{Pos: p.file.At(int(p.tokens[p.at-1].start)), Timed: closing == ">"}
	if p.kind() == word {
		e.Action = p.take()
	}
	p.expect(closing)
	e.Guard = p.expression()
	p.expect("->")
	for more := true; more; more = p.accept("+") {
		e.Destinations = append(e.Destinations, p.destination())
	}
	p.expect(";")
	return e
}

func (p *parser) destination() network.Destination {
	var d network.Destination
	startsUpdate := p.peek(0) == "(" && p.peek(2) == "'" || p.peek(0) == "true" && p.peek(1) != "?"
	if p.peek(0) == "[" {
		network.RefuseModel(p.pos(), network.Intervals)
	}
	if !startsUpdate {
		d.Weight = p.expression()
		if !p.accept(":") {
			p.unexpected(`":" after the rate or probability`, "an update is written (x'=1)")
		}
	}
	if p.accept("true") {
		return d
	}
	for more := true; more; more = p.accept("&") {
		p.expect("(")
		pos := p.pos()
		target := expr.Named(expr.Name, pos, p.name("the name of a variable"))
		p.expect("'")
		p.expect("=")
		d.Assignments = append(d.Assignments, network.Assignment{Target: target, Value: p.expression()})
		p.expect(")")
	}
	return d
}

func (p *parser) rewards(pos source.Pos) network.Rewards {
	r := network.Rewards{Pos: pos}
	if p.kind() == quoted {
		r.Name = p.quotedName("a name")
	}
	for !p.accept("endrewards") {
		item := network.RewardItem{Pos: p.pos()}
		if item.OnSteps = p.accept("["); item.OnSteps {
			if p.kind() == word {
				item.Action = p.take()
			}
			p.expect("]")
		}
		if item.Guard = p.expression(); p.accept("->") {
			item.Target = p.expression()
		}
		p.expect(":")
		item.Value = p.expression()
		p.expect(";")
		r.Items = append(r.Items, item)
	}
	return r
}

// applyDefaults settles what depends on items that may come anywhere in the file.
func (p *modelParser) applyDefaults() {
	p.defaultInitials(p.net.Variables)
	for _, a := range p.net.Automata {
		p.defaultInitials(a.Variables)
		for i := range a.Edges {
			a.Edges[i].Timed = a.Edges[i].Timed || p.net.Type == network.CTMC
		}
	}
}

func (p *modelParser) defaultInitials(variables []network.Variable) {
	for i := range variables {
		switch v := &variables[i]; {
		case p.net.Initial != nil && v.Initial != nil:
			v.Pos.FailHint("keep one of the two", "%s has an initial value although the model has an init block", v.Name)
		case p.net.Initial != nil || v.Initial != nil:
		case v.Type.Min != nil:
			v.Initial = v.Type.Min
		case v.Type.Base == expr.Bool:
			v.Initial = expr.BoolLiteral(v.Pos, false)
		default:
			v.Initial = expr.IntLiteral(v.Pos, 0)
		}
	}
}
