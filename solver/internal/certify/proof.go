package certify

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// Side is a direction in which the true values may lie from the guess.
type Side int

// The sides.
const (
	Below Side = -1
	Both  Side = 0
	Above Side = 1
)

// Claim is what is to be proven.
type Claim struct {
	// Optimum is Above for the scheduler that maximizes the plan's value, and Below
	// for the one that minimizes it.
	Optimum Side
	// Scheduler, if not nil, takes its place.
	Scheduler *engine.Scheduler
	// Side is where the error is to be bounded.
	Side Side
}

// Span is a guess for a stretch of time. Stretches go backward from the End of
// each system, and leave no gap. If a wanted slot is instant, a last one of
// length 0 stands for the moment at which no time has passed.
type Span struct {
	// Until is the time that is left to the system's End when the span ends.
	Until float64
	// Values has a block for each slot, and in it a line for each term of the space,
	// with the Chebyshev coefficients in time.
	Values []float64
	// Picks has a choice for each instant slot, unless the claim has a scheduler.
	Picks []int32
}

// Demand is what a bound on the error must meet over a span. The bound is a
// number for each slot at the span's first moment and at its last, and linear in
// between. With Growth taken at either moment, it must be that
//
//	first ≥ Floor, last ≥ 0, and both are 0 in absorbing slots
//	Length·Growth ≤ last − first   in a timed slot
//	Growth ≤ 0                     for each choice of an instant slot
type Demand struct {
	System *prepare.System
	Length float64
	Floor  []float64
	// Residuals has a number for each choice, which is Ignored if it makes no demand.
	Residuals []float64
}

// Ignored is the residual of a choice that a claim does not depend on.
var Ignored = math.Inf(-1)

// Proof takes the spans of a guess in turn.
type Proof struct {
	*residuals
	claim Claim
	// The proof has reached this time in this system.
	system int
	time   float64
	done   bool
	// The true values are then within errors of these polynomials.
	values, errors []float64

	// open says that the following belong to a span that waits for its bound.
	open         bool
	demand       Demand
	until        float64
	ends, slacks []float64
}

// Begin starts a proof at the End of the first system. A cell that leans has its own side.
func (c *Cell) Begin(claim Claim) *Proof {
	if c.leaning != nil {
		claim.Side = c.leaning.side
	}
	p, slots, choices, n := &Proof{residuals: newResiduals(c), claim: claim}, 0, 0, c.space.Terms()
	for _, s := range c.plan.Systems {
		slots, choices = max(slots, int(s.Slots())), max(choices, len(s.Choice))
	}
	p.values, p.ends, p.errors, p.slacks = make([]float64, slots*n), make([]float64, slots*n), make([]float64, slots), make([]float64, slots)
	p.demand = Demand{Floor: make([]float64, slots), Residuals: make([]float64, choices)}
	p.values[int(prepare.Won)*n] = 1
	for first, slot := c.plan.Systems[0], prepare.FirstTimed; slot < first.FirstInstant; slot++ {
		if p.values[int(slot)*n] = first.Undecided; first.Finals != nil {
			final := c.Amounts[first.Finals[slot]]
			copy(p.values[int(slot)*n:][:n], final.Coefficients)
			p.errors[slot] = final.Radius
		}
	}
	p.moveOn()
	return p
}

func (p *Proof) duration() float64 {
	return p.plan.Systems[p.system].End - p.plan.Systems[p.system].Start
}

// moveOn enters the next system once one is finished.
func (p *Proof) moveOn() {
	n := p.space.Terms()
	for p.time == p.duration() && p.system+1 < len(p.plan.Systems) {
		p.system, p.time = p.system+1, 0
		for slot, seed := range p.plan.Systems[p.system].Seeds {
			copy(p.ends[slot*n:][:n], p.values[int(seed)*n:])
			p.slacks[slot] = p.errors[seed]
		}
		p.values, p.ends, p.errors, p.slacks = p.ends, p.values, p.slacks, p.errors
	}
	p.done = p.done || p.time == p.duration() && slices.Max(p.plan.Last().Wanted()) < p.plan.Last().FirstInstant
}

// Examine returns the demand of the next span, or nil if that does not fit on or
// is not finite. It overwrites the values that are not the guess's to choose.
func (p *Proof) Examine(span Span) *Demand {
	s, d, block := p.plan.Systems[p.system], &p.demand, len(p.sum)
	p.open, p.until = false, span.Until
	picks := p.picks(span)
	if p.done || !(span.Until-p.time >= shortest && span.Until <= p.duration() || span.Until == p.time && p.time == p.duration()) ||
		len(picks) != int(s.Slots()-s.FirstInstant) {
		return nil
	}
	d.System, d.Length = s, span.Until-p.time
	guess := span.Values[:int(s.Slots())*block]
	clear(guess[:int(prepare.FirstTimed)*block])
	guess[int(prepare.Won)*block] = 1
	for i := 0; d.Length == 0 && i < len(guess); i += kernel.Line {
		clear(guess[i+1 : i+kernel.Line])
	}
	derivative := Derivative(-2 / d.Length)
	for slot := range s.Slots() {
		own := guess[int(slot)*block:][:block]
		steepness := p.join(slot, own)
		first, end := s.Choices(slot)
		switch {
		case slot < prepare.FirstTimed:
		case slot >= s.FirstInstant:
			d.Floor[slot] = 0
			if pick := picks[slot-s.FirstInstant]; pick < first || pick >= end || !p.instant(guess, slot, pick) {
				return nil
			}
		case d.Length == 0:
			d.Residuals[first] = Ignored
		default:
			p.flow(&p.systems[p.system], guess, slot, first, p.claim.Side)
			p.age(own, &derivative, 2/d.Length*steepness)
			if d.Residuals[first] = p.followed(); !finite(d.Residuals[first]) {
				return nil
			}
		}
	}
	p.open = true
	return d
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// picks are the span's own, or those that the scheduler has on all of it.
func (p *Proof) picks(span Span) []int32 {
	fixed := p.claim.Scheduler
	if fixed == nil {
		return span.Picks
	}
	if p.time == p.duration() {
		return fixed.First
	}
	list := fixed.Slices[p.system]
	i, _ := slices.BinarySearchFunc(list, p.time, func(s engine.Slice, time float64) int {
		if s.Until > time {
			return 1
		}
		return -1
	})
	if i == len(list) || list[i].Until < span.Until {
		return nil
	}
	return list[i].Picks
}

// join takes a slot's values at both ends of the span. Its jump from the span
// before goes into the floor. It returns a bound on the derivative's coefficients.
func (p *Proof) join(slot int32, block []float64) (steepness float64) {
	n := p.space.Terms()
	var jump, size float64
	for term := range n {
		var even, odd float64
		line := (*[kernel.Line]float64)(block[term*kernel.Line:])
		for k := 0; k < kernel.Line; k += 2 {
			a, b := math.Abs(line[k]), math.Abs(line[k+1])
			even, odd, size, steepness = even+line[k], odd+line[k+1], size+a+b, steepness+float64(k*k)*a+float64((k+1)*(k+1))*b
		}
		jump += math.Abs(even - odd - p.values[int(slot)*n+term])
		p.ends[int(slot)*n+term] = even + odd
	}
	if p.slacks[slot], p.demand.Floor[slot] = 0, 0; slot >= prepare.FirstTimed {
		p.slacks[slot] = kernel.Line * poly.Unit * size
		p.demand.Floor[slot] = (p.errors[slot] + jump + p.slacks[slot]) * roughly
	}
	return steepness
}

// followed bounds the residual of a choice that is taken.
func (p *Proof) followed() float64 {
	if p.claim.Side == Both {
		return p.magnitude()
	}
	return max(p.signed(float64(p.claim.Side)), underflow)
}

// instant bounds the residuals of an instant slot. A choice that is not picked
// counts only toward the optimum, and there with its sign.
func (p *Proof) instant(guess []float64, slot, pick int32) bool {
	rivals := p.claim.Scheduler == nil && p.claim.Side != -p.claim.Optimum
	for choice, end := p.demand.System.Choices(slot); choice < end; choice++ {
		r := &p.demand.Residuals[choice]
		if *r = Ignored; choice != pick && !rivals {
			continue
		}
		if p.flow(&p.systems[p.system], guess, slot, choice, p.claim.Side); choice == pick {
			*r = p.followed()
		} else {
			*r = p.signed(float64(p.claim.Optimum))
		}
		if !finite(*r) {
			return false
		}
	}
	return true
}

// Accept takes the proof to the end of the examined span, if the bound meets its demand.
func (p *Proof) Accept(first, last []float64) bool {
	if !p.open {
		return false
	}
	d, s := &p.demand, p.demand.System
	for slot := range s.Slots() {
		if !(first[slot] >= d.Floor[slot] && last[slot] >= 0 && finite(first[slot]+last[slot])) || slot < prepare.FirstTimed && first[slot]+last[slot] != 0 {
			return false
		}
		length, room := 1.0, 0.0
		if slot < s.FirstInstant {
			length, room = d.Length, last[slot]-first[slot]
		}
		if length == 0 && room < 0 {
			return false
		}
		for choice, end := s.Choices(slot); choice < end; choice++ {
			r, arcs := d.Residuals[choice], s.ArcsOf(choice)
			if r != Ignored && !(length*max(p.Growth(arcs, first, slot, r), p.Growth(arcs, last, slot, r)) <= room) {
				return false
			}
		}
	}
	for slot := range s.Slots() {
		p.errors[slot] = (last[slot] + p.slacks[slot]) * (1 + 4*poly.Unit)
	}
	p.values, p.ends = p.ends, p.values
	p.open, p.time, p.done = false, p.until, d.Length == 0
	p.moveOn()
	return true
}

// Result encloses each wanted slot's value on the claim's side. It is nil until
// every span has been accepted.
func (p *Proof) Result() (values []Value) {
	if !p.done {
		return nil
	}
	n := p.space.Terms()
	for _, slot := range p.plan.Last().Wanted() {
		values = append(values, Value{p.values[int(slot)*n:][:n], p.errors[slot]})
	}
	return values
}
