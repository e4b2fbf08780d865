package solver

import (
	"cmp"
	"context"
	"math"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
)

// A polynomial's cost grows with the number of parameters, and its degree falls. The bound
// from one corner costs a few solves of a valuation, however many there are.
const (
	// On up to flatAxes free sides, an optimum is sought by polynomials alone. On up to
	// fewAxes, they take over where the corner's bound is loose.
	flatAxes, fewAxes = 2, 6
	// On more than curvedAxes, a polynomial has no second degree.
	curvedAxes = 21
)

// answer chooses between a polynomial and the bounds from corners.
func (m *methods) answer(ctx context.Context, r engine.Request) (a engine.Answer, err error) {
	free := m.plan.Free(r.Box)
	if m.implicit == nil || !m.implicit.Surveys() {
		return m.enclose(ctx, r)
	}
	if free == 0 {
		// Choices before a deadline change with time, which the slopes leave out.
		steady := m.plan.Endless != nil || !m.plan.HasChoices()
		if a, err = m.enclose(ctx, r); r.Slopes && err == nil && steady && m.implicit.Takes(m.implicit.Jumps(r.Box)) {
			a.Slopes = m.implicit.Slopes(ctx, r.Box.Centre())
		}
		return a, err
	}
	switch {
	case r.Seek != "" && free > flatAxes, !r.VerdictOnly && free > curvedAxes, len(r.Box) >= kernel.MaxLanes-2:
		return m.extreme(ctx, r, free)
	case r.VerdictOnly && (free > flatAxes+1 || m.plan.Endless == nil && m.budget(r.Box) > 0 || m.plan.Endless != nil && m.plan.HasChoices()):
		return m.verdict(ctx, r)
	}
	return m.enclose(ctx, r)
}

// cornerBudget is 0 if the implicit method cannot take a request.
func (m *methods) cornerBudget(r engine.Request) (budget, jumps float64) {
	if m.plan.Endless != nil {
		return math.Inf(1), math.Inf(1)
	} else if jumps = m.implicit.Jumps(r.Box); !m.implicit.Takes(jumps) {
		return 0, jumps
	}
	return m.work(max(jumps, stiffJumps)), jumps
}

func (m *methods) extreme(ctx context.Context, r engine.Request, free int) (engine.Answer, error) {
	budget, _ := m.cornerBudget(r)
	if budget == 0 {
		return m.enclose(ctx, r)
	}
	far, ok, err := m.implicit.Extreme(ctx, r, budget)
	decides := func() bool { return m.header.Question.Kind == query.Verify && m.implicit.Decides(r.Box, far.Enclosure) }
	if err != nil || ok && (free > fewAxes || far.Diagnosis.Width <= 4*r.Epsilon || decides()) ||
		free > curvedAxes && far.Corner != nil {
		return far, err
	}
	a, err := m.enclose(ctx, r)
	a.Steps, a.Corner = a.Steps+far.Steps, far.Corner
	if err != nil || !ok {
		return a, err
	}
	own, other := m.header.Cell(r.Box, a.Enclosure).Range(), m.header.Cell(r.Box, far.Enclosure).Range()
	if far.Diagnosis.Width < a.Diagnosis.Width && (r.Seek == query.Max && other.Max < own.Max || r.Seek == query.Min && other.Min > own.Min) {
		a.Enclosure, a.Diagnosis = far.Enclosure, far.Diagnosis
	}
	return a, nil
}

// verdict tries a corner first, or else where the polynomial is wide. A polynomial tells
// more than a verdict, so it comes first where it costs little.
func (m *methods) verdict(ctx context.Context, r engine.Request) (engine.Answer, error) {
	const fewSlots, fewJumps = 200, 750
	budget, jumps := m.cornerBudget(r)
	if budget == 0 {
		return m.enclose(ctx, r)
	}
	core := m.core(r)
	corners := cmp.Or(core, m.implicit)
	cheap := m.plan.Last().Slots() <= fewSlots && len(r.Box) <= flatAxes+1 || jumps < fewJumps
	var far engine.Answer
	swing := math.Inf(1)
	if !cheap {
		var final bool
		var err error
		if far, swing, final, err = corners.Verdict(ctx, r, budget); err != nil || final {
			return far, err
		}
	}
	a, err := m.encloseBy(ctx, r, core)
	if a.Diagnosis.Width > 2*swing && m.plan.HasChoices() {
		// Corners will decide the parts sooner than polynomials.
		a.Diagnosis.Extents = far.Diagnosis.Extents
	}
	if a.Steps += far.Steps; err != nil || !cheap || a.Diagnosis.Width < m.implicit.Threshold()/4 || m.implicit.Decides(r.Box, a.Enclosure) {
		return a, err
	}
	far, _, final, err := corners.Verdict(ctx, r, budget)
	if a.Steps += far.Steps; final && m.implicit.Decides(r.Box, far.Enclosure) {
		a.Enclosure, a.Diagnosis = far.Enclosure, far.Diagnosis
	}
	return a, err
}
