package taylor

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// weightLayout says where each coefficient of each rate and probability lies in
// a cell's table. The constant coefficient of weight w is entry w.
type weightLayout struct {
	terms    []pma.Term
	uses     []weightUse
	size     int
	expander *cheb.Expander
	// amounts are the plan's, if it starts from them. They may be off by a part.
	amounts        []pma.Term
	amountRounding float64
	// perGroup bounds the roundings that a group adds: those of its spills, and of
	// its moves into one lane.
	perGroup int
}

type weightUse struct {
	used    bool
	varying []coefficient
}

// coefficient is a weight's coefficient of a term, or its remainder.
type coefficient struct {
	term  int
	entry int32
	shift kernel.ShiftID
}

// remainderTerm stands for a function's remainder, which is no term.
const remainderTerm = -1

// shiftKey tells the functions apart by which a group may be multiplied.
// Weights share a remainder if they are positive multiples of one function.
type shiftKey struct {
	term int
	of   pma.Term
}

func newWeightLayout(plan *prepare.Plan, scales region.Scales, p *program, spill bool) *weightLayout {
	space := p.space
	l := &weightLayout{terms: plan.Weights, uses: make([]weightUse, len(plan.Weights)), size: len(plan.Weights)}
	var nodes []pma.NodeID
	for _, s := range plan.Systems {
		for _, a := range s.Arcs {
			if !l.uses[a.Weight].used {
				l.uses[a.Weight] = weightUse{used: true}
				nodes = append(nodes, l.terms[a.Weight].Node)
			}
		}
	}
	if plan.Systems[0].Finals != nil {
		l.amounts = plan.Amounts
	}
	for _, t := range l.amounts {
		nodes = append(nodes, t.Node)
	}
	l.amountRounding = float64(plan.Roundings+2) * poly.Unit
	l.expander = space.NewExpander(plan.Model.Functions, nodes, scales)
	shifts := map[shiftKey]kernel.ShiftID{}
	add := func(use *weightUse, key shiftKey) {
		id, ok := shifts[key]
		if !ok {
			shift, depth := p.shiftOf(key.term, spill)
			id = p.kernel.AddShift(shift)
			shifts[key], l.perGroup = id, max(l.perGroup, space.Terms()+depth)
		}
		use.varying = append(use.varying, coefficient{key.term, int32(l.size), id})
		l.size++
	}
	for w, t := range l.terms {
		if !l.uses[w].used {
			continue
		}
		shape := l.expander.Shapes[t.Node]
		for term, occurs := range shape.Terms {
			if occurs && term > 0 {
				add(&l.uses[w], shiftKey{term: term})
			}
		}
		if !shape.Exact {
			add(&l.uses[w], shiftKey{remainderTerm, pma.Term{Factor: math.Copysign(1, t.Factor), Node: t.Node}})
		}
	}
	return l
}

// shiftOf multiplies a block by a term. No term, and no remainder in units of
// its bound, exceeds 1 on the cell; so whatever the polynomial cannot hold is
// bounded by its absolute coefficients. The radius lane spills too, which is
// nature picking the worst valuation for the error in each state.
func (p *program) shiftOf(term int, spill bool) (shift kernel.Shift, depth int) {
	space := p.space
	shift.Spill = make([]float64, p.kernel.Lanes)
	shift.Spill[kernel.Radius] = 1
	if term == remainderTerm {
		for k := range space.Terms() {
			shift.Spill[kernel.Constant+k] = 1
		}
		return shift, 0
	}
	into := make([]int, space.Terms())
	for _, part := range space.Times(term) {
		if part.To != cheb.Outside && part.To < p.kept {
			shift.Moves = append(shift.Moves, kernel.Move{From: kernel.Constant + part.From, To: kernel.Constant + part.To, Weight: part.Weight})
			into[part.To]++
		} else if spill {
			shift.Spill[kernel.Constant+part.From] += part.Weight
		}
	}
	return shift, slices.Max(into)
}

// group sorts a row's arcs by the terms of their weights, reusing the given lists.
func (l *weightLayout) group(arcs []pma.Arc, constant []kernel.Arc, groups []kernel.Group) ([]kernel.Arc, []kernel.Group) {
	for _, a := range arcs {
		constant = append(constant, a)
		for _, c := range l.uses[a.Weight].varying {
			i, found := slices.BinarySearchFunc(groups, c.shift, func(g kernel.Group, id kernel.ShiftID) int { return int(g.Shift) - int(id) })
			if !found {
				var spare []kernel.Arc
				if len(groups) < cap(groups) {
					spare = groups[:len(groups)+1][len(groups)].Arcs[:0]
				}
				groups = slices.Insert(groups, i, kernel.Group{Shift: c.shift, Arcs: spare})
			}
			groups[i].Arcs = append(groups[i].Arcs, kernel.Arc{Target: a.Target, Weight: c.entry})
		}
	}
	return constant, groups
}

// roundings bounds how often one number is rounded on its way through a row:
// in a sum over arcs, in moves and spills, and in a few steps around these. A
// weight's own rounding, also where a retry was divided out, counts too.
func (l *weightLayout) roundings(constant []kernel.Arc, groups []kernel.Group) int {
	count := 2*len(constant) + 8
	for _, g := range groups {
		count += len(g.Arcs) + l.perGroup
	}
	return count
}

// weightTable is the weights on one cell.
type weightTable struct {
	entries []float64
	// greatest bounds each weight from above.
	greatest []float64
	// spread bounds a weight's absolute entries, in units of its constant one.
	spread float64
	// A weight without an entry for its remainder is off by at most relative
	// times its constant entry, or else by at most absolute.
	relative, absolute float64
	// sizeable is the weight from which an error costs less as a relative one, which
	// goes with the values at every step, than as an absolute one.
	sizeable float64
	// slopes has the steepest weight's slope along each axis.
	slopes []float64
	// amounts enclose the plan's.
	amounts []cheb.Form
}

// enter writes an amount into a block that is 0.
func (t *weightTable) enter(block []float64, amount int32, terms int) {
	if amount != 0 {
		block[kernel.Radius] = t.amounts[amount].Radius
		copy(block[kernel.Constant:][:terms], t.amounts[amount].Coefficients)
	}
}

// table takes the size of the values that matter.
func (l *weightLayout) table(box region.Box, scale float64) weightTable {
	t := weightTable{entries: make([]float64, l.size), greatest: make([]float64, len(l.terms)), spread: 1, slopes: make([]float64, len(box))}
	forms := l.expander.Expand(box)
	for w, term := range l.terms {
		if l.uses[w].used {
			t.sizeable = max(t.sizeable, 64*scale*math.Abs(term.Factor*forms[term.Node].Coefficients[0]))
		}
	}
	for _, amount := range l.amounts {
		f := forms.Of(amount)
		f.Radius = (f.Radius + l.amountRounding*(poly.Norm(f.Coefficients)+f.Radius) + underflow) * (1 + 0x1p-30)
		t.amounts = append(t.amounts, f)
	}
	for w, term := range l.terms {
		switch {
		case !l.uses[w].used:
		case term.IsConstant():
			t.entries[w], t.greatest[w] = term.Factor, term.Factor
		default:
			t.fill(w, l.uses[w].varying, forms[term.Node], term.Factor, l.expander.Shapes[term.Node].Exact)
		}
	}
	return t
}

// fill enters factor times a form. Each entry is rounded once more, which
// weightLayout.roundings counts.
func (t *weightTable) fill(w int, varying []coefficient, f cheb.Form, factor float64, exact bool) {
	const negligible, small = 1e-13, 1e-4
	mean, radius := factor*f.Coefficients[0], math.Abs(factor)*f.Radius
	greatest := max(factor*f.Range.Lo, factor*f.Range.Hi)
	switch {
	case exact && mean > 0 && (radius <= negligible*mean || radius <= small*mean && mean >= t.sizeable):
		t.relative = max(t.relative, radius/mean)
	case exact:
		// The weight all but vanishes. Its upper bound takes its place, which is
		// not negative either.
		mean, greatest = max(mean+radius, 0), greatest+2*radius
		t.absolute = max(t.absolute, 2*radius)
	case mean < radius:
		// Rounding is bounded in proportion to the constant entries, so they must
		// not be dwarfed. Moving a form while widening it as much keeps it true.
		mean, radius = radius, 2*radius-mean
	}
	t.entries[w], t.greatest[w] = mean, max(greatest, mean)*(1+4*poly.Unit)
	sum := mean
	for _, c := range varying {
		t.entries[c.entry] = radius
		if c.term != remainderTerm {
			t.entries[c.entry] = factor * f.Coefficients[c.term]
		}
		size := math.Abs(t.entries[c.entry])
		if axis := c.term - 1; axis >= 0 && axis < len(t.slopes) {
			t.slopes[axis] = max(t.slopes[axis], size)
		}
		sum += size
	}
	if sum != 0 {
		t.spread = max(t.spread, sum/mean)
	}
}

// heaviest bounds the sum of a number for each weight over any choice of some slots.
func heaviest(s *prepare.System, first, end int32, of []float64) (sum float64, arcs int) {
	for choice := s.ChoiceStart[first]; choice < s.ChoiceStart[end]; choice++ {
		var total float64
		list := s.ArcsOf(choice)
		for _, a := range list {
			total += of[a.Weight]
		}
		sum, arcs = max(sum, total), max(arcs, len(list))
	}
	return sum * (1 + float64(arcs+4)*poly.Unit), arcs
}
