package kernel

import "math"

// The routines here work on blocks of whole lines, which hold polynomials in time.

// Links is a list of arcs between blocks.
type Links struct {
	arcs []Arc
	// The assembly checks no bounds, so Differences checks these.
	blocks, weights int
}

// NewLinks keeps the arcs, which must not change.
func NewLinks(arcs []Arc) *Links {
	l := &Links{arcs: arcs}
	for _, a := range arcs {
		index(a.Target, &l.blocks)
		index(a.Weight, &l.weights)
	}
	return l
}

// Differences sums up the links from first to end, for blocks as long as dst:
//
//	dst = Σ weight·(src[target] - src[base])
//
// It returns the sum of the absolute values of all that was added, which bounds the rounding.
func (s Set) Differences(dst, src []float64, base int32, l *Links, first, end int32, weights []float64) (size float64) {
	dst = dst[:len(dst)/Line*Line]
	own := src[int(base)*len(dst):][:len(dst)]
	return s.differences(dst, src[:l.blocks*len(dst):len(src)], own, l.arcs[first:end], weights[:l.weights:len(weights)])
}

func differencesGo(dst, src, own []float64, arcs []Arc, weights []float64) (size float64) {
	clear(dst)
	own = own[:len(dst)]
	for _, a := range arcs {
		target, weight := src[int(a.Target)*len(dst):][:len(dst)], weights[a.Weight]
		for i := range dst {
			part := weight * (target[i] - own[i])
			dst[i] += part
			size += math.Abs(part)
		}
	}
	return size
}

// Mixture is the code of a sparse matrix of numbers times a list of lines, as
//
//	to, pairs, pairs × (number, line)
type Mixture struct {
	code                []uint32
	dst, numbers, lines int
}

// Add appends the row dst[to] += Σ numbers[Left]·lines[Right].
func (m *Mixture) Add(to int32, pairs []Pair) {
	m.code = append(m.code, index(to, &m.dst), uint32(len(pairs)))
	for _, p := range pairs {
		m.code = append(m.code, index(p.Left, &m.numbers), index(p.Right, &m.lines))
	}
}

// Dense is the mixture dst[r] += Σ numbers[r·inner+i]·lines[i·stride].
func Dense(rows, inner, stride int) *Mixture {
	m, pairs := &Mixture{}, make([]Pair, inner)
	for r := range rows {
		for i := range pairs {
			pairs[i] = Pair{int32(r*inner + i), int32(i * stride)}
		}
		m.Add(int32(r), pairs)
	}
	return m
}

// Weighing is the mixture that adds to a block of some lines the sum of as many blocks as there are numbers, each times its number.
func Weighing(numbers, lines int) *Mixture {
	m, pairs := &Mixture{}, make([]Pair, numbers)
	for line := range lines {
		for i := range pairs {
			pairs[i] = Pair{int32(i), int32(i*lines + line)}
		}
		m.Add(int32(line), pairs)
	}
	return m
}

// Mix adds to dst, which must not overlap what is read.
func (s Set) Mix(m *Mixture, dst, numbers, lines []float64) {
	s.mix(m.code, dst[:m.dst*Line:len(dst)], numbers[:m.numbers:len(numbers)], lines[:m.lines*Line:len(lines)])
}

func mixGo(code []uint32, dst, numbers, lines []float64) {
	for len(code) > 0 {
		end := 2 + 2*int(code[1])
		sum := (*[Line]float64)(dst[Line*int(code[0]):])
		for i := 3; i < end; i += 2 {
			number, line := numbers[code[i-1]], (*[Line]float64)(lines[Line*int(code[i]):])
			for l := range Line {
				sum[l] += number * line[l]
			}
		}
		code = code[end:]
	}
}

// Table is a linear map of lines: its line k is the image of the kth unit.
type Table = [Line * Line]float64

// Transform writes the image of each line of src, plus the line of base. dst may be either of them.
func (s Set) Transform(dst, base, src []float64, t *Table) {
	dst = dst[:len(dst)/Line*Line]
	s.transform(dst, base[:len(dst)], src[:len(dst)], t[:])
}

func transformGo(dst, base, src, table []float64) {
	for i := 0; i < len(dst); i += Line {
		sum := [Line]float64(base[i:])
		for k, number := range src[i:][:Line] {
			for l, entry := range (*[Line]float64)(table[k*Line:]) {
				sum[l] += number * entry
			}
		}
		copy(dst[i:], sum[:])
	}
}

// Norm is the sum of the absolute values in each line, times the line's weight.
func (s Set) Norm(lines, weights []float64) float64 {
	return s.norm(lines[:Line*len(weights):len(lines)], weights)
}

func normGo(lines, weights []float64) (sum float64) {
	for i, w := range weights {
		for _, x := range lines[Line*i:][:Line] {
			sum += w * math.Abs(x)
		}
	}
	return sum
}
