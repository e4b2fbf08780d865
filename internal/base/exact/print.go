package exact

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
)

// Direction is the way to round. A printed number is a claim too, so each is rounded away from what it proves.
type Direction bool

// The two directions.
const (
	Down Direction = false
	Up   Direction = true
)

// Round rounds to a number of decimals in exact arithmetic.
func Round(x float64, decimals int, d Direction) *big.Rat {
	scale := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(decimals, -decimals))), nil))
	if decimals < 0 {
		scale.Inv(scale)
	}
	exact := new(big.Rat).Mul(new(big.Rat).SetFloat64(x), scale)
	whole, rest := new(big.Int).DivMod(exact.Num(), exact.Denom(), new(big.Int))
	if d == Up && rest.Sign() != 0 {
		whole.Add(whole, big.NewInt(1))
	}
	return exact.Quo(exact.SetInt(whole), scale)
}

// Outward prints bounds, rounded outward at the second digit of their distance.
func Outward(low, high float64) string {
	if low == high && (low == math.Trunc(low) && math.Abs(low) < 1e15 || math.IsInf(low, 0)) {
		return Extended(low + 0).String()
	}
	return fmt.Sprintf("[%s, %s]", end(low, high-low, Down), end(high, high-low, Up))
}

func end(x, width float64, d Direction) string {
	// Decimals of up to 15 digits survive the way through a float64.
	const digits = 14
	switch tiny := math.Abs(x) < 1e-300; {
	case math.IsInf(x, 0):
		return Extended(x).String()
	case tiny && x != 0 && (d == Up) == (x > 0):
		return Extended(math.Copysign(1e-300, x)).String()
	case tiny:
		return "0"
	}
	leading := math.Floor(math.Log10(math.Abs(x)))
	last := min(max(math.Floor(math.Log10(width))-1, leading-digits+1), leading-1)
	rounded, _ := Round(x, int(-last), d).Float64()
	return Extended(rounded).String()
}

// Short is a float of few digits next to x, if there is one strictly between two ends, and else x. A value
// that is computed as 0.30000000000000004 is meant to be 0.3.
func Short(x, low, high float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 12, 64), 64)
	if low < min(x, short) && max(x, short) < high && math.Abs(short-x) < 1e-6*(high-low) {
		return short
	}
	return x
}
