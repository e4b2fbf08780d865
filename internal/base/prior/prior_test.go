package prior

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/base/text"
)

// Gonum's distribution functions come from series and continued fractions, not from these integrals.
func TestMassesHoldTheDistributionFunctions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	laws := []Law{
		{LogNormal, 1e-5, 3}, {LogNormal, 1e-90, 1e6}, {LogNormal, 7, 1.001}, {Normal, 3, 0.1}, {Normal, 1, 2}, {Normal, -2, 1}, {Gamma, 0.1, 1e4}, {Gamma, 1, 2},
		{Gamma, 500, 1e-3}, {Beta, 0.5, 0.5}, {Beta, 0.5, 5000}, {Beta, 1, 1}, {Beta, 200, 2}, {Uniform, -1, 2}, {Uniform, 1, 2}, {LogUniform, 1e-9, 1e3},
	}
	for _, law := range laws {
		for trial := range 40 {
			lo, hi := law.Support()
			if whole, _ := law.Quantiles(lo, hi); trial%2 == 1 {
				lo, hi = whole(0.4*rng.Float64()), whole(0.6+0.4*rng.Float64())
			}
			log := law.Logarithmic() || trial%4 >= 2 && lo >= 0
			length := func(a, b float64) float64 {
				if log {
					return math.Log(b) - math.Log(a)
				}
				return b - a
			}
			quantile, all := law.Quantiles(lo, hi)
			from, to := law.Trimmed(lo, hi, 1e-7)
			if trial >= 4 {
				from, to = quantile(0.5*rng.Float64()), quantile(0.5+0.5*rng.Float64())
			}
			piece := law.Along(log, law.Norm(log, lo, hi, length)).Piece(from, length(from, to))
			_, want := law.Quantiles(from, to)
			got, _ := piece.Mass()
			if want /= all; !(got <= want+1e-11 && got >= want-1e-6) || trial < 4 && !(want > 1-1e-6) {
				t.Errorf("%v within %g:%g, log %v: the mass of %g:%g is %.12f, want just below %.12f", law, lo, hi, log, from, to, got, want)
			}
			within, _ := law.Quantiles(from, to)
			least, most := piece.Drift()
			for p := 0.05; p < 1; p += 0.1 {
				if drift := 2*length(from, within(p))/length(from, to) - 2*p; drift < least-1e-9 || drift > most+1e-9 {
					t.Errorf("%v on %g:%g drifts by %g, outside of %g:%g", law, from, to, drift, least, most)
				}
			}
		}
	}
}

func TestQuantilesHoldInTheTails(t *testing.T) {
	for _, b := range []float64{2, 30, 300, 1e4, 1e6} {
		beta, _ := Law{Beta, 1, b}.Quantiles(0, 1)
		gamma, _ := Law{Gamma, 1, b}.Quantiles(0, math.Inf(1))
		for _, p := range []float64{1e-9, 1e-4, 0.3, 0.9, 0.999, 1 - 1e-5, 1 - 1e-7} {
			if x := -math.Log1p(-p) / b; math.Abs(beta(p)/-math.Expm1(-x)-1) > 1e-6 || math.Abs(gamma(p)/x-1) > 1e-6 {
				t.Errorf("at %g, beta(1,%g) gives %g and gamma %g", p, b, beta(p), gamma(p))
			}
		}
	}
}

func TestListsAndTablesAreRead(t *testing.T) {
	const want = "p=lognormal(1e-05,3),q=uniform(0.5,2)"
	for _, written := range []string{
		want, " p = LogNormal(1e-5, 3) ,\n q ~ uniform(1/2, 200%)", "p=lognormal(1e-5,3)\nq=uniform(.5,2)\n",
		"name,median,error factor,min,max\np,1e-5,3,,\nq,,,0.5,2\n",
		"\ufeffRates 2024;;\r\n\r\nParameter;Distribution;A;B;Note\r\np;log-normal;1,00E-05;3;\"a; b\"\r\n;;;;\r\nq;Uniform;0,5;2;\r\n",
		"Name\tPrior\np\tlognormal(1e-5,3)\nq\tuniform(0,5;2)",
		"sep=,\nEvent,Median (1/h),EF,Min,Max\np,\"0,00001\",3\nq,-,n/a,50%,2",
	} {
		if list, fault := Parse(written); fault != nil || Format(list) != want {
			t.Errorf("%q gives %s, %v", written, Format(list), fault)
		}
	}
	list, _ := Parse("name,type,mean,ef,shape,scale\np,,1,3\nq,gamma,,,2,4")
	if mean := list[0].A * math.Exp(list[0].sigma()*list[0].sigma()/2); math.Abs(mean-1) > 1e-15 || list[1].Law != (Law{Gamma, 2, 0.25}) {
		t.Error(list)
	}
	for written, want := range map[string]string{
		"p=lognorml(1,2)": "lognormal", "p=normal(1)": "two numbers", "p=normal(0,5,1)": "decimal points", "p=lognormal(1,0.5)": "error factor",
		"p=uniform(2,1)": "below", "p=beta(inf,1)": "not a number", "p=gamma(1,1),p=gamma(1,1)": "two priors", "p=gamma(1,1),": "expected", "p=3": "expected",
		"a,b\n1,2": "no header", "name,median,ef\n#": "no rows", "name,median,ef\np,1,3\nq,1,": ":3 q: this row has median", "name,median,ef\np,0,5,3": "more cells",
		"name,median,ef\np,\"1,000\",3": "thousands", "name;median;ef\np;1.000;2,5": "thousands", "name,median,ef\n,1,2": "name of a constant",
		"name,median,ef,max\np,1,2,3": "takes just", "name,ef,error factor\np,1,2": "two columns", "name,median,ef\np,\"1,2": "quotes",
	} {
		if _, fault := Parse(written); fault == nil || !strings.Contains(fault.Place+" "+fault.Cause+fault.Hint, want) {
			t.Errorf("%q gives %v, want %q", written, fault, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("p=lognormal(1e-5,3),q=beta(0.5,2)")
	f.Add("name;type;mean;sd;shape;rate\np;normal;1,5;2\nq;gamma;;;2;3")
	f.Fuzz(func(t *testing.T, written string) {
		list, fault := Parse(written)
		if fault != nil {
			if list, fault = ReadTable(text.File{Name: "t", Data: []byte(written)}); fault != nil {
				return
			}
		}
		if again, fault := Parse(Format(list)); fault != nil || Format(again) != Format(list) {
			t.Fatalf("%s is read back as %v, %v", Format(list), again, fault)
		}
		law := list[0].Law
		lo, hi := law.Support()
		if _, mass := law.Quantiles(lo, hi); mass > 1e-3 {
			if from, to := law.Trimmed(lo, hi, 1e-7); !(lo <= from && from < to && to <= hi && to-from < math.Inf(1)) {
				t.Fatalf("%v is trimmed to %g:%g", law, from, to)
			}
		}
	})
}
