package load

import (
	"reflect"
	"testing"
)

// counters has 8^6 states, in layers wide enough for a second thread.
func counters(extra string) Request {
	r := request("ctmc const double p; " + numbered(6, "module m%[1]s x%[1]s : [0..7]; [] x%[1]s<7 -> p+x%[1]s : (x%[1]s'=x%[1]s+1); endmodule ") + extra)
	return r.over("p")
}

func TestASecondThreadBuildsTheSameModel(t *testing.T) {
	r := counters("")
	one := mustLoad(t, r).Model
	r.Threads = 2
	two := mustLoad(t, r).Model
	if two.States() != 1<<18 || len(two.Arcs) != 6*7<<15 {
		t.Errorf("%d states and %d arcs", two.States(), len(two.Arcs))
	}
	if one.Names, two.Names = nil, nil; !reflect.DeepEqual(one, two) {
		t.Error("the models differ")
	}
}

func TestAFaultNamesItsStateWhileASecondThreadRuns(t *testing.T) {
	r := counters("module bad y : [0..1]; [] x1=7 & x2=7 & x3=7 -> (y'=2); endmodule")
	r.Threads = 2
	expectError(t, r, "in state (x1=7, x2=7, x3=7, x4=0, x5=0, x6=0, y=0)")
}
