package pma

import "math/bits"

// MaxParameters is the most parameters that a model may have.
const MaxParameters = 256

// Axes is a set of parameters.
type Axes [MaxParameters / 64]uint64

// AllAxes has every parameter.
func AllAxes() (all Axes) {
	for i := range all {
		all[i] = ^uint64(0)
	}
	return all
}

// Has reports whether a parameter is in the set.
func (a Axes) Has(axis int) bool { return a[axis/64]>>(axis%64)&1 == 1 }

// With is the union.
func (a Axes) With(b Axes) Axes {
	for i := range a {
		a[i] |= b[i]
	}
	return a
}

// Meets reports whether two sets share a parameter.
func (a Axes) Meets(b Axes) bool {
	for i := range a {
		if a[i]&b[i] != 0 {
			return true
		}
	}
	return false
}

// List has the parameters in order.
func (a Axes) List() (list []int) {
	for i, word := range a {
		for ; word != 0; word &= word - 1 {
			list = append(list, 64*i+bits.TrailingZeros64(word))
		}
	}
	return list
}

// Supports has, for each node, the parameters that occur in it.
func (f *Functions) Supports() []Axes {
	supports := make([]Axes, len(f.Nodes))
	for i, n := range f.Nodes {
		if n.Op == OpParameter {
			supports[i][n.Parameter/64] = 1 << (n.Parameter % 64)
		} else {
			supports[i] = supports[n.A.Node].With(supports[n.B.Node])
		}
	}
	return supports
}

// Support has the parameters that occur in some terms.
func (f *Functions) Support(terms ...Term) (all Axes) {
	supports := f.Supports()
	for _, t := range terms {
		all = all.With(supports[t.Node])
	}
	return all
}

// Affinity tells in what a function is multi-affine: a sum of products in which no
// parameter meets itself. On a box, the extremes of such a function lie at its corners.
type Affinity struct {
	// Direct are the parameters that occur as they are, and Inverse those that occur as reciprocals.
	Direct, Inverse Axes
	Holds           bool
	// Plain says that it holds without any reciprocal.
	Plain   bool
	product bool
}

// Plus is the affinity of any sum of multiples of two functions.
func (a Affinity) Plus(b Affinity) Affinity {
	sum := Affinity{Direct: a.Direct.With(b.Direct), Inverse: a.Inverse.With(b.Inverse), Plain: a.Plain && b.Plain}
	sum.Holds = a.Holds && b.Holds && !sum.Direct.Meets(sum.Inverse)
	return sum
}

// Support has all parameters that occur.
func (a Affinity) Support() Axes { return a.Direct.With(a.Inverse) }

// Affinities has an entry for each node.
func (f *Functions) Affinities() []Affinity {
	list, supports := make([]Affinity, len(f.Nodes)), f.Supports()
	for id, n := range f.Nodes {
		a, b, out := list[n.A.Node], list[n.B.Node], &list[id]
		switch {
		case n.Op == OpOne || n.Op == OpParameter:
			*out = Affinity{Direct: supports[id], Holds: true, Plain: true, product: true}
		case n.Op == OpAdd:
			*out = a.Plus(b)
		case n.Op == OpMul && !a.Support().Meets(b.Support()):
			*out = a.Plus(b)
			out.product = a.product && b.product
		case n.Op == OpPow && n.Exponent == -1 && a.product:
			*out = Affinity{Direct: a.Inverse, Inverse: a.Direct, Holds: true, product: true}
		default:
			out.Direct = supports[id]
		}
	}
	return list
}
