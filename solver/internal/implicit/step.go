package implicit

import (
	"math"

	"github.com/parlift/parlift/solver/internal/certify"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/sparse"
)

// node is the guess at one valuation.
type node struct {
	weights, amounts []float64
	// start and slope have each slot's value and derivative at the time that has been reached.
	start, slope []float64
	// lines has each slot's polynomial on the span that is being tried.
	lines []float64
	// residual is their residuals' sum, by importance.
	residual float64
}

// pair is two nodes that share the lanes of a vector, or the last one alone.
type pair struct {
	nodes []*node
	// thorough carries the solver's flag from span to span.
	thorough bool
	// work counts the products of the last step, which failed unless solved.
	work   int64
	solved bool
}

// step is a span to be solved. One of length 0 finds the instant slots' values only.
type step struct {
	*layout
	set    kernel.Set
	length float64
	picks  []int32
	// tolerance is for the sum of the residuals, each times its slot's importance.
	importance []float64
	tolerance  float64
}

// bench is the room that a thread needs for a step.
type bench struct {
	solver       *sparse.Solver
	right, found []float64
	lines, modes []float64
}

func (s *step) takeBench() *bench {
	if b, ok := s.benches.Get().(*bench); ok {
		return b
	}
	lines := int(s.Slots()) * kernel.Line
	entries := int(s.Slots()) * 2 * kernel.Line
	return &bench{s.shared().NewSolver(kernel.ComplexLines(s.set)), kernel.Aligned(entries), kernel.Aligned(entries), kernel.Aligned(lines), kernel.Aligned(lines)}
}

// solve starts from straight lines, and corrects them until the residuals vanish
// at the points of collocation. The residuals come from differences of values,
// so this mends the digits that the linear solver loses between fast and slow rates.
func (s *step) solve(p *pair) {
	const rounds, gain, inner = 8, 0.03, 1e-3
	b := s.takeBench()
	defer s.benches.Put(b)
	b.solver.Thorough, b.solver.Work, p.solved = p.thorough, 0, true
	for _, n := range p.nodes {
		for slot := range s.Slots() {
			rise := n.slope[slot] * s.length / 2
			*lineOf(n.lines, slot) = line{n.start[slot] + rise, rise}
		}
	}
	s.factor(b.solver, p)
	clear(b.right)
	for round, before := 0, math.Inf(1); p.solved; round++ {
		var defect, total float64
		for half, n := range p.nodes {
			defect, total = max(defect, s.measure(b, n, half)), max(total, n.residual)
		}
		b.solver.Work += int64(len(p.nodes) * (len(s.Arcs) + 24*int(s.Slots())))
		if round > 0 && !(defect > gain*max(s.tolerance, total) && defect < before/2) || round == rounds {
			break
		}
		before = defect
		p.solved = b.solver.Solve(b.found, b.right, s.importance, inner*min(s.tolerance, defect))
		for half, n := range p.nodes {
			s.correct(b, n, half)
		}
	}
	p.thorough, p.work = b.solver.Thorough, b.solver.Work
}

func (s *step) factor(solver *sparse.Solver, p *pair) {
	// At length 0 the shift outweighs any rate, and its square is still a number.
	const frozen = 1e130
	table := solver.Weights()
	a, b := p.nodes[0].weights, p.nodes[len(p.nodes)-1].weights
	for w := range a {
		*entryOf(table, w) = entry{a[w], a[w], a[w], a[w], b[w], b[w], b[w], b[w]}
	}
	for lane, shifts := 0, entryOf(table, len(a)); lane < kernel.Line; lane++ {
		shift, scale := radau().shifts[lane%modes], min(2/s.length, frozen)
		shifts[lane], shifts[kernel.Line+lane] = scale*real(shift), scale*imag(shift)
	}
	s.pickArcs(table, s.picks)
	solver.Factor()
}

// flow writes the gain + Σ weight·(target − slot) over a choice's arcs.
func (s *step) flow(dst *line, n *node, slot, choice int32) {
	s.set.Differences(dst[:], n.lines, slot, s.links(), s.ArcStart[choice], s.ArcStart[choice+1], n.weights)
	if s.Gains != nil {
		dst[0] += s.gain(choice, n.amounts)
	}
}

// measure finds a node's residuals, and puts their modes into its half of the
// lanes. It returns the size of the modes, which solving can remove.
func (s *step) measure(b *bench, n *node, half int) (defect float64) {
	first, timed := s.FirstInstant, int(s.FirstInstant)*kernel.Line
	if s.length > 0 {
		first = prepare.FirstTimed
	}
	clear(b.lines[:int(first)*kernel.Line])
	for slot := first; slot < s.Slots(); slot++ {
		s.flow(lineOf(b.lines, slot), n, slot, s.taken(slot, s.picks))
	}
	if s.length > 0 {
		derivative := certify.Derivative(-2 / s.length)
		s.set.Transform(b.lines[:timed], b.lines, n.lines, &derivative)
	}
	clear(b.modes)
	s.set.Transform(b.modes, b.modes, b.lines, &radau().toModes)
	for slot := range s.Slots() {
		from, to := lineOf(b.modes, slot), b.right[int(slot)*2*kernel.Line+half*modes:]
		*(*[modes]float64)(to), *(*[modes]float64)(to[kernel.Line:]) = [modes]float64(from[:]), [modes]float64(from[modes:])
	}
	n.residual = s.set.Norm(b.lines, s.importance)
	return s.set.Norm(b.modes, s.importance)
}

func (s *step) correct(b *bench, n *node, half int) {
	for slot := range s.Slots() {
		from, to := b.found[int(slot)*2*kernel.Line+half*modes:], lineOf(b.modes, slot)
		*(*[modes]float64)(to[:]), *(*[modes]float64)(to[modes:]) = [modes]float64(from), [modes]float64(from[kernel.Line:])
	}
	s.set.Transform(n.lines[:len(b.modes)], n.lines, b.modes, &radau().fromModes)
}

// advance moves a node to the end of the step.
func (s *step) advance(n *node) {
	first := prepare.FirstTimed
	if s.length == 0 {
		first = s.FirstInstant
	}
	for slot := first; slot < s.Slots(); slot++ {
		value, slope := end(lineOf(n.lines, slot))
		if n.start[slot] = value; s.length > 0 {
			n.slope[slot] = slope * 2 / s.length
		}
	}
}
