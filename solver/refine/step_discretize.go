package refine

import (
	"math"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// discretizeSteps keeps the errors of time and of lifting in balance. Where time
// has the greater part, splitting cannot help, and only the step shrinks. The
// paper waits for that to happen; here the step also shrinks along with the
// cell, so that few cells are solved twice.
//
// The error of time is in proportion to epsilon, and both the work and the
// rounding to its inverse.
type discretizeSteps struct {
	question query.Question
	bound    result.Bound
	// size is the model's transitions times its jumps.
	size float64
}

// first is coarse without a threshold too: a cheap solve tells which epsilon
// the precision takes.
func (s discretizeSteps) first() float64 {
	if s.bound.Comparison == "" {
		return 1.0 / 64
	}
	return scale(s.bound) / 2
}

func (discretizeSteps) focused(f Focus) float64 { return f.Scale / 8 }

// affordable allows about a second for a solve, whose steps for each jump are a
// few times the scale over epsilon.
func (s discretizeSteps) affordable(n *Node, factor float64) bool {
	const most = 1e8
	return s.size*factor*n.Scale/n.Epsilon <= most
}

func (s discretizeSteps) next(n *Node, need need) step {
	d := n.Diagnosis
	if need.halvings == 0 {
		return step{0, n.Epsilon * shrinkAtPoint(d, need)}
	}
	lifting := max(d.Width-d.Time-d.Rounding, 0)
	if d.Time > 2*lifting {
		return step{0, n.Epsilon * shrink(d, lifting, 1.0/2)}
	}
	sides, halvings := freeSides(n), 1
	if !need.volume {
		halvings = min(need.halvings, sides)
	}
	if sides == 1 {
		// So few cells are in question that the lanes have room for more.
		halvings = min(need.halvings, 2)
	}
	lifting *= math.Exp2(-float64(halvings) / float64(sides))
	// The work is least if each direction along the boundary has as much of the
	// error as time has.
	return step{halvings, n.Epsilon * shrink(d, lifting/float64(max(sides-1, 1)), 1)}
}

// shrink is the factor on epsilon, up to most, that brings the error of time near
// a target. It is a power of two, so that cells share their step counts.
func shrink(d *Diagnosis, target, most float64) float64 {
	if d.Time <= max(target, d.Rounding) {
		return most
	}
	return min(max(math.Exp2(math.Round(math.Log2(target/d.Time))), 1.0/8), most)
}

// shrinkAtPoint serves a cell that splitting cannot help. Where a width is asked
// for, it goes there at once, as the last solve outweighs all others.
func shrinkAtPoint(d *Diagnosis, need need) float64 {
	const most = 0.75
	if need.volume || d.Time == 0 {
		return 1.0 / 4
	}
	// A coarse error says little about one that is a million times less.
	if need.excess > 1<<10 {
		return max(1.0/64, math.Sqrt(d.Rounding/d.Time))
	}
	// Time·f + Rounding/f is to be the target, or as near as it gets.
	target := 0.9 * d.Width / need.excess
	root := math.Sqrt(max(target*target-4*d.Time*d.Rounding, 0))
	return min(max((target+root)/(2*d.Time), math.Sqrt(d.Rounding/d.Time)), most)
}

func (s discretizeSteps) exhausted(n *Node) bool {
	// Every further digit takes ten times the steps.
	const tie = 1e-5
	d, precision := n.Diagnosis, s.question.Precision
	precise := precision == 0 || n.Value.Width() <= precision
	switch {
	case d.Blocked:
		return true
	case precise && !n.Focus.taken() && s.bound.Comparison != "" && s.bound.Judge(n.Value) == result.Unknown && n.Value.Width() <= tie*scale(s.bound):
		return true
	case splittable(n):
		return d.Width <= 4*d.Rounding
	}
	// No step gives a width under that at which time and rounding are equal. Once
	// the estimate can be trusted, a precision far below it is not pursued.
	least := 2 * math.Sqrt(d.Time*d.Rounding)
	return d.Time <= 2*d.Rounding || !precise && d.Time <= 1e5*d.Rounding && least > 2*precision
}
