//go:build !amd64 || noasm

package kernel

// Available lists the sets that this processor has, the fastest last.
func Available() []Set { return []Set{Go} }

func (k *Kernel) rows(code []uint32, dst, src, weights []float64, rounding *[4]float64) {
	k.rowsGo(code, dst, src, weights, rounding)
}

func (k *Kernel) choose(code []uint32, values, terms []float64) float64 {
	return k.chooseGo(code, values, terms)
}

func (k *Kernel) addScaledStrips(_, _ []float64, _ float64) int { return 0 }

func (Set) sums(code []uint32, dst, first, left, right []float64) {
	sumsGo(code, dst, first, left, right)
}

func (Set) dot(out, a, b, weights []float64) {
	dotGo(out, a, b, weights)
}

func (Set) addMultiple(dst, src, by []float64) {
	addMultipleGo(dst, src, by)
}

func (Set) differences(dst, src, own []float64, arcs []Arc, weights []float64) float64 {
	return differencesGo(dst, src, own, arcs, weights)
}

func (Set) mix(code []uint32, dst, numbers, lines []float64) {
	mixGo(code, dst, numbers, lines)
}

func (Set) transform(dst, base, src, table []float64) {
	transformGo(dst, base, src, table)
}

func (Set) norm(lines, weights []float64) float64 {
	return normGo(lines, weights)
}

func (Set) stripSums(code []uint32, dst, first, left, right []float64) {
	stripSumsGo(code, dst, first, left, right)
}

func (Set) stripProducts(code []uint32, dst, start, left, right []float64) {
	stripProductsGo(code, dst, start, left, right)
}
