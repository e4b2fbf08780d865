//go:build !noasm

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Available lists the sets that this processor has, the fastest last.
func Available() []Set {
	sets := []Set{Go}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, AVX2)
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
			sets = append(sets, AVX512)
		}
	}
	return sets
}

func (k *Kernel) rows(code []uint32, dst, src, weights []float64, rounding *[4]float64) {
	switch {
	case k.set == Go:
		k.rowsGo(code, dst, src, weights, rounding)
	case k.Lanes == Narrow:
		rowsNarrow(code, dst, src, weights, rounding, nil, nil, k.Lanes)
	case k.Lanes == Strip && k.set == AVX512:
		rowsOneStripAVX512(code, dst, src, weights, rounding, k.table, nil, k.Lanes)
	default:
		k.rowsInStrips(code, dst, src, weights, rounding)
	}
}

func (k *Kernel) rowsInStrips(code []uint32, dst, src, weights []float64, rounding *[4]float64) {
	// A load that straddles cache lines cannot be served from a pending store.
	var padded [MaxLanes + 8]float64
	scratch := padded[-uintptr(unsafe.Pointer(&padded))%64/8:]
	if k.set == AVX512 {
		rowsAVX512(code, dst, src, weights, rounding, k.table, scratch, k.Lanes)
	} else {
		rowsAVX2(code, dst, src, weights, rounding, k.table, scratch, k.Lanes)
	}
}

func (k *Kernel) choose(code []uint32, values, terms []float64) float64 {
	switch {
	case k.set == Go:
		return k.chooseGo(code, values, terms)
	case k.Lanes == Narrow:
		return chooseNarrow(code, values, terms, k.Lanes)
	case k.set == AVX512:
		return chooseAVX512(code, values, terms, k.Lanes)
	}
	return chooseAVX2(code, values, terms, k.Lanes)
}

// addScaledStrips returns how many values it has done.
func (k *Kernel) addScaledStrips(dst, src []float64, weight float64) int {
	switch k.set {
	case AVX512:
		addScaledAVX512(dst, src, weight)
	case AVX2:
		addScaledAVX2(dst, src, weight)
	default:
		return 0
	}
	return len(dst)
}

func (s Set) sums(code []uint32, dst, first, left, right []float64) {
	switch s {
	case AVX512:
		sumsAVX512(code, dst, first, left, right)
	case AVX2:
		sumsAVX2(code, dst, first, left, right)
	default:
		sumsGo(code, dst, first, left, right)
	}
}

func (s Set) dot(out, a, b, weights []float64) {
	switch s {
	case AVX512:
		dotAVX512(out, a, b, weights)
	case AVX2:
		dotAVX2(out, a, b, weights)
	default:
		dotGo(out, a, b, weights)
	}
}

func (s Set) addMultiple(dst, src, by []float64) {
	switch s {
	case AVX512:
		addMultipleAVX512(dst, src, by)
	case AVX2:
		addMultipleAVX2(dst, src, by)
	default:
		addMultipleGo(dst, src, by)
	}
}

func (s Set) differences(dst, src, own []float64, arcs []Arc, weights []float64) float64 {
	switch s {
	case AVX512:
		return differencesAVX512(dst, src, own, arcs, weights)
	case AVX2:
		return differencesAVX2(dst, src, own, arcs, weights)
	default:
		return differencesGo(dst, src, own, arcs, weights)
	}
}

func (s Set) mix(code []uint32, dst, numbers, lines []float64) {
	switch s {
	case AVX512:
		mixAVX512(code, dst, numbers, lines)
	case AVX2:
		mixAVX2(code, dst, numbers, lines)
	default:
		mixGo(code, dst, numbers, lines)
	}
}

func (s Set) transform(dst, base, src, table []float64) {
	switch s {
	case AVX512:
		transformAVX512(dst, base, src, table)
	case AVX2:
		transformAVX2(dst, base, src, table)
	default:
		transformGo(dst, base, src, table)
	}
}

func (s Set) norm(lines, weights []float64) float64 {
	switch s {
	case AVX512:
		return normAVX512(lines, weights)
	case AVX2:
		return normAVX2(lines, weights)
	default:
		return normGo(lines, weights)
	}
}

func (s Set) stripSums(code []uint32, dst, first, left, right []float64) {
	switch s {
	case AVX512:
		stripSumsAVX512(code, dst, first, left, right)
	case AVX2:
		stripSumsAVX2(code, dst, first, left, right)
	default:
		stripSumsGo(code, dst, first, left, right)
	}
}

func (s Set) stripProducts(code []uint32, dst, start, left, right []float64) {
	switch s {
	case AVX512:
		stripProductsAVX512(code, dst, start, left, right)
	case AVX2:
		stripProductsAVX2(code, dst, start, left, right)
	default:
		stripProductsGo(code, dst, start, left, right)
	}
}
