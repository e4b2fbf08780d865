package implicit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// march takes a solve through one system, span by span.
type march struct {
	*solve
	step
	index   int
	margins *margins
	fitting *kernel.Mixture
	// allowed is the error that the whole system may cause, and time how far it has come.
	allowed, time float64
	// pending is a span that has been guessed and not yet certified.
	pending *certify.Span
	// considered are the last picks that importance was found for.
	considered []int32
	// least, if not nil, is the importance below which no slot falls.
	least []float64
	// changes has the times at which each instant slot's pick changed last, and before that.
	changes [][2]float64
}

func (s *solve) newMarch(index int) *march {
	l := s.layouts[index]
	m := &march{solve: s, index: index, step: step{layout: l, set: s.engine.set, importance: l.recurring(slices.Clone(s.traffic[index].occupancy))}}
	m.margins, m.fitting = newMargins(l, s.cell), kernel.Dense(len(s.nodes), len(s.nodes), s.stride)
	m.picks = slices.Clone(l.ChoiceStart[l.FirstInstant:l.Slots()])
	m.allowed = max(min(s.epsilon, s.relative*m.sketch(nil).value(s.traffic[index].occupancy, s.nodes[0].start))/float64(len(l.Wanted())), leastAllowed)
	m.changes = slices.Repeat([][2]float64{{math.Inf(-1), math.Inf(-1)}}, len(m.picks))
	if s.wary {
		m.expectStalling()
	}
	return m
}

func (m *march) sketch(picks []int32) sketch {
	return sketch{layout: m.layout, weights: m.mean.weights, amounts: m.mean.amounts, picks: picks}
}

// run guesses and certifies all spans of the system.
func (m *march) run() error {
	length := max(min(4/m.margins.fastest, m.duration()), shortestSpan*m.duration())
	limits := []engine.Slice{{Until: m.duration(), Picks: m.picks}}
	if m.claim.Scheduler != nil {
		limits = m.claim.Scheduler.Slices[m.index]
	}
	for _, limit := range limits {
		if m.picks = limit.Picks; len(m.deciding) > 0 {
			m.consider(m.picks)
		}
		for err := m.settle(); m.time < limit.Until; {
			if err == nil {
				length, err = m.cover(length, limit.Until)
			}
			if err != nil {
				return err
			}
		}
	}
	if m.index == len(m.layouts)-1 {
		if err := m.close(); err != nil {
			return err
		}
	}
	return m.certify()
}

// leastAllowed is an error that the proof cannot tell from underflow.
const leastAllowed = 1e-150

// shortestSpan is in units of the duration. What happens within less cannot matter.
const shortestSpan = 1e-14

// cover finds the next span, of about a length, and returns a length for the one after.
func (m *march) cover(length, limit float64) (next float64, err error) {
	const order, leeway, mostSwitches = kernel.Line, 3, 16
	for switches, cut := 0, false; ; {
		until := m.time + length
		if until > limit || !cut && until > limit-length/8 {
			until = limit
		}
		m.length = until - m.time
		noise := m.noise()
		m.tolerance = max(m.allowed*(1.0/32+m.length/m.duration()/2)/m.length, noise)
		residual, err := m.try()
		if err != nil {
			return 0, err
		}
		fits := math.Pow(m.tolerance/residual, 1.0/order)
		shortest := m.length <= 2*shortestSpan*m.duration()
		if residual > leeway*m.tolerance && !shortest {
			length, cut = m.length*max(0.8*fits, 0.1), true
			continue
		}
		r := review{late: m.picks}
		bearable := m.tolerance + residual
		if m.chooses() {
			// A slight advantage counts often if it leads into a fast cycle.
			if r = m.review(bearable); !slices.Equal(r.tempting, m.picks) && m.consider(r.tempting) {
				r = m.review(bearable)
			}
			if len(m.nodes) > 1 {
				bearable = max(bearable, 0.1*(m.inherent/m.length+r.inherent))
			}
		}
		switch {
		case shortest || max(r.loss, r.window) <= leeway*bearable:
			// Where fast parts die out, each span may be in proportion to the time gone by.
			next = m.length * min(0.9*fits*math.Pow(until/max(m.time, until/4), 0.75), 4)
			if cut || until == limit {
				next = max(next, min(length, 4*m.length))
			}
			m.note(residual, noise, r)
			m.accept(until)
			return next, m.pick(r.late)
		case r.gain > bearable/4 && switches < mostSwitches:
			if switches, err = switches+1, m.pick(r.early); err != nil {
				return 0, err
			}
		case r.loss > leeway*bearable && r.cut > 0 && r.cut < 0.999:
			length, cut = m.length*r.cut, true
		default:
			length, cut = m.length/2, true
		}
		length = max(length, shortestSpan*m.duration())
	}
}

func (m *march) chooses() bool { return m.claim.Scheduler == nil && len(m.deciding) > 0 }

// noise is the residual that rounding the values causes.
func (m *march) noise() (noise float64) {
	for slot := prepare.FirstTimed; slot < m.Slots(); slot++ {
		var size float64
		for _, n := range []*node{m.nodes[0], m.nodes[len(m.nodes)-1]} {
			size = max(size, math.Abs(n.start[slot])+math.Abs(n.slope[slot])*m.length)
		}
		noise += m.importance[slot] * (size*(m.margins.exit[slot]+1/m.horizon()) + math.Abs(m.gain(m.taken(slot, m.picks), m.mean.amounts)))
	}
	return 16 * poly.Unit * noise
}

// try solves the step at every node, while the span before it is certified. It
// returns the greatest residual.
func (m *march) try() (residual float64, err error) {
	m.team.Run(1+len(m.pairs), func(part int) {
		if part == 0 {
			err = m.certify()
		} else if m.ctx.Err() == nil {
			m.step.solve(&m.pairs[part-1])
		}
	})
	solved := true
	for _, p := range m.pairs {
		m.work, solved = m.work+p.work, solved && p.solved
	}
	for _, n := range m.nodes {
		residual = max(residual, n.residual)
	}
	m.tries++
	switch {
	case m.ctx.Err() != nil:
		return 0, m.ctx.Err()
	case err != nil:
		return 0, err
	case float64(m.work) > m.budget:
		return 0, ErrCostly
	case m.tries > mostTries || m.length == 0 && !solved || !(residual <= math.MaxFloat64):
		return 0, ErrUnproven
	case !solved:
		// Shorter spans are easier to iterate.
		return max(residual, 1e6*m.tolerance), nil
	}
	return residual, nil
}

// mostTries ends a solve whose spans will not grow.
const mostTries = 100_000

// settle gives the instant slots the values that go with the timed ones and the picks.
func (m *march) settle() error {
	if m.Slots() == m.FirstInstant {
		return nil
	}
	m.length, m.tolerance = 0, m.allowed/m.horizon()/64
	if _, err := m.try(); err != nil {
		return err
	}
	for _, n := range m.nodes {
		m.advance(n)
	}
	return nil
}

// pick changes the picks.
func (m *march) pick(picks []int32) error {
	if slices.Equal(picks, m.picks) {
		return nil
	}
	for i, pick := range picks {
		if pick != m.picks[i] {
			m.changes[i] = [2]float64{m.time, m.changes[i][0]}
		}
	}
	m.picks = picks
	m.consider(picks)
	return m.settle()
}

// consider makes the slots important to which some picks lead, unless it has just
// done so. What was important before fades, unless the present picks lead there.
func (m *march) consider(picks []int32) bool {
	if slices.Equal(picks, m.considered) {
		return false
	}
	importance := m.sketch(picks).occupancy(m.traffic[m.index].start)
	if m.considered = picks; slices.Equal(picks, m.picks) {
		m.traffic[m.index].occupancy = slices.Clone(importance)
	}
	for slot, taken := range m.traffic[m.index].occupancy {
		importance[slot] = max(importance[slot], taken, m.importance[slot]/2)
		if m.least != nil {
			importance[slot] = max(importance[slot], m.least[slot])
		}
	}
	m.importance = m.recurring(importance)
	return true
}

// expectStalling makes each slot as important as if every run that visits it stayed
// there. A scheduler may do that, and which does is known only later in the march.
func (m *march) expectStalling() {
	m.least = make([]float64, m.Slots())
	for slot, importance := range m.importance {
		if m.least[slot] = min(importance*(1+m.margins.exit[slot]*m.horizon()), 1); slot >= int(m.FirstInstant) {
			m.least[slot] = min(importance*m.horizon(), 1) * m.margins.fastest
		}
		m.importance[slot] = max(importance, m.least[slot])
	}
}

// note adds a span to the estimates of where the error comes from.
func (m *march) note(residual, noise float64, r review) {
	m.fromTime += m.length * (max(residual-noise, 0) + r.loss + r.window)
	m.fromRounding += m.length * noise
	if m.spans++; m.tolerance <= noise || m.allowed <= leastAllowed {
		m.floored++
	}
	m.inherent += m.length * r.inherent
	for axis, blame := range r.blame {
		m.blame[axis] += m.length * blame
	}
}

// accept makes the step that was tried the next span.
func (m *march) accept(until float64) {
	if m.proof != nil {
		block := len(m.nodes) * kernel.Line
		clear(m.guess)
		for slot := range int(m.Slots()) {
			m.set.Mix(m.fitting, m.guess[slot*block:], m.fit, m.lines[slot*kernel.Line:])
		}
		m.pending = &certify.Span{Until: until, Values: m.guess, Picks: m.picks}
	}
	for _, n := range m.nodes {
		m.advance(n)
	}
	if m.recorded != nil && m.length > 0 {
		list := &m.recorded.Slices[m.index]
		if n := len(*list); n > 0 && slices.Equal((*list)[n-1].Picks, m.picks) {
			*list = (*list)[:n-1]
		}
		*list = append(*list, engine.Slice{Until: until, Picks: m.picks})
	}
	m.time = until
	if m.progress != nil {
		// Spans grow about geometrically.
		decades := math.Log(2 + m.margins.fastest*m.horizon())
		m.progress((float64(m.index) + max(1+math.Log(until/m.horizon())/decades, 0)) / float64(len(m.layouts)))
	}
}

// close resolves the instant slots at the moment when no time has passed.
func (m *march) close() error {
	const mostRounds = 100
	if err := m.certify(); err != nil {
		return err
	}
	if m.claim.Scheduler != nil {
		m.picks = m.claim.Scheduler.First
	}
	instant := slices.Max(m.Wanted()) >= m.FirstInstant
	for round := 0; instant; round++ {
		m.importance = m.sketch(m.picks).occupancy(m.traffic[m.index].start)
		if err := m.settle(); err != nil {
			return err
		}
		if !m.chooses() {
			break
		}
		if err := m.settle(); err != nil {
			return err
		}
		r := m.review(0)
		if slices.Equal(r.early, m.picks) || round == mostRounds || r.gain*m.horizon() < m.allowed/1024 {
			m.inherent += r.inherent * m.horizon()
			for axis, blame := range r.blame {
				m.blame[axis] += blame * m.horizon()
			}
			break
		}
		m.picks = r.early
	}
	if m.recorded != nil {
		m.recorded.First = m.picks
	}
	if instant {
		for _, n := range m.nodes {
			for slot := range m.Slots() {
				*lineOf(n.lines, slot) = line{n.start[slot]}
			}
		}
		m.accept(m.time)
	}
	return nil
}

// size is more than any value is likely to be.
func (m *march) size() float64 {
	if m.Gains == nil && m.Finals == nil {
		return 1
	}
	return (1 + floats.Norm(m.mean.amounts, math.Inf(1))) * (1 + m.duration()*(1+m.margins.fastest))
}

// certify takes the proof through the pending span.
func (m *march) certify() error {
	const hopeless = 100
	span := m.pending
	if m.pending = nil; span == nil {
		return nil
	}
	m.margins.solver.Work = 0
	if m.spoil != nil {
		m.spoil(span)
	}
	d := m.proof.Examine(*span)
	if d == nil || !m.margins.find(d, m.importance) || !m.proof.Accept(m.margins.first, m.margins.last) {
		return ErrUnproven
	}
	m.expected += m.margins.collected()
	if floats.Dot(m.importance[:m.FirstInstant], m.margins.last[:m.FirstInstant]) > hopeless*m.size() {
		return ErrUnproven
	}
	m.work += m.margins.solver.Work + int64(len(m.nodes)*(len(m.Arcs)+(3*len(m.nodes)+24)*int(m.Slots())))
	return nil
}
