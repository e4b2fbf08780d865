package solver

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/parlift/parlift/internal/base/prior"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/bulk"
	"github.com/parlift/parlift/solver/internal/digits"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/refine"
)

// sampler is what a problem needs for query.Sample. It is set up by the first block.
type sampler struct {
	once sync.Once
	// quantiles has nil for a pinned parameter.
	quantiles []func(float64) float64
	// sides are tried in order. Each gives nil unless its plan can be solved in the lanes of a vector.
	sides []func() *bulk.Solver
}

func (p *Problem) startSampler() {
	s, h := &p.sampler, p.header
	typical := h.Region.Boxes[0].Centre()
	s.quantiles = make([]func(float64) float64, len(typical))
	for axis, own := range h.Region.Priors {
		if own.Family != "" {
			s.quantiles[axis], _ = prior.Law{Family: own.Family, A: own.A, B: own.B}.Quantiles(own.Within.Min, own.Within.Max)
			typical[axis] = s.quantiles[axis](0.5)
		}
	}
	set, err := kernel.Best()
	if err != nil || p.model != nil || h.Question.Engine != query.Taylor {
		return
	}
	s.sides = append(s.sides, sync.OnceValue(func() *bulk.Solver { return bulk.New(p.plan, typical, set) }))
	if hasDual(h) {
		s.sides = append(s.sides, sync.OnceValue(func() *bulk.Solver { return bulk.New(p.plan.Dual(), typical, set) }))
	}
}

// valuation depends on the seed and the draw's number alone. It is nil in the tails that the region leaves out.
func (p *Problem) valuation(source *rand.ChaCha8, draw int) []float64 {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], p.header.Question.Seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(draw))
	source.Seed(key)
	box := p.header.Region.Boxes[0]
	valuation := make([]float64, len(box))
	for axis, quantile := range p.sampler.quantiles {
		if valuation[axis] = box[axis].Min; quantile != nil {
			valuation[axis] = quantile((float64(source.Uint64()>>12) + 0.5) * 0x1p-52)
		}
	}
	if !box.Contains(valuation) {
		return nil
	}
	return valuation
}

// narrowEnough reports whether a draw has the digits that were asked for, as far as floats hold them.
func (p *Problem) narrowEnough(value region.Interval) bool {
	const rarest, nextToOne = 1e-30, 0x1p-47
	q, b := p.header.Question, digits.For(p.header.Quantity, value, nil)
	switch width := value.Width(); {
	case p.header.Quantity.Truth:
		return true
	case q.Precision > 0 && !(width <= q.Precision):
		return false
	case q.Relative == 0 || width == 0:
		return true
	case p.header.Quantity.Probability():
		return width <= q.Relative*max(b.Size(), rarest) || b.NearOne() && width <= nextToOne
	default:
		return width <= q.Relative*b.Size()
	}
}

func (p *Problem) settles(d result.Draw) bool {
	bound := p.header.Bound
	return p.narrowEnough(d.Value) && (bound.Comparison == "" || bound.JudgeAvoiding(d.Value, d.Avoids) != result.Unknown)
}

// drawBlock solves as many draws as it can at once, and the others one by one.
func (p *Problem) drawBlock(ctx context.Context, t refine.Task) (refine.Outcome, error) {
	p.sampler.once.Do(p.startSampler)
	limits, q := p.header.Quantity.Limits(), p.header.Question
	o := refine.Outcome{ID: t.ID, Value: limits, Enclosure: result.Enclosure{Lo: limits.Min, Hi: limits.Max}}
	job := bulk.Job{Relative: min(cmp.Or(q.Relative, 1), cmp.Or(q.Precision, 1), 1e-2), Enough: func(v region.Interval) bool { return p.settles(result.Draw{Value: v}) }}
	var places []int
	var source rand.ChaCha8
	for draw := t.Block.First; draw < t.Block.End; draw++ {
		if valuation := p.valuation(&source, draw); valuation != nil {
			job.Valuations, job.Bounds, places = append(job.Valuations, valuation), append(job.Bounds, limits), append(places, len(o.Draws))
		}
		o.Draws = append(o.Draws, result.Draw{Value: limits})
	}
	for side, solver := range p.sampler.sides {
		if side > 0 && !p.focusOnOtherSide(&job) || solver() == nil {
			break
		} else if err := solver().Enclose(ctx, &job); err != nil {
			return o, err
		}
	}
	o.Work = refine.Work{Solves: len(o.Draws), Steps: job.Steps}
	var earlier digits.Bounds
	for i, place := range places {
		d := &o.Draws[place]
		if d.Value = job.Bounds[i]; !p.settles(*d) {
			if err := p.drawAlone(ctx, job.Valuations[i], earlier, d, &o); err != nil {
				return o, err
			}
		}
		earlier = digits.For(p.header.Quantity, d.Value, nil)
	}
	return o, nil
}

// focusOnOtherSide leaves a job only the draws whose values are near 1 on the problem's plan, and reports whether there are any.
func (p *Problem) focusOnOtherSide(job *bulk.Job) bool {
	enough := job.Enough
	job.Enough = func(v region.Interval) bool {
		return enough(v) || p.plan.Complement && v.Max > 1e-3 || !p.plan.Complement && v.Min < 1-1e-3
	}
	for _, b := range job.Bounds {
		if !job.Enough(b) {
			return true
		}
	}
	return false
}

// drawAlone first aims at the size that its bounds or those of an earlier draw suggest. If that one
// solve does not settle the draw, it goes on as query.Check does.
func (p *Problem) drawAlone(ctx context.Context, valuation []float64, earlier digits.Bounds, d *result.Draw, block *refine.Outcome) error {
	h := p.header
	h.Question.Kind, h.Region = query.Check, region.Region{Parameters: h.Region.Parameters, Boxes: []region.Box{region.Point(valuation)}, Log: h.Region.Log}
	take := func(value region.Interval, avoids result.End, steps int64) {
		if d.Avoids = cmp.Or(avoids, d.Avoids); !h.Quantity.Truth {
			value = region.Interval{Min: max(d.Value.Min, value.Min), Max: min(d.Value.Max, value.Max)}
		}
		d.Value, block.Work.Steps = value, block.Work.Steps+steps
	}
	if own := digits.For(h.Quantity, d.Value, nil); own.Size() > 0 {
		earlier = own
	}
	if size := earlier.Size(); size > 1e-100 && size < math.MaxFloat64 && h.Question.Relative > 0 && h.Question.Engine == query.Taylor {
		t := refine.Task{Stage: refine.Cover, Box: h.Region.Boxes[0], Epsilon: h.Question.Relative * size / 32, Scale: size}
		t.Focus = refine.Focus{Scale: size, NearOne: earlier.NearOne()}
		outcomes, err := p.solveOnThread(ctx, []refine.Task{t}, nil)
		if err != nil {
			return err
		}
		if take(outcomes[0].Value, outcomes[0].Avoids, outcomes[0].Work.Steps); p.settles(*d) {
			return nil
		}
	}
	machine := refine.New(h)
	for !machine.Done() {
		if _, advanced := machine.Advance(); advanced {
			continue
		}
		outcomes, err := p.solveOnThread(ctx, machine.Take(1), nil)
		if err != nil {
			return err
		}
		machine.Apply(outcomes[0])
		if take(outcomes[0].Value, outcomes[0].Avoids, outcomes[0].Work.Steps); p.settles(*d) {
			return nil
		}
	}
	if !machine.Result().Complete && !p.narrowEnough(d.Value) {
		block.Wide++
	}
	return nil
}
