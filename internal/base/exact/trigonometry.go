package exact

import "strings"

// Function is a function of one number.
type Function func(c *Arithmetic, x *Number) *Number

// Trigonometric is the circular or hyperbolic function with a name such as "sin",
// "acos" or "sech", or nil.
func Trigonometric(name string) Function {
	base, inverse := strings.CutPrefix(name, "a")
	for _, f := range []struct {
		name, reciprocal string
		forward, back    Function
	}{
		{"sin", "csc", sin, asin}, {"cos", "sec", cos, acos}, {"tan", "cot", tan, atan},
		{"sinh", "csch", sinh, asinh}, {"cosh", "sech", cosh, acosh}, {"tanh", "coth", tanh, atanh},
	} {
		switch {
		case base == f.name && inverse:
			return f.back
		case base == f.name:
			return f.forward
		case name == "acot":
			return acot
		case name == "cot":
			return func(c *Arithmetic, x *Number) *Number { return c.Div(cos(c, x), sin(c, x)) }
		case base == f.reciprocal && inverse:
			return func(c *Arithmetic, x *Number) *Number { return f.back(c, c.Div(Float(1), x)) }
		case base == f.reciprocal:
			return func(c *Arithmetic, x *Number) *Number { return c.Div(Float(1), f.forward(c, x)) }
		}
	}
	return nil
}

// Pi is π.
func (c *Arithmetic) Pi() *Number { return c.Mul(Float(4), atan(c, Float(1))) }

func (c *Arithmetic) half(x *Number) *Number { return c.Mul(x, Float(0.5)) }
func (c *Arithmetic) sqrt(x *Number) *Number { return c.Pow(x, Float(0.5)) }

func (c *Arithmetic) circular(op operation, x *Number, atZero float64) *Number {
	switch {
	case x == nil:
		return nil
	case x.is(0):
		return Float(atZero)
	}
	return c.cook(&recipe{op: op, a: x})
}

func sin(c *Arithmetic, x *Number) *Number  { return c.circular(opSin, x, 0) }
func cos(c *Arithmetic, x *Number) *Number  { return c.circular(opCos, x, 1) }
func atan(c *Arithmetic, x *Number) *Number { return c.circular(opAtan, x, 0) }
func tan(c *Arithmetic, x *Number) *Number  { return c.Div(sin(c, x), cos(c, x)) }

func asin(c *Arithmetic, x *Number) *Number {
	one := Float(1)
	return c.Mul(Float(2), atan(c, c.Div(x, c.Add(one, c.sqrt(c.Sub(one, c.Mul(x, x)))))))
}

func acos(c *Arithmetic, x *Number) *Number {
	if x != nil && x.is(1) {
		return Float(0)
	}
	return c.Sub(c.half(c.Pi()), asin(c, x))
}

func acot(c *Arithmetic, x *Number) *Number {
	if x != nil && x.is(0) {
		return c.half(c.Pi())
	}
	return atan(c, c.Div(Float(1), x))
}

func sinh(c *Arithmetic, x *Number) *Number { return c.half(c.Sub(c.Exp(x), c.Exp(c.Neg(x)))) }
func cosh(c *Arithmetic, x *Number) *Number { return c.half(c.Add(c.Exp(x), c.Exp(c.Neg(x)))) }

func tanh(c *Arithmetic, x *Number) *Number {
	if x.Signum() < 0 {
		return c.Neg(tanh(c, c.Neg(x)))
	}
	small := c.Exp(c.Mul(x, Float(-2)))
	return c.Div(c.Sub(Float(1), small), c.Add(Float(1), small))
}

func asinh(c *Arithmetic, x *Number) *Number {
	if x.Signum() < 0 {
		return c.Neg(asinh(c, c.Neg(x)))
	}
	return c.Log(c.Add(x, c.sqrt(c.Add(c.Mul(x, x), Float(1)))))
}

func acosh(c *Arithmetic, x *Number) *Number {
	return c.Log(c.Add(x, c.sqrt(c.Sub(c.Mul(x, x), Float(1)))))
}

func atanh(c *Arithmetic, x *Number) *Number {
	return c.half(c.Log(c.Div(c.Add(Float(1), x), c.Sub(Float(1), x))))
}
