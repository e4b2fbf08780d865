package taylor

import (
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/team"
)

// kanbanSolve is a solve that is ready for its first step, on one thread.
func kanbanSolve(b *testing.B, constants string) *solve {
	b.Helper()
	file, err := query.ReadFile(testenv.Shared(b, "suite", "models", "kanban.prism"))
	if err != nil {
		b.Fatal(err)
	}
	box := region.Box{{Min: 0.1, Max: 0.7}, {Min: 0.2, Max: 0.9}}
	plan := planOf(b, load.Request{
		Files: query.Files{Model: file}, Constants: constants, Parameters: []string{"redo3", "ok3"}, Property: "P=? [F<=4 z4>0]",
	})
	pool := team.NewPool(1)
	if err := pool.Enter(b.Context()); err != nil {
		b.Fatal(err)
	}
	s, err := New(plan, result.Header{Region: region.Region{Boxes: []region.Box{box}}}, pool).newSolve(b.Context(), engine.Request{Box: box})
	if err != nil {
		b.Fatal(err)
	}
	s.team = pool.NewTeam()
	s.enter(s.systems[0])
	s.bound()
	return s
}

// BenchmarkStep holds one step against the machine's limit on moving data. A
// step must read the block of each arc's target and of each row, fetch and
// write each row's, and read its code. "stream" is a sequential dst += w·src on the same two
// vectors, which reads two numbers for each that it writes.
func BenchmarkStep(b *testing.B) {
	for _, constants := range []string{"t=2", "t=3", "t=5"} {
		for _, set := range kernel.Available() {
			b.Run(constants+"/"+string(set), func(b *testing.B) {
				b.Setenv("PARLIFT_KERNEL", string(set))
				s := kanbanSolve(b, constants)
				rounding, rows, arcs := s.setJump(1/s.exitRate), int(s.system.FirstInstant), len(s.system.Arcs)
				b.Run("step", func(b *testing.B) {
					bytes := 8 * s.kernel.Lanes * (arcs + 3*rows)
					for _, part := range s.system.timed {
						bytes += 4 * part.Words()
					}
					b.SetBytes(int64(bytes))
					for b.Loop() {
						s.step(s.system.FirstInstant, rounding, choosing)
					}
					b.ReportMetric(float64(rows), "rows")
					b.ReportMetric(float64(arcs), "arcs")
				})
				b.Run("stream", func(b *testing.B) {
					b.SetBytes(int64(3 * 8 * len(s.values)))
					for b.Loop() {
						s.kernel.AddScaled(s.next, s.values, 1e-9)
					}
				})
			})
		}
	}
}
