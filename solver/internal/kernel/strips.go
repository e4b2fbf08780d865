package kernel

// RealStrips is the field of a Strip of real systems, for one of the Available sets.
// It has no Dot and no AddMultiple, so its systems are solved by their factors alone.
func RealStrips(set Set) Field { return Field{Lanes: Strip, Width: Strip, set: set} }

func stripSumsGo(code []uint32, dst, first, left, right []float64) {
	for len(code) > 0 {
		head, end := code[:5], 5+2*int(code[4])
		var sum [Strip]float64
		for i := 6; i < end; i += 2 {
			a, b := entryOf(left, code[i-1]), entryOf(right, code[i])
			for lane := range sum {
				sum[lane] += a[lane] * b[lane]
			}
		}
		out, from, scale := entryOf(dst, head[1]), entryOf(first, head[2]), entryOf(left, head[3])
		for lane := range sum {
			out[lane] = finish(Form(head[0]), from[lane], sum[lane], scale[lane])
		}
		code = code[end:]
	}
}
