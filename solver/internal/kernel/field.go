package kernel

import "slices"

// Line is the numbers of one cache line, and of one vector of AVX-512.
const Line = 8

// Field is arithmetic on the entries of sparse linear systems. An entry is one
// real number, a Strip of them, or a Line of complex ones that belong to as many systems of one
// structure: first their real parts, then their imaginary ones.
type Field struct {
	// Lanes is the number of systems, and Width the floats of an entry.
	Lanes, Width int
	set          Set
}

// Reals is the field of one real system.
var Reals = Field{Lanes: 1, Width: 1, set: Go}

// ComplexLines is the field of a Line of complex systems, for one of the Available sets.
func ComplexLines(set Set) Field { return Field{Lanes: Line, Width: 2 * Line, set: set} }

// Get reads a lane of an entry.
func (f Field) Get(entry []float64, lane int) complex128 {
	if f.Lanes == f.Width {
		return complex(entry[lane], 0)
	}
	return complex(entry[lane], entry[Line+lane])
}

// Put writes a lane of an entry.
func (f Field) Put(entry []float64, lane int, z complex128) {
	if entry[lane] = real(z); f.Lanes < f.Width {
		entry[Line+lane] = imag(z)
	}
}

// Form is what a Sum does with its first term i, its products Σ and its scale s.
type Form uint32

// The forms.
const (
	Plain    Form = iota // i + Σ
	Scaled               // s·(i + Σ)
	Added                // i + s·Σ
	Inverted             // -1/(i + Σ)
)

// Pair is the product left[Left]·right[Right].
type Pair struct{ Left, Right int32 }

// Sum writes dst[To] from first[First], left[Scale] and its products.
type Sum struct {
	Form             Form
	To, First, Scale int32
	Pairs            []Pair
}

// Sums is the code of sums that are computed in order, each as
//
//	form, to, first, scale, pairs, pairs × (left, right)
type Sums struct {
	code []uint32
	// The assembly checks no bounds, so Run checks these once.
	dst, first, left, right int
}

// Words is the length of the code, which measures its work.
func (s *Sums) Words() int { return len(s.code) }

// Add appends a sum.
func (s *Sums) Add(sum Sum) {
	if words := 5 + 2*len(sum.Pairs); cap(s.code)-len(s.code) < words {
		// Doubling touches far fewer new pages than append would.
		s.code = slices.Grow(s.code, len(s.code)+words)
	}
	s.code = append(s.code, uint32(sum.Form), index(sum.To, &s.dst), index(sum.First, &s.first), index(sum.Scale, &s.left), uint32(len(sum.Pairs)))
	for _, p := range sum.Pairs {
		s.code = append(s.code, index(p.Left, &s.left), index(p.Right, &s.right))
	}
}

// index raises a length until it holds i.
func index(i int32, length *int) uint32 {
	*length = max(*length, int(uint32(i))+1)
	return uint32(i)
}

// Run computes sums. The vectors may be the same.
func (f Field) Run(s *Sums, dst, first, left, right []float64) {
	dst, first = dst[:s.dst*f.Width:len(dst)], first[:s.first*f.Width:len(first)]
	left, right = left[:s.left*f.Width:len(left)], right[:s.right*f.Width:len(right)]
	switch f.Lanes {
	case 1:
		realSums(s.code, dst, first, left, right)
	case f.Width:
		f.set.stripSums(s.code, dst, first, left, right)
	default:
		f.set.sums(s.code, dst, first, left, right)
	}
}

func realSums(code []uint32, dst, first, left, right []float64) {
	for len(code) > 0 {
		head, end := code[:5], 5+2*int(code[4])
		var sum float64
		for i := 6; i < end; i += 2 {
			sum += left[code[i-1]] * right[code[i]]
		}
		dst[head[1]], code = finish(Form(head[0]), first[head[2]], sum, left[head[3]]), code[end:]
	}
}

func finish[T float64 | complex128](form Form, first, sum, scale T) T {
	switch form {
	case Scaled:
		return scale * (first + sum)
	case Added:
		return first + scale*sum
	case Inverted:
		return -1 / (first + sum)
	default:
		return first + sum
	}
}

// complexLine is an entry of ComplexLines.
type complexLine = [2 * Line]float64

func entryOf(v []float64, i uint32) *complexLine { return (*complexLine)(v[2*Line*int(i):]) }

func laneOf(e *complexLine, lane int) complex128 { return complex(e[lane], e[Line+lane]) }

// addProduct is sum += a·b.
func addProduct(sum, a, b *complexLine) {
	for i := range Line {
		sum[i], sum[Line+i] = sum[i]+a[i]*b[i]-a[Line+i]*b[Line+i], sum[Line+i]+a[i]*b[Line+i]+a[Line+i]*b[i]
	}
}

func sumsGo(code []uint32, dst, first, left, right []float64) {
	for len(code) > 0 {
		head, end := code[:5], 5+2*int(code[4])
		var sum complexLine
		for i := 6; i < end; i += 2 {
			addProduct(&sum, entryOf(left, code[i-1]), entryOf(right, code[i]))
		}
		out, from, scale := entryOf(dst, head[1]), entryOf(first, head[2]), entryOf(left, head[3])
		for i := range Line {
			z := finish(Form(head[0]), laneOf(from, i), laneOf(&sum, i), laneOf(scale, i))
			out[i], out[Line+i] = real(z), imag(z)
		}
		code = code[end:]
	}
}

// Dot writes the entry Σ conj(weights[i]·a[i])·weights[i]·b[i].
func (f Field) Dot(out, a, b, weights []float64) {
	a, b = a[:len(weights)*f.Width], b[:len(weights)*f.Width]
	if f.Lanes > 1 {
		f.set.dot(out[:f.Width], a, b, weights)
		return
	}
	var sum float64
	for i, w := range weights {
		sum += w * a[i] * (w * b[i])
	}
	out[0] = sum
}

func dotGo(out, a, b, weights []float64) {
	var sum complexLine
	for i, w := range weights {
		x, y := entryOf(a, uint32(i)), entryOf(b, uint32(i))
		for l := range Line {
			re, im := w*w*x[l], w*w*x[Line+l]
			sum[l] += re*y[l] + im*y[Line+l]
			sum[Line+l] += re*y[Line+l] - im*y[l]
		}
	}
	copy(out, sum[:])
}

// AddMultiple is dst[i] += by·src[i], for an entry by.
func (f Field) AddMultiple(dst, src, by []float64) {
	dst = dst[:len(dst)/f.Width*f.Width]
	src = src[:len(dst)]
	if f.Lanes > 1 {
		f.set.addMultiple(dst, src, by[:f.Width])
		return
	}
	for i, factor := 0, by[0]; i < len(dst); i++ {
		dst[i] += factor * src[i]
	}
}

func addMultipleGo(dst, src, by []float64) {
	for i := range uint32(len(dst) / (2 * Line)) {
		addProduct(entryOf(dst, i), entryOf(by, 0), entryOf(src, i))
	}
}
