package explore

import (
	"math"

	"github.com/parlift/parlift/internal/model/pma"
)

// cache is a map of limited size, with the latest entries at hand. The zero key is never asked for.
type cache[K comparable, V any] struct {
	recent [1 << 8]struct {
		key   K
		value V
	}
	all map[K]V
}

// miss is for a key that is not in its place among the recent ones, and puts it there.
func (c *cache[K, V]) miss(place uint8, key K, compute func() V) V {
	const most = 1 << 15
	value, known := c.all[key]
	if !known {
		if value = compute(); c.all == nil {
			c.all = map[K]V{}
		} else if len(c.all) == most {
			clear(c.all)
		}
		c.all[key] = value
	}
	c.recent[place].key, c.recent[place].value = key, value
	return value
}

const golden = 0x9e3779b97f4a7c15

func hashTerm(t pma.Term) uint64 { return (math.Float64bits(t.Factor) + uint64(t.Node)) * golden }

// recentIndex is index for a term that is at hand. It is small enough to be inlined.
func (x *explorer) recentIndex(t pma.Term) (index int32, ok bool) {
	entry := &x.indices.recent[hashTerm(t)>>56]
	return entry.value, entry.key == t
}

// index is the builder's Weight.
func (x *explorer) index(t pma.Term) int32 {
	return x.indices.miss(uint8(hashTerm(t)>>56), t, func() int32 {
		x.awaitTurn()
		return x.builder.Weight(t)
	})
}

type operator uint8

const (
	plus operator = iota + 1
	times
	over
)

type operation struct {
	a, b     pma.Term
	operator operator
}

func (x *explorer) add(a, b pma.Term) pma.Term {
	if a.Factor == 0 {
		return b
	} else if b.Factor == 0 {
		return a
	}
	return x.operate(operation{a, b, plus})
}

func (x *explorer) mul(a, b pma.Term) pma.Term {
	if one := pma.Constant(1); b == one {
		return a
	} else if a == one {
		return b
	}
	return x.operate(operation{a, b, times})
}

func (x *explorer) div(a, b pma.Term) pma.Term { return x.operate(operation{a, b, over}) }

func (x *explorer) operate(o operation) pma.Term {
	place := uint8((hashTerm(o.a)>>32 ^ hashTerm(o.b)>>16 + uint64(o.operator)) * golden >> 56)
	if entry := &x.results.recent[place]; entry.key == o {
		return entry.value
	}
	return x.results.miss(place, o, func() pma.Term {
		x.awaitTurn()
		switch functions := x.program.Compiler.Functions; o.operator {
		case plus:
			return functions.Add(o.a, o.b)
		case times:
			return functions.Mul(o.a, o.b)
		default:
			return functions.Div(o.a, o.b)
		}
	})
}
