package formula

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
)

// operator is a P, R or S in a scope.
type operator struct {
	// property has the scope's states as its Roots, unless that is just the initial one.
	property pma.Property
	states   int
	nested   bool
	// indicator is set if the graph settles the property's bound.
	indicator pma.Indicator
	node      *node
	// safe and goal stand for the property's sets, if they are not nil.
	safe, goal *node
	// prepared is nil if the sets are not plain. It has the indicator, if there is one.
	prepared Operator
}

// Qualitative is the indicator that meets a property's bound wherever the probability does, or 0.
func Qualitative(p *pma.Property) pma.Indicator {
	if p.Kind != pma.Until && p.Kind != pma.Next || p.Doubt != 0 {
		return 0
	}
	switch c, threshold := p.Bound.Comparison, p.Bound.Threshold; {
	case threshold == 0 && (c == result.Greater || c == result.LessEqual):
		return pma.Possible
	case threshold == 1 && (c == result.GreaterEqual || c == result.Less):
		return pma.Certain
	}
	return 0
}

func (c *compiler) newOperator(f *pma.Formula, in *scope) (o *operator, err error) {
	o = &operator{property: *f.Property, states: len(in.states), nested: in.nested, indicator: Qualitative(f.Property)}
	if !slices.Equal(in.states, c.initial.states) {
		o.property.Roots = in.states
	}
	c.operators = append(c.operators, o)
	if f.Module != nil {
		o.prepared, err = c.newModule(f.Module, new(o.property))
		return o, err
	}
	if f.Lone() != nil {
		property := o.property
		property.Indicator = o.indicator
		o.prepared, err = c.Prepare(c.ctx, c.Model, &property, o.nested)
		return o, err
	}
	if f.Safe != nil {
		o.safe, err = c.compile(f.Safe, c.everywhere(true))
	}
	if f.Goal != nil && err == nil {
		o.goal, err = c.compile(f.Goal, c.everywhere(true))
	}
	return o, err
}

func (o *operator) limits() span {
	limits := o.property.Quantity.Limits()
	return span{limits.Min, limits.Max}
}

// unit is the size of the differences that matter at the operator's threshold.
func (o *operator) unit() float64 {
	if unit := room(o.property.Bound.Threshold, o.limits()); unit > 0 {
		return unit
	}
	return 1e-12
}

// room is how far a number is from 0 and from the ends of some limits, leaving out those
// that it equals. It is 0 if nothing is left.
func room(x float64, limits span) float64 {
	least := inf
	for _, end := range []float64{0, limits.lo, limits.hi} {
		if distance := math.Abs(x - end); distance > 0 {
			least = min(least, distance)
		} else if distance == 0 && !(limits.lo < x && x < limits.hi) {
			return 0
		}
	}
	if math.IsInf(least, 0) {
		return 0
	}
	return least
}

// judge holds a value of the operator against its bound.
func (o *operator) judge(g algebra, v value) value {
	bound, doubt := o.property.Bound, o.property.Doubt
	lo, hi := exact.Excess(bound.Threshold)
	return g.compare(v, bound.Comparison, g.near(bound.Threshold, span{lo, hi}.add(span{-doubt, doubt})), o.unit())
}

// variant is an operator as an engine gets it. A set has a bit for each state, and is empty
// where the property's own stands.
type variant struct {
	*operator
	numeric    bool
	safe, goal string
}

func packed(truths []value, states int, member func(value) bool) string {
	bits := make([]byte, (states+7)/8)
	for s := range states {
		if member(nth(truths, s)) {
			bits[s/8] |= 1 << (s % 8)
		}
	}
	return string(bits)
}

func unpacked(bits string, states int) []bool {
	set := make([]bool, states)
	for s := range set {
		set[s] = bits[s/8]>>(s%8)&1 == 1
	}
	return set
}

// shelf holds the variants that were last in use, the latest first. A variant is the same
// whenever it is prepared, so no answer depends on what is kept.
type shelf struct {
	sync.Mutex
	entries []*shelved
}

// shelfRoom is enough for a few threads, each with a lower and an upper bound.
const shelfRoom = 6

type shelved struct {
	variant
	// preparing is held until prepared is set, which the shelf's lock guards too.
	preparing sync.Mutex
	prepared  Operator
}

func (s *shelf) entry(v variant) *shelved {
	s.Lock()
	defer s.Unlock()
	entry := &shelved{variant: v}
	if i := slices.IndexFunc(s.entries, func(e *shelved) bool { return e.variant == v }); i >= 0 {
		entry = s.entries[i]
		s.entries = slices.Delete(s.entries, i, i+1)
	}
	s.entries = slices.Insert(s.entries[:min(len(s.entries), shelfRoom-1)], 0, entry)
	return entry
}

func (s *shelf) bytes() (bytes int64) {
	s.Lock()
	defer s.Unlock()
	for _, e := range s.entries {
		if e.prepared != nil {
			bytes += e.prepared.Bytes()
		}
	}
	return bytes
}

func (e *Engine) engineOf(ctx context.Context, v variant) (Operator, error) {
	if v.prepared != nil && !v.numeric {
		return v.prepared, nil
	}
	entry := e.shelf.entry(v)
	entry.preparing.Lock()
	defer entry.preparing.Unlock()
	if entry.prepared != nil {
		return entry.prepared, nil
	}
	// Preparing adds to the functions, which other threads are reading.
	m, property := *e.Model, v.property
	m.Functions = m.Functions.Fork()
	if !v.numeric {
		property.Indicator = v.indicator
	}
	if v.safe != "" {
		property.Safe = unpacked(v.safe, m.States())
	}
	if v.goal != "" {
		property.Goal = unpacked(v.goal, m.States())
	}
	prepared, err := e.Prepare(ctx, &m, &property, v.nested)
	if err == nil {
		e.shelf.Lock()
		defer e.shelf.Unlock()
		entry.prepared = prepared
	}
	return prepared, err
}

// solved is a variant's answer on the cell at hand.
type solved struct {
	request engine.Request
	engine.Diagnosis
	values []value
}

// serves reports whether solving again for another request would gain little.
func (s solved) serves(r engine.Request) bool {
	const near = 4
	return (s.request.Epsilon <= near*r.Epsilon || s.Time <= r.Epsilon) && (s.request.NearOne || !r.NearOne || s.Rounding <= min(r.Epsilon, s.Width/64))
}

// solve encloses a variant in each state of its scope.
func (r *run) solve(v variant, a aim) ([]value, error) {
	request := engine.Request{Box: r.Box, Epsilon: max(min(a.epsilon, 1e300), 1e-140), Progress: r.Progress}
	earlier, again := r.solved[v]
	if v.property.Bound.Comparison != "" {
		request.VerdictOnly = r.VerdictOnly && v.property.Roots == nil && v.prepared != nil
	} else if !a.expects && again {
		a = a.expecting(earlier.values)
	}
	request.Scale, request.NearOne = a.focus(v.property.Quantity)
	if again && earlier.serves(request) {
		return earlier.values, nil
	}
	if v.isModule() {
		request.Seek = r.sought(v.node)
	}
	if v.operator == r.lead {
		request.Scheduler = r.Scheduler
	}
	prepared, err := r.engineOf(r.ctx, v)
	if err != nil {
		return nil, err
	}
	answers, err := prepared.Enclose(r.ctx, []engine.Request{request})
	if err != nil {
		return nil, err
	}
	answer := answers[0]
	if r.seeking != nil && answer.Corner != nil {
		r.seeking.corners[v.node] = answer.Corner
	}
	if v.property.Roots == nil {
		answer.Each = []result.Enclosure{answer.Enclosure}
	}
	if len(answer.Each) != v.states {
		return nil, &query.Error{Place: v.property.Place, Hint: "use the default engine",
			Cause: fmt.Sprintf("this engine answers %s in the initial state alone, and a filter or an enclosing operator asks for others", v.property.Formula)}
	}
	values, cause := make([]value, v.states), blameOf(answer.Diagnosis)
	for i, e := range answer.Each {
		values[i] = r.enclosed(e, v.limits(), cause)
	}
	r.solved[v], r.steps, r.learned = solved{request, answer.Diagnosis, values}, r.steps+answer.Steps, true
	return values, nil
}

// operator evaluates an Operator node.
func (r *run) operator(n *node, a aim) ([]value, error) {
	o := n.operator
	small, large := variant{operator: o}, variant{operator: o}
	var cause blame
	for _, set := range []struct {
		truth        *node
		small, large *string
	}{{o.safe, &small.safe, &large.safe}, {o.goal, &small.goal, &large.goal}} {
		if set.truth == nil {
			continue
		}
		truths, err := r.evaluate(set.truth, a.ofTruth(n.boolean))
		if err != nil {
			return nil, err
		}
		*set.small = packed(truths, r.Model.States(), value.holds)
		*set.large = packed(truths, r.Model.States(), func(t value) bool { return !t.fails() })
		cause = cause.plus(doubtOf(truths))
	}
	if !n.boolean {
		return r.bracket(small, large, cause, a)
	}
	a = aim{epsilon: a.epsilon * o.unit()}
	values, err := r.bracket(small, large, cause, a)
	truths := each(values, func(v value) value { return o.judge(r.algebra, v) })
	if err != nil || o.indicator == 0 || !slices.ContainsFunc(truths, func(t value) bool { return !t.settled() }) {
		return truths, err
	}
	// The graph may change on the cell. The probability can still show that this does not matter.
	small.numeric, large.numeric = true, true
	if values, err = r.bracket(small, large, cause, a); err != nil {
		return nil, err
	}
	for i, t := range truths {
		if t.settled() {
			continue
		}
		if truths[i] = o.judge(r.algebra, values[i]); !truths[i].settled() {
			truths[i].blame = truths[i].blame.of(1).plus(t.blame.of(1)).of(truths[i].width())
		}
	}
	return truths, nil
}

// bracket encloses an operator whose sets lie between those of two variants.
//
// A path that satisfies an until, a next or a goal does so for larger sets too, and it meets
// a larger goal no later. That holds under each scheduler, and so for the best and the worst.
func (r *run) bracket(small, large variant, cause blame, a aim) ([]value, error) {
	if small == large {
		return r.solve(small, a)
	}
	if small.property.Kind == pma.Reach && small.limits().lo < 0 {
		// With rewards of either sign, stopping sooner may earn more or less.
		return slices.Repeat([]value{r.flat(small.limits(), cause)}, small.states), nil
	}
	low, err := r.solve(small, a)
	if err != nil {
		return nil, err
	}
	high, err := r.solve(large, a)
	if err != nil {
		return nil, err
	}
	values := make([]value, len(low))
	for i := range values {
		values[i] = r.between(low[i], high[i], cause)
	}
	return values, nil
}

// doubtOf blames the truths that are not settled, each alike.
func doubtOf(truths []value) (cause blame) {
	for _, t := range truths {
		if !t.settled() {
			cause = cause.plus(t.spread().of(1))
		}
	}
	return cause
}
