package faulttree

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/pma"
)

// Reductions keep a state space small. None changes when the observed elements fail.
type Reductions struct {
	// Forget drops what they no longer depend on.
	Forget bool
	// Symmetry merges states that differ by a swap of parts with the same rates.
	Symmetry bool
	// Bursts takes dependent failures in one order where no other ends differently. It
	// hides the order in which the observed elements fail within an instant.
	Bursts bool
}

// AllReductions suits the question when one element fails.
var AllReductions = Reductions{Forget: true, Symmetry: true, Bursts: true}

// Space is the states of a tree, numbered breadth first.
type Space struct {
	*stepper
	Reductions
	// Partial is whether a survey left states out.
	Partial  bool
	survey   *survey
	observed []int32
	swaps    []swap
	orderly  []bool

	// keys has the packed states. In one that spare gates race in, the event that is failing follows.
	keys    []string
	numbers map[string]int32
	// ends has, for states in a burst, the first state from which it matters how that goes on.
	ends map[string]string

	ctx       context.Context
	builder   *assemble.Builder
	functions *pma.Functions
	buffer    []byte
	naming    sync.Mutex
}

// Space prepares to explore the tree for the sake of some elements.
func (t *Tree) Space(observed []int32, r Reductions) *Space {
	if !r.Forget {
		return newSpace(t, observed, r)
	}
	s := t.first()
	t.markSafe(s)
	return t.spaceOf(s, t.cone(s, observed, newSet(len(s))), observed, 0, r)
}

// spaceOf takes just the cone of some roots. With a threshold, it observes a voting gate over them.
func (t *Tree) spaceOf(s state, cone, roots []int32, threshold int, r Reductions) *Space {
	part, place := t.part(cone, s)
	var observed []int32
	for _, e := range roots {
		observed = append(observed, place[e])
	}
	if threshold > 0 {
		part.nodes = append(part.nodes, node{Element: Element{Children: observed, Behaviour: Behaviour{Kind: Voting, Threshold: threshold}}, start: up})
		observed = []int32{int32(len(part.nodes) - 1)}
	}
	part.link()
	return newSpace(part, observed, r)
}

func newSpace(t *Tree, observed []int32, r Reductions) *Space {
	return &Space{stepper: t.newStepper(), Reductions: r, observed: observed}
}

// Likeness is equal for spaces that have the same states and weights.
func (sp *Space) Likeness() string {
	var b strings.Builder
	for _, n := range sp.nodes {
		fmt.Fprintln(&b, n.Behaviour, n.start, n.Children, n.activators)
	}
	return fmt.Sprint(b.String(), sp.observed)
}

// Run gives the builder every reachable state, or those of a survey. It returns early once the context is done.
func (sp *Space) Run(ctx context.Context, functions *pma.Functions, builder *assemble.Builder) {
	sp.begin(ctx, functions, builder)
	sp.number(sp.key(sp.first()))
	choicesOf := sp.choices
	if sp.survey != nil {
		choicesOf, sp.ends = sp.surveyed, map[string]string{}
	}
	var arcs []assemble.Arc
	for i := 0; i < len(sp.keys) && ctx.Err() == nil; i++ {
		choices, instant := choicesOf(sp.keys[i])
		for _, c := range choices {
			arcs = arcs[:0]
			for _, b := range c.branches {
				arcs = append(arcs, assemble.Arc{Target: sp.number(b.target), Weight: b.weight})
			}
			builder.Choice(arcs)
		}
		builder.EndState(instant)
		sp.require()
	}
	sp.ctx, sp.builder, sp.numbers, sp.survey = context.Background(), nil, nil, nil
}

func (sp *Space) begin(ctx context.Context, functions *pma.Functions, builder *assemble.Builder) {
	if sp.ctx, sp.functions, sp.builder = ctx, functions, builder; sp.numbers != nil {
		return
	}
	sp.numbers, sp.ends, sp.orderly = map[string]int32{}, map[string]string{}, sp.Tree.orderly()
	if sp.Symmetry {
		sp.swaps = sp.Tree.swaps(sp.observed)
	}
}

func (sp *Space) require() {
	const entryBytes = 64
	if sp.builder != nil {
		sp.builder.Require(len(sp.keys)+len(sp.ends), len(sp.buffer)+entryBytes, 0)
	}
}

func (sp *Space) number(key string) int32 {
	n, known := sp.numbers[key]
	if !known {
		n = int32(len(sp.keys))
		sp.numbers[key], sp.keys = n, append(sp.keys, key)
	}
	return n
}

// key reduces a state in place, and packs it.
func (sp *Space) key(s state) string {
	if sp.Forget {
		sp.forget(s, sp.observed, sp.scratch)
	}
	order(s, sp.swaps)
	sp.buffer = sp.pack(sp.buffer[:0], s)
	return string(sp.buffer)
}

// choice is a move of an instant state, or all those of a timed one.
type choice struct {
	// cause is the dependency of a move, if it has one, and outcome is set for that of a race.
	cause    int32
	outcome  state
	branches []branch
}

type branch struct {
	target string
	weight pma.Term
}

// after is the state that the failure of an event leads to, or "" if it is forbidden.
func (sp *Space) after(s state, event int32) string {
	switch outcomes := sp.fail(s, event); len(outcomes) {
	case 0:
		return ""
	case 1:
		return sp.key(outcomes[0])
	}
	return string(binary.LittleEndian.AppendUint32(sp.pack(nil, s), uint32(event)))
}

// failing reads what follows the state in a key.
func failing(rest string) int32 { return int32(binary.LittleEndian.Uint32([]byte(rest))) }

// moves lists the choices of a state that takes no time, and is empty for any other.
func (sp *Space) moves(key string) (moves []choice) {
	s, rest := sp.unpack(key)
	if rest != "" {
		for _, outcome := range sp.fail(s, failing(rest)) {
			moves = append(moves, choice{outcome: outcome, branches: []branch{{sp.key(slices.Clone(outcome)), pma.Constant(1)}}})
		}
		return moves
	}
	due := slices.DeleteFunc(slices.Clone(sp.dependencies), func(d int32) bool { return !sp.pending(s, d) })
	// Nothing that tells orders apart sees such a failure, and nothing forbids it. A scheduler
	// loses nothing by having it first, as it then knows more.
	if i := slices.IndexFunc(due, func(d int32) bool { return !sp.orderly[sp.nodes[d].dependent()] }); i >= 0 && sp.Bursts {
		due = due[i : i+1]
	}
	for _, d := range due {
		n, spent := &sp.nodes[d], slices.Clone(s)
		spent[d] = failed
		hit := sp.after(spent, n.dependent())
		if hit == "" {
			continue
		}
		move := choice{cause: d, branches: []branch{{hit, n.Probability}}}
		if !n.certain() {
			move.branches = append(move.branches, branch{sp.key(spent), sp.functions.Sub(pma.Constant(1), n.Probability)})
		}
		moves = append(moves, move)
	}
	return moves
}

// choices has distinct moves, or else the rates.
func (sp *Space) choices(key string) (choices []choice, instant bool) {
	for _, move := range sp.moves(key) {
		for i, b := range move.branches {
			move.branches[i].target = sp.end(b.target)
		}
		if !slices.ContainsFunc(choices, func(c choice) bool { return slices.Equal(c.branches, move.branches) }) {
			choices = append(choices, move)
		}
	}
	if choices != nil {
		return choices, true
	}
	var rates choice
	s, _ := sp.unpack(key)
	for e := range sp.nodes {
		rate := sp.nodes[e].Rate
		if s[e]&dormant != 0 {
			rate = sp.nodes[e].DormantRate
		}
		if s[e].status() != up || rate.Factor == 0 {
			continue
		}
		if target := sp.after(s, int32(e)); target != "" {
			rates.branches = append(rates.branches, branch{sp.end(target), rate})
		}
	}
	return []choice{rates}, false
}

// end passes over states from which every move leads to the same one for certain.
func (sp *Space) end(key string) string {
	if len(sp.dependencies) == 0 && len(key) == len(sp.buffer) {
		return key
	}
	if _, kept := sp.numbers[key]; kept || !sp.Bursts || sp.ctx.Err() != nil {
		return key
	}
	if end, known := sp.ends[key]; known {
		return end
	}
	moves, end := sp.moves(key), key
	for i, move := range moves {
		next := sp.end(move.branches[0].target)
		if len(move.branches) > 1 && sp.end(move.branches[1].target) != next || i > 0 && next != end {
			end = key
			break
		}
		end = next
	}
	if len(moves) > 1 || len(moves) == 1 && len(moves[0].branches) > 1 {
		sp.ends[key] = end
		sp.require()
	}
	return end
}

// Failed tells for each of the observed elements whether it has failed in a state.
func (sp *Space) Failed(number int32, into []bool) {
	for i, e := range sp.observed {
		into[i] = cell(sp.keys[number][e/2]>>(e%2*4)).status() == failed
	}
}

// shown are the elements that describe a state.
func (sp *Space) shown() (elements []int32) {
	for e, n := range sp.nodes {
		if n.Name != "" && n.Kind <= Dependency {
			elements = append(elements, int32(e))
		}
	}
	return elements
}

// Variables names the elements that have a part in a state.
func (sp *Space) Variables() (names []string) {
	for _, e := range sp.shown() {
		n := &sp.nodes[e]
		if names = append(names, n.Name); n.Kind == Dependency {
			names[len(names)-1] += " on " + sp.nodes[n.dependent()].Name
		}
	}
	return names
}

// Values has "out" for what has failed or no longer matters, and the child in use for a spare gate.
func (sp *Space) Values(number int32) (values []string) {
	s, rest := sp.unpack(sp.keys[number])
	for _, e := range sp.shown() {
		value := [...]string{failed: "out", up: "up", safe: "safe"}[s[e].status()]
		switch n := &sp.nodes[e]; {
		case rest == unexplored:
			value = unexplored
		case rest != "" && e == failing(rest):
			value = "failing"
		case n.Kind == Spare && value == "up":
			value = "uses " + sp.nodes[n.Children[s[e].uses()]].Name
		case s[e]&dormant != 0:
			value = "dormant"
		}
		values = append(values, value)
	}
	return values
}

// Action names a state's nth move. It is safe for concurrent use.
func (sp *Space) Action(number int32, nth int) string {
	sp.naming.Lock()
	defer sp.naming.Unlock()
	choices, _ := sp.choices(sp.keys[number])
	move := choices[nth]
	if move.outcome == nil {
		return sp.nodes[move.cause].Name + " fails " + sp.nodes[sp.nodes[move.cause].dependent()].Name
	}
	var claims []string
	before, _ := sp.unpack(sp.keys[number])
	for _, gate := range sp.spares {
		if n, c := &sp.nodes[gate], move.outcome[gate]; c.status() != failed && c.uses() != before[gate].uses() {
			claims = append(claims, n.Name+" claims "+sp.nodes[n.Children[c.uses()]].Name)
		}
	}
	return strings.Join(claims, ", ")
}
