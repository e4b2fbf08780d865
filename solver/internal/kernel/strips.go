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

// Products is the code of rows of strips, which does less than Sums and is quicker. Each is
//
//	to, pairs, pairs × (left, right)
//
// with at least one pair, and with offsets in bytes.
type Products struct {
	code []uint32
	// The assembly checks no bounds, so Multiply checks these once.
	dst, left, right int
}

const stripBytes = 8 * Strip

// Add appends the row dst[to] = start + Σ left[Left]·right[Right]. It takes at least one pair, and indices below 2²⁵.
func (p *Products) Add(to int32, pairs []Pair) {
	_ = pairs[0]
	p.code = append(p.code, stripBytes*index(to, &p.dst), uint32(len(pairs)))
	for _, pair := range pairs {
		p.code = append(p.code, stripBytes*index(pair.Left, &p.left), stripBytes*index(pair.Right, &p.right))
	}
}

// Multiply computes the rows in order. The vectors may overlap.
func (s Set) Multiply(p *Products, dst, start, left, right []float64) {
	s.stripProducts(p.code, dst[:p.dst*Strip:len(dst)], start[:Strip], left[:p.left*Strip:len(left)], right[:p.right*Strip:len(right)])
}

func stripProductsGo(code []uint32, dst, start, left, right []float64) {
	for len(code) > 0 {
		end, sum := 2+2*int(code[1]), [Strip]float64(start)
		for i := 3; i < end; i += 2 {
			a, b := entryOf(left, code[i-1]/stripBytes), entryOf(right, code[i]/stripBytes)
			for lane := range sum {
				sum[lane] += a[lane] * b[lane]
			}
		}
		*entryOf(dst, code[0]/stripBytes), code = sum, code[end:]
	}
}
