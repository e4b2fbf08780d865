package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/welldefined"
	"github.com/parlift/parlift/solver/refine"
)

// face is a part of the region where rates or probabilities are 0 in such a way that
// the probability may jump there. That happens where a state becomes a deadlock, and
// where a cycle of instant states is never left.
type face struct {
	// valuation lies on the face, and the parameters in the set fix it.
	valuation  []float64
	parameters pma.Axes
	// cause names the face, and says what happens there.
	cause string
	// unsound says that the problem's own enclosures do not hold on the face.
	unsound bool

	// The model is built anew for the valuation, when that is first needed.
	sync.Mutex
	problem *Problem
	point   *refine.Point
	solved  bool
}

const offTheFace = "narrow the region to leave that out, and ask check about it"

func newFace(m *pma.Model, valuation []float64, zeros []pma.Term, what string) *face {
	f, supports := &face{valuation: valuation}, m.Functions.Supports()
	for _, t := range zeros {
		f.parameters = f.parameters.With(supports[t.Node])
	}
	f.cause = fmt.Sprintf("at %s, %s, so the probability may jump there", welldefined.Assignments(m, valuation, f.parameters), what)
	return f
}

func (f *face) refusal() error {
	return &query.Error{Place: "--region", Cause: f.cause, Hint: offTheFace}
}

// meets is true of a box that holds the face's values of its parameters.
func (f *face) meets(box region.Box) bool {
	for axis, side := range box {
		if f.parameters.Has(axis) && (f.valuation[axis] < side.Min || side.Max < f.valuation[axis]) {
			return false
		}
	}
	return true
}

// findFace refuses a region on which the question could only be answered wrongly. Where
// a cycle may close, it returns a plan for the cells that pass p.offFace, if it can.
func (p *Problem) findFace(ctx context.Context, property *pma.Property, options prepare.Options) (shortcut *prepare.Plan, err error) {
	m, q, area := p.plan.Model, p.header.Question, p.header.Region
	if q.Kind == query.Check {
		return nil, nil
	}
	switch p.face, err = deadlockFace(ctx, m, property, area); {
	case err != nil:
		return nil, err
	case p.face != nil && q.Kind != query.Verify:
		return nil, p.face.refusal()
	case p.face != nil:
		// Choices may matter on the face that matter nowhere else.
		p.header.Optimum, err = optimum(q, property, m.HasChoices())
		return nil, err
	}
	if endless := cmp.Or(p.plan.Later, p.plan).Endless; endless != nil {
		p.face, err = graphFace(ctx, m, endless.Fragile, area)
		return nil, err
	}
	if p.face, err = trapFace(ctx, p.plan, area); p.face == nil || q.Engine != query.Taylor {
		return nil, err
	}
	var divisors []pma.Term
	options.Positive = func(t pma.Term) bool {
		divisors = append(divisors, t)
		return t.Factor != 0
	}
	shortcut, err = prepare.NewWith(m, property, options)
	if err != nil || divisors == nil {
		return nil, err
	}
	p.offFace = welldefined.PositiveOn(m, area, divisors)
	return shortcut, nil
}

// deadlockFace looks for a valuation at which a state has only rates of 0, if the
// property can tell. The state's label was worked out as if they never were.
func deadlockFace(ctx context.Context, m *pma.Model, property *pma.Property, area region.Region) (*face, error) {
	positive, tried := welldefined.Positive(m, area), map[pma.Term]bool{}
	for state, goal := range property.GoalIfStuck {
		// A state that is never left and is no goal has the value 0, safe or not.
		matters := goal != property.Goal[state] || goal && property.From > 0 && property.Safe != nil && property.SafeIfStuck[state] != property.Safe[state]
		arcs := m.Successors(int32(state))
		if !matters || m.Instant[state] || slices.ContainsFunc(arcs, func(a pma.Arc) bool { return m.Weights[a.Weight].IsConstant() || positive(m.Weights[a.Weight]) }) {
			continue
		}
		var total pma.Term
		for _, a := range arcs {
			total = m.Functions.Add(total, m.Weights[a.Weight])
		}
		if tried[total] {
			continue
		}
		tried[total] = true
		switch valuation, err := welldefined.Vanishing(ctx, m, area, total); {
		case err != nil:
			return nil, err
		case valuation != nil:
			f := newFace(m, valuation, []pma.Term{total}, fmt.Sprintf(
				`the rates of the state %s are 0 or cannot be told from it, which gives it the label "deadlock"`, m.Describe(int32(state))))
			f.unsound = true
			return f, nil
		}
	}
	return nil, nil
}

// graphFace looks for a valuation at which what was settled on the graph may fail. It
// only explains and speeds up: the engine proves nothing on a cell that has one.
func graphFace(ctx context.Context, m *pma.Model, fragile []pma.Term, area region.Region) (*face, error) {
	const maxWeights = 32
	positive := welldefined.Positive(m, area)
	for _, t := range fragile[:min(len(fragile), maxWeights)] {
		if positive(t) || positive(t.Neg()) {
			continue
		}
		if valuation, err := welldefined.Vanishing(ctx, m, area, t); err != nil {
			return nil, err
		} else if valuation != nil {
			return newFace(m, valuation, []pma.Term{t}, m.Functions.Format(t, m.Parameters)+" is 0 or cannot be told from it, which changes the graph"), nil
		}
	}
	return nil, nil
}

// trapFace looks for a valuation at which a cycle is never left. It only explains and
// speeds up: a cycle's iteration encloses any value that a trapped run may have.
func trapFace(ctx context.Context, plan *prepare.Plan, area region.Region) (*face, error) {
	const maxWeights = 32
	m, weights := plan.Model, plan.CycleWeights()
	supports := m.Functions.Supports()
	var candidates [][]float64
	for _, w := range weights[:min(len(weights), maxWeights)] {
		valuation, err := welldefined.Vanishing(ctx, m, area, w)
		if err != nil {
			return nil, err
		} else if valuation == nil {
			continue
		}
		// It may take several probabilities of 0 to close a cycle.
		for _, earlier := range candidates[:min(len(candidates), maxWeights)] {
			both := slices.Clone(earlier)
			for axis := range both {
				if supports[w.Node].Has(axis) {
					both[axis] = valuation[axis]
				}
			}
			if !slices.ContainsFunc(candidates, func(v []float64) bool { return slices.Equal(v, both) }) {
				candidates = append(candidates, both)
			}
		}
		candidates = append(candidates, valuation)
	}
	for _, valuation := range candidates {
		if !slices.ContainsFunc(area.Boxes, func(b region.Box) bool { return b.Contains(valuation) }) {
			continue
		}
		ranges := m.Functions.On(region.Point(valuation))
		state, exits := plan.Trap(func(t pma.Term) bool {
			sign, proven := ranges.Of(t).Lo.Sign()
			return proven && sign <= 0
		})
		if exits != nil {
			return newFace(m, valuation, exits, "a cycle of instant steps through the state "+m.Describe(state)+" may never be left"), nil
		}
	}
	return nil, nil
}

// onFace encloses the probability at the face's valuation as check does. It gives nil
// if check refuses that, as it does a Zeno cycle.
func (p *Problem) onFace(ctx context.Context) (*refine.Point, error) {
	f := p.face
	f.Lock()
	defer f.Unlock()
	if f.solved {
		return f.point, nil
	}
	q := p.header.Question
	constants := welldefined.Assignments(p.modelOf(), f.valuation, pma.AllAxes())
	if strings.TrimSpace(q.Constants) != "" {
		constants += "," + q.Constants
	}
	// The caller holds one of the problem's threads, on which this runs.
	there, err := Prepare(ctx, p.files, query.Question{
		Kind: query.Check, Property: q.Property, Constants: constants, Relation: q.Relation, MaxStates: q.MaxStates,
		Precision: q.Precision, Relative: q.Relative,
	}, NewThreads(1))
	var r *result.Result
	if err == nil {
		r, err = there.run(ctx, Options{})
	}
	if _, refused := errors.AsType[*query.Error](err); ctx.Err() != nil || err != nil && !refused {
		return nil, errors.Join(ctx.Err(), err)
	}
	if f.solved = true; err == nil {
		f.problem, f.point = there, pointOf(f.valuation, digits.For(r.Quantity, *r.Value, r.Complement))
		if r.Verdict != "" && r.Verdict != f.point.Judge(r.Bound) {
			// Only the graph proves more than the value does.
			f.point.Avoids = map[float64]result.End{0: result.Zero, 1: result.One}[r.Bound.Threshold]
		}
	}
	return f.point, nil
}

// mindFace adds to a cell's outcome what is known of a face that it meets.
func (p *Problem) mindFace(ctx context.Context, t refine.Task, o *refine.Outcome) error {
	if p.face == nil {
		return nil
	}
	meets := p.face.meets(t.Box)
	if meets || p.offFace != nil && !p.offFace(t.Box) {
		o.Diagnosis.Obstacle = p.face.cause + "; " + offTheFace
	}
	if meets {
		// Only a cut along the face frees a part of the cell from it.
		for axis := range o.Diagnosis.Extents {
			if o.Diagnosis.Extents[axis] *= 1e-3; p.face.parameters.Has(axis) {
				o.Diagnosis.Extents[axis] = 1
			}
		}
	}
	if t.Seek == "" || t.Candidate != nil || !t.Box.Contains(p.face.valuation) {
		return nil
	}
	point, err := p.onFace(ctx)
	if point != nil && (t.Seek == query.Max && point.Value.Min > o.Best.Value.Min || t.Seek == query.Min && point.Value.Max < o.Best.Value.Max) {
		o.Best = point
	}
	return err
}
