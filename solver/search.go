package solver

import (
	"cmp"
	"context"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/refine"
)

// unsolved is an outcome that holds whatever the value is.
func (p *Problem) unsolved(id refine.ID) refine.Outcome {
	limits := p.header.Quantity.Limits()
	return refine.Outcome{ID: id, Enclosure: result.Enclosure{Lo: limits.Min, Hi: limits.Max}, Value: limits}
}

// witnessSearch looks for a valuation at which the value lies beyond the
// threshold, toward an extreme. It only finds witnesses sooner than covering the
// region would, so it tries a few dozen valuations and stops at the first.
type witnessSearch struct {
	problem *Problem
	task    refine.Task
	outcome refine.Outcome
	// box is the one of the region that holds the best valuation.
	box   region.Box
	tried [][]float64
}

func (p *Problem) search(ctx context.Context, t refine.Task) (refine.Outcome, error) {
	s := witnessSearch{problem: p, task: t}
	s.outcome = p.unsolved(t.ID)
	if p.face != nil {
		var err error
		s.outcome.Work.Solves++
		if s.outcome.Best, err = p.onFace(ctx); err != nil || s.found() {
			return s.outcome, err
		} else if p.face.unsound {
			return s.outcome, p.face.refusal()
		}
		s.outcome.Best = nil
	}
	const maxBoxes = 8
	boxes, scales := p.header.Region.Boxes, p.header.Region.Log
	// With many parameters, the corner that the gradient names comes with the first cell.
	many := len(boxes[0]) > fewAxes
	for _, box := range boxes[:min(len(boxes), maxBoxes)] {
		valuations := [][]float64{scales.Centre(box)}
		if !many {
			valuations = append(valuations, corners(box)...)
		}
		if err := s.try(ctx, box, valuations); err != nil {
			return s.outcome, err
		}
	}
	if s.outcome.Best == nil || many {
		return s.outcome, nil
	}
	if err := s.try(ctx, s.box, samples(s.box, scales)); err != nil {
		return s.outcome, err
	}
	for stride := 0.25; stride > 0.05; stride /= 2 {
		if err := s.try(ctx, s.box, neighbours(s.box, scales, s.outcome.Best.Valuation, stride)); err != nil {
			return s.outcome, err
		}
	}
	return s.outcome, nil
}

// found reports whether the best valuation is a witness.
func (s *witnessSearch) found() bool { return s.outcome.Best != nil && s.proves(s.outcome.Best) }

func (s *witnessSearch) proves(p *refine.Point) bool {
	bound, wanted := s.problem.header.Bound, result.Satisfied
	if (s.task.Seek == query.Max) == bound.Upper() {
		wanted = result.Violated
	}
	return p.Judge(bound) == wanted
}

func (s *witnessSearch) try(ctx context.Context, box region.Box, valuations [][]float64) error {
	if s.found() {
		return nil
	}
	for _, valuation := range valuations {
		for i, side := range box {
			valuation[i] = exact.Short(valuation[i], side.Min, side.Max)
		}
	}
	for batch := range slices.Chunk(s.requests(valuations), s.problem.Batch()) {
		if s.found() {
			return nil
		}
		answers, err := s.problem.engine.Enclose(ctx, batch)
		if err != nil {
			return err
		}
		// Stopping within a batch keeps the outcome the same for any batch size.
		for i := 0; i < len(answers) && !s.found(); i++ {
			s.consider(box, batch[i].Box, answers[i])
		}
	}
	return nil
}

// requests leaves out the valuations that were tried or are past the limit on
// steps, and puts the stiff ones last.
func (s *witnessSearch) requests(valuations [][]float64) []engine.Request {
	const cheap = 1e4
	type priced struct {
		valuation []float64
		jumps     float64
	}
	var list []priced
	for _, v := range valuations {
		if slices.ContainsFunc(s.tried, func(w []float64) bool { return slices.Equal(v, w) }) {
			continue
		}
		s.tried = append(s.tried, v)
		if jumps, ok := s.problem.jumpsAt(v); ok {
			list = append(list, priced{v, max(jumps, cheap)})
		}
	}
	slices.SortStableFunc(list, func(a, b priced) int { return cmp.Compare(a.jumps, b.jumps) })
	requests := make([]engine.Request, len(list))
	for i, p := range list {
		requests[i] = engine.Request{Box: region.Point(p.valuation), Epsilon: s.task.Epsilon}
	}
	return requests
}

func (s *witnessSearch) consider(box, point region.Box, a engine.Answer) {
	o := &s.outcome
	o.Work = refine.Work{Solves: o.Work.Solves + 1, Steps: o.Work.Steps + a.Steps, Epsilon: s.task.Epsilon}
	value := s.problem.header.Cell(point, a.Enclosure).Range()
	there := &refine.Point{Valuation: point.Centre(), Value: value, Avoids: a.Avoids}
	if o.Best == nil || s.proves(there) ||
		s.task.Seek == query.Max && value.Min > o.Best.Value.Min || s.task.Seek == query.Min && value.Max < o.Best.Value.Max {
		o.Best, s.box = there, box
	}
}

// corners lists all corners in up to four dimensions, and a spread of them in more.
func corners(box region.Box) [][]float64 {
	const bits = 4
	var list [][]float64
	for pattern := range 1 << min(len(box), bits) {
		corner := make([]float64, len(box))
		for axis, side := range box {
			corner[axis] = region.Linear.Within(side, float64(pattern>>(axis%bits)&1))
		}
		list = append(list, corner)
	}
	return list
}

// samples are the first points of a Halton sequence, with the odd numbers in
// place of primes beyond the first few.
func samples(box region.Box, scales region.Scales) [][]float64 {
	list := make([][]float64, min(4*len(box), 16))
	for i := range list {
		for axis, side := range box {
			base := max(2, 2*axis+1)
			var part float64
			for n, weight := i+1, 1/float64(base); n > 0; n, weight = n/base, weight/float64(base) {
				part += float64(n%base) * weight
			}
			list[i] = append(list[i], scales.Of(axis).Within(side, part))
		}
	}
	return list
}

// neighbours lie a share of each side away from a valuation, within the box.
func neighbours(box region.Box, scales region.Scales, valuation []float64, stride float64) [][]float64 {
	var list [][]float64
	for axis, side := range box {
		for _, move := range []float64{-stride, stride} {
			v := slices.Clone(valuation)
			if scale := scales.Of(axis); side.Width() > 0 {
				v[axis] = scale.Within(side, scale.Length(region.Interval{Min: side.Min, Max: v[axis]})/scale.Length(side)+move)
			}
			list = append(list, v)
		}
	}
	return list
}
