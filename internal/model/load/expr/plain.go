package expr

// Plainness tells which nodes are evaluated with integers alone and without a warning. Any
// number of threads may call their IntFunc, whatever else is evaluated meanwhile.
type Plainness struct {
	rangeOf func(slot int) Range
	known   map[*Node]bool
}

// NewPlainness is for states whose slots lie in these ranges.
func NewPlainness(rangeOf func(slot int) Range) Plainness {
	return Plainness{rangeOf, map[*Node]bool{}}
}

// Plain reports whether all the nodes are.
func (p Plainness) Plain(nodes ...*Node) bool {
	for _, n := range nodes {
		plain, known := p.known[n]
		if !known {
			plain = n.Type != Real && n.Op != Sign && n.Op != Quotient && p.Plain(n.Args...) && !p.mayBeDisputed(n)
			p.known[n] = plain
		}
		if !plain {
			return false
		}
	}
	return true
}

func (p Plainness) mayBeDisputed(n *Node) bool {
	const small = 100
	return n.Op == Mod && (n.Name == Remainder || n.differences.OnMod) && (n.size > small || n.Args[0].values(p.rangeOf).Min < 0)
}
