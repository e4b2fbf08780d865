// Package discretize bounds a time-bounded probability on a box by cutting time
// into steps, and letting nature pick a vertex of the box in each state and step.
// It is the method of van de Glind, Volk and Willemse, "Verification of
// Parametric Markov Automata under Time-bounded Reachability". The manual's page
// on the methods has the argument.
package discretize

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/team"
)

// Engine is an engine.Engine whose enclosures have degree 0.
type Engine struct {
	*structure
	pool        *team.Pool
	set         kernel.Set
	exponential exponential

	// maximize speaks of the plan's value, and bound of its complement if there is one.
	maximize, complement bool
	bound                result.Bound
	// scale is the size of the values that matter, and precision the question's.
	scale, precision float64
	// The parameters that occur in the plan are open or pinned in the region.
	open, pinned axes

	// A program is compiled when the first game needs it.
	programs map[variant]func() *program
	bytes    atomic.Int64
}

// New returns the engine for a plan and its question, or a *query.Error for
// what the method cannot do.
func New(plan *prepare.Plan, header result.Header, pool *team.Pool) (*Engine, error) {
	if len(plan.Systems) > 1 {
		return nil, &query.Error{Place: "--prop", Cause: "the discretize engine takes only time bounds that start at 0", Hint: useTaylor}
	}
	if len(header.Region.Parameters) > mostAxes {
		return nil, &query.Error{Place: "--engine", Cause: fmt.Sprintf("the discretize engine takes at most %d parameters", mostAxes), Hint: useTaylor}
	}
	set, err := kernel.Best()
	if err != nil {
		return nil, err
	}
	e := &Engine{
		pool: pool, set: set, exponential: exponentialOf(header.Question),
		maximize: (header.Optimum == query.Min) == plan.Complement, complement: plan.Complement, bound: header.Bound,
		scale: 1.0 / steepness, precision: math.Inf(1),
		open: openAxes(header.Region.Hull()) & axesOf(plan.Used), programs: map[variant]func() *program{},
	}
	e.pinned = axesOf(plan.Used) &^ e.open
	if b := header.Bound; b.Comparison != "" {
		e.scale = max(cmp.Or(min(b.Threshold, 1-b.Threshold), 1e-15), 1e-120)
	}
	if header.Question.Precision > 0 {
		e.precision = header.Question.Precision
	}
	if e.structure, err = newStructure(plan, e.open); err != nil {
		return nil, err
	}
	e.bytes.Store(4 * int64(len(e.targets)+len(e.kindOf)))
	for _, v := range []variant{{0, false}, {0, true}, {e.open, false}, {e.open, true}} {
		e.programs[v] = sync.OnceValue(func() *program {
			p := newProgram(e.structure, v, e.sweeps())
			e.bytes.Add(p.bytes())
			return p
		})
	}
	return e, nil
}

// sweeps is how often a step goes round a cycle. What they leave of a step's rise
// is an absolute error, so a rare event needs more of them.
func (e *Engine) sweeps() int { return min(max(int(-2*math.Log2(e.scale))-4, 1), 64) }

// Batch leaves enough games to fill the lanes after some boxes are decided.
func (e *Engine) Batch() int { return 2 * e.width() }

// Bytes counts the programs compiled so far.
func (e *Engine) Bytes() int64 { return e.bytes.Load() }

// Enclose implements engine.Engine.
func (e *Engine) Enclose(ctx context.Context, requests []engine.Request) ([]engine.Answer, error) {
	solves := make([]*solve, len(requests))
	for i, r := range requests {
		var err error
		if solves[i], err = e.newSolve(r); err != nil {
			return nil, err
		}
	}
	phases := []func(*solve) []*game{(*solve).samples, (*solve).likelyBound, (*solve).missingBounds, (*solve).probes}
	if 2*len(requests) <= e.width() {
		// There are lanes to spare, so both bounds take no longer than one.
		phases = []func(*solve) []*game{(*solve).samples, (*solve).missingBounds, (*solve).probes}
	}
	for _, phase := range phases {
		var games []*game
		for _, s := range solves {
			games = append(games, phase(s)...)
		}
		if err := e.play(ctx, games); err != nil {
			return nil, err
		}
	}
	answers := make([]engine.Answer, len(solves))
	for i, s := range solves {
		answers[i] = s.answer()
	}
	return answers, ctx.Err()
}
