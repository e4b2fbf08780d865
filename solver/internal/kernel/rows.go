package kernel

import (
	"math"
	"slices"
)

// Arc is a slot and an index into a table of weights.
type Arc = struct{ Target, Weight int32 }

// Group is arcs whose weights are all multiplied by one function of the parameters.
type Group struct {
	Shift ShiftID
	Arcs  []Arc
}

// Row computes
//
//	dst[Slot] = src[Base] + Σ weight·(src[target] - src[Base])
//
// and widens the radius by all that the polynomial cannot hold. Narrow blocks
// take no groups.
type Row struct {
	Slot, Base int32
	Constant   []Arc
	Groups     []Group
}

// shape is a hash of the loops that a row takes.
func (r *Row) shape() uint32 {
	hash := uint32(len(r.Constant))
	for _, g := range r.Groups {
		hash = (hash*31+uint32(g.Shift)+1)*0x9e3779b1 + uint32(len(g.Arcs))
	}
	return hash
}

func (r *Row) sameShape(other *Row) bool {
	return len(r.Constant) == len(other.Constant) &&
		slices.EqualFunc(r.Groups, other.Groups, func(a, b Group) bool { return a.Shift == b.Shift && len(a.Arcs) == len(b.Arcs) })
}

// Rows is the code of rows that do not depend on each other. One row is a long
// chain of dependent operations, so the assembly takes several of one shape at
// once. Such a bundle is
//
//	arcs, groups, rows × (slot, base), arcs × (target, weight), groups × (shift, arcs, arcs × (target, weight))
//
// with slots as offsets into a vector, and arcs that belong to the rows in turn.
type Rows struct {
	code []uint32
	// The assembly checks no bounds, so Run checks these once.
	values, weights int
}

// Words is the length of the code, which measures its size and its work.
func (r *Rows) Words() int { return len(r.code) }

// bundle is the number of rows that the routine for this kernel takes at once.
func (k *Kernel) bundle() int {
	switch {
	case k.set != Go && k.Lanes == Narrow:
		return 4
	case k.set == AVX512 && k.Lanes == Strip:
		return 3
	}
	return 1
}

// Encode compiles rows, none of which may read a slot that one of them writes in
// the same vector. Sorting by shape also lets the processor predict the loops.
// It must not be called concurrently.
func (k *Kernel) Encode(rows []Row) *Rows {
	order := make([]uint64, len(rows))
	for i := range rows {
		order[i] = uint64(rows[i].shape())<<32 | uint64(i)
	}
	slices.Sort(order)
	out := &Rows{code: k.spare[:0]}
	bundle := make([]*Row, k.bundle())
	for len(order) > 0 {
		for i := range bundle {
			if len(order) > 0 && (i == 0 || rows[uint32(order[0])].sameShape(bundle[0])) {
				bundle[i], order = &rows[uint32(order[0])], order[1:]
			} else {
				// Computing a row twice does no harm.
				bundle[i] = bundle[0]
			}
		}
		k.addBundle(out, bundle)
	}
	k.spare, out.code = out.code, slices.Clone(out.code)
	return out
}

func (k *Kernel) addBundle(r *Rows, bundle []*Row) {
	first := bundle[0]
	r.code = append(r.code, uint32(len(bundle)*len(first.Constant)), uint32(len(first.Groups)))
	for _, row := range bundle {
		r.code = append(r.code, k.offset(row.Slot, &r.values), k.offset(row.Base, &r.values))
	}
	for i := range first.Constant {
		for _, row := range bundle {
			k.addArc(r, row.Constant[i])
		}
	}
	for g, group := range first.Groups {
		r.code = append(r.code, uint32(group.Shift), uint32(len(bundle)*len(group.Arcs)))
		for i := range group.Arcs {
			for _, row := range bundle {
				k.addArc(r, row.Groups[g].Arcs[i])
			}
		}
	}
}

func (k *Kernel) addArc(r *Rows, a Arc) {
	r.code = append(r.code, k.offset(a.Target, &r.values), uint32(a.Weight))
	r.weights = max(r.weights, int(a.Weight)+1)
}

// MaxValues is the longest vector that offsets can address.
const MaxValues = math.MaxInt32

// offset is where a slot's block starts. It raises end to where it ends.
func (k *Kernel) offset(slot int32, end *int) uint32 {
	*end = max(*end, (int(slot)+1)*k.Lanes)
	return uint32(int(slot) * k.Lanes)
}

// Rounding is what each row adds to its radius: Absolute, and Relative times
// the magnitudes of its base and of its sum over the constant arcs.
//
// A block's magnitude is Constant + 3·Radius. Since f >= 0, it bounds every
// lane up to a fixed factor; and being linear, it passes through a row.
type Rounding struct{ Relative, Absolute float64 }

// MaxLanes is the widest block.
const MaxLanes = 16 * Strip

// Run computes rows.
func (k *Kernel) Run(r *Rows, dst, src, weights []float64, rounding Rounding) {
	dst, src, weights = dst[:r.values:len(dst)], src[:r.values:len(src)], weights[:r.weights:len(weights)]
	k.rows(r.code, dst, src, weights, &[4]float64{3 * rounding.Relative, rounding.Relative, rounding.Absolute})
}

func (k *Kernel) rowsGo(code []uint32, dst, src, weights []float64, rounding *[4]float64) {
	var scratch [MaxLanes]float64
	part := scratch[:k.Lanes]
	for len(code) > 0 {
		out, base := dst[code[2]:][:k.Lanes], src[code[3]:][:k.Lanes]
		arcs, groups := code[0], code[1]
		copy(out, base)
		code = sumArcs(code[4:], arcs, out, base, src, weights)
		widening := rounding[0]*(base[Radius]+out[Radius]) + rounding[1]*(base[Constant]+out[Constant]) + rounding[2]
		for range groups {
			shift := &k.shifts[code[0]]
			clear(part)
			code = sumArcs(code[2:], code[1], part, base, src, weights)
			for lane, spill := range shift.Spill {
				widening += spill * math.Abs(part[lane])
			}
			for _, m := range shift.Moves {
				out[m.To] += m.Weight * part[m.From]
			}
		}
		out[Radius] += widening
	}
}

func sumArcs(code []uint32, arcs uint32, sum, base, src, weights []float64) (rest []uint32) {
	base = base[:len(sum)]
	for range arcs {
		target, weight := src[code[0]:][:len(sum)], weights[code[1]]
		for lane := range sum {
			sum[lane] += weight * (target[lane] - base[lane])
		}
		code = code[2:]
	}
	return code
}
