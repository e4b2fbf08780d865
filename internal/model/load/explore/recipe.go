package explore

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/pma"
)

// In a model of counters, such as a network of queues, many states have the same transitions,
// each of which adds a constant to the packed state. An explorer remembers these as recipes.
const (
	recipeBits = 13
	// mostRecipeEdges bounds the edges of the model, and mostRecipeArcs the arcs of a state.
	mostRecipeEdges, mostRecipeArcs = 128, 64
	// Recipes are tried on so many states at a time. They rest before the first trial, and for longer after one in which few helped.
	recipeTrial, recipeRest = 1 << 12, 1 << 17
)

// situation is all that a state's transitions depend on: a bit for each enabled edge, and the fields that those mind.
type situation struct{ low, high, fields uint64 }

// recipe is unused if it has no arcs.
type recipe struct {
	situation
	instant bool
	arcs    []recipeArc
}

// recipeArc adds its delta to the packed state. It may be the last of a choice.
type recipeArc struct {
	delta  uint64
	weight int32
	last   bool
}

type recipes struct {
	table *[1 << recipeBits]recipe
	// left counts the states to the end of a trial or of a rest.
	left, hits int
	trying     bool
}

// everything is what an edge minds if its outcomes are no function of some fields. No two states then share a recipe.
const everything = ^uint64(0)

// mind finds the bits of a state of one word on which it depends, beyond the guard, what an edge adds to that, and with which weights.
func (e *edge) mind(l *layout) {
	if e.minds = (situation{1 << e.index, 1 << (e.index ^ 64), everything}); !e.direct || e.shared && e.Port != bind.Silent || l.words > 1 {
		return
	}
	var minds uint64
	read := e.weights()
	for _, b := range e.branches {
		for _, p := range b.patches {
			minds |= p.mask
		}
		for _, s := range b.steps {
			minds |= l.bySlot[s.slot].bits()
		}
		for _, c := range b.computed {
			minds, read = minds|c.bits(), append(read, c.update.Value)
		}
	}
	if fields, ok := l.fieldsOf(read...); ok {
		for _, f := range fields {
			minds |= f.bits()
		}
		e.minds.fields = minds
	}
}

// recipeFor is the entry for the current state, which is known if it has been remembered. It is nil while recipes rest.
func (x *explorer) recipeFor(enabled []*edge) (r *recipe, known bool) {
	c := &x.recipes
	if c.left--; c.left < 0 {
		c.review(len(x.packed) == 1 && len(x.mover.judge.edges) <= mostRecipeEdges && x.earners == nil && !x.mover.parametric)
	}
	if !c.trying || len(enabled) == 0 {
		return nil, false
	}
	var key situation
	for _, e := range enabled {
		key = situation{key.low | e.minds.low, key.high | e.minds.high, key.fields | e.minds.fields}
	}
	if key.fields == everything {
		return nil, false
	}
	key.fields &= x.packed[0]
	r = &c.table[hash([]uint64{key.low ^ key.high*golden, key.fields})>>(64-recipeBits)]
	if known = r.situation == key && len(r.arcs) > 0; known {
		c.hits++
	} else {
		r.situation, r.arcs = key, r.arcs[:0]
	}
	return r, known
}

func (c *recipes) review(possible bool) {
	if c.trying = possible && (!c.trying || c.hits > recipeTrial/4); !c.trying {
		c.left = recipeRest
		return
	}
	if c.left, c.hits = recipeTrial, 0; c.table == nil {
		c.table = new([1 << recipeBits]recipe)
	}
}

// remember takes the arcs that the current state has given the batch, from some first one on.
func (x *explorer) remember(r *recipe, first int, instant bool) {
	b := x.batch
	if len(x.arcs) > mostRecipeArcs || len(x.kept) == 0 {
		return
	}
	r.instant, r.arcs = instant, slices.Grow(r.arcs, len(b.Arcs)-first)
	for i := first; i < len(b.Arcs); i++ {
		r.arcs = append(r.arcs, recipeArc{b.successors[i] - x.packed[0], b.Arcs[i].Weight, slices.Contains(x.kept, i+1)})
	}
}

// follow is expand for a state whose recipe is known.
func (x *explorer) follow(r *recipe) {
	b, state, first := x.batch, x.packed[0], len(x.batch.successors)
	successors, arcs := slices.Grow(b.successors, len(r.arcs))[:first+len(r.arcs)], slices.Grow(b.Arcs, len(r.arcs))[:first+len(r.arcs)]
	for i, a := range r.arcs {
		if successors[first+i], arcs[first+i] = state+a.delta, (pma.Arc{Target: unknown, Weight: a.weight}); a.last {
			b.Arcs = arcs[:first+i+1]
			b.EndChoice()
		}
	}
	b.successors = successors
	b.EndState(r.instant || x.program.Discrete)
}
