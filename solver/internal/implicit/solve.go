package implicit

import (
	"context"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/team"
)

// solve is one guess for a cell, with its proof.
type solve struct {
	engine   *Engine
	ctx      context.Context
	layouts  []*layout
	team     *team.Team
	progress func(float64)
	// budget limits the work, which counts products of entries.
	budget      float64
	work, tries int64
	// spans counts those accepted, and floored those whose tolerance was that of rounding.
	spans, floored int

	cell  *certify.Cell
	space *cheb.Space
	claim certify.Claim
	// The error from time should be within epsilon, and within relative times the value.
	epsilon, relative float64
	// mean has the weights and amounts at the centre, and traffic tells which slots matter.
	mean    node
	traffic []traffic

	nodes []*node
	pairs []pair
	fit   []float64
	// lines has those of all nodes, each stride lines after the last. guess is their fit.
	lines, guess []float64
	stride       int

	// Either there is a proof, or the picks are recorded. They are made with this caution.
	proof    *certify.Proof
	recorded *engine.Scheduler
	caution  float64

	// These estimate the error from time, from rounding, and from picks that are
	// not the best on the whole cell, for which blame names the axes.
	fromTime, fromRounding, inherent float64
	blame                            []float64
	// expected is the error that the proof's residuals would cause if runs kept to the
	// picks. wary prepares for runs that do not.
	expected float64
	wary     bool
	// spoil is set only by tests, to hand the checker wrong guesses.
	spoil func(*certify.Span)
}

func (e *Engine) newSolve(ctx context.Context, f *form, cell *certify.Cell, budget float64) *solve {
	s := &solve{
		engine: e, ctx: ctx, layouts: e.layouts(), budget: budget, cell: cell, space: f.Space(), fit: f.fit,
		claim: certify.Claim{Optimum: e.optimum}, blame: make([]float64, f.Space().Dims),
	}
	// An odd stride keeps the nodes of a slot in different sets of the cache.
	s.stride = e.slots | 1
	s.lines, s.guess = kernel.Aligned(len(f.nodes)*s.stride*kernel.Line), kernel.Aligned(len(f.nodes)*e.slots*kernel.Line)
	for i, terms := range f.nodes {
		s.nodes = append(s.nodes, &node{weights: cell.Near(terms), amounts: cell.Earnings(terms), lines: s.lines[i*s.stride*kernel.Line:][:s.stride*kernel.Line]})
	}
	for nodes := range slices.Chunk(s.nodes, 2) {
		s.pairs = append(s.pairs, pair{nodes: nodes})
	}
	s.mean = node{weights: cell.Near(f.mean()), amounts: cell.Earnings(f.mean())}
	return s
}

func (s *solve) aim(epsilon float64) { s.epsilon, s.relative = tolerances(epsilon, len(s.nodes) > 1) }

// tolerances are those of a solve, on a cell or at a point. A digit costs a third more time, so they give some
// that were not asked for, which mostly saves a second solve.
func tolerances(epsilon float64, cell bool) (absolute, relative float64) {
	if !cell {
		return epsilon / 4, 2e-7
	}
	return epsilon / 16, 1e-4
}

func (s *solve) run() error {
	s.team = s.engine.pool.NewTeam()
	defer s.team.Close()
	if s.traffic == nil {
		s.traffic = follow(s.layouts, s.mean.weights, 1, nil)
	}
	for i, l := range s.layouts {
		for _, n := range s.nodes {
			n.start, n.slope = l.enter(n.start, n.amounts), make([]float64, l.Slots())
		}
		if l.duration() > 0 || i == len(s.layouts)-1 {
			if err := s.newMarch(i).run(); err != nil {
				return err
			}
		}
	}
	return nil
}

// prove runs the solve, and encloses the wanted slots' values.
func (s *solve) prove() ([]certify.Value, error) {
	s.proof = s.cell.Begin(s.claim)
	if err := s.run(); err != nil {
		return nil, err
	}
	if values := s.proof.Result(); values != nil {
		return values, nil
	}
	return nil, ErrUnproven
}

// steps is the work in products of the whole matrix.
func (s *solve) steps() int64 { return s.work / int64(s.engine.wholeArcs+1) }

// looseness is about how many times its residuals a bound on the error comes to.
const looseness = 2.5

// rounding estimates the radius that no tolerance can remove.
func (s *solve) rounding(coefficients []float64) float64 {
	return looseness*s.fromRounding + 32*float64(s.tries)*poly.Unit*poly.Norm(coefficients) + 1e-150
}

// diagnose tells where the width of a value comes from.
func (s *solve) diagnose(v certify.Value, width float64) engine.Diagnosis {
	d := engine.Diagnosis{Width: width, Order: 1}
	if d.Rounding = min(2*s.rounding(v.Coefficients), width); s.space.Dims == 0 && s.floored == s.spans && s.engine.strays <= width/64 {
		d.Rounding = width
	}
	if d.Time = width - d.Rounding; s.space.Dims == 0 {
		return d
	}
	// Only a smaller epsilon gives a larger core. So that is asked for also where the degree does not explain a small width.
	const small, unexplained = 256, 64
	if s.engine.strays == 0 || width > small*s.epsilon || width < unexplained*poly.Norm(v.Coefficients[s.space.Terms()*2/3:]) {
		d.Time = min(2*looseness*(s.fromTime+s.engine.strays), d.Time)
	}
	if d.Order, d.Extents = s.engine.truncation(s.space, v); s.inherent > (width-d.Time)/32 {
		// Picks that are not the best everywhere lose with the square of the cell's size.
		d.Order, d.Extents = 2, s.engine.plan.Extents(s.space.Variation(v.Coefficients, 1))
		for axis, blame := range s.engine.plan.Extents(s.blame) {
			d.Extents[axis] = max(d.Extents[axis]/2, blame)
		}
	}
	return d
}
