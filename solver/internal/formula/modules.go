package formula

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
)

// Axes are the places of some parameters among those of a region.
type Axes []int

// AxesOf finds them by their names.
func AxesOf(r region.Region, parameters []string) (axes Axes) {
	for _, name := range parameters {
		axes = append(axes, slices.Index(r.Parameters, name))
	}
	return axes
}

// Pick takes the entries for some axes.
func Pick[T any](axes Axes, all []T) []T {
	picked := make([]T, len(axes))
	for i, axis := range axes {
		picked[i] = all[axis]
	}
	return picked
}

// Project is the shadow of a region on the axes. Its boxes may overlap.
func (axes Axes) Project(r region.Region) region.Region {
	shadow := region.Region{Parameters: Pick(axes, r.Parameters)}
	for _, box := range r.Boxes {
		own := region.Box(Pick(axes, box))
		if !slices.ContainsFunc(shadow.Boxes, func(b region.Box) bool { return slices.Equal(b, own) }) {
			shadow.Boxes = append(shadow.Boxes, own)
		}
	}
	if slices.ContainsFunc(axes, func(axis int) bool { return bool(r.Log.Of(axis)) }) {
		for _, axis := range axes {
			shadow.Log = append(shadow.Log, r.Log.Of(axis))
		}
	}
	return shadow
}

// module is an operator on a model with some of the parameters, as one on all of them.
type module struct {
	Operator
	algebra
	axes   Axes
	scales region.Scales
	// latest is the last answer at a point, which a valuation that moves other parameters asks for again.
	latest atomic.Pointer[atPoint]
	// constant has the answers of a module without parameters, by their demand.
	constant sync.Map
}

// demand is what an answer without parameters depends on.
type demand struct {
	epsilon, scale float64
	nearOne        bool
}

type atPoint struct {
	demand
	box    region.Box
	answer engine.Answer
}

func (o *operator) isModule() bool { _, is := o.prepared.(*module); return is }

func (c *compiler) newModule(m *pma.Model, property *pma.Property) (Operator, error) {
	// Preparing adds to the functions, and other properties may have the module too.
	own := *m
	own.Functions = m.Functions.Fork()
	prepared, err := c.Prepare(c.ctx, &own, property, false)
	axes := AxesOf(c.Region, m.Parameters)
	return &module{Operator: prepared, algebra: c.algebra, axes: axes, scales: axes.Project(c.Region).Log}, err
}

// Enclose implements engine.Engine. With a Seek, an answer encloses only that extreme.
func (m *module) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	answers := make([]engine.Answer, len(requests))
	for i, r := range requests {
		r.Box, r.Progress = Pick(m.axes, r.Box), nil
		solve := m.enclose
		if r.Seek != "" && len(m.axes) > 0 {
			solve = m.extreme
		}
		answer, err := solve(ctx, r)
		if err != nil {
			return nil, err
		}
		answers[i] = m.widened(answer)
	}
	return answers, nil
}

func (m *module) enclose(ctx context.Context, r engine.Request) (engine.Answer, error) {
	isPoint := !slices.ContainsFunc(r.Box, func(side region.Interval) bool { return side.Width() > 0 })
	if isPoint {
		// Requests for about the same get the very same, so none depends on which came first.
		coarse := func(x float64) float64 { return math.Exp2(2 * math.Floor(math.Log2(x)/2)) }
		r.Epsilon, r.Scale, r.Seek = coarse(r.Epsilon), coarse(r.Scale), ""
	}
	asked := demand{r.Epsilon, r.Scale, r.NearOne}
	if known, ok := m.constant.Load(asked); ok {
		return known.(engine.Answer), nil
	} else if last := m.latest.Load(); last != nil && last.demand == asked && slices.Equal(last.box, r.Box) {
		return last.answer, nil
	}
	answers, err := m.Operator.Enclose(ctx, []engine.Request{r})
	switch {
	case err != nil:
		return engine.Answer{}, err
	case len(m.axes) == 0:
		m.constant.Store(asked, answers[0])
	case isPoint:
		m.latest.Store(&atPoint{asked, r.Box, answers[0]})
	}
	return answers[0], nil
}

// widened puts an answer on all axes.
func (m *module) widened(a engine.Answer) engine.Answer {
	if len(m.axes) == m.dims {
		return a
	}
	if own := a.Corner; own != nil {
		a.Corner = slices.Repeat([]float64{math.NaN()}, m.dims)
		for i, axis := range m.axes {
			a.Corner[axis] = own[i]
		}
	}
	d, extents := &a.Diagnosis, make([]float64, m.dims)
	for i, extent := range d.Extents {
		extents[m.axes[i]] = extent
	}
	if d.Extents = extents; len(a.Enclosure.Coefficients) <= 1 {
		return a
	}
	before := a.Enclosure.Width()
	var degree int
	a.Enclosure, degree = m.embedded(a.Enclosure)
	if added := a.Enclosure.Width() - before; added > d.Width {
		d.Order = float64(degree + 1)
	}
	d.Width += a.Enclosure.Width() - before
	return a
}

// embedded keeps the terms that the polynomials on all axes have room for, which are all up to the degree returned.
func (m *module) embedded(e result.Enclosure) (_ result.Enclosure, degree int) {
	band := poly.NewBand(len(m.axes), e.Coefficients, e.Lo, e.Hi)
	all := m.space(m.dims + 1).Basis
	exponents := make([]int, m.dims)
	place := func(term int) (int, bool) {
		for i, axis := range m.axes {
			exponents[axis] = band.Exponents[term][i]
		}
		return all.Index(exponents)
	}
	fitting := 0
	for ; fitting < band.Terms(); fitting++ {
		if _, ok := place(fitting); !ok {
			break
		}
	}
	if degree = band.Degree(); fitting < band.Terms() {
		band, degree = economized(band, fitting), band.Degrees[fitting]-1
	}
	out := result.Enclosure{Coefficients: make([]float64, all.Terms()), Lo: band.Lo, Hi: band.Hi}
	for term, c := range band.Coefficients {
		i, _ := place(term)
		out.Coefficients[i] = c
	}
	return out, degree
}

// economized has only so many terms. It drops the others as Chebyshev polynomials, each of which lies within ±1.
func economized(band poly.Band, terms int) poly.Band {
	g, rest := algebra{band.Dims}, varying(band)
	rest.Lo, rest.Hi = 0, 0
	s := g.space(band.Terms())
	f := formOf(s, rest, rangeOf(rest))
	for k := terms; k < len(f.Coefficients); k++ {
		f.Radius, f.Coefficients[k] = poly.SumUp(f.Radius, math.Abs(f.Coefficients[k])), 0
	}
	// A Chebyshev polynomial has only monomials that come no later than its own.
	return sum(g.bandOf(s, f), poly.NewBand(band.Dims, band.Coefficients[:1], band.Lo, band.Hi))
}
