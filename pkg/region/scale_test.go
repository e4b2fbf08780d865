package region_test

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// sides are positive, and from one unit of rounding to all numbers wide.
func sides() []region.Interval {
	list := []region.Interval{{Min: 5e-324, Max: math.MaxFloat64}, {Min: 5e-324, Max: 1e-323}, {Min: 1e-310, Max: 1}, {Min: 1, Max: 1 + 0x1p-52}}
	random := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		low := math.Ldexp(1+random.Float64(), random.IntN(1900)-1070)
		growth := math.Ldexp(1+random.Float64(), random.IntN(110)-53)
		list = append(list, region.Interval{Min: low, Max: max(low+low*growth, math.Nextafter(low, math.Inf(1)))})
	}
	return list
}

func TestLogarithmicLengthKeepsItsErrorBound(t *testing.T) {
	for _, side := range sides() {
		want := new(big.Float).Sub(testenv.Log(side.Max), testenv.Log(side.Min))
		got := region.Logarithmic.Length(side)
		off := new(big.Float).Sub(big.NewFloat(got), want)
		if units, _ := off.Quo(off, want).Float64(); !(math.Abs(units) <= 6*0x1p-53) {
			t.Errorf("%v has the length %v, want %v", side, got, want)
		}
	}
}

func TestCutsStayWithinTheirSide(t *testing.T) {
	scales := region.Scales{region.Logarithmic}
	for _, side := range sides() {
		scale, last := region.Logarithmic, side.Min
		// Only normal numbers that lie far enough apart can be placed well.
		roomy := scale.Length(side) > 1e-6 && side.Min > 1e-300
		for part := 0.0; part <= 1; part += 0.125 {
			x := scale.Within(side, part)
			got := scale.Length(region.Interval{Min: side.Min, Max: x}) / scale.Length(side)
			if x < last || x > side.Max || part == 0 && x != side.Min || part == 1 && x != side.Max || roomy && math.Abs(got-part) > 1e-8 {
				t.Fatalf("%v of the way through %v lies %v", part, side, x)
			}
			last = x
		}
		low, high := scales.Halve(region.Box{side}, 0)
		if low[0].Min != side.Min || low[0].Max != high[0].Min || high[0].Max != side.Max || low[0].Width() < 0 || high[0].Width() < 0 ||
			scales.CanHalve(region.Box{side}, 0) != (low[0].Width() > 0 && high[0].Width() > 0) ||
			roomy && math.Abs(scale.Length(low[0])/scale.Length(side)-0.5) > 1e-8 {
			t.Fatalf("%v has the halves %v and %v", side, low, high)
		}
	}
}

func TestSharesCountDecades(t *testing.T) {
	// An L of 4 × 1 and 1 × 2 units, which are decades along p.
	r, err := region.Of(query.Question{Region: "p=1e-6:1e-2,q=0:1,r=0;p=1e-6:1e-5,q=0:3,r=0", Log: "p,r"})
	if err != nil {
		t.Fatal(err)
	}
	if got := r.Share(region.Box{{Min: 1e-4, Max: 1e-2}, {Min: 0, Max: 0.75}, {}}); math.Abs(got-0.25) > 1e-15 {
		t.Errorf("the share is %v", got)
	}
	if got := r.Log.Centre(r.Hull()); math.Abs(got[0]/1e-4-1) > 1e-15 || got[1] != 1.5 || got[2] != 0 {
		t.Errorf("the centre is %v", got)
	}
}

func TestLogNamesTheAxes(t *testing.T) {
	for _, c := range []struct{ region, log, want, fault string }{
		{"p=1:2,q=1:2", "", "", ""},
		{"p=1:2,q=1:2", " q , p,q", "p q", ""},
		{"p=1:2,q=0,r=1:2", "all", "p r", ""},
		{"p=0:2,q=1", "q", "", ""},
		{"p=0:2,all=1:2", "all", "all", ""},
		{"rate=1:2", "rat", "", `"rat" is not a parameter of the region; did you mean "rate"`},
		{"p=1:2,q=1:2", "something", "", "name some of p, q, or write all"},
		{"p=1:2", ",", "", "a name is missing"},
		{"p=1:2,q=0:1", "all", "", "the range of q reaches 0"},
		{"p=1:2;p=-3:-2", "p", "", "the range of p reaches -3"},
	} {
		r, err := region.Of(query.Question{Region: c.region, Log: c.log})
		if bad, ok := errors.AsType[*query.Error](err); c.fault != "" {
			if !ok || bad.Place != "--log" || !strings.Contains(bad.Error(), c.fault) {
				t.Errorf("%+v: %v", c, err)
			}
		} else if err != nil || !slices.Equal(r.Logarithmic(), strings.Fields(c.want)) || (r.Log == nil) != (c.want == "") {
			t.Errorf("%+v: %v, %v", c, r.Log, err)
		}
	}
}

func FuzzLog(f *testing.F) {
	f.Add("p=1e-6:1,q=2;p=1:5,q=2", "all, p")
	f.Fuzz(func(t *testing.T, text, log string) {
		r, err := region.Of(query.Question{Region: text, Log: log})
		if err != nil || r.Log == nil {
			return
		}
		for _, box := range r.Boxes {
			if share := r.Share(box); !(share >= 0 && share <= 1) || !box.Contains(r.Log.Centre(box)) {
				t.Fatalf("%v has the share %v and the centre %v", box, share, r.Log.Centre(box))
			}
		}
	})
}
