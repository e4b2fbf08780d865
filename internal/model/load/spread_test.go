package load

import (
	"errors"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
)

const plant = `ctmc
const int N = 2;
const double diskA = 0.1;
const double diskB = 3e-4;
const double mttr = 12;
const double repair = 1/mttr;
const double limit = 1.5;
const double off = 0;
const double cost = 5;
const double T = 10;
const double unused = 1;
formula fails = diskA * (N - x);
module a
  x : [0..N];
  [] x < limit -> fails + off : (x'=x+1);
  [] x > 0 -> repair : (x'=x-1);
endmodule
module b = a [x=y, diskA=diskB] endmodule
rewards x > 0 : cost; endrewards
`

func TestSpread(t *testing.T) {
	const reach = `P=? [F<=T x=2]`
	for _, c := range []struct{ asked, want query.Question }{
		{query.Question{Vary: "*=20%"}, query.Question{Region: "diskA=0.08:0.12,diskB=0.00024:0.00036,mttr=9.6:14.4"}},
		{query.Question{Vary: "mttr = x3, disk*=10 %, *=50%"}, query.Question{Region: "diskA=0.09:0.11,diskB=0.00027:0.00033,mttr=4:36", Log: "mttr"}},
		{query.Question{Vary: "disk?=2x", Region: "diskA=1:2;diskA=3:4;", Log: "diskA"},
			query.Question{Region: "diskA=1:2,diskB=0.00015:0.0006;diskA=3:4,diskB=0.00015:0.0006", Log: "diskA,diskB"}},
		{query.Question{Vary: "repair=±50%", Constants: "N=3, repair=1/2, T=1"}, query.Question{Region: "repair=0.25:0.75", Constants: "N=3,T=1"}},
		{query.Question{Vary: "c*=100%", Property: `R=? [C<=T]`}, query.Question{Region: "cost=0:10"}},
		{query.Question{Vary: "unused=10%"}, query.Question{Region: "unused=0.9:1.1"}},
	} {
		if c.asked.Property == "" {
			c.asked.Property = reach
		}
		c.want.Vary, c.want.Property = c.asked.Vary, c.asked.Property
		got, _, err := Spread(request(plant).Files, c.asked)
		if err != nil || got != c.want {
			t.Errorf("%s gives %+v, %v", c.asked.Vary, got, err)
		}
		if again, _, err := Spread(request(plant).Files, got); err != nil || again != got {
			t.Errorf("%s a second time gives %+v, %v", c.asked.Vary, again, err)
		}
	}
	_, warnings, _ := Spread(request(plant).Files, query.Question{Vary: "*=20%", Property: reach})
	if want := "--vary passes over limit, which shapes the states or occurs in a guard; off, which is 0"; len(warnings) != 1 || warnings[0] != want {
		t.Errorf("the warnings are %q", warnings)
	}
	for asked, want := range map[string]string{
		"N=20%": "has the type int", "repair=x2": "derived from mttr", "limit=x2": "in a guard", "off=x2": "is 0",
		"dsk*=x2": "matches no constant", "mtr=x2": "mttr", "c*=x2": "no effect", "T*=x2": "in the property",
		"mttr=20": "neither a percentage", "mttr=x1": "not above 1", "mttr=120%": "at most 100", "mttr=2,5%": "neither",
		"mttr=x2,mttr=x3": "twice", "mttr=x2,": `no "="`, "[a]=x2": "neither a name",
	} {
		_, _, err := Spread(request(plant).Files, query.Question{Vary: asked, Property: reach})
		if bad, ok := errors.AsType[*query.Error](err); !ok || bad.Place != "--vary" || !strings.Contains(bad.Error(), want) {
			t.Errorf("%s gives %v, want %q", asked, err, want)
		}
	}
}

func FuzzSpread(f *testing.F) {
	f.Add("disk*=20%,mttr=x3", "mttr=2")
	f.Fuzz(func(t *testing.T, vary, constants string) {
		q, _, err := Spread(request(plant).Files, query.Question{Vary: vary, Constants: constants})
		if _, bad := errors.AsType[*query.Error](err); err != nil && !bad {
			t.Fatal(err)
		} else if again, _, second := Spread(request(plant).Files, q); err == nil && (second != nil || again != q) {
			t.Fatalf("%+v becomes %+v, %v", q, again, second)
		}
	})
}
