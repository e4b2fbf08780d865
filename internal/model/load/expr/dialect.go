package expr

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/source"
)

// Remainder is the Name of a Mod that has the sign of its first operand, as in Storm.
const Remainder = "%"

// Differences collects the places at which an evaluation met something that
// PRISM, Storm and JANI do not all read alike.
type Differences struct {
	// OnMod is whether the file may be meant for Storm, whose mod is a Remainder.
	OnMod bool
	met   []difference
	count int
}

type difference struct {
	pos     source.Pos
	warning string
}

// Meet keeps the first place of each kind.
func (d *Differences) Meet(pos source.Pos, warning string) {
	d.count++
	if !slices.ContainsFunc(d.met, func(known difference) bool { return known.warning == warning }) {
		d.met = append(d.met, difference{pos, warning})
	}
}

// Probe runs evaluations that the model may never make. It reports whether they
// met a difference, and forgets that.
func (d *Differences) Probe(evaluate func()) (met bool) {
	before := *d
	evaluate()
	met, *d = d.count != before.count, before
	return met
}

// Warnings has one for each kind of difference that was met.
func (d *Differences) Warnings() (warnings []string) {
	for _, m := range d.met {
		warnings = append(warnings, m.pos.String()+": "+m.warning)
	}
	return warnings
}

// keepsSign is for a Mod of a negative number that leaves a remainder, and reports whether that is negative.
func (n *Node) keepsSign() bool {
	switch {
	case n.Name == Remainder:
		n.differences.Meet(n.Pos, "% has a negative remainder here, as in Storm: -1 % 3 is -1, where PRISM's mod(-1, 3) is 2")
	case n.differences.OnMod:
		n.differences.Meet(n.Pos, "the remainder of a negative number is positive here, as in PRISM: mod(-1, 3) is 2, where Storm gives -1")
	}
	return n.Name == Remainder
}

// Truncated is a quotient of integers as Storm takes it for an integer.
func (c *Compiler) Truncated(pos source.Pos, quotient *Node) *Node {
	whole := c.Apply(Trunc, pos, quotient)
	return c.fold(Node{Op: Quotient, Type: Int, Pos: pos, Args: []*Node{whole, c.Apply(NotEqual, pos, whole, quotient)}, differences: &c.Differences})
}

func (n *Node) buildQuotient() func(State) int64 {
	whole, inexact := n.Args[0].IntFunc(), n.Args[1].IntFunc()
	return func(s State) int64 {
		if inexact(s) != 0 {
			n.differences.Meet(n.Pos, "a division of integers loses its fraction here, as in Storm; write floor or ceil to say which way it is rounded")
		}
		return whole(s)
	}
}
