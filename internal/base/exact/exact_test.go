package exact

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/cockroachdb/apd/v3"
)

func drawDecimal(rng *rand.Rand) string {
	digits := []int64{9, 1000, 1e9, 1e18}[rng.IntN(4)]
	exponent := []int{0, -rng.IntN(4), -rng.IntN(20), rng.IntN(600) - 310}[rng.IntN(4)]
	return fmt.Sprintf("%de%d", (1+rng.Int64N(digits))*int64(1-2*rng.IntN(2)), exponent)
}

func fractionOf(text string) *big.Rat {
	r, _ := new(big.Rat).SetString(text)
	return r
}

// checkValue holds a Value to all that it promises of a fraction.
func checkValue(t *testing.T, table *Table, v Value, want *big.Rat) {
	t.Helper()
	if got := table.Number(v).fraction; got != nil && got.Cmp(want) != 0 {
		t.Fatalf("%v is %v, want %v", v, got, want)
	}
	near, _ := want.Float64()
	if lo, hi := v.Bounds(); near < lo || near > hi || (v.Near == 0) != (want.Sign() == 0) || (v.Near < 0) != (want.Sign() < 0) {
		t.Fatalf("%v is not next to %v", v, near)
	}
	if p := table.pair(v); !math.IsNaN(p.radius) {
		off := new(big.Rat).Sub(want, Float(p.hi).fraction)
		if off.Sub(off, Float(p.lo).fraction).Abs(off).Cmp(Float(p.radius).fraction) > 0 {
			t.Fatalf("%v does not hold %v", p, want)
		}
	}
}

func TestValuesAgreeWithFractions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		var table Table
		var values []Value
		var wanted []*big.Rat
		for len(values) < 60 {
			text := drawDecimal(rng)
			v, want := table.Parse(text), fractionOf(text)
			if len(values) > 3 {
				i, j := rng.IntN(len(values)), rng.IntN(len(values))
				a, b, x, y := values[i], values[j], wanted[i], wanted[j]
				if got := table.Compare(a, b); (got > 0) != (x.Cmp(y) > 0) || (got < 0) != (x.Cmp(y) < 0) {
					t.Fatalf("%v against %v gives %v", x, y, got)
				}
				switch kind := rng.IntN(7); {
				case bitsOf(x)+bitsOf(y) > 2000:
				case kind == 0:
					v, want = table.Add(a, b), want.Add(x, y)
				case kind == 1:
					v, want = table.Sub(table.Add(a, b), a), y
				case kind == 2:
					v, want = table.Mul(a, b), want.Mul(x, y)
				case kind == 3 && y.Sign() != 0:
					v, want = table.Div(a, b), want.Quo(x, y)
				case kind == 4:
					v, want = table.Floor(a), want.SetInt(new(big.Int).Div(x.Num(), x.Denom()))
				case kind == 5:
					v, want = table.Pow(a, table.Int(3)), want.Mul(x, x).Mul(want, x)
				}
			}
			checkValue(t, &table, v, want)
			values, wanted = append(values, v), append(wanted, want)
		}
		if table.Assumed() {
			t.Fatal("a sign of a fraction was assumed")
		}
	}
}

func holds(b ball, x *big.Float) bool {
	off := new(big.Float).SetPrec(20000).Sub(x, b.mid)
	return off.Abs(off).Cmp(b.radius.float()) <= 0
}

func TestExponentialsAndLogarithmsAgreeWithDecimals(t *testing.T) {
	rng, decimals := rand.New(rand.NewPCG(2, 2)), apd.BaseContext.WithPrecision(200)
	for range 60 {
		var table Table
		text := fmt.Sprintf("%de%d", 1+rng.Int64N(1e12), -10-rng.IntN(12))
		x, _, _ := apd.NewFromString(text)
		for v, f := range map[Value]func(d, x *apd.Decimal) (apd.Condition, error){
			table.Exp(table.Parse(text)): decimals.Exp, table.Log(table.Parse(text)): decimals.Ln,
			table.Pow(table.Parse(text), table.Parse("-0.3")): func(d, x *apd.Decimal) (apd.Condition, error) { return decimals.Pow(d, x, apd.New(-3, -1)) },
		} {
			var d apd.Decimal
			if _, err := f(&d, x); err != nil {
				t.Fatal(err)
			}
			checkValue(t, &table, v, fractionOf(d.Text('e')))
			want := new(big.Float).SetPrec(1000).SetRat(fractionOf(d.Text('e')))
			for level := range 2 {
				if b := table.arithmetic.evaluate(table.Number(v), level); !holds(b, want) || !b.sharp(int(precisionAt(level))-40) {
					t.Fatalf("for %s, %v ± %v is no sharp bound on %v", text, b.mid, b.radius, want)
				}
			}
		}
	}
}

func TestTrigonometry(t *testing.T) {
	inverse := func(f func(float64) float64) func(float64) float64 {
		return func(x float64) float64 { return 1 / f(x) }
	}
	ofInverse := func(f func(float64) float64) func(float64) float64 {
		return func(x float64) float64 { return f(1 / x) }
	}
	for name, f := range map[string]func(float64) float64{
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "asinh": math.Asinh, "acosh": math.Acosh, "atanh": math.Atanh,
		"csc": inverse(math.Sin), "sec": inverse(math.Cos), "cot": inverse(math.Tan), "coth": inverse(math.Tanh), "sech": inverse(math.Cosh),
		"acsc": ofInverse(math.Asin), "asec": ofInverse(math.Acos), "acot": ofInverse(math.Atan), "acsch": ofInverse(math.Asinh),
	} {
		for _, x := range []float64{-30, -1, -0.75, 0, 1e-30, 0.5, 1, 2, 100} {
			var c Arithmetic
			n, want := Trigonometric(name)(&c, Float(x)), f(x)
			if got := n.Near(); (n == nil) != (want-want != 0) || math.Abs(got-want) > 1e-14*math.Abs(want) {
				t.Errorf("%s(%g) is %v, want %v", name, x, got, want)
			}
			if n != nil && n.recipe != nil && x == 0.5 && !holds(n.ball(), c.evaluate(n, 2).mid) {
				t.Errorf("%s(%g) leaves its ball with more digits", name, x)
			}
		}
	}
	var c Arithmetic
	if rest := c.Sub(c.Pi(), Parse("3.14159265358979323846264338327950288419716939937510")).Near(); math.Abs(rest-5.820974944592308e-51) > 1e-65 {
		t.Errorf("beyond 50 places, π goes on with %g", rest)
	}
}

func TestAFloatStandsForItsDecimal(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 20000 {
		x := math.Ldexp(float64(rng.Int64N(1<<rng.IntN(53))), rng.IntN(60)-50)
		excess := fractionOf(fmt.Sprint(x))
		excess.Sub(excess, Float(x).fraction)
		lo, hi := Excess(x)
		if Plain(x) && excess.Sign() != 0 || Float(lo).fraction.Cmp(excess) > 0 || Float(hi).fraction.Cmp(excess) < 0 {
			t.Fatalf("%v is plain: %v, and has the excess [%v, %v], want %v", x, Plain(x), lo, hi, excess)
		}
	}
}

func TestWorkIsLimited(t *testing.T) {
	var table Table
	table.arithmetic.work = maxWork - 1000
	root := table.Pow(table.Int(2), table.Parse("0.5"))
	if v := table.Sub(table.Mul(root, root), table.Int(2)); !math.IsNaN(v.Near) || !table.Exhausted() || table.Assumed() {
		t.Errorf("got %v", v)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"0.1", "-12e-7", "1e9999", "0e99999999", ".5", "5.", "1/2", "0x10", "1e"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var table Table
		if n := Parse(text); n != nil {
			checkValue(t, &table, table.Parse(text), n.fraction)
		}
	})
}
