package implicit

import (
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/cheb"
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
	// blame, if not nil, shares the latter among the axes.
	blame []float64
}

func (e *Engine) encloseEndless(ctx context.Context, f *form, cell *certify.Cell, box region.Box) (engine.Answer, error) {
	if cell.Vanishing != nil {
		return e.onFace(cell, box), nil
	}
	found, err := e.settle(ctx, f, cell, certify.Both, e.typical(ctx, box))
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
			if d.Order, d.Extents = 1, e.plan.Extents(e.sides(box)); found.blame != nil {
				d.Extents = e.plan.Extents(found.blame)
			}
		}
		return d
	}), nil
}

// Inputs encloses the wanted slots' values of a plan for a probability without a time
// bound, as polynomials of a space. Where nothing is proven, they range from 0 to 1.
func (e *Engine) Inputs(ctx context.Context, r engine.Request, space *cheb.Space) (forms []cheb.Form, err error) {
	e = e.under(r.Scheduler)
	f := e.formFor(space.Dims > 0)
	found, err := e.settle(ctx, f, f.On(r.Box), certify.Both, nil)
	if err != nil {
		found.values = slices.Repeat([]certify.Value{{Coefficients: []float64{0.5}, Radius: 0.5}}, len(e.plan.Last().Wanted()))
	}
	for _, v := range found.values {
		// Both spaces have the terms in graded order, and no term exceeds 1.
		kept := min(len(v.Coefficients), space.Terms())
		forms = append(forms, cheb.Form{Coefficients: v.Coefficients[:kept], Radius: poly.SumUp(v.Radius, poly.Norm(v.Coefficients[kept:])*(1+0x1p-30))})
	}
	return forms, ctx.Err()
}

// typical is nil, or has good picks to start a cell from.
func (e *Engine) typical(ctx context.Context, box region.Box) *survey {
	if e.plan.Endless == nil || !e.plan.Varies(box) || !e.plan.HasChoices() || !e.Surveys() {
		return nil
	}
	e.centre.Lock()
	defer e.centre.Unlock()
	if e.centre.survey == nil {
		centre := e.scales.Centre(e.header.Region.Boxes[0])
		if s := e.survey(ctx, region.Point(centre), centre, 1, nil); ctx.Err() == nil {
			e.centre.survey = s
		}
	}
	return e.centre.survey
}

// stationaries lists the plan's systems in the order in which they are solved. They start from the picks of a survey, if there is one.
func (e *Engine) stationaries(ctx context.Context, cell *certify.Cell, start *survey) (list []*stationary) {
	for i, l := range slices.Backward(e.layouts()) {
		s := &stationary{layout: l, engine: e, ctx: ctx, cell: cell, picks: slices.Clone(l.ChoiceStart[l.FirstInstant:l.Slots()])}
		if start != nil {
			copy(s.picks, start.picks[len(list)])
		} else if i == 0 {
			copy(s.picks, e.plan.Endless.Proper)
		}
		list = append(list, s)
	}
	return list
}

// settle proves the averages of the end components, which are then the inputs of the plan's own system.
func (e *Engine) settle(ctx context.Context, f *form, cell *certify.Cell, side certify.Side, start *survey) (found settled, err error) {
	for _, s := range e.stationaries(ctx, cell, start) {
		for _, v := range found.values {
			if side != certify.Both {
				// The value rises with its inputs, so a bound on one side may take their place.
				end := float64(side) * poly.SumUp(float64(side)*v.Coefficients[0], v.Radius)
				v = certify.Value{Coefficients: []float64{end}}
			}
			cell.Amounts = append(cell.Amounts, v)
		}
		s.prove(f, &found)
		s.eliminate(&found)
		if found.work += s.work.Load(); ctx.Err() != nil {
			return found, ctx.Err()
		} else if found.values == nil {
			return found, ErrUnproven
		}
	}
	return found, nil
}

// prove puts the system's values in the place of its inputs. They are nil if no guess is certified.
func (s *stationary) prove(f *form, found *settled) {
	before := widest(found.values)
	found.values = nil
	guess := s.guess(f)
	if s.ctx.Err() != nil {
		return
	}
	balance := s.cell.Weigh(guess, s.engine.optimum)
	if balance == nil {
		return
	}
	r := newReserve(s, balance)
	if r.find() {
		found.values = balance.Accept(r.values, r.averages)
	}
	if f.Space().Dims > 0 && widest(found.values) > 2*before {
		found.rounding, found.inherent, found.blame = r.causes(guess)
	}
	if found.inherent < 0.25 || found.values == nil {
		return
	}
	if near := newReserve(s, balance.Picked()); near.find() {
		for i, v := range near.balance.Accept(near.values, near.averages) {
			found.values[i] = certify.Meet(found.values[i], s.engine.optimum, v)
		}
	}
}

// eliminate takes over where rounding has cost a certificate most of its digits.
func (s *stationary) eliminate(found *settled) {
	const enough = 1e-9
	reached := math.Inf(1)
	if found.values != nil {
		reached = 0
		for _, v := range found.values {
			reached = max(reached, v.Radius/(poly.Norm(v.Coefficients)+1e-140))
		}
	}
	if recurrent := s.components > 0; reached > enough && s.cell.Spread(recurrent) < min(reached/4, 1) && s.order().Complete() != nil {
		values := s.cell.Eliminate(recurrent, s.order().Complete(), func() bool { return s.ctx.Err() != nil })
		if values != nil && (found.values == nil || widest(values) < widest(found.values)) {
			// The width is then in proportion to the cell's.
			found.values, found.rounding, found.inherent, found.blame = values, 0, 1, nil
		}
	}
}

// policy is the best at a valuation, with the wanted slots' values under it as estimates.
func (e *Engine) policy(ctx context.Context, point region.Box) ([]int32, []certify.Value, error) {
	f := e.point()
	cell := f.On(point)
	var picks [2][]int32
	var values []certify.Value
	for _, s := range e.stationaries(ctx, cell, nil) {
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
		// The threads find the matrices in place.
		s.under(s.picks)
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
