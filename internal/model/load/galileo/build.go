package galileo

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/faulttree"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

// Built is a tree with its rates and probabilities.
type Built struct {
	*faulttree.Tree
	// Index has the place of each element that can fail.
	Index map[*Element]int32
	// Values has each event's rate or probability.
	Values   map[*Element]pma.Term
	Warnings []string
}

type translation struct {
	*Built
	elements  []faulttree.Element
	value     func(*expr.Expr) pma.Term
	functions *pma.Functions
	checker   *assemble.Builder
}

// Build spells out phases, probabilities of events and dependencies on several events, as
// Storm does. The checker takes the conditions on all values, whether they matter or not.
func (t *Tree) Build(value func(*expr.Expr) pma.Term, functions *pma.Functions, checker *assemble.Builder) *Built {
	b := translation{Built: &Built{Index: map[*Element]int32{}, Values: map[*Element]pma.Term{}}, value: value, functions: functions, checker: checker}
	for _, e := range t.Elements {
		var children []int32
		for _, child := range e.Children {
			children = append(children, b.Index[child])
		}
		switch e.Kind {
		case faulttree.Event:
			b.event(e)
		case faulttree.Dependency:
			b.dependency(e, children[0], children[1:])
		default:
			b.Index[e] = b.add(e.Name, e.Behaviour, children...)
		}
	}
	b.Tree = faulttree.New(t.Network.Pos, b.elements, b.Index[t.Top])
	b.doubt(t)
	return b.Built
}

func (b *translation) add(name string, behaviour faulttree.Behaviour, children ...int32) int32 {
	b.elements = append(b.elements, faulttree.Element{Name: name, Behaviour: behaviour, Children: children})
	return int32(len(b.elements) - 1)
}

// fraction is a probability or a dormancy factor, and 1 if the element has none.
func (b *translation) fraction(e *Element, written *expr.Expr, noun string) pma.Term {
	if written == nil {
		return pma.Constant(1)
	}
	part := b.value(written)
	rest := b.functions.Sub(pma.Constant(1), part)
	if part.IsConstant() && !(part.Factor >= 0 && rest.Factor >= 0) {
		written.Pos.Fail("the %s of %s must be from 0 to 1, but is %g", noun, source.Quote(e.Name), part.Factor)
	}
	b.checker.Distribution(written.Pos, []pma.Term{part, rest})
	return part
}

func striking(probability pma.Term) faulttree.Behaviour {
	return faulttree.Behaviour{Kind: faulttree.Dependency, Probability: probability}
}

func (b *translation) event(e *Element) {
	dormancy := b.fraction(e, e.dormancy, "dormancy factor")
	if e.rate == nil {
		b.Index[e], b.Values[e] = b.add(e.Name, faulttree.Behaviour{}), b.fraction(e, e.probability, "probability")
		b.add(e.Name+" at the start", striking(b.Values[e]), b.Index[e])
		return
	}
	rate := b.value(e.rate)
	b.checker.Rates(e.rate.Pos, rate)
	b.Values[e] = rate
	var phases []int32
	for i := 1; i < e.phases && rate.Factor != 0; i++ {
		phases = append(phases, b.add(fmt.Sprintf("%s, phase %d", e.Name, i), faulttree.Behaviour{Rate: rate, DormantRate: rate}))
	}
	if b.Index[e] = b.add(e.Name, faulttree.Behaviour{Rate: rate, DormantRate: b.functions.Mul(rate, dormancy)}); phases != nil {
		b.add("", faulttree.Behaviour{Kind: faulttree.Sequence}, append(phases, b.Index[e])...)
	}
}

// dependency tosses one coin for all its dependents.
func (b *translation) dependency(e *Element, trigger int32, dependents []int32) {
	probability := b.fraction(e, e.probability, "probability")
	if len(dependents) > 1 && probability != pma.Constant(1) {
		works := b.add(e.Name+"'s events", faulttree.Behaviour{})
		b.add(e.Name, striking(probability), trigger, works)
		trigger, probability = works, pma.Constant(1)
	}
	for _, dependent := range dependents {
		b.add(e.Name, striking(probability), trigger, dependent)
	}
}

// doubt warns once of each way in which a tree may not mean what its author expects.
func (b *translation) doubt(t *Tree) {
	said := map[string]bool{}
	warn := func(e *Element, format string, others ...any) {
		if !said[format] {
			said[format] = true
			b.Warnings = append(b.Warnings, e.pos.String()+": "+fmt.Sprintf(format, append([]any{source.Quote(e.Name)}, others...)...))
		}
	}
	at := func(index int32) *Element { return t.named[b.elements[index].Name] }
	for _, pair := range b.Overlaps {
		warn(at(pair[0]), "the spares %s and %s have a part in common, which is active once either is", source.Quote(at(pair[1]).Name))
	}
	for _, head := range b.Exposed {
		warn(at(head), "%s hangs together with the top through other gates than spare gates, so it is active from the start")
	}
	for _, e := range t.Elements {
		if e.rate != nil && b.StartsDormant(b.Index[e]) {
			if rates := b.elements[b.Index[e]]; e.dormancy == nil {
				warn(e, "the spare event %s has no dorm, so it fails as fast when dormant as when in use")
			} else if e.phases > 1 && rates.Rate != rates.DormantRate {
				warn(e, "dormancy slows only the last phase of %s, as in Storm")
			}
		}
		for i, child := range e.Children {
			if i == 0 || child.rate == nil {
				continue
			}
			switch rates := b.elements[b.Index[child]]; {
			case e.Kind == faulttree.Dependency && child.phases > 1:
				warn(child, "a dependency fails %s only once that is in its last phase, as in Storm")
			case child.dormancy == nil || slices.Contains(b.Exposed, b.Index[child]):
			case e.Type == "csp" && rates.DormantRate.Factor != 0, e.Type == "hsp" && rates.DormantRate != rates.Rate:
				warn(child, "the dorm of %s counts, as in Storm, and not that its gate is a %s", e.Type)
			}
		}
	}
}
