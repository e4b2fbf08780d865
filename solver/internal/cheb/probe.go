package cheb

import (
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
)

// A probe is a node at the centre of a box, in interval arithmetic. Its width shows
// what rounding does to the node's form. It only steers, and proves nothing.

func (e *Expander) probesOf(i int, probes []Interval) (a, b Interval) {
	n := e.nodes[e.order[i]]
	return probes[e.operands[i][0]].times(n.A.Coefficient()), probes[e.operands[i][1]].times(n.B.Coefficient())
}

// probe is that of the node at a place in order.
func (e *Expander) probe(i int, box region.Box, probes []Interval) (out Interval) {
	n := e.nodes[e.order[i]]
	switch a, b := e.probesOf(i, probes); n.Op {
	case pma.OpOne:
		return Interval{1, 1}
	case pma.OpParameter:
		axis := int(n.Parameter)
		if out = e.side(axis, box[axis]); box[axis].Width() > 0 {
			mid := e.scales.Of(axis).Mid(box[axis])
			out = Interval{mid, mid}
		}
	case pma.OpAdd:
		out = a.add(b)
	case pma.OpMul:
		out = a.mul(b)
	case pma.OpMin:
		out = a.min(b)
	case pma.OpMax:
		out = a.max(b)
	case pma.OpExp:
		out = a.exp()
	case pma.OpLog:
		out = a.log()
	case pma.OpZeroPow:
		out = a.zeroPow()
	default:
		out = a.pow(n.Exponent)
	}
	if out != (Interval{}) {
		out.Hi += underflow
	}
	return out
}

// failing reports whether floats have lost the digits of a form, and whether they
// leave it unsure of its sign or its domain.
func (e *Expander) failing(i int, f Form, probes []Interval) (lost, unsure bool) {
	// A box is rarely solved to more digits than these, and a point to all but the last three.
	tolerance := 0x1p-36
	if e.space.Dims == 0 {
		tolerance = 0x1p-42
	}
	size := f.Range.Magnitude()
	lost = !f.Range.Finite() || moderate(size) && !(probes[i].Hi-probes[i].Lo <= tolerance*size)
	if e.nodes[e.order[i]].Op == pma.OpAdd && f.Range.Lo < 0 && f.Range.Hi >= 0 {
		a, _ := e.probesOf(i, probes)
		unsure = -f.Range.Lo < 0x1p-48*(a.Magnitude()+size)
	}
	return lost, unsure || f.Doubtful
}
