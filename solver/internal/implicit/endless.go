package implicit

import (
	"context"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// settled is the proven values of a plan without a time bound.
type settled struct {
	values []certify.Value
	work   int64
	// These estimate the parts of the radius that come from rounding, and from picks
	// that are not the best on the whole cell.
	rounding, inherent float64
}

func (e *Engine) encloseEndless(ctx context.Context, f *form, cell *certify.Cell, box region.Box) (engine.Answer, error) {
	if cell.Vanishing != nil {
		return e.onFace(cell, box), nil
	}
	found, err := e.settle(ctx, f, cell)
	if err != nil {
		return engine.Answer{}, err
	}
	space := f.Space()
	return e.answer(space, found.values, found.work/int64(e.arcs+1), func(v certify.Value, width float64) engine.Diagnosis {
		d := engine.Diagnosis{Width: width, Rounding: width, Order: 1}
		if space.Dims == 0 {
			return d
		}
		d.Rounding = min(width*found.rounding+64*poly.Unit*poly.Norm(v.Coefficients), width)
		if d.Order, d.Extents = e.truncation(space, v); found.inherent > 0.25 {
			d.Order, d.Extents = 1, e.plan.Extents(e.sides(box))
		}
		return d
	}), nil
}

// stationaries lists the plan's systems in the order in which they are solved.
func (e *Engine) stationaries(ctx context.Context, cell *certify.Cell) (list []*stationary) {
	for i, l := range slices.Backward(e.layouts()) {
		s := &stationary{layout: l, engine: e, ctx: ctx, cell: cell, picks: slices.Clone(l.ChoiceStart[l.FirstInstant:l.Slots()])}
		if i == 0 {
			copy(s.picks, e.plan.Endless.Proper)
		}
		list = append(list, s)
	}
	return list
}

// settle proves the averages of the end components, which are then the inputs of the plan's own system.
func (e *Engine) settle(ctx context.Context, f *form, cell *certify.Cell) (found settled, err error) {
	for _, s := range e.stationaries(ctx, cell) {
		cell.Amounts = append(cell.Amounts, found.values...)
		before := widest(found.values)
		guess := s.guess(f)
		if ctx.Err() != nil {
			return found, ctx.Err()
		}
		balance := cell.Weigh(guess, e.optimum)
		if balance == nil {
			return found, ErrUnproven
		}
		r := newReserve(s, balance)
		if r.find() {
			found.values = balance.Accept(r.values, r.averages)
		} else {
			found.values = nil
		}
		if found.work += s.work.Load(); ctx.Err() != nil {
			return found, ctx.Err()
		} else if found.values == nil {
			return found, ErrUnproven
		}
		if f.Space().Dims > 0 && widest(found.values) > 2*before {
			found.rounding, found.inherent = r.causes(guess)
		}
	}
	return found, nil
}

// policy is the best at a valuation, with the wanted slots' values under it as estimates.
func (e *Engine) policy(ctx context.Context, point region.Box) ([]int32, []certify.Value, error) {
	f := e.point()
	cell := f.On(point)
	var picks [2][]int32
	var values []certify.Value
	for _, s := range e.stationaries(ctx, cell) {
		cell.Amounts, values = append(cell.Amounts, values...), nil
		centre := s.optimize(f.mean())
		found := centre.averages
		if picks[min(s.components, 1)] = s.picks; s.components == 0 {
			for _, slot := range s.Wanted() {
				found = append(found, centre.values[max(slot, prepare.Lost)])
			}
		}
		for _, value := range found {
			values = append(values, certify.Value{Coefficients: []float64{value}})
		}
	}
	return e.plan.Endless.Policy(picks[0], picks[1]), values, ctx.Err()
}

// guess solves at the cell's centre, and under its picks at the nodes.
func (s *stationary) guess(f *form) certify.Guess {
	centre := s.optimize(f.mean())
	nodes := []*solution{centre}
	if len(f.nodes) > 1 {
		nodes = nil
		for _, terms := range f.nodes {
			nodes = append(nodes, s.newSolution(terms))
			copy(nodes[len(nodes)-1].values, centre.values)
			copy(nodes[len(nodes)-1].averages, centre.averages)
		}
		batches, team := slices.Collect(slices.Chunk(nodes, kernel.Line)), s.engine.pool.NewTeam()
		team.Run(len(batches), func(i int) { s.refine(batches[i], coarse) })
		team.Close()
	}
	n, stride := len(nodes), s.cell.Stride()
	fit, samples := make([]float64, n*stride), make([]float64, n)
	for i, number := range f.fit {
		fit[i%n*stride+i/n] = number
	}
	each := kernel.Weighing(n, stride/kernel.Line)
	guess := certify.Guess{Values: kernel.Aligned(int(s.Slots()) * stride), Picks: s.picks}
	for slot := range int(s.Slots()) {
		for i, node := range nodes {
			samples[i] = node.values[slot]
		}
		s.engine.set.Mix(each, guess.Values[slot*stride:], samples, fit)
	}
	for component := range s.components {
		for i, node := range nodes {
			samples[i] = node.averages[component]
		}
		average := make([]float64, stride)
		s.engine.set.Mix(each, average, samples, fit)
		guess.Averages = append(guess.Averages, average[:n])
	}
	return guess
}
