// Package sparse solves the linear systems of Markov chains in plain floating
// point: by elimination where that fills in little, and otherwise by GMRES behind
// incomplete factors. Nothing that it returns is proven.
package sparse

import (
	"sync"

	"github.com/parlift/parlift/solver/internal/kernel"
)

// Pattern is a square matrix whose entries are sums of weights from a table. An
// arc to its own row adds its weight to the diagonal, and any other arc takes it
// away from its entry. A row without a diagonal has 1 there. The diagonal must
// dominate, as nothing is pivoted.
type Pattern struct {
	// Start has the first arc of each row, and the number of arcs at its end.
	Start []int32
	Arcs  []kernel.Arc
	// Weights is the length of the table.
	Weights int
}

func (p Pattern) rows() int { return len(p.Start) - 1 }

func (p Pattern) row(i int32) []kernel.Arc { return p.Arcs[p.Start[i]:p.Start[i+1]] }

// Transposed is the pattern of the transposed matrix, with the same weights.
func (p Pattern) Transposed() Pattern {
	t := Pattern{Start: make([]int32, p.rows()+2), Arcs: make([]kernel.Arc, len(p.Arcs)), Weights: p.Weights}
	for _, a := range p.Arcs {
		t.Start[a.Target+2]++
	}
	for i := 2; i < len(t.Start); i++ {
		t.Start[i] += t.Start[i-1]
	}
	for from := range int32(p.rows()) {
		for _, a := range p.row(from) {
			t.Arcs[t.Start[a.Target+1]] = kernel.Arc{Target: from, Weight: a.Weight}
			t.Start[a.Target+1]++
		}
	}
	t.Start = t.Start[:p.rows()+1]
	return t
}

// Matrix is a pattern that is ready to be solved. It is safe for concurrent use.
type Matrix struct {
	rows, weights int
	quick         *factors
	// thorough gives complete factors where the quick ones are not, or nil.
	thorough func() *factors
	// numbering is nil if the factors have the caller's.
	numbering *numbering
}

// NewMatrix compiles a pattern.
func NewMatrix(p Pattern, order *Order) *Matrix {
	m := &Matrix{rows: p.rows(), weights: p.Weights}
	if !order.direct && p.rows() >= leastRenumbered {
		p, order, m.numbering = renumber(p, order)
	}
	m.quick = newFactors(p, order)
	m.thorough = sync.OnceValue(func() *factors {
		if order.direct || order.thorough() == nil {
			return nil
		}
		return newFactors(p, order.thorough())
	})
	return m
}

// Bytes estimates the memory of the code.
func (m *Matrix) Bytes() int64 {
	words := m.quick.factor.Words() + m.quick.product.Words()
	for _, s := range m.quick.stages {
		words += s.forward.Words() + s.backward.Words()
	}
	return 4 * int64(words)
}

// Solver holds the numbers of a Matrix: one set of them in each lane of a field.
// Vectors have an entry of the field for each row.
type Solver struct {
	// Thorough says that iterating has proved slow, so that Factor eliminates in
	// full if it can. Solve sets it.
	Thorough bool
	// Gain is the part of a residual at which iterating stops in any case. The rest is
	// better taken from the caller's equation anew.
	Gain float64
	// Work counts the products of entries.
	Work int64

	matrix  *Matrix
	field   kernel.Field
	factors *factors
	table   []float64
	krylov  krylov
	// With a numbering, the caller's weights are kept apart from the table, and its vectors are copied.
	weights []float64
	copies  struct{ x, b, importance []float64 }
}

// NewSolver returns a solver whose weights are 0.
func (m *Matrix) NewSolver(field kernel.Field) *Solver {
	s := &Solver{Gain: 1e-11, matrix: m, field: field, table: kernel.Aligned(int(m.quick.entries) * field.Width)}
	if m.numbering != nil {
		s.weights = kernel.Aligned(m.weights * field.Width)
	}
	for lane := range field.Lanes {
		field.Put(s.table[int(one)*field.Width:], lane, 1)
		field.Put(s.table[int(minusOne)*field.Width:], lane, -1)
	}
	return s
}

// Weights is the table to be filled before Factor. Any other call may move it.
func (s *Solver) Weights() []float64 {
	if s.weights != nil {
		return s.weights
	}
	return s.table[int(firstWeight)*s.field.Width:][:s.matrix.weights*s.field.Width]
}

// Factor takes in the weights.
func (s *Solver) Factor() {
	if s.factors = s.matrix.quick; s.Thorough && s.matrix.thorough() != nil {
		s.factors = s.matrix.thorough()
	}
	if length := int(s.factors.entries) * s.field.Width; len(s.table) < length {
		longer := kernel.Aligned(length)
		copy(longer, s.table)
		s.table = longer
	}
	if n := s.matrix.numbering; n != nil {
		gather(s.table[int(firstWeight)*s.field.Width:], s.weights, n.weights, s.field.Width)
	}
	s.run(&s.factors.factor, s.table, s.table, s.table)
}

func (s *Solver) run(sums *kernel.Sums, dst, first, right []float64) {
	s.Work += int64(sums.Words() / 2)
	s.field.Run(sums, dst, first, s.table, right)
}

// Approximate solves by the factors alone. For real weights and b ≥ 0, it errs low.
func (s *Solver) Approximate(x, b []float64) {
	s.inOwnOrder(x, b, nil, func(x, b, _ []float64) bool {
		s.approximate(x, b)
		return true
	})
}

func (s *Solver) approximate(x, b []float64) {
	for i := range s.factors.stages {
		s.run(&s.factors.stages[i].forward, x, b, x)
		s.run(&s.factors.stages[i].backward, x, x, x)
	}
}

// Exact reports whether the factors are complete, so that Approximate solves.
func (s *Solver) Exact() bool { return s.factors.complete }

// Iterate is Solve for factors that are not Exact, in at most so many steps.
func (s *Solver) Iterate(x, b, importance []float64, tolerance float64, steps int) bool {
	return s.inOwnOrder(x, b, importance, func(x, b, importance []float64) bool {
		clear(x)
		return s.iterate(x, b, importance, tolerance, steps)
	})
}

// Solve finds x with A·x = b, and reports whether the residual has come within
// the tolerance, or as near as rounding lets it. The residual is measured by its
// Euclidean length after each row is multiplied by its importance. x and b must differ.
func (s *Solver) Solve(x, b, importance []float64, tolerance float64) bool {
	// Compiling complete factors takes as long as many iterations on a small matrix.
	const limit = 600
	patience := 60 + min(mostProducts/4/(1+s.factors.product.Words()), 140)
	if s.Exact() {
		s.Approximate(x, b)
		return true
	}
	if s.Iterate(x, b, importance, tolerance, patience) {
		return true
	}
	if s.Thorough = true; s.matrix.thorough() == nil {
		return s.inOwnOrder(x, b, importance, func(x, b, importance []float64) bool {
			return s.iterate(x, b, importance, tolerance, limit)
		})
	}
	s.Factor()
	s.Approximate(x, b)
	return true
}
