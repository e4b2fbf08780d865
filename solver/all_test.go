package solver

import (
	"fmt"
	"sync"
	"testing"

	"github.com/parlift/parlift/pkg/query"
)

func TestChecksOfOneFileShareTheirModel(t *testing.T) {
	files := query.Files{
		Model:      query.File{Name: "m.sm", Data: []byte(`ctmc const double x; module m n : [0..3]; [] n<3 -> x : (n'=n+1); endmodule`)},
		Properties: query.File{Name: "m.props", Data: []byte(`T=? [F n=1]; 1*T=? [F n=2]; filter(max, T=? [F n=3]);`)},
	}
	threads, problems := NewThreads(2), make([]*Problem, 6)
	var running sync.WaitGroup
	for i := range problems {
		running.Go(func() {
			q := query.Question{Kind: query.Check, Property: fmt.Sprint(1 + i%3), Constants: fmt.Sprint("x=", 1+i/3), WithAll: true}
			p, err := Prepare(t.Context(), files, q, threads)
			if problems[i] = p; err != nil {
				t.Error(err)
				return
			}
			want := float64(1+i%3) / float64(1+i/3)
			if r, err := p.run(t.Context(), Options{}); err != nil || r.Value.Min > want || r.Value.Max < want {
				t.Errorf("%+v gives %+v, %v", q, r, err)
			}
		})
	}
	running.Wait()
	for i, p := range problems {
		if p == nil || p.shared == nil || (p.shared == problems[0].shared) != (i < 3) {
			t.Fatalf("problem %d has the wrong model", i)
		}
	}
}
