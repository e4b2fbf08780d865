package solver

import (
	"cmp"
	"context"
	"math"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/taylor"
	"github.com/parlift/parlift/solver/internal/team"
	"github.com/parlift/parlift/solver/internal/welldefined"
)

// boundedProbability is true of the properties that both engines take.
func boundedProbability(p *pma.Property) bool {
	return p.Kind == pma.Until && p.Indicator == 0 && p.To <= math.MaxFloat64
}

// optionsFor finds out what preparing a property needs to know of the region.
func optionsFor(header result.Header, m *pma.Model, property *pma.Property) (o prepare.Options, err error) {
	o.Optimum = func(hasChoices bool) (query.Extremum, error) { return optimum(header.Question, property, hasChoices) }
	if header.Question.Engine == query.Discretize {
		if m.Discrete() {
			err = &query.Error{Place: "--engine", Hint: "leave out --engine discretize", Cause: "the discretization engine is for continuous time, and the model's is discrete"}
		} else if !boundedProbability(property) || property.Roots != nil {
			err = &query.Error{Place: "--engine", Hint: "leave out --engine discretize",
				Cause: "the discretization engine takes only the probability of reaching a goal by a deadline, from one state, and not " + property.Formula}
		}
		return o, err
	}
	if o.Positive = welldefined.Positive(m, header.Region); boundedProbability(property) {
		return o, nil
	}
	o.Vanishing = make([]bool, len(m.Weights))
	for w, t := range m.Weights {
		o.Vanishing[w] = !t.IsConstant() && !o.Positive(pma.Term{Factor: math.Copysign(1, t.Factor), Node: t.Node})
	}
	if property.Reward != nil {
		for _, r := range rangesOf(m, header.Region, property.Reward.Terms) {
			var sign int8
			if r.Min >= 0 {
				sign = 1
			} else if r.Max <= 0 {
				sign = -1
			}
			o.Signs, o.Deficit = append(o.Signs, sign), max(o.Deficit, -r.Min)
		}
	}
	if m.Discrete() && (property.Kind == pma.Cumulative || property.Kind == pma.Instantaneous) && !(o.Deficit < 1e100) {
		return o, errExtremeReward
	}
	return o, nil
}

// rangesOf bounds some functions on a region, up to the rounding of their factors.
func rangesOf(m *pma.Model, area region.Region, terms []pma.Term) []region.Interval {
	ranges, on := make([]region.Interval, len(terms)), m.Functions.On(area.Hull())
	for i, t := range terms {
		ranges[i] = region.Interval{Min: math.Inf(-1), Max: math.Inf(1)}
		if t.IsConstant() {
			ranges[i] = region.Interval{Min: t.Factor, Max: t.Factor}
		} else if span := on.Of(t); span.Defined() {
			if ranges[i].Min, ranges[i].Max = span.Bounds(); span.NonNegative() {
				ranges[i].Min = max(ranges[i].Min, 0)
			}
		}
	}
	return ranges
}

// uniformization is the Taylor engine's for a plan, which takes a reward as the probability of a rare event.
type uniformization struct {
	*taylor.Engine
	// That probability is about 2^exponent times a reward, whose threshold is given.
	reward    bool
	exponent  int
	threshold float64
	// offset is taken from the reward at last.
	offset float64
}

// newUniformization is nil if the plan is not for it.
func newUniformization(plan *prepare.Plan, header result.Header, pool *team.Pool) *uniformization {
	if plan.Endless != nil || plan.Later != nil && !plan.Steps {
		return nil
	}
	if header.Quantity.Probability() {
		return &uniformization{Engine: taylor.New(plan, header, pool)}
	}
	var greatest float64
	for _, r := range rangesOf(plan.Model, header.Region, plan.Amounts) {
		greatest = max(greatest, r.Max*(1+8*poly.Unit))
	}
	scaled, exponent := plan.AsProbability(greatest)
	if scaled == nil {
		return nil
	}
	threshold := cmp.Or(math.Abs(header.Bound.Threshold), greatest)
	header.Bound = result.Bound{}
	return &uniformization{taylor.New(scaled, header, pool), true, exponent, threshold + plan.Offset, plan.Offset}
}

func (u *uniformization) enclose(ctx context.Context, r engine.Request) (engine.Answer, error) {
	answers, err := u.Enclose(ctx, []engine.Request{u.request(r)})
	if err != nil {
		return engine.Answer{}, err
	}
	return u.answer(answers[0]), nil
}

// request is the one for the probability.
func (u *uniformization) request(r engine.Request) engine.Request {
	if u.reward {
		r.Epsilon, r.Scale = math.Ldexp(r.Epsilon, u.exponent), math.Ldexp(cmp.Or(r.Scale, u.threshold), u.exponent)
	}
	return r
}

// answer takes the one for the probability.
func (u *uniformization) answer(a engine.Answer) engine.Answer {
	if !u.reward {
		return a
	}
	d := a.Diagnosis
	a.Enclosure = u.earned(a.Enclosure)
	for i, e := range a.Each {
		a.Each[i] = u.earned(e)
	}
	a.Diagnosis.Width, a.Diagnosis.Time, a.Diagnosis.Rounding = math.Ldexp(d.Width, -u.exponent), math.Ldexp(d.Time, -u.exponent), math.Ldexp(d.Rounding, -u.exponent)
	return a
}

// earned is the reward that goes with a probability. Scaling by a power of 2 is exact, but for
// coefficients that underflow, and the probability's own floor is far above those.
func (u *uniformization) earned(e result.Enclosure) result.Enclosure {
	hi := poly.SumUp(e.Hi, 2*prepare.Shortfall*(poly.Norm(e.Coefficients)+e.Hi))
	out := result.Enclosure{Lo: math.Ldexp(e.Lo, -u.exponent), Hi: math.Ldexp(hi, -u.exponent)}
	for _, c := range e.Coefficients {
		out.Coefficients = append(out.Coefficients, math.Ldexp(c, -u.exponent))
	}
	if u.offset == 0 {
		return out
	}
	if out.Coefficients == nil {
		out.Coefficients = []float64{0}
	}
	out.Coefficients[0] -= u.offset
	rounding := 2 * poly.Unit * math.Abs(out.Coefficients[0])
	out.Lo, out.Hi = -poly.SumUp(-out.Lo, rounding), poly.SumUp(out.Hi, rounding)
	return out
}

func (u *uniformization) propose(ctx context.Context, c engine.Candidate) (*engine.Scheduler, error) {
	if u.reward {
		c.Epsilon = math.Ldexp(c.Epsilon, u.exponent)
	}
	return u.Propose(ctx, c)
}
