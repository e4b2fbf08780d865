// Package jani parses models and properties in the JANI format. Its functions
// raise a source.Fault.
package jani

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

type parser struct {
	net     *network.Network
	actions map[string]int
	// unknown has the keys that a warning was given for.
	unknown map[string]bool
	copies  int
	// inProperty allows operators, of which so many are open.
	inProperty     bool
	operators      int
	declaredTruths map[truthKey]bool
}

// Parse parses a JANI file. It makes the file's places JSON paths.
func Parse(file *source.File) *network.Network {
	root := readJSON(file)
	if root.kind != object || root.find("jani-version") == nil && root.find("automata") == nil {
		file.At(-1).Fail(`the file is JSON, but not a JANI model: it has no "jani-version"`)
	}
	p := parser{net: &network.Network{Pos: file.At(-1), Type: root.get("type").string(), ForStorm: true}, unknown: map[string]bool{}}
	if version := root.get("jani-version"); version.int() != 1 {
		version.pos.Fail("only version 1 of JANI is supported")
	}
	if !slices.Contains([]string{network.CTMC, network.MA, network.DTMC, network.MDP}, p.net.Type) {
		network.RefuseType(root.get("type").pos, p.net.Type)
	}
	p.tolerate(root, "jani-version", "name", "metadata", "type", "features", "actions", "constants", "variables",
		"functions", "restrict-initial", "properties", "automata", "system")
	p.actions = indexNames(root.find("actions"), "action")
	p.net.Constants = each(root.find("constants"), p.constant)
	p.net.Variables = each(root.find("variables"), p.variable)
	p.net.Functions = each(root.find("functions"), p.function)
	p.net.Initial = p.wrapped(root.find("restrict-initial"))
	p.system(root.get("system"), each(root.get("automata"), p.automaton), indexNames(root.get("automata"), "automaton"))
	p.net.Properties = each(root.find("properties"), p.property)
	return p.net
}

// allow checks the keys of an object that defines behaviour. An unknown key is
// a fault, since without it the model could be another.
func (p *parser) allow(v *value, keys ...string) { p.checkKeys(v, keys, false) }

// tolerate is allow for a declaration, to which a tool may add keys of its own.
func (p *parser) tolerate(v *value, keys ...string) { p.checkKeys(v, keys, true) }

func (p *parser) checkKeys(v *value, keys []string, tolerant bool) {
	var seen uint32
	for i := range v.must(object).items {
		item := &v.items[i]
		switch k := slices.Index(keys, item.key); {
		case k >= 0 && seen>>k&1 == 1:
			item.pos.Fail("%q is given twice", item.key)
		case k >= 0:
			seen |= 1 << k
		case item.key != "comment" && !strings.HasPrefix(item.key, "x-"):
			p.unknownKey(item, slices.Clone(keys), tolerant)
		}
	}
}

func (p *parser) unknownKey(item *value, keys []string, tolerant bool) {
	const mostWarnings = 10
	if hint := spell.Suggest(item.key, keys); hint != "" {
		item.pos.FailHint(hint, "unknown key %s", source.Quote(item.key))
	}
	if !tolerant {
		item.pos.FailHint("if it does not change the model, remove it or start it with x-", "the key %s is not supported", source.Quote(item.key))
	}
	if !p.unknown[item.key] && len(p.unknown) < mostWarnings {
		p.unknown[item.key] = true
		p.net.Warnings = append(p.net.Warnings, fmt.Sprintf("%v: the unknown key %s is ignored", item.pos, source.Quote(item.key)))
	}
}

// indexNames numbers an array of objects by their names.
func indexNames(list *value, what string) map[string]int {
	index := map[string]int{}
	for i, name := range each(list, func(v *value) *value { return v.get("name") }) {
		if _, twice := index[name.name()]; twice {
			name.pos.Fail("the %s %s is declared twice", what, source.Quote(name.text))
		}
		index[name.text] = i
	}
	return index
}

func lookup(index map[string]int, name *value, what string) int {
	i, ok := index[name.string()]
	if !ok {
		name.pos.FailHint(spell.Suggest(name.text, slices.Collect(maps.Keys(index))), "unknown %s %s", what, source.Quote(name.text))
	}
	return i
}

// action is "" for an absent one.
func (p *parser) action(v *value) string {
	if v == nil || v.kind == null {
		return ""
	}
	lookup(p.actions, v, "action")
	return v.text
}

func (p *parser) typeOf(v *value) network.Type {
	if v.kind != object {
		base, ok := map[string]expr.Type{"bool": expr.Bool, "int": expr.Int, "real": expr.Real}[v.string()]
		if v.text == "clock" {
			network.RefuseModel(v.pos, network.Clocks)
		}
		if !ok {
			v.pos.FailHint("the types are bool, int, real, bounded ones and arrays", "the type %s is not supported", source.Quote(v.text))
		}
		return network.Type{Base: base}
	}
	kind := v.get("kind")
	if kind.string() != "array" && kind.text != "bounded" {
		kind.pos.Fail("types of kind %s are not supported", source.Quote(kind.text))
	}
	t := p.typeOf(v.get("base"))
	if kind.text == "array" {
		p.allow(v, "kind", "base")
		t.Dimensions++
		return t
	}
	p.allow(v, "kind", "base", "lower-bound", "upper-bound")
	if v.get("base").kind == object || t.Base == expr.Bool {
		v.pos.Fail("only int and real can be bounded")
	}
	t.Min, t.Max = p.optional(v.find("lower-bound")), p.optional(v.find("upper-bound"))
	return t
}

func (p *parser) constant(v *value) network.Constant {
	p.tolerate(v, "name", "type", "value")
	return network.Constant{Pos: v.pos, Name: v.get("name").name(), Type: p.typeOf(v.get("type")), Value: p.optional(v.find("value"))}
}

func (p *parser) variable(v *value) network.Variable {
	p.tolerate(v, "name", "type", "transient", "initial-value")
	return network.Variable{
		Pos: v.pos, Name: v.get("name").name(), Type: p.typeOf(v.get("type")),
		Transient: v.find("transient").bool(), Initial: p.optional(v.find("initial-value")),
	}
}

func (p *parser) function(v *value) network.Function {
	p.tolerate(v, "name", "type", "parameters", "body")
	return network.Function{
		Pos: v.pos, Name: v.get("name").name(), Type: p.typeOf(v.get("type")),
		Parameters: each(v.find("parameters"), p.variable), Body: p.expression(v.get("body")),
	}
}

func (p *parser) automaton(v *value) network.Automaton {
	p.tolerate(v, "name", "variables", "functions", "restrict-initial", "locations", "initial-locations", "edges")
	locations := indexNames(v.get("locations"), "location")
	starts := v.get("initial-locations").must(array)
	if len(starts.items) == 0 {
		starts.pos.Fail("there is no initial location")
	}
	return network.Automaton{
		Pos: v.pos, Name: v.get("name").name(),
		Variables: each(v.find("variables"), p.variable),
		Functions: each(v.find("functions"), p.function),
		Locations: each(v.get("locations"), p.location),
		Starts:    each(starts, func(l *value) int { return lookup(locations, l, "location") }),
		Initial:   p.wrapped(v.find("restrict-initial")),
		Edges:     each(v.get("edges"), func(e *value) network.Edge { return p.edge(e, locations) }),
	}
}

func (p *parser) location(v *value) network.Location {
	p.allow(v, "name", "time-progress", "transient-values")
	if condition := p.wrapped(v.find("time-progress")); condition != nil && condition.String() != "true" {
		condition.Pos.Fail("conditions on the progress of time are not supported")
	}
	return network.Location{Name: v.get("name").name(), Values: each(v.find("transient-values"), p.assignment)}
}

func (p *parser) edge(v *value, locations map[string]int) network.Edge {
	p.allow(v, "location", "action", "rate", "guard", "destinations", "assignments")
	e := network.Edge{
		Pos: v.pos, Action: p.action(v.find("action")), Location: lookup(locations, v.get("location"), "location"),
		Guard: p.wrapped(v.find("guard")), Rate: p.wrapped(v.find("rate")),
	}
	e.Timed = e.Rate != nil
	// Storm puts the rewards of an action on the edge itself.
	common := each(v.find("assignments"), p.assignment)
	e.Destinations = each(v.get("destinations"), func(d *value) network.Destination {
		p.allow(d, "location", "probability", "assignments")
		p.spend(d.pos, len(common))
		return network.Destination{
			Location: lookup(locations, d.get("location"), "location"), Weight: p.wrapped(d.find("probability")),
			Assignments: append(each(d.find("assignments"), p.assignment), common...),
		}
	})
	return e
}

// spend counts the parts of the model that are copies.
func (p *parser) spend(pos source.Pos, copies int) {
	const maxCopies = 2_000_000
	if p.copies += copies; p.copies > maxCopies {
		pos.Fail("the model repeats more than the limit of %d edges, variables and assignments", maxCopies)
	}
}

func (p *parser) assignment(v *value) network.Assignment {
	p.allow(v, "ref", "value", "index")
	return network.Assignment{Target: p.expression(v.get("ref")), Value: p.expression(v.get("value")), Level: v.find("index").int()}
}

func (p *parser) system(v *value, automata []network.Automaton, index map[string]int) {
	p.allow(v, "elements", "syncs")
	instances := make([]int, len(automata))
	p.net.Automata = each(v.get("elements"), func(element *value) network.Automaton {
		p.allow(element, "automaton", "input-enable")
		i := lookup(index, element.get("automaton"), "automaton")
		a := automata[i]
		if instances[i]++; instances[i] > 1 {
			a.Name = fmt.Sprintf("%s_%d", a.Name, instances[i])
			p.spend(element.pos, len(a.Edges)+len(a.Variables)+len(a.Locations)+len(a.Functions))
		}
		a.InputEnabled = each(element.find("input-enable"), p.action)
		return a
	})
	if len(p.net.Automata) == 0 {
		v.pos.Fail("the system has no automaton")
	}
	if p.net.Syncs = each(v.find("syncs"), p.sync); len(p.net.Syncs) == 0 {
		p.withoutSyncs(v)
	}
}

func (p *parser) sync(v *value) network.Sync {
	p.allow(v, "synchronise", "result")
	actions := each(v.get("synchronise"), p.action)
	if len(actions) != len(p.net.Automata) {
		v.pos.Fail("the vector has %d entries for %d automata", len(actions), len(p.net.Automata))
	}
	s := network.Sync{Result: v.find("result").string()}
	for i, action := range actions {
		if action != "" {
			s.Ports = append(s.Ports, network.Port{Automaton: i, Action: action})
		}
	}
	if len(s.Ports) == 0 {
		v.pos.Fail("the vector has no action")
	}
	return s
}

// withoutSyncs lets a lone automaton take all its edges, as Storm does. In a
// network, or with an empty list of vectors, no edge with an action is taken.
func (p *parser) withoutSyncs(system *value) {
	lone := len(p.net.Automata) == 1 && system.find("syncs") == nil
	if lone {
		// Nothing offers it an input. An idle step would be an action, and so stop time.
		p.net.Automata[0].InputEnabled = nil
	}
	seen := map[string]bool{"": true}
	for _, a := range p.net.Automata {
		for _, e := range a.Edges {
			if seen[e.Action] {
				continue
			}
			if !lone {
				p.net.Warnings = append(p.net.Warnings, system.pos.String()+`: there are no "syncs", so no edge with an action is ever taken`)
				return
			}
			seen[e.Action] = true
			p.net.Syncs = append(p.net.Syncs, network.Sync{Result: e.Action, Ports: []network.Port{{Action: e.Action}}})
		}
	}
}
