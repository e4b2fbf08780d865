package formula

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
)

// A formula that rises or falls with each of its modules is at most its value at their
// own extremes, and just that if they have no parameter in common. That takes a search
// in a few dimensions for each, where a polynomial in all of them would be of low degree.

// separate lists the parts that hold parameters, with the formula's trend in each. It is nil
// unless the formula is a number over modules, and moves one way with every such part.
func (e *Engine) separate() map[*node]trend {
	if e.root.boolean || e.requirement != nil || len(e.operators) == 0 || slices.ContainsFunc(e.operators, func(o *operator) bool { return !o.isModule() }) {
		return nil
	}
	parts := map[*node]trend{}
	all, _ := e.trends()
	for n, t := range all {
		if n.form == pma.Operator || n.form == pma.Amount && !n.terms[0].IsConstant() {
			if parts[n] = t; t == either {
				return nil
			}
		}
	}
	return parts
}

// seeking is a run in which each part stands for its extreme.
type seeking struct {
	toward query.Extremum
	// corners has where each part is at its extreme, with NaN on the axes that it does not vary with.
	corners map[*node][]float64
}

func opposite(toward query.Extremum) query.Extremum {
	return map[query.Extremum]query.Extremum{query.Min: query.Max, query.Max: query.Min}[toward]
}

// sought is the extreme at which a node is wanted, or empty if it is wanted on all of the cell.
func (r *run) sought(n *node) query.Extremum {
	switch {
	case r.seeking == nil || r.parts[n] == 0:
		return ""
	case r.parts[n] == falls:
		return opposite(r.seeking.toward)
	}
	return r.seeking.toward
}

// separates reports whether a request is better served by extremes.
func (e *Engine) separates(r engine.Request) bool {
	const fewAxes = 3
	free := 0
	for _, side := range r.Box {
		if side.Width() > 0 {
			free++
		}
	}
	return e.parts != nil && r.Seek != "" && free > fewAxes
}

// byExtremes encloses the formula from its least to its greatest value.
func (e *Engine) byExtremes(ctx context.Context, request engine.Request) (engine.Answer, error) {
	var ends [2]engine.Answer
	var agreed bool
	for i, toward := range []query.Extremum{opposite(request.Seek), request.Seek} {
		r := e.newRun(ctx, request)
		r.seeking = &seeking{toward, map[*node][]float64{}}
		var err error
		if ends[i], err = r.answer(); err != nil {
			return ends[i], err
		}
		ends[i].Steps = r.steps
		ends[i].Corner, agreed = r.corner()
	}
	a, all := ends[1], e.spanOf(ends[0].Enclosure).hull(e.spanOf(ends[1].Enclosure))
	a.Enclosure, a.Steps = result.Enclosure{Lo: all.lo, Hi: all.hi}, a.Steps+ends[0].Steps
	if agreed {
		return a, nil
	}
	// The parts pull a parameter different ways, which a polynomial follows better as cells shrink.
	plain, err := e.onCell(ctx, request)
	if own := e.spanOf(plain.Enclosure); request.Seek == query.Max && all.hi < own.hi || request.Seek == query.Min && all.lo > own.lo {
		plain.Enclosure, plain.Corner = a.Enclosure, a.Corner
	}
	plain.Steps += a.Steps
	return plain, err
}

func (g algebra) spanOf(e result.Enclosure) span {
	if len(e.Coefficients) == 0 {
		return span{e.Lo, e.Hi}
	}
	return rangeOf(poly.NewBand(g.dims, e.Coefficients, e.Lo, e.Hi))
}

// corner joins those of the parts, and reports whether they agree.
func (r *run) corner() (corner []float64, agreed bool) {
	corner, agreed = r.Region.Log.Centre(r.Box), true
	for axis := range corner {
		wanted := span{inf, -inf}
		for _, own := range r.seeking.corners {
			if !math.IsNaN(own[axis]) {
				wanted = wanted.hull(point(own[axis]))
			}
		}
		if wanted.defined() {
			corner[axis], agreed = min(max(wanted.mid(), wanted.lo), wanted.hi), agreed && wanted.single()
		}
	}
	return corner, agreed
}

// peak encloses the extreme of a band on a box, and tells where that is.
func peak(band poly.Band, box region.Box, scales region.Scales, toward query.Extremum, tolerance float64) (extreme span, valuation []float64) {
	if toward == query.Min {
		band = band.Negate()
	}
	bound, u := band.Maximum(max(tolerance, (band.Hi-band.Lo)/4))
	// An axis that hardly matters is still put at the end that it leans to.
	for axis, slope := range band.Gradient(u) {
		moved := slices.Clone(u)
		moved[axis] = math.Copysign(1, slope)
		if further := band.Gradient(moved)[axis]; slope*further > 0 {
			u = moved
		}
	}
	reached, _ := band.At(u)
	if extreme = (span{min(reached, bound), bound}); toward == query.Min {
		extreme = extreme.neg()
	}
	for axis, side := range box {
		valuation = append(valuation, scales.Of(axis).Within(side, (u[axis]+1)/2))
	}
	return extreme, valuation
}

// extremeOfAmount takes the place of an amount's value.
func (r *run) extremeOfAmount(n *node, v value, a aim) value {
	if !v.banded() || v.Terms() == 1 {
		return v
	}
	extreme, corner := peak(v.Band, r.Box, r.Region.Log, r.sought(n), a.epsilon)
	for axis, variation := range v.Variation(v.Coefficients, 1) {
		if variation == 0 {
			corner[axis] = math.NaN()
		}
	}
	r.seeking.corners[n] = corner
	// The span is tighter where the band has few terms, and is exact for a parameter itself.
	if r.sought(n) == query.Max {
		extreme.hi = min(extreme.hi, v.span.hi)
	} else {
		extreme.lo = max(extreme.lo, v.span.lo)
	}
	return r.flat(extreme, v.blame)
}

// summit is a part of a module's box, with the extreme there. Its span is negated for a minimum.
type summit struct {
	span
	box    region.Box
	answer engine.Answer
}

// extreme encloses just the module's extreme on its box, by branch and bound.
func (m *module) extreme(ctx context.Context, r engine.Request) (engine.Answer, error) {
	const mostCells = 64
	var open []summit
	var best summit
	var steps int64
	for boxes, cells := []region.Box{r.Box}, 0; ; {
		for _, box := range boxes {
			s, err := m.summitOn(ctx, r, box)
			if err != nil {
				return engine.Answer{}, err
			}
			if open, steps = append(open, s), steps+s.answer.Steps; cells == 0 || s.lo > best.lo {
				best = s
			}
			cells++
		}
		slices.SortStableFunc(open, func(x, y summit) int { return cmp.Compare(y.hi, x.hi) })
		top := open[0]
		d, axis := top.answer.Diagnosis, 0
		if len(d.Extents) > 0 {
			axis = poly.Widest(d.Extents)
		}
		if gap := top.hi - best.lo; gap <= max(r.Epsilon, 4*(d.Time+d.Rounding)) || cells >= mostCells || !m.scales.CanHalve(top.box, axis) {
			found := span{best.lo, top.hi}
			if d.Width = max(gap, d.Time+d.Rounding); r.Seek == query.Min {
				found = found.neg()
			}
			return engine.Answer{Enclosure: result.Enclosure{Lo: found.lo, Hi: found.hi}, Diagnosis: d, Corner: best.answer.Corner, Steps: steps}, nil
		}
		low, high := m.scales.Halve(top.box, axis)
		open, boxes = open[1:], []region.Box{low, high}
	}
}

func (m *module) summitOn(ctx context.Context, r engine.Request, box region.Box) (summit, error) {
	r.Box = box
	a, err := m.enclose(ctx, r)
	if err != nil {
		return summit{}, err
	}
	s, e := summit{box: box, answer: a}, a.Enclosure
	if len(e.Coefficients) > 1 {
		s.span, s.answer.Corner = peak(poly.NewBand(len(box), e.Coefficients, e.Lo, e.Hi), box, m.scales, r.Seek, r.Epsilon/4)
	} else if s.span = (algebra{len(box)}).spanOf(e); a.Corner == nil {
		s.answer.Corner = m.scales.Centre(box)
	} else {
		// One end is loose, and the value at the corner takes its place.
		there := r
		there.Box, there.Seek = region.Point(a.Corner), ""
		if a, err = m.enclose(ctx, there); r.Seek == query.Max {
			s.lo = min(max(s.lo, algebra{len(box)}.spanOf(a.Enclosure).lo), s.hi)
		} else {
			s.hi = max(min(s.hi, algebra{len(box)}.spanOf(a.Enclosure).hi), s.lo)
		}
	}
	if r.Seek == query.Min {
		s.span = s.neg()
	}
	return s, err
}
