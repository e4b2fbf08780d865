// Package bulk encloses a property at many valuations at once, one in each lane of a vector.
// It takes models without choices, and proves few digits cheaply. What it cannot enclose
// narrowly enough is left to the engines.
package bulk

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

const lanes = kernel.Strip

// strip has a number for each lane.
type strip = [lanes]float64

func at(vector []float64, entry int32) *strip { return (*strip)(vector[int(entry)*lanes:]) }

func filled(x float64) (s strip) {
	for lane := range s {
		s[lane] = x
	}
	return s
}

// From a Λt of fewJumps on, excursions are tried before uniformization. Beyond mostJumps, the implicit
// engine takes less for one valuation than uniformization does for a lane.
const fewJumps, mostJumps = 500, 2e5

// Solver is safe for concurrent use.
type Solver struct {
	plan  *prepare.Plan
	set   kernel.Set
	field kernel.Field
	table *layout
	// steps is nil for a plan without a time bound, and the chains where they do not apply.
	steps            func() []*stepping
	chain, recurrent func() *chain
	spare            sync.Pool
}

// New is nil for a plan that it does not take. The valuation is a typical one.
func New(plan *prepare.Plan, typical []float64, set kernel.Set) *Solver {
	if !takes(plan) {
		return nil
	}
	s := &Solver{plan: plan, set: set, field: kernel.RealStrips(set), table: newLayout(plan)}
	chainOf := func(system *prepare.System, root int32) func() *chain {
		return sync.OnceValue(func() *chain { return newChain(s, system, root, typical) })
	}
	last := plan.Last()
	if e := plan.Endless; e != nil {
		if s.chain = chainOf(last, last.Initial); e.Recurrent != nil {
			s.recurrent = sync.OnceValue(func() *chain { return newChain(s, e.Recurrent, s.busiest(e.Recurrent, typical), typical) })
		}
		return s
	}
	s.steps = sync.OnceValue(func() (list []*stepping) {
		for _, system := range plan.Systems {
			list = append(list, newStepping(s.table, system))
		}
		return list
	})
	if len(plan.Systems) == 1 && last.Finals == nil && last.Initial < last.FirstInstant {
		s.chain = chainOf(last, last.Initial)
	}
	return s
}

func takes(plan *prepare.Plan) bool {
	// Beyond this, each thread's vectors would take hundreds of megabytes.
	const mostSlots = 200_000
	last, e := plan.Last(), plan.Endless
	switch {
	case slices.ContainsFunc(plan.All(), func(s *prepare.System) bool { return s.Slots() > mostSlots }) || len(plan.Weights)+len(plan.Amounts) > mostSlots:
		return false
	case plan.HasChoices() || plan.Steps || plan.Later != nil || last.Roots != nil || last.Initial < prepare.FirstTimed:
		return false
	case e != nil:
		return e.Recurrent == nil || e.Components == 1 && !plan.Model.Discrete() && !e.Recurrent.HasChoices()
	}
	return !slices.ContainsFunc(plan.Systems, func(s *prepare.System) bool {
		earns := s.Gains != nil && slices.ContainsFunc(s.Gains[s.ChoiceStart[s.FirstInstant]:], func(g prepare.Gain) bool { return g != prepare.Gain{} })
		return len(s.Cycles) > 0 || earns || s.End != s.Start && !(s.End-s.Start >= leastWeight && s.End-s.Start <= 1/leastWeight)
	})
}

// Bytes estimates the memory of the code.
func (s *Solver) Bytes() (bytes int64) {
	for _, system := range s.plan.All() {
		bytes += 80*int64(len(system.Arcs)) + 256*int64(system.Slots())
	}
	return bytes
}

// Job is one call's valuations.
type Job struct {
	Valuations [][]float64
	// Bounds hold the quantity at each. Enclose narrows them.
	Bounds []region.Interval
	// Enough tells which bounds need no more work. Relative is about the width that it asks for.
	Enough   func(region.Interval) bool
	Relative float64
	// Steps counts passes over a matrix.
	Steps int64
}

// run is the memory of one call.
type run struct {
	*Solver
	*Job
	ctx context.Context
	// weights is the table of the valuations in the lanes, and doubts bound its relative errors.
	weights []float64
	doubt   strip
	nodes   []approximation
	vectors [][]float64
	solvers map[*chain]*excursions
}

// Enclose gives bounds that depend on the job alone. The error is the context's.
func (s *Solver) Enclose(ctx context.Context, job *Job) error {
	r, ok := s.spare.Get().(*run)
	if !ok {
		r = &run{Solver: s, weights: kernel.Aligned(int(s.table.size) * lanes), solvers: map[*chain]*excursions{}}
	}
	r.Job, r.ctx = job, ctx
	defer s.spare.Put(r)
	for _, e := range r.solvers {
		if e.solver != nil {
			e.solver.Thorough = false
		}
	}
	var open []int
	for i, b := range job.Bounds {
		if !job.Enough(b) {
			open = append(open, i)
		}
	}
	if s.steps == nil {
		r.each(open, r.endless)
		return ctx.Err()
	}
	// All lanes take the steps of the fastest, so those of about the same speed go together.
	jumps := make([]float64, len(job.Bounds))
	for group := range slices.Chunk(open, lanes) {
		r.load(group)
		for _, system := range s.plan.Systems {
			fastest := r.fastest(system)
			for lane, i := range group {
				jumps[i] += fastest[lane] * (system.End - system.Start)
			}
		}
	}
	slices.SortStableFunc(open, func(a, b int) int { return cmp.Compare(jumps[b], jumps[a]) })
	if s.chain != nil {
		r.each(slices.DeleteFunc(slices.Clone(open), func(i int) bool { return !(jumps[i] > fewJumps) }), r.renewal)
	}
	open = slices.DeleteFunc(open, func(i int) bool { return !(jumps[i] <= mostJumps) || job.Enough(job.Bounds[i]) })
	r.each(open, func() [lanes]region.Interval { return r.uniformize(1e-14) })
	if len(s.plan.Systems) > 1 {
		// The bounds reach far enough to tell a rare event from one that rounding hides.
		rare := slices.DeleteFunc(open, func(i int) bool { return job.Enough(job.Bounds[i]) || r.own(job.Bounds[i]).Min > 1e-6 })
		r.each(rare, func() [lanes]region.Interval { return r.uniformize(leastTail) })
	}
	return ctx.Err()
}

// each tries a method on one group after another, until it has failed on two in a row.
func (r *run) each(open []int, method func() [lanes]region.Interval) {
	failures := 0
	for group := range slices.Chunk(open, lanes) {
		if failures++; failures > 2 || r.ctx.Err() != nil {
			return
		}
		r.load(group)
		values := method()
		for lane, i := range group {
			if v := values[lane]; r.doubt[lane] <= mostDoubt && v.Min <= v.Max && v.Max <= math.MaxFloat64 {
				// The last widening also covers a threshold that is not quite its float.
				v = scaled(r.own(v), 8*poly.Unit)
				r.Bounds[i] = region.Interval{Min: max(r.Bounds[i].Min, v.Min), Max: min(r.Bounds[i].Max, v.Max)}
			}
			if r.Enough(r.Bounds[i]) {
				failures = 0
			}
		}
	}
}

// own turns the plan's value into the property's, and back.
func (r *run) own(v region.Interval) region.Interval {
	if r.plan.Complement {
		return fromOne(v)
	}
	return v
}

func fromOne(v region.Interval) region.Interval {
	return region.Interval{Min: poly.SumDown(1, -v.Max), Max: poly.SumUp(1, -v.Min)}
}

// scaled widens bounds on a number that is not negative by a part of it, and by this widening's own rounding.
func scaled(v region.Interval, part float64) region.Interval {
	return region.Interval{Min: max(v.Min, 0) * max(1-part-4*poly.Unit, 0), Max: v.Max * (1 + part + 4*poly.Unit)}
}

// nothing is what a method gives for the lanes that it has no bounds on.
func nothing() (values [lanes]region.Interval) {
	for lane := range values {
		values[lane].Max = math.Inf(1)
	}
	return values
}

// vector is the nth of the run's, with at least so many entries, which hold anything.
func (r *run) vector(nth int, entries int32) []float64 {
	for len(r.vectors) <= nth {
		r.vectors = append(r.vectors, nil)
	}
	if len(r.vectors[nth]) < int(entries)*lanes {
		r.vectors[nth] = kernel.Aligned(int(entries) * lanes)
	}
	return r.vectors[nth][:int(entries)*lanes]
}
