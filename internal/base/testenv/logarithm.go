package testenv

import (
	"math"
	"math/big"
	"sync"
)

const logBits = 200

// Log is the natural logarithm of a positive number to some 190 bits, without package math's.
func Log(x float64) *big.Float {
	fraction, exponent := math.Frexp(x)
	whole := new(big.Float).Mul(logOfHalf(), big.NewFloat(float64(-exponent)))
	return whole.Add(whole, logSeries(fraction))
}

var logOfHalf = sync.OnceValue(func() *big.Float { return logSeries(0.5) })

// logSeries is 2·atanh((x-1)/(x+1)). From 1/2 to 1, each term gains three bits.
func logSeries(x float64) *big.Float {
	number := func(value float64) *big.Float { return big.NewFloat(value).SetPrec(logBits) }
	power := number(0).Quo(number(x-1), number(0).Add(number(x), number(1)))
	square, sum := number(0).Mul(power, power), number(0)
	for k := range logBits / 3 {
		sum.Add(sum, number(0).Quo(power, number(float64(k)+0.5)))
		power.Mul(power, square)
	}
	return sum
}
