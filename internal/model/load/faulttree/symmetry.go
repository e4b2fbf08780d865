package faulttree

import (
	"maps"
	"math"
	"slices"
)

// swap is a symmetry of a tree that is its own inverse: pairs of elements that trade
// places, the lesser first and in the order of that.
type swap [][2]int32

// order applies swaps for as long as one makes a state less. Each gives a state with the
// same future, so it is no fault if two states that are alike stay apart.
func order(s state, swaps []swap) {
	for again := true; again; {
		again = false
		for _, pairs := range swaps {
			i := 0
			for i < len(pairs) && s[pairs[i][0]] == s[pairs[i][1]] {
				i++
			}
			if i == len(pairs) || s[pairs[i][0]] < s[pairs[i][1]] {
				continue
			}
			for _, p := range pairs[i:] {
				s[p[0]], s[p[1]] = s[p[1]], s[p[0]]
			}
			again = true
		}
	}
}

// colours are equal for elements that nothing so far tells apart. They only guide the
// search: each swap is checked on the tree itself.
type colours []uint64

func mix(x, y uint64) uint64 {
	x = (x ^ y<<17 ^ y>>47 + y) * 0x9e3779b97f4a7c15
	x = (x ^ x>>31) * 0xbf58476d1ce4e5b9
	return x ^ x>>29
}

// classes lists the elements of each colour.
func (c colours) classes() map[uint64][]int32 {
	classes := map[uint64][]int32{}
	for e, colour := range c {
		classes[colour] = append(classes[colour], int32(e))
	}
	return classes
}

// search finds the swaps of a tree, within a bound on its work.
type search struct {
	*Tree
	// looks is equal for elements that may trade places, as far as they alone tell.
	looks colours
	work  int
}

func (n *node) unordered() bool { return n.Kind == Voting || n.Kind == Mutex }

// Colours are equal for elements that look alike from everywhere in the tree, given some that
// are set apart. Those are as good as always symmetric, which is not proven.
func (t *Tree) Colours(fixed []int32) []uint64 {
	s := t.newSearch(fixed)
	s.work = math.MaxInt
	return s.refine(s.looks)
}

func (t *Tree) newSearch(fixed []int32) *search {
	type look struct {
		Behaviour
		start cell
	}
	s, numbers := &search{Tree: t, work: 3_000_000}, map[look]uint64{}
	for _, n := range t.nodes {
		l := look{n.Behaviour, n.start}
		if numbers[l] == 0 {
			numbers[l] = uint64(len(numbers) + 1)
		}
		s.looks = append(s.looks, numbers[l])
	}
	for _, e := range fixed {
		s.looks[e] = ^uint64(e)
	}
	return s
}

// swaps finds symmetries that leave some elements in place.
func (t *Tree) swaps(fixed []int32) (swaps []swap) {
	s := t.newSearch(fixed)
	stable := s.refine(s.looks)
	last, known := map[uint64]int32{}, map[[2]int32]bool{}
	// From the top down, as a swap of two gates takes along what is below them.
	for e := int32(len(t.nodes)) - 1; e >= 0 && s.work > 0; e-- {
		if other, ok := last[stable[e]]; ok && !known[[2]int32{e, other}] {
			if found := s.trade(stable, e, other); found != nil {
				swaps = append(swaps, found)
				for _, pair := range found {
					known[pair] = true
				}
			}
		}
		last[stable[e]] = e
	}
	slices.Reverse(swaps)
	return swaps
}

// refine tells elements apart by the colours of their neighbours, until that splits no class.
func (s *search) refine(c colours) colours {
	for count := 0; s.work > 0; {
		next, distinct := make(colours, len(c)), map[uint64]bool{}
		edge := func(from int, to int32, role uint64) {
			next[from] += mix(c[to], 2*role)
			next[to] += mix(c[from], 2*role+1)
		}
		for e := range s.nodes {
			n := &s.nodes[e]
			for i, child := range n.Children {
				if n.unordered() {
					i = 0
				}
				edge(e, child, uint64(i+1))
			}
			for _, a := range n.activators {
				edge(e, a, 0)
			}
			s.work -= 1 + len(n.Children)
		}
		for e := range next {
			next[e] = mix(next[e], c[e])
			distinct[next[e]] = true
		}
		if c = next; len(distinct) == count {
			break
		}
		count = len(distinct)
	}
	return c
}

// trade looks for a swap with a pair. It colours the tree as it is and as it would be after
// the swap, and matches what has the same colour, in order.
func (s *search) trade(stable colours, x, y int32) swap {
	before, after := slices.Clone(stable), slices.Clone(stable)
	for round := uint64(1); s.work > 0; round++ {
		before[x], before[y], after[y], after[x] = mix(round, 1), mix(round, 2), mix(round, 1), mix(round, 2)
		before, after = s.refine(before), s.refine(after)
		from, to, image := before.classes(), after.classes(), make([]int32, len(stable))
		x = -1
		for _, colour := range slices.Sorted(maps.Keys(from)) {
			if len(from[colour]) != len(to[colour]) {
				return nil
			}
			for i, e := range from[colour] {
				if image[e] = to[colour][i]; x < 0 && len(from[colour]) > 1 && image[e] != e {
					x, y = e, image[e]
				}
			}
		}
		if found := s.checked(image); found != nil || x < 0 {
			return found
		}
	}
	return nil
}

// checked is the swap that takes each element to its image, or nil if that is no symmetry.
func (s *search) checked(image []int32) (pairs swap) {
	maps := func(list, onto []int32, unordered bool) bool {
		images := make([]int32, len(list))
		for i, e := range list {
			images[i] = image[e]
		}
		if unordered {
			slices.Sort(images)
			onto = slices.Sorted(slices.Values(onto))
		}
		return slices.Equal(images, onto)
	}
	for e, other := range image {
		n, m := &s.nodes[e], &s.nodes[other]
		if image[other] != int32(e) || s.looks[e] != s.looks[other] || !maps(n.Children, m.Children, n.unordered()) || !maps(n.activators, m.activators, true) {
			return nil
		}
		if int32(e) < other {
			pairs = append(pairs, [2]int32{int32(e), other})
		}
	}
	return pairs
}
