package taylor

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/team"
)

// layers has the 2^k values of k bits at k jumps from the start, up to 1,024. That
// is more than a part of a step holds, and each state has a value of its own.
const layers = `ctmc
const double x;
module m
  depth : [0..14];
  bits : [0..1023];
  done : bool;
  [] !done & depth<14 -> x : (depth'=depth+1) & (bits'=mod(2*bits, 1024)) + 2 : (depth'=depth+1) & (bits'=mod(2*bits+1, 1024));
  [] !done -> (1+mod(bits, 7))/(1+depth) : (done'=true) & (depth'=0) & (bits'=0);
endmodule`

func planOf(t testing.TB, r load.Request) *prepare.Plan {
	t.Helper()
	loaded, err := load.Load(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := prepare.New(loaded.Model, loaded.Property)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestSlotsBeyondTheHorizonChangeNothing(t *testing.T) {
	for _, span := range []string{"<=0.1", "<=0.4", "<=2", "[0.3,0.5]"} {
		plan := planOf(t, load.Request{
			Files: query.Files{Model: query.File{Name: "layers", Data: []byte(layers)}}, Parameters: []string{"x"}, Property: fmt.Sprintf("P=? [F%s done]", span),
		})
		for _, box := range []region.Box{{{Min: 1, Max: 2}}, region.Point([]float64{1.5})} {
			e := New(plan, result.Header{Region: region.Region{Boxes: []region.Box{box}}}, team.NewPool(1))
			request := engine.Request{Box: box, Epsilon: 1e-9}
			got := enclose(t, e, request)
			p, _ := e.programFor(box)
			last := p.systems[len(p.systems)-1]
			if last.horizon.end(9) > last.FirstInstant/4 {
				t.Fatalf("the horizon %v leaves too little out to test anything", last.horizon)
			}
			for _, system := range p.systems {
				system.horizon = nil
			}
			if diff := cmp.Diff(enclose(t, e, request), got); diff != "" {
				t.Errorf("F%s on %v: %s", span, box, diff)
			}
		}
	}
}
