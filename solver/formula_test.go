package solver_test

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/cockroachdb/apd/v3"

	"github.com/parlift/parlift/pkg/query"
)

// formula is an expression in the parameters x and y. A leaf has no operands.
type formula struct {
	op   string
	args []*formula
}

func leaf(format string, args ...any) *formula   { return &formula{op: fmt.Sprintf(format, args...)} }
func apply(op string, args ...*formula) *formula { return &formula{op, args} }

func (f *formula) prism() string {
	args := make([]string, len(f.args))
	for i, a := range f.args {
		args[i] = a.prism()
	}
	switch {
	case len(args) == 0:
		return "(" + f.op + ")"
	case len(f.op) == 1:
		return "(" + strings.Join(args, f.op) + ")"
	}
	return f.op + "(" + strings.Join(args, ",") + ")"
}

func (f *formula) jani() string {
	switch {
	case len(f.args) == 2:
		return fmt.Sprintf(`{"op": %q, "left": %s, "right": %s}`, f.op, f.args[0].jani(), f.args[1].jani())
	case len(f.args) == 1:
		return fmt.Sprintf(`{"op": %q, "exp": %s}`, f.op, f.args[0].jani())
	case f.op == "x" || f.op == "y":
		return `"` + f.op + `"`
	}
	return f.op
}

// model reaches the label "g" at the formula's rate, in one of the three formats.
func (f *formula) model(format int) query.Files {
	name, text := "m.sm", "ctmc const double x; const double y; module m s : [0..1]; [] s=0 -> "+f.prism()+` : (s'=1); endmodule label "g" = s=1;`
	switch format % 3 {
	case 1:
		name, text = "m.jani", `{"jani-version": 1, "name": "m", "type": "ctmc",
			"constants": [{"name": "x", "type": "real"}, {"name": "y", "type": "real"}],
			"variables": [{"name": "g", "type": "bool", "initial-value": false}],
			"automata": [{"name": "a", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [{"location": "l",
				"rate": {"exp": `+f.jani()+`}, "destinations": [{"location": "l", "assignments": [{"ref": "g", "value": true}]}]}]}],
			"system": {"elements": [{"automaton": "a"}]}}`
	case 2:
		name, text = "m.drn", "@type: CTMC\n@parameters\nx y\n@reward_models\n\n@nr_states\n2\n@model\nstate 0 init\n\taction 0\n\t\t1 : "+
			f.prism()+"\nstate 1 g\n\taction 0\n\t\t1 : 1\n"
	}
	return query.Files{Model: query.File{Name: name, Data: []byte(text)}}
}

// reference is a value in the decimal arithmetic of package apd, with an estimate
// of how many of its digits are lost.
type reference struct {
	*apd.Decimal
	lost int64
}

const referenceDigits = 380

var decimals = apd.BaseContext.WithPrecision(referenceDigits)

func decimal(text string) *apd.Decimal {
	d, _, err := apd.NewFromString(text)
	if err != nil {
		panic(err)
	}
	return d
}

// decade is the exponent of a number's first digit.
func decade(d *apd.Decimal) int64 { return d.NumDigits() + int64(d.Exponent) - 1 }

// valuation evaluates formulas at one point.
type valuation struct {
	x, y  string
	known map[*formula]reference
}

func at(x, y string) valuation { return valuation{x, y, map[*formula]reference{}} }

// of has no Decimal if the formula is undefined, or if too few digits are left.
func (v valuation) of(f *formula) reference {
	r, ok := v.known[f]
	if ok {
		return r
	}
	switch n := len(f.args); {
	case n == 0:
		r.Decimal = decimal(strings.NewReplacer("x", v.x, "y", v.y).Replace(f.op))
	case v.of(f.args[0]).Decimal != nil && v.of(f.args[n-1]).Decimal != nil:
		r = operate(f.op, v.of(f.args[0]), v.of(f.args[n-1]))
	}
	if r.Decimal != nil && (r.IsZero() || r.lost > referenceDigits-40 || max(decade(r.Decimal), -decade(r.Decimal)) > 15000) {
		r = reference{}
	}
	v.known[f] = r
	return r
}

func operate(op string, a, b reference) reference {
	e, z := apd.MakeErrDecimal(decimals), new(apd.Decimal)
	lost := max(a.lost, b.lost)
	switch op {
	case "+", "-":
		if op == "+" {
			e.Add(z, a.Decimal, b.Decimal)
		} else {
			e.Sub(z, a.Decimal, b.Decimal)
		}
		lost = max(a.lost+decade(a.Decimal), b.lost+decade(b.Decimal), decade(z)) - decade(z)
	case "*":
		e.Mul(z, a.Decimal, b.Decimal)
	case "/":
		e.Quo(z, a.Decimal, b.Decimal)
	case "min", "max":
		if z = a.Decimal; (a.Cmp(b.Decimal) < 0) == (op == "max") {
			z = b.Decimal
		}
	case "abs":
		e.Abs(z, a.Decimal)
	case "exp":
		if decade(a.Decimal) > 3 {
			return reference{}
		}
		e.Exp(z, a.Decimal)
		lost += 4
	case "ln":
		if a.Sign() <= 0 {
			return reference{}
		}
		e.Ln(z, a.Decimal)
		lost += max(-decade(z), 0)
	case "log":
		if a, b = operate("ln", a, a), operate("ln", b, b); a.Decimal == nil || b.Decimal == nil {
			return reference{}
		}
		return operate("/", a, b)
	default:
		if whole, err := b.Int64(); err == nil && max(whole, -whole) <= 100 {
			e.Pow(z, a.Decimal, b.Decimal)
			lost += 2
		} else if a = operate("ln", a, a); a.Decimal != nil {
			a = operate("*", a, b)
			return operate("exp", a, a)
		} else {
			return reference{}
		}
	}
	if e.Err() != nil {
		return reference{}
	}
	return reference{z, lost}
}

// drawer draws formulas that are defined at a valuation.
type drawer struct {
	*rand.Rand
	valuation
	// affine leaves out the operators that the discretization engine refuses.
	affine bool
}

func drawNumber(rng *rand.Rand) string {
	switch rng.IntN(4) {
	case 0:
		return fmt.Sprintf("%d.%de%d", 1+rng.IntN(9), rng.IntN(1000), rng.IntN(600)-300)
	case 1:
		return fmt.Sprintf("%d.%de%d", 1+rng.IntN(9), rng.IntN(1000), rng.IntN(40)-25)
	case 2:
		return "0." + strings.Repeat("9", 1+rng.IntN(13)) + fmt.Sprint(1+rng.IntN(9))
	}
	return fmt.Sprintf("%d.%d", rng.IntN(4), 1+rng.IntN(99))
}

func (d drawer) draw(depth int) *formula {
	if depth == 0 {
		return leaf("%s", []string{"x", "y", drawNumber(d.Rand)}[d.IntN(3)])
	}
	a, b := d.draw(depth-1), d.draw(d.IntN(depth))
	for {
		if f := d.combine(a, b); d.of(f).Decimal != nil {
			return f
		}
	}
}

func (d drawer) combine(a, b *formula) *formula {
	one, kinds := leaf("1.0"), 15
	if d.affine {
		kinds = 6
	}
	switch kind := d.IntN(kinds); kind {
	case 0, 1, 2:
		return apply([]string{"+", "-", "*"}[kind], a, b)
	case 3:
		return apply("-", a, d.near(a))
	case 4:
		return apply("-", a, apply("*", a, leaf("0.%s", strings.Repeat("9", 1+d.IntN(30)))))
	case 5:
		return apply("-", apply("+", one, a), one)
	case 6, 7, 8:
		return apply([]string{"/", "min", "max"}[kind-6], a, b)
	case 9:
		return apply([]string{"abs", "exp"}[d.IntN(2)], a)
	case 10:
		return apply([]string{"log", "pow"}[d.IntN(2)], a, b)
	case 11:
		return apply("pow", a, leaf("%s", []string{"2.0", "3.0", "40.0", "-1.0", "-70.0", "0.5", "-2.7"}[d.IntN(7)]))
	case 12:
		return apply("pow", a, apply("/", one, leaf("%d.0", 3+d.IntN(40))))
	case 13:
		return apply("-", one, apply("exp", apply("*", leaf("-1.0"), a)))
	}
	return apply("log", apply("+", one, a), leaf("2.5"))
}

// near is a literal that shares some digits with a formula, if it is in the range of floats.
func (d drawer) near(f *formula) *formula {
	var rounded apd.Decimal
	if _, err := decimals.WithPrecision(uint32(2+d.IntN(25))).Round(&rounded, d.of(f).Decimal); err != nil || max(decade(&rounded), -decade(&rounded)) > 300 {
		return leaf("1.0")
	}
	return leaf("%s", rounded.Text('e'))
}

// rate scales a formula to lie between 10^target and ten times that.
func (d drawer) rate(f *formula, target int64) *formula {
	if d.of(f).Negative {
		f = apply("*", leaf("-1.0"), f)
	}
	for rest := target - decade(d.of(f).Decimal); rest != 0; {
		step := min(max(rest, -300), 300)
		f, rest = apply("*", f, leaf("1e%d", step)), rest-step
	}
	return f
}

// probability is 1 − exp(−rate·time), or nil.
func (v valuation) probability(rate *formula, time string) *apd.Decimal {
	if r := v.of(rate); r.Decimal == nil || r.Negative || decade(r.Decimal) > 2 || decade(r.Decimal) < -60 {
		return nil
	}
	e, z := apd.MakeErrDecimal(decimals.WithPrecision(100)), new(apd.Decimal)
	e.Sub(z, decimal("1"), e.Exp(new(apd.Decimal), e.Mul(z, v.of(rate).Decimal, decimal("-"+time))))
	if e.Err() != nil {
		return nil
	}
	return z
}
