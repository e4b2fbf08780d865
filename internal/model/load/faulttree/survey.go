package faulttree

import (
	"context"
	"slices"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/pma"
)

// Guide says which states are worth building. It only steers: what is left out is
// one unexplored state, which a lower bound takes as safe and an upper one as failed.
type Guide struct {
	// Deadline may be infinite.
	Deadline float64
	// Range estimates the least and the greatest value of a weight.
	Range func(pma.Term) (lo, hi float64)
	// The chance to leave the explored states is to be below Absolute, and below Relative times that of failing.
	Absolute, Relative float64
	// Up to Least states are explored whatever their chance, and no more than Most are looked at.
	Least, Most int
}

// survey is the states that were looked at.
type survey struct {
	numbers map[string]int32
	states  []sighted
	// ranks lists the states so that each transition leads to a later list.
	ranks   [][]int32
	weights []weight
	index   map[pma.Term]int32
	// explored counts the states that have their arcs, and arcs those.
	explored, arcs int
}

type sighted struct {
	key               string
	explored, instant bool
	status            cell
	arcs              []surveyed
	// chance estimates the probability of getting here in time, and steps the timed ones that it takes.
	chance, steps float64
}

type surveyed struct{ choice, target, weight int32 }

type weight struct {
	term   pma.Term
	lo, hi float64
}

// Survey picks the states for Run, in a space that observes one element. It reports
// whether the guide's limit stopped it early. The builder only lends its limits.
func (sp *Space) Survey(ctx context.Context, functions *pma.Functions, builder *assemble.Builder, g Guide) (cut bool) {
	sp.begin(ctx, functions, builder)
	v := &survey{numbers: map[string]int32{}, index: map[pma.Term]int32{}}
	sp.survey = v
	sp.sight(sp.key(sp.first()))
	for threshold := 1.0; ctx.Err() == nil; {
		failing, leaving, likeliest := sp.sweep(g, threshold)
		if failing > 0.1 {
			// The chance of not failing has digits to keep too, and these estimates cannot tell its size.
			failing *= 1e-9
		}
		if sp.Partial = v.explored < len(v.states); !sp.Partial || v.explored > g.Least && leaving <= min(g.Absolute, g.Relative*failing) {
			return false
		} else if len(v.states) >= g.Most {
			return true
		}
		threshold = likeliest / 4
	}
	return false
}

func (sp *Space) sight(key string) int32 {
	v := sp.survey
	number, known := v.numbers[key]
	if known {
		return number
	}
	s, rest := sp.unpack(key)
	rank := min(len(rest), 1)
	for _, c := range s {
		if c.status() != up {
			rank += 2
		}
	}
	for len(v.ranks) <= rank {
		v.ranks = append(v.ranks, nil)
	}
	number = int32(len(v.states))
	v.numbers[key], v.ranks[rank] = number, append(v.ranks[rank], number)
	v.states = append(v.states, sighted{key: key, status: s[sp.observed[0]].status()})
	return number
}

func (sp *Space) explore(number int32, g Guide) {
	const stateBytes, arcBytes = 160, 16
	v := sp.survey
	choices, instant := sp.choices(v.states[number].key)
	var arcs []surveyed
	for i, c := range choices {
		arcs = slices.Grow(arcs, len(c.branches))
		for _, b := range c.branches {
			w, known := v.index[b.weight]
			if !known {
				lo, hi := g.Range(b.weight)
				w, v.index[b.weight], v.weights = int32(len(v.weights)), int32(len(v.weights)), append(v.weights, weight{b.weight, lo, hi})
			}
			arcs = append(arcs, surveyed{int32(i), sp.sight(b.target), w})
		}
	}
	s := &v.states[number]
	s.explored, s.instant, s.arcs = true, instant, arcs
	v.explored, v.arcs = v.explored+1, v.arcs+len(arcs)
	sp.builder.Require(len(sp.ends), 0, int64(len(v.states)*(stateBytes+len(s.key))+v.arcs*arcBytes))
}

// sweep passes the chances forward, and explores the states where they reach a threshold. It returns
// those of failing and of leaving what is explored, and the greatest of a state that is not.
func (sp *Space) sweep(g Guide, threshold float64) (failing, leaving, likeliest float64) {
	v := sp.survey
	for i := range v.states {
		v.states[i].chance, v.states[i].steps = 0, 0
	}
	v.states[0].chance = 1
	for rank := 0; rank < len(v.ranks) && sp.ctx.Err() == nil; rank++ {
		for _, number := range v.ranks[rank] {
			s := &v.states[number]
			worthIt := s.chance >= threshold && (s.chance > 0 || v.explored <= g.Least) && len(v.states) < g.Most
			if !s.explored && sp.ctx.Err() == nil && (s.status != up || number == 0 || worthIt) {
				sp.explore(number, g)
				s = &v.states[number]
			}
			switch {
			case s.status == failed:
				failing += s.chance
			case !s.explored:
				leaving, likeliest = leaving+s.chance, max(likeliest, s.chance)
			default:
				v.pass(s, g.Deadline)
			}
		}
	}
	return failing, leaving, likeliest
}

// pass takes the lesser of two estimates for a timed step: that it wins its race, and that
// it comes in time as the kth, which is about rate·deadline/k.
func (v *survey) pass(s *sighted, deadline float64) {
	var exit float64
	for _, a := range s.arcs {
		exit += v.weights[a.weight].lo
	}
	for _, a := range s.arcs {
		w, target, steps := v.weights[a.weight], &v.states[a.target], s.steps
		part := w.hi
		if s.instant {
			part /= float64(s.arcs[len(s.arcs)-1].choice + 1)
		} else {
			steps++
			part = min(w.hi/(w.hi+max(exit-w.lo, 0)), w.hi*deadline/steps)
		}
		if more := s.chance * part; more > 0 {
			target.steps += (steps - target.steps) * (more / (target.chance + more))
			target.chance = min(target.chance+more, 1)
		}
	}
}

// unexplored ends the key of the state that stands for all that were left out.
const unexplored = "?"

// surveyed is choices from the survey.
func (sp *Space) surveyed(key string) (choices []choice, instant bool) {
	v := sp.survey
	number, known := v.numbers[key]
	if !known {
		return nil, false
	}
	for _, a := range v.states[number].arcs {
		if int(a.choice) == len(choices) {
			choices = append(choices, choice{})
		}
		b := branch{v.states[a.target].key, v.weights[a.weight].term}
		if !v.states[a.target].explored {
			b.target = v.states[0].key + unexplored
		}
		choices[a.choice].branches = append(choices[a.choice].branches, b)
	}
	return choices, v.states[number].instant
}

// Unexplored reports whether a state stands for those that a survey left out.
func (sp *Space) Unexplored(number int32) bool {
	return len(sp.keys[number]) == len(sp.keys[0])+len(unexplored)
}
