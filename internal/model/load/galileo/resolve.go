package galileo

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/faulttree"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// TopLabel is the label of the top element.
const TopLabel = "failed"

func (t *Tree) find(w word, role string) *Element {
	e := t.named[w.text]
	if e == nil {
		t.at(w).FailHint(spell.Suggest(w.text, slices.Collect(maps.Keys(t.named))), "unknown %s %s", role, source.Quote(w.text))
	}
	return e
}

func (t *Tree) resolve(e *Element) {
	seen := map[*Element]bool{}
	for i, w := range e.children {
		child, name := t.find(w, "child"), source.Quote(w.text)
		switch dependent := e.Kind == faulttree.Dependency && i > 0; {
		case !child.Kind.CanFail() && e.Kind.CanFail():
			// Trees hang these under a gate only to draw them.
			continue
		case !child.Kind.CanFail():
			t.at(w).Fail("a child of the %s %s must be able to fail, and %s is a %s", e.Type, source.Quote(e.Name), name, child.Type)
		case dependent && child.Kind != faulttree.Event:
			t.at(w).Fail("the dependency %s can fail only events, and %s is a gate", source.Quote(e.Name), name)
		case seen[child] && (e.Kind == faulttree.Spare || e.Kind == faulttree.Sequence || e.Kind == faulttree.Mutex):
			t.at(w).Fail("%s has the child %s twice", source.Quote(e.Name), name)
		}
		seen[child], e.Children = true, append(e.Children, child)
	}
	switch {
	case e.Kind != faulttree.Event && e.Children == nil:
		e.Behaviour = faulttree.Behaviour{Kind: faulttree.Voting, Threshold: 1}
	case e.Threshold == len(e.children) && e.Kind == faulttree.Voting:
		e.Threshold = len(e.Children)
	}
}

// sort lists the elements depth first, and refuses a cycle and a shared primary.
func (t *Tree) sort(listed []*Element) {
	const open, done = 1, 2
	marks, owners := map[*Element]int{}, map[*Element]*Element{}
	var path []*Element
	var visit func(e *Element)
	visit = func(e *Element) {
		switch marks[e] {
		case done:
			return
		case open:
			refuseCycle(path[slices.Index(path, e):])
		}
		marks[e], path = open, append(path, e)
		for _, child := range e.Children {
			visit(child)
		}
		marks[e], path, t.Elements = done, path[:len(path)-1], append(t.Elements, e)
	}
	visit(t.Top)
	for _, e := range listed {
		if visit(e); e.Kind != faulttree.Spare {
			continue
		}
		if other := owners[e.Children[0]]; other != nil {
			e.pos.FailHint("spare gates may share all children but the first", "%s is the primary of both %s and %s",
				source.Quote(e.Children[0].Name), source.Quote(other.Name), source.Quote(e.Name))
		}
		owners[e.Children[0]] = e
	}
}

func refuseCycle(cycle []*Element) {
	const readable = 8
	var names []string
	for _, e := range cycle[:min(len(cycle), readable)] {
		names = append(names, source.Quote(e.Name))
	}
	if len(cycle) > readable {
		names = append(names, "…")
	}
	cycle[0].pos.Fail("the gates form a cycle: %s → %s", strings.Join(names, " → "), names[0])
}

// identifier has "_" for each character that a constant's name cannot have, and before a digit at its start.
func identifier(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, name)
	if name != "" && name[0] >= '0' && name[0] <= '9' {
		return "_" + name
	}
	return name
}

func (t *Tree) declareParameter(w word) {
	if w.text == "" || identifier(w.text) != w.text {
		t.at(w).FailHint("use letters, digits and _", "%s cannot be the name of a parameter", source.Quote(w.text))
	}
	t.Network.Constants = append(t.Network.Constants, network.Constant{Pos: t.at(w), Name: w.text, Type: network.Type{Base: expr.Real}})
}

// declare gives each element a label, and each event a constant.
func (t *Tree) declare(listed []*Element) {
	net, parameters := t.Network, map[string]bool{}
	for _, c := range net.Constants {
		parameters[c.Name] = true
	}
	net.Labels = []network.Definition{{Pos: t.Top.pos, Name: TopLabel}}
	// A name that needs no change keeps its constant.
	used, constants := maps.Clone(parameters), map[*Element]network.Constant{}
	for _, plain := range []bool{true, false} {
		for _, e := range listed {
			if e.Kind == faulttree.Event && (identifier(e.Name) == e.Name) == plain {
				constants[e] = t.constantOf(e, parameters, used)
			}
		}
	}
	for _, e := range listed {
		if constants[e].Value != nil {
			net.Constants = append(net.Constants, constants[e])
		}
		switch {
		case !e.Kind.CanFail() || e == t.Top && e.Name == TopLabel:
		case e.Name == TopLabel || e.Name == "init":
			t.warn(e.pos, "the label %s has a meaning of its own, and does not stand for this element", source.Quote(e.Name))
		default:
			net.Labels = append(net.Labels, network.Definition{Pos: e.pos, Name: e.Name})
		}
	}
}

// constantOf puts a constant in the place of an event's rate or probability. It has no
// Value if that is a parameter of the very name.
func (t *Tree) constantOf(e *Element, parameters, used map[string]bool) network.Constant {
	value, suffix := &e.rate, "_lambda"
	if e.rate == nil {
		value, suffix = &e.probability, "_prob"
	}
	written, wanted := *value, identifier(e.Name)+suffix
	if e.Constant = wanted; parameters[wanted] && written.Op == expr.Name && written.Name == wanted {
		return network.Constant{}
	}
	for n := 2; used[e.Constant]; n++ {
		if e.Constant = identifier(e.Name) + "_" + strconv.Itoa(n) + suffix; n > maxPhases {
			e.pos.Fail("more than the limit of %d events would have the constant %s", maxPhases, wanted)
		}
	}
	if used[e.Constant] = true; e.Constant != wanted {
		t.warn(e.pos, "the constant of %s is %s, as %s is taken; parlift info lists them all", source.Quote(e.Name), e.Constant, wanted)
	}
	*value = expr.Named(expr.Name, written.Pos, e.Constant)
	return network.Constant{Pos: written.Pos, Name: e.Constant, Type: network.Type{Base: expr.Real}, Value: written}
}

// Labelled is the element that a label stands for, or nil.
func (t *Tree) Labelled(label string) *Element {
	if label == TopLabel {
		return t.Top
	}
	if e := t.named[label]; e != nil && e.Kind.CanFail() {
		return e
	}
	return nil
}

// Expressions lists those that Build asks the values of.
func (t *Tree) Expressions() (all []*expr.Expr) {
	for _, e := range t.Elements {
		all = append(all, e.rate, e.dormancy, e.probability)
	}
	return slices.DeleteFunc(all, func(e *expr.Expr) bool { return e == nil })
}
