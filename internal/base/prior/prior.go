// Package prior has the distributions that a parameter may be given: how they are
// written, their quantiles, which are estimates, and proven bounds on their masses.
package prior

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"
)

// The families.
const (
	Uniform    = "uniform"    // from A to B
	LogUniform = "loguniform" // from A to B
	LogNormal  = "lognormal"  // median A, error factor B
	Normal     = "normal"     // mean A, standard deviation B, before it is cut at 0
	Gamma      = "gamma"      // shape A, rate B
	Beta       = "beta"       // shapes A and B
)

var families = []string{Uniform, LogUniform, LogNormal, Normal, Gamma, Beta}

var arguments = map[string]string{
	Uniform: "min,max", LogUniform: "min,max", LogNormal: "median,error factor", Normal: "mean,standard deviation", Gamma: "shape,rate", Beta: "alpha,beta",
}

// z95 is the 95th percentile of the standard normal distribution.
const z95 = 1.6448536269514727148638489079916

// These limits keep quantiles within the floats, and densities away from their rounding.
const (
	leastShape, mostShape = 0.1, 1e6
	leastSize, mostSize   = 1e-100, 1e100
	leastSpread           = 1e-6
	mostFactor            = 1e6
)

// Law is a distribution.
type Law struct {
	Family string
	A, B   float64
}

func (l Law) String() string { return fmt.Sprintf("%s(%s,%s)", l.Family, shortest(l.A), shortest(l.B)) }

func shortest(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// Flaw says why a law is none, or is "".
func (l Law) Flaw() string {
	within := func(x, lo, hi float64) bool { return lo <= x && x <= hi }
	outside := func(what string, lo, hi float64) string {
		return fmt.Sprintf("%s must lie between %g and %g", what, lo, hi)
	}
	switch f, a, b := l.Family, l.A, l.B; {
	case arguments[f] == "":
		return "the distribution is unknown"
	case f == Gamma && !within(a, leastShape, mostShape), f == Beta && !(within(a, leastShape, mostShape) && within(b, leastShape, mostShape)):
		return outside("a shape", leastShape, mostShape)
	case f == Gamma && !within(b, leastSize, mostSize):
		return outside("the rate", leastSize, mostSize)
	case f == LogNormal && !within(a, leastSize, mostSize):
		return outside("the median", leastSize, mostSize)
	case f == LogNormal && !within(b, 1+leastSpread, mostFactor):
		return outside("the error factor, which is the 95th percentile over the median,", 1+leastSpread, mostFactor)
	case f == Normal && !(within(b, leastSize, mostSize) && b >= leastSpread*math.Abs(a)):
		return outside("the standard deviation", max(leastSize, leastSpread*math.Abs(a)), mostSize)
	case f == LogUniform && !(a >= leastSize && b <= mostSize), f == Uniform && !(a >= -mostSize && b <= mostSize):
		return outside("the ends", map[string]float64{Uniform: -mostSize, LogUniform: leastSize}[f], mostSize)
	case l.Flat() && !(a < b):
		return "the first end must lie below the second"
	}
	return ""
}

// Flat is true of the laws that are uniform on some scale.
func (l Law) Flat() bool { return l.Family == Uniform || l.Family == LogUniform }

// Logarithmic is true of a law whose density is smoother in log x.
func (l Law) Logarithmic() bool {
	return l.Family == LogUniform || l.Family == LogNormal || l.Family == Gamma || l.Family == Beta && (l.A < 1 || l.B > 10*l.A)
}

// Support holds all that can be drawn.
func (l Law) Support() (lo, hi float64) {
	switch {
	case l.Flat():
		return l.A, l.B
	case l.Family == Beta:
		return 0, 1
	}
	return 0, math.Inf(1)
}

func (l Law) sigma() float64 { return math.Log(l.B) / z95 }

type distribution interface {
	CDF(x float64) float64
	Quantile(p float64) float64
}

// distribution is for a law that is not Flat. A normal one is not cut.
func (l Law) distribution() distribution {
	switch l.Family {
	case LogNormal:
		return distuv.LogNormal{Mu: math.Log(l.A), Sigma: l.sigma()}
	case Normal:
		return distuv.Normal{Mu: l.A, Sigma: l.B}
	case Gamma:
		return checked{distuv.Gamma{Alpha: l.A, Beta: l.B}, (2*l.A + 100) / l.B}
	}
	return checked{distuv.Beta{Alpha: l.A, Beta: l.B}, 1}
}

// checked holds quantiles against the distribution function, and bisects where they miss. The
// library's inverse of beta(1,300) is far off in the upper tail.
type checked struct {
	distribution
	most float64
}

func (c checked) Quantile(p float64) float64 {
	if x := c.distribution.Quantile(p); math.Abs(c.CDF(x)-p) <= 1e-9*min(p, 1-p)+1e-15*p {
		return x
	}
	// The bits of positive floats are in their order.
	lo, hi := uint64(0), math.Float64bits(c.most)
	for hi-lo > 1 {
		if mid := lo + (hi-lo)/2; c.CDF(math.Float64frombits(mid)) < p {
			lo = mid
		} else {
			hi = mid
		}
	}
	return math.Float64frombits(hi)
}

// Quantiles estimates those of the law, given that its value lies within a part of its support.
// It also estimates the probability of that.
func (l Law) Quantiles(lo, hi float64) (quantile func(p float64) float64, mass float64) {
	switch l.Family {
	case Uniform:
		return func(p float64) float64 { return min(lo+p*(hi-lo), hi) }, (hi - lo) / (l.B - l.A)
	case LogUniform:
		length := math.Log(hi) - math.Log(lo)
		return func(p float64) float64 { return min(max(math.Exp(math.Log(lo)+p*length), lo), hi) }, length / (math.Log(l.B) - math.Log(l.A))
	}
	d, from, to := l.distribution(), 0.0, 1.0
	if from = d.CDF(lo); hi <= math.MaxFloat64 {
		to = d.CDF(hi)
	}
	return func(p float64) float64 { return min(max(d.Quantile(min(from+p*(to-from), 1)), lo), hi) }, to - from
}

// Trimmed leaves out about a part of the law at each end of a range at which the support ends.
func (l Law) Trimmed(lo, hi, part float64) (from, to float64) {
	if l.Flat() {
		return lo, hi
	}
	quantile, _ := l.Quantiles(lo, hi)
	from, to = max(quantile(part), 1e-280), quantile(1-part)
	// Ends of few digits read better. They move outward by less than a hundredth of the room.
	from -= math.Mod(from, step(min(from-lo, to-from)))
	room := step(min(hi-to, to-from, to))
	from, to = tidy(from), tidy(to+room-math.Mod(to, room))
	// An end that the user chose stays, unless the law has next to nothing there.
	least, most := l.Support()
	if !(from > lo) || lo > least && from-lo < (to-from)/1000 {
		from = max(lo, 1e-280)
	}
	if !(to < hi) || hi < most && hi-to < (to-from)/1000 {
		to = hi
	}
	if l.Family == Beta {
		to = min(to, 1-1e-13)
	}
	return from, to
}

func step(room float64) float64 { return math.Pow(10, math.Floor(math.Log10(room))-2) }

func tidy(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', 13, 64), 64)
	return x
}
