package prior

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/parlift/parlift/internal/base/poly"
)

// Density is a law's along an axis, whose coordinate t is x or log x. It is exp(g(t) − norm), where
//
//	g = power·log x + rest·log(1−x) − rate·x − ((x−mean)·sharp)²/2 − ((log x−logMean)·logSharp)²/2.
//
// No library bounds the error of its distribution functions, so masses are integrals of this.
type Density struct {
	log                       bool
	power, rest, rate         float64
	mean, sharp               float64
	logMean, logSharp, spread float64
	norm                      float64
}

// Along takes an upper bound on the logarithm of the integral of exp(g), as Norm gives it.
// A lognormal law needs a logarithmic axis.
func (l Law) Along(log bool, norm float64) *Density {
	d := &Density{log: log, norm: norm, spread: 1}
	switch l.Family {
	case LogUniform:
		d.power = -1
	case LogNormal:
		// An error factor near 1 magnifies its own rounding.
		d.power, d.logMean, d.logSharp, d.spread = -1, math.Log(l.A), 1/l.sigma(), 1+1/math.Log(l.B)
	case Normal:
		d.mean, d.sharp = l.A, 1/l.B
	case Gamma:
		d.power, d.rate = l.A-1, l.B
	case Beta:
		d.power, d.rest = l.A-1, l.B-1
	}
	if log {
		d.power++
	}
	return d
}

// slop bounds the rounding of a short formula in proportion to its terms. It also covers
// that a law's numbers, and the ends of a side, stand for decimals.
const slop = 32 * poly.Unit

// at gives g − norm and g', and the sums of the sizes of their terms.
func (d *Density) at(t float64) (g, slope, size, steep float64) {
	x, logX, pace := t, 0.0, 1.0
	if d.log {
		x, logX = math.Exp(t), t
		pace = x
	} else if d.power != 0 {
		logX = math.Log(x)
	}
	g, size = -d.norm, math.Abs(d.norm)+math.Abs(logX)+1
	add := func(term, derivative float64) {
		g, slope, size, steep = g+term, slope+derivative, size+math.Abs(term)*d.spread, steep+math.Abs(derivative)
	}
	if d.power != 0 {
		add(d.power*logX, d.power*pace/x)
	}
	if d.rest != 0 {
		logRest := math.Log1p(-x)
		add(d.rest*logRest, -d.rest*pace/(1-x))
		size -= logRest
	}
	if d.rate != 0 {
		add(-d.rate*x, -d.rate*pace)
	}
	if z := (x - d.mean) * d.sharp; d.sharp != 0 {
		add(-z*z/2, -z*d.sharp*pace)
		size += (math.Abs(z) + 1) * math.Abs(d.mean) * d.sharp
	}
	if z := (logX - d.logMean) * d.logSharp; d.logSharp != 0 {
		add(-z*z/2, -z*d.logSharp)
		size += (math.Abs(z) + 1) * math.Abs(d.logMean) * d.logSharp
	}
	return g, slope, size, steep
}

// bend bounds |g”| on the disc of complex numbers around a centre. It is infinite if that comes near a pole.
func (d *Density) bend(centre, radius float64) float64 {
	pole := func(strength, distance, reach float64) float64 {
		if strength == 0 {
			return 0
		} else if !(2*reach <= distance) {
			return math.Inf(1)
		}
		return math.Abs(strength) / (distance - reach) / (distance - reach)
	}
	if !d.log {
		return pole(d.power, centre, radius) + pole(d.rest, 1-centre, radius) + d.sharp*d.sharp
	}
	bend := d.logSharp * d.logSharp
	if d.rest != 0 || d.rate != 0 || d.sharp != 0 {
		x := math.Exp(centre + radius)
		bend += pole(d.rest*x, -math.Expm1(centre), -x*math.Expm1(-radius)) + d.rate*x + x*d.sharp*(2*x+math.Abs(d.mean))*d.sharp
	}
	return bend
}

// Piece is a part of an axis. It is a poly.Marginal, and is not safe for concurrent use.
type Piece struct {
	density *Density
	// The centre may be off by doubt, and the radius by a few units.
	centre, radius, doubt float64
	lo, hi, share         float64
	halves                *[2]Piece
	drift                 *[2]float64
}

// Piece is the part between two values that differ, whose length on the axis is given.
func (d *Density) Piece(from, length float64) *Piece {
	p := Piece{density: d, centre: from, radius: length / 2}
	if d.log {
		// The rounding of x is one of t that does not shrink with t.
		p.centre, p.doubt = math.Log(from), slop
	}
	p.doubt += slop * (math.Abs(p.centre) + length)
	p.centre += p.radius
	p.lo, p.hi = p.integrate(0)
	return &p
}

// Mass bounds the integral of the density.
func (p *Piece) Mass() (lo, hi float64) { return p.lo, p.hi }

func (p *Piece) half(side float64) Piece {
	centre := p.centre + side*p.radius/2
	return Piece{density: p.density, centre: centre, radius: p.radius / 2, doubt: p.doubt + poly.Unit*math.Abs(centre)}
}

const nodes = 10

var gauss = sync.OnceValues(func() (x, weight []float64) {
	x, weight = make([]float64, nodes), make([]float64, nodes)
	quad.Legendre{}.FixedLocations(x, weight, -1, 1)
	return x, weight
})

// integrate takes Gauss's rule, which is exact below the degree 20, where g changes by at most 2 on
// a disc of four times the radius. By Cauchy's estimate, the density is then within e²·4⁻²⁰·4/3
// of its middle value from a polynomial of that degree. The rule and the integral each miss by at
// most that, and the mean is at least e⁻² of the middle value.
func (p *Piece) integrate(depth int) (lo, hi float64) {
	const truncation, negligible, deepest = 1.4e-10, -600, 64
	d, reach := p.density, 4*p.radius+p.doubt
	g, slope, size, steep := d.at(p.centre)
	bend := d.bend(p.centre, reach)
	change := math.Abs(slope)*reach + bend*reach*reach/2
	logLength := math.Log(2 * p.radius)
	if g+change+slop*size+logLength < negligible {
		return 0, math.Exp(negligible + 1)
	} else if !(change <= 1.99) {
		if depth == deepest || p.radius <= p.doubt/16 || g != g {
			return 0, math.Inf(1)
		}
		low, high := p.half(-1), p.half(1)
		lo, hi = low.integrate(depth + 1)
		lo2, hi2 := high.integrate(depth + 1)
		return poly.SumDown(lo, lo2), poly.SumUp(hi, hi2)
	}
	sum := 2 * math.Exp(g+logLength)
	x, weight := gauss()
	if change > 0 {
		sum = 0
		for i, u := range x {
			there, _, _, _ := d.at(p.centre + u*p.radius)
			sum += weight[i] * math.Exp(there+logLength)
		}
	}
	// Each term of g is off by its rounding, and by its slope times that of its argument.
	off := truncation + 2*slop*(size+math.Abs(logLength)+steep*reach) + 2*(steep+bend*reach)*p.doubt
	return sum / 2 * math.Exp(-off), sum / 2 * math.Exp(off)
}

// Halves implements poly.Marginal.
func (p *Piece) Halves() (low, high poly.Marginal) {
	if p.halves == nil {
		p.halves = &[2]Piece{p.half(-1), p.half(1)}
		for i := range p.halves {
			h := &p.halves[i]
			if h.lo, h.hi = h.integrate(0); h.lo > 0 {
				h.share = h.lo / p.hi * (1 - slop)
			}
		}
	}
	return &p.halves[0], &p.halves[1]
}

// Share implements poly.Marginal.
func (p *Piece) Share() float64 { return p.share }

// Drift implements poly.Marginal. If the logarithm of the density rises by at most s in a unit of u, the
// law lies below that of exp(s·u) in the likelihood ratio order. Pinsker's inequality keeps the distribution
// function of that within s/√12 of the uniform one, and u spans twice as much.
func (p *Piece) Drift() (lo, hi float64) {
	if p.drift == nil {
		lo, hi = p.findDrift()
		p.drift = &[2]float64{lo, hi}
	}
	return p.drift[0], p.drift[1]
}

func (p *Piece) findDrift() (lo, hi float64) {
	const factor = 0.58
	_, slope, size, steep := p.density.at(p.centre)
	reach := p.radius + p.doubt
	bend := p.density.bend(p.centre, reach)
	if steep+bend == 0 {
		return 0, 0
	}
	change := bend*reach*p.radius + slop*(size+p.density.spread*steep*p.radius)
	if !(change < math.Inf(1)) {
		return -2, 2
	}
	return max(factor*min(slope*p.radius-change, 0), -2), min(factor*max(slope*p.radius+change, 0), 2)
}

// Norm bounds from above the logarithm of the integral of exp(g) over a part of the support.
// Length measures a range on the axis.
func (l Law) Norm(log bool, lo, hi float64, length func(lo, hi float64) float64) float64 {
	var norm, size float64
	add := func(terms ...float64) {
		for _, term := range terms {
			norm, size = norm+term, size+math.Abs(term)
		}
	}
	logGamma := func(x float64) float64 {
		y, _ := math.Lgamma(x)
		size += x + 4
		return y
	}
	switch l.Family {
	case Uniform:
		add(math.Log(hi - lo))
		size += (math.Abs(lo) + math.Abs(hi)) / (hi - lo)
	case LogUniform:
		add(math.Log(length(lo, hi)))
		size += hi / (hi - lo)
	case LogNormal:
		add(math.Log(l.sigma()), math.Log(2*math.Pi)/2)
		size += 1 / math.Log(l.B)
	case Normal:
		add(math.Log(l.B), math.Log(2*math.Pi)/2)
	case Gamma:
		add(logGamma(l.A), -l.A*math.Log(l.B))
	case Beta:
		add(logGamma(l.A), logGamma(l.B), -logGamma(l.A+l.B))
	}
	norm += slop * (size + 1)
	// What is proven to lie outside of the part is taken from the whole, which is at most 1.
	least, most := l.Support()
	if l.Family == Normal {
		least = l.A - 9*l.B
	}
	if l.Flat() || lo <= least && hi >= most {
		return norm
	}
	d, inside := l.Along(log, norm), 1.0
	from, to := l.distribution().Quantile(1e-13), l.distribution().Quantile(1-1e-13)
	if l.Family == Normal {
		d, length = l.Along(false, norm), func(lo, hi float64) float64 { return hi - lo }
	} else if from = max(from, 1e-280); l.Family == Beta {
		to = min(to, 1-1e-13)
	}
	// The outer ranges stop short of the ends, which stand for decimals.
	lo, hi = lo-slop*math.Abs(lo), hi*(1+slop)
	for _, outer := range [][2]float64{{from, min(lo, to)}, {max(hi, from), to}} {
		if outer[0] < outer[1] {
			mass, _ := d.Piece(outer[0], length(outer[0], outer[1])).Mass()
			inside = poly.SumUp(inside, -mass)
		}
	}
	return norm + math.Log(inside) + slop*(math.Abs(norm)+64)
}
