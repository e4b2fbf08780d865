package load

import (
	"runtime"
	"testing"

	"github.com/parlift/parlift/pkg/query"
)

// BenchmarkLoad reports states a second, and the bytes a state that are
// allocated in all. That is more than the peak, which the resident size shows.
func BenchmarkLoad(b *testing.B) {
	for _, c := range []struct {
		name, folder, model, constants, property string
		parameters                               []string
	}{
		{"polling", "suite/models", "polling.ma", "N=3,Q=2", "", []string{"inRate1", "inRate2"}},
		{"manufacturing", "suite/models", "flexible-manufacturing.3.jani", "", "", []string{"rate1", "rate2"}},
		{"kanban-3", "suite/models", "kanban.prism", "t=3", "", []string{"redo3", "ok3"}},
		{"kanban-4", "suite/models", "kanban.prism", "t=4", "", []string{"redo3", "ok3"}},
		{"kanban-5", "suite/models", "kanban.prism", "t=5", "", []string{"redo3", "ok3"}},
		{"jobs-15", "qvbs", "jobs.15-3.jani", "", "", nil},
		{"jobs-15-reward", "qvbs", "jobs.15-3.jani", "", "avgtime", nil},
		{"stream", "qvbs", "stream.jani", "N=1000", "", nil},
		{"stream-reward", "qvbs", "stream.jani", "N=1000", "exp_restarts", nil},
		{"cluster", "qvbs", "cluster.jani", "N=128,T=2000,t=20", "", nil},
		{"cluster-reward", "qvbs", "cluster.jani", "N=128,T=2000,t=20", "repairs", nil},
		{"cluster-state-reward", "qvbs", "cluster.jani", "N=128,T=2000,t=20", "operational", nil},
		{"crowds", "qvbs/discrete", "crowds.prism", "TotalRuns=5,CrowdSize=15", "P=? [F observe0>1]", []string{"PF", "badC"}},
		{"nand", "qvbs/discrete", "nand.prism", "N=20,K=1", "P=? [F s=4 & z/N<0.1]", []string{"perr", "prob1"}},
		{"majority", "qvbs", "majority.jani", "T=2100", "", nil},
	} {
		b.Run(c.name, func(b *testing.B) {
			r := Request{Files: query.Files{Model: sharedFile(b, c.folder, c.model)}, Constants: c.constants, Parameters: c.parameters}
			r.Property, r.Threads = c.property, runtime.GOMAXPROCS(0)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			states := 0
			for b.Loop() {
				loaded, err := Load(b.Context(), r)
				if err != nil {
					b.Fatal(err)
				}
				states += loaded.Model.States()
			}
			runtime.ReadMemStats(&after)
			b.ReportMetric(float64(states)/b.Elapsed().Seconds(), "states/s")
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(states), "B/state")
		})
	}
}
