package lump

import (
	"math"
	"math/bits"

	"github.com/parlift/parlift/internal/model/pma"
)

// Fingerprints are residues modulo a prime. That of a sum of weights is the sum of theirs, so
// a state's arcs need no sorting by their blocks.
const prime = 1<<61 - 1

// fold keeps the residue, and leaves less than 2⁶¹ + 8.
func fold(x uint64) uint64 { return x&prime + x>>61 }

func reduce(x uint64) uint64 {
	if x = fold(x); x >= prime {
		x -= prime
	}
	return x
}

// roughProduct is below 2⁶³, for factors below 2⁶¹ and 2⁶².
func roughProduct(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return low&prime + (high<<3 | low>>61)
}

func product(a, b uint64) uint64 { return reduce(roughProduct(a, b)) }

func inverse(a uint64) uint64 {
	result := uint64(1)
	for exponent := uint64(prime - 2); exponent > 0; exponent, a = exponent>>1, product(a, a) {
		if exponent&1 == 1 {
			result = product(result, a)
		}
	}
	return result
}

// scramble is a residue that looks random.
func scramble(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return (x ^ x>>29) >> 4
}

// residues takes each function, and each number that is long, as a symbol of its own.
func residues(weights []pma.Term) []uint64 {
	list, inverses := make([]uint64, len(weights)), map[float64]uint64{}
	for i, w := range weights {
		numerator, denominator, short := w.Coefficient().Abs().Short()
		r := scramble(math.Float64bits(math.Abs(w.Factor)))
		if short {
			if inverses[denominator] == 0 {
				inverses[denominator] = inverse(uint64(denominator))
			}
			// The residue of 2⁶¹ is 1.
			fraction, exponent := math.Frexp(numerator)
			r = product(product(uint64(fraction*(1<<53)), 1<<((exponent%61+61+61-53)%61)), inverses[denominator])
		}
		if w.Factor < 0 {
			r = prime - r
		}
		if list[i] = r; !w.IsConstant() {
			list[i] = product(r, scramble(^uint64(w.Node)))
		}
	}
	return list
}
