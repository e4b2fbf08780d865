package discretize

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// maxEntries is the most weights, over all kinds and their vertices.
const maxEntries = 1 << 22

// structure is the discretized model with the box and the step left open.
type structure struct {
	*prepare.System
	functions *functions
	kinds     []kind
	// kindOf has an entry for each choice.
	kindOf []int32
	// targets are those of the system's arcs, each choice's in its kind's order.
	targets []int32
	// mostJumps is the most timed states on a path, or math.MaxInt.
	mostJumps int
}

// kind is what the choices with the same weights have in common. Large models
// have few kinds, which keeps the table of weights in the cache.
type kind struct {
	timed   bool
	weights []pma.Term
	support axes
}

// terms counts the weights, and for a timed state the probability to stay.
func (k kind) terms() int {
	if k.timed {
		return len(k.weights) + 1
	}
	return len(k.weights)
}

// newStructure takes the parameters that the region leaves open.
func newStructure(plan *prepare.Plan, open axes) (*structure, error) {
	f, err := newFunctions(plan)
	if err != nil {
		return nil, err
	}
	s := &structure{System: plan.Last(), functions: f}
	s.mostJumps = longestPath(s.System)
	index, entries := map[string]int32{}, 0
	var arcs []pma.Arc
	var key []byte
	for slot := prepare.FirstTimed; slot < s.Slots(); slot++ {
		for choice, end := s.Choices(slot); choice < end; choice++ {
			arcs = append(arcs[:0], s.ArcsOf(choice)...)
			slices.SortStableFunc(arcs, func(a, b pma.Arc) int { return cmp.Compare(a.Weight, b.Weight) })
			timed := slot < s.FirstInstant
			if key = key[:0]; timed {
				key = append(key, 0)
			}
			for _, a := range arcs {
				key = binary.LittleEndian.AppendUint32(key, uint32(a.Weight))
				s.targets = append(s.targets, a.Target)
			}
			id, ok := index[string(key)]
			if !ok {
				k := s.newKind(plan, arcs, timed, open)
				if entries += k.terms() << min(k.support.count(), 23); entries > maxEntries {
					return nil, tooManyVertices(plan, slot, k)
				}
				id = int32(len(s.kinds))
				index[string(key)], s.kinds = id, append(s.kinds, k)
			}
			s.kindOf = append(s.kindOf, id)
		}
	}
	return s, nil
}

func (s *structure) newKind(plan *prepare.Plan, arcs []pma.Arc, timed bool, open axes) kind {
	k := kind{timed: timed}
	for _, a := range arcs {
		k.weights = append(k.weights, plan.Weights[a.Weight])
		k.support |= axesOf(s.functions.affinities[plan.Weights[a.Weight].Node].Direct) & open
	}
	return k
}

func tooManyVertices(plan *prepare.Plan, slot int32, k kind) error {
	return &query.Error{
		Place: "state " + plan.Model.Describe(plan.Last().State[slot]),
		Cause: fmt.Sprintf("with the 2^%d vertices of this state's parameters, the discretize engine passes its limit of %d distinct weights",
			k.support.count(), maxEntries),
		Hint: useTaylor,
	}
}

func (s *structure) targetsOf(choice int32) []int32 {
	return s.targets[s.ArcStart[choice]:s.ArcStart[choice+1]]
}

// exitRate bounds every exit rate on a box, being multi-affine in each state.
func (s *structure) exitRate(c corners) (rate float64) {
	for _, k := range s.kinds {
		if k.timed {
			for _, vertex := range (k.support & c.open).vertices {
				rate = max(rate, c.total(k.weights, vertex).hi)
			}
		}
	}
	return rate
}

// longestPath counts the timed slots that a path leaves. Any cycle gives math.MaxInt.
func longestPath(s *prepare.System) int {
	slots, jumps := int(s.Slots()), make([]int32, s.Slots())
	for set := range digraph.Components(slots, digraph.Where(slots, nil), func(slot, _ int32) ([]pma.Arc, bool) { return s.Successors(slot), false }) {
		slot, arcs := set[0], s.Successors(set[0])
		for _, a := range arcs {
			if len(set) > 1 || a.Target == slot {
				return math.MaxInt
			}
			jumps[slot] = max(jumps[slot], jumps[a.Target])
		}
		if slot < s.FirstInstant && len(arcs) > 0 {
			jumps[slot]++
		}
	}
	return int(slices.Max(jumps))
}
