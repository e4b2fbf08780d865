package certify

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/kernel"
)

// A guess for one valuation can bound a whole cell on one side. The residual of a choice
// then gains the most by which any other valuation works against the claim there. Where
// each slot's value is monotone in the parameters, that is nothing at the right corner.

// family is the functions of one choice that share parameters, such as r·p and r·(1 − p).
// They are multi-affine together, so a sum of their multiples is extreme at a corner.
type family struct {
	nodes    []pma.NodeID
	axes     []int
	expander *cheb.Expander
}

// families has the family of each choice of each system, or -1.
type families struct {
	list []family
	of   [][]int32
}

// mostFamilyAxes bounds the corners that are tried for a choice.
const mostFamilyAxes = 5

func (c *Checker) findFamilies() (found families) {
	affinities, known := c.plan.Model.Functions.Affinities(), map[string]int32{}
	var nodes []pma.NodeID
	var key []byte
	for _, g := range c.systems {
		of := make([]int32, len(g.Choice))
		for choice := range int32(len(of)) {
			nodes, key = nodes[:0], key[:0]
			for _, run := range g.runs[g.start[choice]:g.start[choice+1]] {
				nodes = append(nodes, c.functions[run.function].node)
			}
			for _, amount := range g.GainOf(choice) {
				if int(amount) < len(c.plan.Amounts) {
					nodes = append(nodes, c.plan.Amounts[amount].Node)
				}
			}
			for _, node := range nodes {
				key = binary.LittleEndian.AppendUint32(key, uint32(node))
			}
			index, ok := known[string(key)]
			if !ok {
				if index = -1; found.add(c, nodes, affinities) {
					index = int32(len(found.list) - 1)
				}
				known[string(key)] = index
			}
			of[choice] = index
		}
		found.of = append(found.of, of)
	}
	return found
}

// add makes a family of those of some functions that share a parameter with another.
func (f *families) add(c *Checker, nodes []pma.NodeID, affinities []pma.Affinity) bool {
	const mostFunctions = 64
	var members []pma.NodeID
	all := affinities[pma.One]
	for i, node := range nodes[:min(len(nodes), mostFunctions)] {
		shares := func(other pma.NodeID) bool { return affinities[node].Support().Meets(affinities[other].Support()) }
		with := all.Plus(affinities[node])
		if with.Holds && len(with.Support().List()) <= mostFamilyAxes && !slices.Contains(members, node) &&
			(slices.ContainsFunc(nodes[:i], shares) || slices.ContainsFunc(nodes[i+1:], shares)) {
			members, all = append(members, node), with
		}
	}
	if members != nil {
		f.list = append(f.list, family{members, all.Support().List(), c.space.NewExpander(c.plan.Model.Functions, members, nil)})
	}
	return members != nil
}

// leaning is how the functions of a cell differ from the constants of its guess.
type leaning struct {
	families
	side Side
	// moves has, for each family and corner, by how much each member differs there.
	moves [][][]move
	// roundings has the radius of each of the plan's amounts, if its family takes care of the rest.
	roundings []float64
}

type move struct{ by, radius float64 }

// Lean encloses the weights on a box for a claim about one side, with the functions' values at a
// valuation as their constants. The space must have no variables. Amounts hold only on that side.
func (c *Checker) Lean(box region.Box, valuation []float64, side Side) *Cell {
	forms, near := c.expander.Expand(box), c.plan.Model.Functions.Evaluate(valuation)
	constant := func(node pma.NodeID) float64 {
		// Any number within the range would be sound.
		value, r := near.Of(pma.Term{Factor: 1, Node: node}), forms[node].Range
		if !(value >= r.Lo) {
			return r.Lo
		}
		return min(value, r.Hi)
	}
	cell := c.cellOf(forms)
	cell.leaning = &leaning{families: c.families(), side: side, roundings: make([]float64, len(c.plan.Amounts))}
	for i, f := range c.functions {
		form := forms[f.node]
		form.Coefficients, form.Radius = []float64{constant(f.node)}, (form.Range.Hi-form.Range.Lo)*(1+4*poly.Unit)
		cell.multipliers[i] = c.multiplier(f, form)
	}
	for i, t := range c.plan.Amounts[1:] {
		value, r := t.Factor*constant(t.Node), forms.Of(t).Range
		rounding := (c.slack()+float64(2*mostFamilyAxes+64)*poly.Unit)*r.Magnitude() + subnormal
		cell.leaning.roundings[i+1] = rounding
		cell.Amounts[i+1] = Value{[]float64{value}, (max(float64(side)*(r.Hi-value), float64(side)*(r.Lo-value), 0) + rounding) * roughly}
	}
	for _, f := range cell.leaning.list {
		corners, corner := make([][]move, 1<<len(f.axes)), region.Point(valuation)
		for high := range corners {
			for bit, axis := range f.axes {
				end := []float64{box[axis].Min, box[axis].Max}[high>>bit&1]
				corner[axis] = region.Interval{Min: end, Max: end}
			}
			there := f.expander.Expand(corner)
			for _, node := range f.nodes {
				r := there[node].Range
				by := r.Lo - constant(node)
				corners[high] = append(corners[high], move{by, (r.Hi-r.Lo)*roughly + float64(len(f.nodes)+4)*poly.Unit*math.Abs(by)})
			}
		}
		cell.leaning.moves = append(cell.leaning.moves, corners)
	}
	return cell
}

// member is a function's place in the family of a choice, or -1.
func (l *leaning) member(g *grouped, choice int32, node pma.NodeID) int {
	if l == nil || l.of[g.index][choice] < 0 {
		return -1
	}
	return slices.Index(l.list[l.of[g.index][choice]].nodes, node)
}

// multiple is the line in time that a member of the family at hand is multiplied by.
func (r *residuals) multiple(member int) []float64 {
	for len(r.multiples) < (member+1)*kernel.Line {
		r.multiples = append(r.multiples, 0)
	}
	return r.multiples[member*kernel.Line:][:kernel.Line]
}

// against bounds how much a function, moved from its constant, adds to a side of its product with the differences.
func (r *residuals) against(m *multiplier, side Side) (most float64) {
	if above := m.Range.Hi - m.Coefficients[0]; above != 0 {
		most = max(above, 0) * max(r.greatest(r.differences, float64(side)), 0)
	}
	if below := m.Coefficients[0] - m.Range.Lo; below != 0 {
		most += max(below, 0) * max(r.greatest(r.differences, -float64(side)), 0)
	}
	return most
}

// againstFamily is the same for all members of a choice's family, whose multiples it uses up.
func (r *residuals) againstFamily(g *grouped, choice int32, side Side) (most float64) {
	if r.leaning == nil || r.leaning.of[g.index][choice] < 0 {
		return 0
	}
	for _, corner := range r.leaning.moves[r.leaning.of[g.index][choice]] {
		var loose float64
		clear(r.differences)
		for member, m := range corner {
			for k, x := range r.multiple(member) {
				r.differences[k] += m.by * x
				loose += m.radius * math.Abs(x)
			}
		}
		most = max(most, r.greatest(r.differences, float64(side))+loose*roughly)
	}
	clear(r.multiples)
	return most
}
