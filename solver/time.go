package solver

import (
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/welldefined"
)

// checkSpans refuses a region in which the value jumps as a span of time shrinks to 0. A
// plan gives the limit there, which is the value in all but these cases.
func checkSpans(ctx context.Context, m *pma.Model, property *pma.Property, area region.Region) error {
	if property.Spans == nil || property.Kind != pma.Until {
		return nil
	}
	fleeting := func(state int32) bool { return m.Instant[state] || property.Safe != nil && !property.Safe[state] }
	for i, what := range []string{"the time interval starts at 0, where a goal counts that is passed at once", "the time interval is empty"} {
		span := property.Spans[i]
		switch {
		case span.IsConstant(),
			i == 0 && !prepare.MeetsGoalAtOnce(m, property, fleeting),
			i == 1 && (!property.Open || property.From == 0 && !prepare.MeetsGoalAtOnce(m, property, func(int32) bool { return true })):
			continue
		}
		if valuation, err := welldefined.Vanishing(ctx, m, area, span); err != nil {
			return err
		} else if valuation != nil {
			return newFace(m, valuation, []pma.Term{span}, what).refusal()
		}
	}
	return nil
}

// varies reports whether a function may take several values on a box.
func varies(m *pma.Model, t pma.Term, box region.Box) bool {
	return slices.ContainsFunc(m.Functions.Support(t).List(), func(axis int) bool { return box[axis].Width() > 0 })
}

// forAllTimes makes a scheduler one and the same for all valuations of a box. An engine's
// goes by the part of a span that has passed, which is another scheduler for each length. So
// in a span whose length varies, it keeps to the picks of its longest slice, or to those that it starts with.
func forAllTimes(plan *prepare.Plan, s *engine.Scheduler, box region.Box) (*engine.Scheduler, error) {
	switch {
	case plan.Spans == nil:
		return s, nil
	case varies(plan.Model, plan.Spans[0], box):
		return nil, &query.Error{Place: "--relation", Cause: "the verdict needs one scheduler for all valuations, and none is sought where the start of the time interval varies",
			Hint: "give the start one value, or ask synth, which lets each valuation have a scheduler of its own"}
	case plan.Endless != nil || !varies(plan.Model, plan.Spans[1], box):
		return s, nil
	}
	steady := *s
	steady.Slices = slices.Clone(s.Slices)
	var longest engine.Slice
	var from, length float64
	for _, slice := range s.Slices[0] {
		if slice.Until-from >= length {
			longest, length = slice, slice.Until-from
		}
		from = slice.Until
	}
	if s.Slices[0] != nil {
		picks := slices.Clone(longest.Picks)
		if only := plan.Last(); len(plan.Systems) == 1 {
			for i, met := range metAtStart(only)[only.FirstInstant:] {
				if met {
					picks[i] = s.First[i]
				}
			}
			steady.First = picks
		}
		steady.Slices[0] = []engine.Slice{{Until: from, Picks: picks}}
	}
	return &steady, nil
}

// clock turns the time of one of a plan's systems into the model's, on a box that has
// passed forAllTimes. A span whose length varies has no end.
func clock(plan *prepare.Plan, system int, box region.Box) func(float64) float64 {
	s := plan.Systems[system]
	if plan.Spans == nil {
		return func(t float64) float64 { return s.Origin + t }
	}
	values := plan.Model.Functions.Evaluate(box.Centre())
	begin, pace := 0.0, values.Of(plan.Pace(system))
	if s != plan.Last() {
		begin = plan.Last().End * values.Of(plan.Pace(system+1))
	}
	if varies(plan.Model, plan.Pace(system), box) {
		pace = math.Inf(1)
	}
	return func(t float64) float64 {
		if t == s.Start {
			return begin
		}
		return begin + (t-s.Start)*pace
	}
}
