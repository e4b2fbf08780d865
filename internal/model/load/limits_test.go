package load

import (
	"fmt"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/model/pma"
)

// numbered joins a format for each i from 1 to n, which gets i and i-1.
func numbered(n int, format string) string {
	var b strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&b, format+"%.0[1]s%.0[2]s", fmt.Sprint(i), fmt.Sprint(i-1))
	}
	return b.String()
}

const countsForEver = "ctmc module m x : int; [] true -> (x'=x+1); endmodule"

func TestLimits(t *testing.T) {
	const million = 1_000_000
	const nesting = "deeper than the limit of 10000 levels"
	few := request(countsForEver)
	few.MaxStates = 1000
	for name, c := range map[string]struct {
		request Request
		want    string
	}{
		"long number":          {oneRate("", strings.Repeat("1", 2*million)), "longer than the limit of 1 MiB"},
		"long string":          {request(`{"` + strings.Repeat("a", 2*million) + `": 1}`), "longer than the limit of 1 MiB"},
		"parentheses":          {oneRate("", strings.Repeat("(", million)+"1"+strings.Repeat(")", million)), nesting},
		"signs":                {oneRate("", strings.Repeat("- ", million)+"1"), nesting},
		"sum":                  {oneRate("", strings.Repeat("x+", 20_000)+"1"), nesting},
		"property":             {request(counter).asking("P=? [F<=1 " + strings.Repeat("!", 20_000) + "true]"), nesting},
		"system":               {request(countsForEver + " system " + strings.Repeat("(", 20_000)), nesting},
		"JSON":                 {request(strings.Repeat(`{"a":[`, million)), nesting},
		"values":               {request("[" + strings.Repeat("1,", 5*million)), "limit of 5000000 values"},
		"chain of constants":   {oneRate("const c0=1;"+numbered(20_000, "const c%[1]s=c%[2]s;"), "c20000"), nesting},
		"exponential formulas": {oneRate("formula f0=x;"+numbered(100, "formula f%[1]s=f%[2]s+f%[2]s;"), "f100"), "larger than the limit of 1000000 operations"},
		"huge array":           {oneAutomaton("ma", strings.Replace(arrays, "'length': 3", "'length': 1000000000", 1), ""), "length of an array"},
		"wide state":           {oneRate(numbered(20_001, "global g%[1]s : bool;"), "1"), "limit of 20000 variables"},
		"states":               {few, "m: the model has more than the limit of 1000 states"},
		"synchronisation":      {request("ctmc " + numbered(40, "module m%[1]s [a] true -> true; [a] true -> true; endmodule ")), "limit of 1000000 transitions"},
		"parameters":           {oneRate(numbered(pma.MaxParameters+1, "const double p%[1]s;"), "1").over(strings.Fields(numbered(pma.MaxParameters+1, "p%[1]s "))...), fmt.Sprint("limit of ", pma.MaxParameters)},
	} {
		t.Run(name, func(t *testing.T) { expectError(t, c.request, c.want) })
	}
}

func TestWhatIsOnlyLargePassesTheLimits(t *testing.T) {
	exact := request("ctmc module m x : [1..1000]; [] x<1000 -> (x'=x+1); endmodule")
	exact.MaxStates = 1000
	for want, r := range map[int]Request{
		1000:   exact,
		2:      oneRate("formula f0=1;"+numbered(60, "formula f%[1]s=f%[2]s+f%[2]s;"), "f60"),
		20_001: request("ctmc module m s : [0..20000];" + numbered(20_000, "[] s=%[2]s -> (s'=%[1]s);") + "endmodule"),
		4:      request(counter).asking("P=? [F<=1 " + numbered(20_000, "x=%[1]s|") + "false]"),
	} {
		if got := mustLoad(t, r).Model.States(); got != want {
			t.Errorf("got %d states, want %d", got, want)
		}
	}
}

func TestAMemoryLimitIsRespected(t *testing.T) {
	debug.FreeOSMemory()
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(100 << 20))
	for _, model := range []string{countsForEver, countsForEver + numbered(2000, " global g%[1]s : int;")} {
		expectError(t, request(model), "m: the state space does not fit", "GOMEMLIMIT")
	}
}
