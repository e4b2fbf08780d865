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
	scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(decimals)), nil)
	exact := new(big.Rat).SetFloat64(x)
	whole, rest := new(big.Int).DivMod(new(big.Int).Mul(exact.Num(), scale), exact.Denom(), new(big.Int))
	if d == Up && rest.Sign() != 0 {
		whole.Add(whole, big.NewInt(1))
	}
	return new(big.Rat).SetFrac(whole, scale)
}

// Outward prints bounds, rounded outward at the second digit of their distance.
func Outward(low, high float64) string {
	if low == high && (low == 0 || low == 1) {
		return fmt.Sprint(low)
	}
	return fmt.Sprintf("[%s, %s]", end(low, high-low, Down), end(high, high-low, Up))
}

func end(x, width float64, d Direction) string {
	// Decimals of up to 15 digits survive the way through a float64.
	const digits = 14
	if math.Abs(x) < 1e-300 {
		if d == Up && x > 0 {
			return "1e-300"
		}
		return "0"
	}
	leading := math.Floor(math.Log10(math.Abs(x)))
	last := min(max(math.Floor(math.Log10(width))-1, leading-digits+1), leading-1, 0)
	rounded, _ := Round(x, int(-last), d).Float64()
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}
