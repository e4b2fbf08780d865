package sparse

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/parlift/parlift/solver/internal/kernel"
)

// chain has the given arcs, each with its own weight, and a leak in every row as the last weight.
func chain(rows int, targets func(row int32) []int32) Pattern {
	p := Pattern{Start: []int32{0}}
	var leaks []int
	for row := range int32(rows) {
		for _, target := range targets(row) {
			if target != row {
				p.Arcs = append(p.Arcs, kernel.Arc{Target: target, Weight: int32(p.Weights)}, kernel.Arc{Target: row, Weight: int32(p.Weights)})
				p.Weights++
			}
		}
		leaks, p.Arcs = append(leaks, len(p.Arcs)), append(p.Arcs, kernel.Arc{Target: row})
		p.Start = append(p.Start, int32(len(p.Arcs)))
	}
	for _, i := range leaks {
		p.Arcs[i].Weight = int32(p.Weights)
	}
	p.Weights++
	return p
}

func TestSolutionsSatisfyTheirEquations(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	random := func(rows int) Pattern {
		return chain(rows, func(int32) []int32 {
			twice := rng.Int32N(int32(rows))
			return []int32{twice, twice, rng.Int32N(int32(rows)), rng.Int32N(int32(rows)), rng.Int32N(int32(rows))}
		})
	}
	const side = 70
	grid := chain(side*side, func(r int32) []int32 {
		return []int32{max(r-1, r/side*side), min(r+1, r/side*side+side-1), max(r-side, r%side), min(r+side, side*(side-1)+r%side)}
	})
	set, _ := kernel.Best()
	for name, c := range map[string]struct {
		pattern          Pattern
		direct, thorough bool
	}{"small": {random(12), true, false}, "tangled": {random(600), false, false}, "grid": {grid, false, true}} {
		order := NewOrder(c.pattern, func() ([]int32, []float64) { return []int32{0}, slices.Repeat([]float64{1}, c.pattern.Weights) })
		for _, p := range []Pattern{c.pattern, c.pattern.Transposed()} {
			for _, f := range []kernel.Field{kernel.Reals, kernel.ComplexLines(set)} {
				for _, leastRenumbered = range []int{0, leastRenumbered} {
					s := NewMatrix(p, order).NewSolver(f)
					if worst := solveRandom(rng, p, s); !(worst < 1e-7) || order.direct != c.direct || s.Thorough != c.thorough {
						t.Errorf("%s in %d lanes, renumbered from %d rows: the residual is %g, direct is %v and thorough %v",
							name, f.Lanes, leastRenumbered, worst, order.direct, s.Thorough)
					}
				}
			}
		}
	}
}

// solveRandom returns the greatest residual. The last of several lanes has nothing to solve.
func solveRandom(rng *rand.Rand, p Pattern, s *Solver) (worst float64) {
	f := s.field
	x, b, importance := make([]float64, p.rows()*f.Width), make([]float64, p.rows()*f.Width), make([]float64, p.rows())
	for lane := range f.Lanes {
		for w := range p.Weights {
			f.Put(s.Weights()[w*f.Width:], lane, complex(math.Pow(10, rng.Float64()), 0))
		}
		f.Put(s.Weights()[(p.Weights-1)*f.Width:], lane, complex(1e-4, 1e-4*float64(lane)))
		for row := range importance {
			if importance[row] = 1 + rng.Float64(); lane < kernel.Line-1 {
				f.Put(b[row*f.Width:], lane, complex(rng.Float64(), rng.Float64()))
			}
		}
	}
	s.Factor()
	if !s.Solve(x, b, importance, 1e-8) {
		return math.Inf(1)
	}
	for lane := range f.Lanes {
		at := func(v []float64, i int32) complex128 { return f.Get(v[int(i)*f.Width:], lane) }
		for row := range int32(p.rows()) {
			rest := at(b, row)
			for _, a := range p.row(row) {
				if part := at(s.Weights(), a.Weight) * at(x, a.Target); a.Target == row {
					rest -= part
				} else {
					rest += part
				}
			}
			worst = max(worst, cmplx.Abs(rest))
		}
	}
	return worst
}
