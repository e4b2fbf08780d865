package region

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/base/prior"
	"github.com/parlift/parlift/pkg/query"
)

// Prior is the distribution of one parameter. That of a pinned one is zero.
type Prior struct {
	// Family, A and B are as in "lognormal(1e-5,3)".
	Family string  `json:"family,omitempty"`
	A      float64 `json:"a,omitempty"`
	B      float64 `json:"b,omitempty"`
	// Within is the range on which the distribution is conditioned, or else its support.
	Within Interval `json:"within,omitzero"`
	// Norm bounds from above the logarithm of the divisor of its density.
	Norm float64 `json:"norm,omitempty"`
}

func (p Prior) law() prior.Law { return prior.Law{Family: p.Family, A: p.A, B: p.B} }

// String has the form of a query.Question's Prior, and adds any range on which it is conditioned.
func (p Prior) String() string {
	if lo, hi := p.law().Support(); p.Within != (Interval{lo, hi}) {
		return fmt.Sprintf("%v within %g:%g", p.law(), p.Within.Min, p.Within.Max)
	}
	return p.law().String()
}

const (
	// usualTail is the probability that the region leaves out at each open end of a prior.
	usualTail = 1e-7
	// leastMass is the least part of a prior that a range may hold, and mostTail the most that floats may fail to reach.
	leastMass, mostTail = 1e-3, 1e-5
)

func priorFault(hint, format string, args ...any) error {
	return &query.Error{Place: "--prior", Cause: fmt.Sprintf(format, args...), Hint: hint}
}

// underPriors gives every parameter a prior: the one that the question names, or else
// one that is uniform on its axis.
func underPriors(q query.Question) (r Region, err error) {
	r.Boxes = []Box{{}}
	if strings.TrimSpace(q.Region) != "" || q.Prior == "" {
		if r, err = Parse(q.Region); err != nil {
			return r, err
		} else if len(r.Boxes) > 1 {
			return r, &query.Error{Place: "--region", Cause: "priors are independent, so they need a region of one box"}
		}
	}
	var list []prior.Named
	if q.Prior != "" {
		named, fault := prior.Parse(q.Prior)
		if list = named; fault != nil {
			return r, (*query.Error)(fault)
		}
	}
	tail, logs := usualTail, slices.DeleteFunc([]string{q.Log}, func(s string) bool { return strings.TrimSpace(s) == "" })
	if q.Coverage > 0 {
		tail = max(min(tail, (1-q.Coverage)/float64(8*len(list))), 1e-11)
	}
	r.Priors = make([]Prior, len(r.Parameters))
	for _, p := range list {
		if err := r.addPrior(p, tail); err != nil {
			return r, err
		} else if p.Logarithmic() {
			logs = append(logs, p.Name)
		}
	}
	if r, err = r.WithLog(strings.Join(logs, ",")); err != nil {
		return r, err
	}
	for axis, side := range r.Boxes[0] {
		if p := &r.Priors[axis]; p.Family == "" && side.Width() > 0 {
			*p = Prior{Family: prior.Uniform, A: side.Min, B: side.Max, Within: side}
			if r.Log.Of(axis) == Logarithmic {
				p.Family = prior.LogUniform
			}
		}
	}
	return r.Normed()
}

func (r *Region) addPrior(p prior.Named, tail float64) error {
	var within, side Interval
	within.Min, within.Max = p.Support()
	axis := slices.Index(r.Parameters, p.Name)
	if axis < 0 {
		axis = len(r.Parameters)
		r.Parameters, r.Boxes[0], r.Priors = append(r.Parameters, p.Name), append(r.Boxes[0], side), append(r.Priors, Prior{})
	} else {
		within = Interval{max(within.Min, r.Boxes[0][axis].Min), min(within.Max, r.Boxes[0][axis].Max)}
	}
	var mass float64
	if within.Min < within.Max {
		_, mass = p.Quantiles(within.Min, within.Max)
	}
	if !(mass >= leastMass) {
		return priorFault("a range in --region cuts a prior, and so does 0 a normal one", "less than %g%% of %v is left for %s", 100*leastMass, p.Law, p.Name)
	}
	side.Min, side.Max = p.Trimmed(within.Min, within.Max, tail)
	if _, kept := p.Quantiles(side.Min, side.Max); !(kept >= mass*(1-mostTail)) {
		return priorFault("make 1-"+p.Name+" the parameter", "too much of %v lies nearer to 1 than %s can be resolved", p.Law, p.Name)
	}
	r.Boxes[0][axis], r.Priors[axis] = side, Prior{Family: p.Family, A: p.A, B: p.B, Within: within}
	return nil
}

// Normed is the region with the Norm of each prior computed anew. The error is a
// *query.Error, if the priors do not fit the region.
func (r Region) Normed() (Region, error) {
	if len(r.Priors) == 0 {
		r.Priors = nil
		return r, nil
	} else if len(r.Boxes) != 1 || len(r.Priors) != len(r.Parameters) {
		return r, priorFault("", "the priors are not those of one box")
	}
	r.Priors = slices.Clone(r.Priors)
	for axis, side := range r.Boxes[0] {
		p, scale := &r.Priors[axis], r.Log.Of(axis)
		if side.Width() == 0 && *p == (Prior{}) {
			continue
		}
		law := p.law()
		lo, hi := law.Support()
		if flaw := law.Flaw(); flaw != "" {
			return r, priorFault("", "%s: in %v, %s", r.Parameters[axis], law, flaw)
		} else if !slices.IsSorted([]float64{lo, p.Within.Min, side.Min, side.Max, p.Within.Max, hi}) || side.Width() == 0 || law.Logarithmic() && scale == Linear {
			return r, priorFault("", "%v does not fit the axis of %s", law, r.Parameters[axis])
		}
		p.Norm = law.Norm(bool(scale), p.Within.Min, p.Within.Max, func(lo, hi float64) float64 { return scale.Length(Interval{lo, hi}) })
	}
	return r, nil
}

// piece is nil for a pinned parameter.
func (r Region) piece(axis int, side Interval) *prior.Piece {
	p, scale := r.Priors[axis], r.Log.Of(axis)
	if p.Family == "" {
		return nil
	}
	return p.law().Along(bool(scale), p.Norm).Piece(side.Min, scale.Length(side))
}

// probability is a lower bound on that of a box. The ends of neighbours are the same floats, so
// their probabilities add up.
func (r Region) probability(box Box) float64 {
	product := 1.0
	for axis, side := range box {
		if piece := r.piece(axis, side); piece != nil {
			mass, _ := piece.Mass()
			product *= min(mass, 1) * (1 - 2*poly.Unit)
		}
	}
	if !(product >= 0x1p-1000) {
		return 0
	}
	return product
}

// Tails bounds from above the probability that the priors give to valuations outside the region.
func (r Region) Tails() float64 {
	for axis, p := range r.Priors {
		if p.Family != "" && p.Within != r.Boxes[0][axis] {
			return math.Min(poly.SumUp(1, -r.probability(r.Boxes[0])), 1)
		}
	}
	return 0
}
