package exact

import (
	"maps"
	"math"
	"math/big"
	"slices"
	"sync"
)

// Table computes with Values. It keeps the numbers that a Value cannot hold, the
// long ones, and computes each only once. Most are known by a pair and the call
// that made them, and become a Number only if more digits are needed.
//
// Its zero value is ready to use. Only Number and Big are safe for concurrent use.
type Table struct {
	// records are in pages, so that they are never copied. index is a hash table of their calls.
	records [][]record
	count   int
	index   []Rest
	// fractions finds a fraction by its hash.
	fractions map[uint64]Rest
	assumed   bool

	making     sync.Mutex
	arithmetic Arithmetic
	// numbers has the magnitude of some long numbers.
	numbers     map[Rest]*Number
	numberBytes int64
}

const pageSize = 1 << 8

// call is an operation on two Values, laid out without gaps.
type call struct {
	aNear, bNear float64
	aRest, bRest Rest
	method       method
}

func newCall(m method, a, b Value) call { return call{a.Near, b.Near, a.Rest, b.Rest, m} }

func (c call) operands() (a, b Value) { return Value{c.aNear, c.aRest}, Value{c.bNear, c.bRest} }

func (c call) hash() uint64 {
	hash := mix(mix(uint64(c.method), math.Float64bits(c.aNear)), math.Float64bits(c.bNear))
	return mix(hash, uint64(c.aRest)<<32^uint64(c.bRest)) >> 32
}

func mix(hash, word uint64) uint64 {
	const golden = 0x9e3779b97f4a7c15
	hash = (hash ^ word) * golden
	return hash ^ hash>>32
}

// record is a call and its result. If that is a long number whose Rest names the
// record, lo and radius complete the pair of its magnitude, in units of Near.
type record struct {
	call
	near   float64
	lo     float64
	rest   Rest
	radius float32
}

func (t *Table) record(name Rest) *record {
	i := int(-1 - name)
	return &t.records[i/pageSize][i%pageSize]
}

func (t *Table) append(r record) (name Rest) {
	if t.count%pageSize == 0 {
		t.records = append(t.records, make([]record, pageSize))
	}
	t.count++
	name = Rest(-t.count)
	*t.record(name) = r
	return name
}

// keep records a new long number.
func (t *Table) keep(c call, p pair) Value {
	// The radius also covers the roundings of lo on its way in and out.
	radius := float32((p.radius/math.Abs(p.hi) + 0x1p-104) * (1 + 0x1p-20))
	return Value{p.hi, t.append(record{c, p.hi, p.lo / p.hi, Rest(-1 - t.count), radius})}
}

func (t *Table) pair(v Value) pair {
	switch {
	case v.Rest == 0:
		return pair{hi: v.Near}
	case math.Abs(v.Near) <= 0x1p-900:
		return pair{radius: 0x1p-899}
	case !modest(v.Near):
		return unknown
	case v.Rest > 0:
		numerator, denominator := v.parts()
		return pair{v.Near, math.FMA(-v.Near, denominator, numerator) / denominator, 0x1p-105 * math.Abs(v.Near)}
	}
	r := t.record(v.Rest)
	return pair{v.Near, r.lo * v.Near, float64(r.radius) * math.Abs(v.Near)}
}

// place is where the index has a call, or else has room for it.
func (t *Table) place(c call) *Rest {
	mask := uint64(len(t.index) - 1)
	for i := c.hash(); ; i++ {
		if at := &t.index[i&mask]; *at == 0 || t.record(*at).call == c {
			return at
		}
	}
}

func (t *Table) growIndex() {
	size := pageSize
	for size < 3*t.count {
		size *= 2
	}
	t.index = make([]Rest, size)
	for name := Rest(-t.count); name < 0; name++ {
		if c := t.record(name).call; c.method != 0 {
			*t.place(c) = name
		}
	}
}

// call is for all that floats and short numbers cannot do. Only a result that no
// pair has enough digits of is computed as a Number, by the function if there is one.
func (t *Table) call(m method, a, b Value, unusual Function) Value {
	if math.IsNaN(a.Near) || math.IsNaN(b.Near) || t.count >= math.MaxInt32-2 {
		return Undefined()
	}
	if 2*t.count >= len(t.index) {
		t.growIndex()
	}
	c := newCall(m, a, b)
	at := t.place(c)
	if *at != 0 {
		r := t.record(*at)
		return Value{r.near, r.rest}
	}
	p := m.onPairs(t.pair(a), t.pair(b))
	// No float but the least is near e⁻⁷⁵⁰, which is all that a Value says of such a number.
	vanishes := m == exponential && a.Near < -750
	if vanishes {
		p = pair{hi: math.SmallestNonzeroFloat64}
	}
	if vanishes || p.sharp() {
		v := t.keep(c, p)
		*at = v.Rest
		return v
	}
	var v Value
	if unusual != nil {
		v = t.Value(unusual(&t.arithmetic, t.number(a)))
	} else {
		v = t.Value(m.onNumbers(&t.arithmetic, t.number(a), t.number(b)))
	}
	*at = t.append(record{call: c, near: v.Near, rest: v.Rest})
	return v
}

// Bytes estimates the memory that the table holds.
func (t *Table) Bytes() int64 {
	const recordBytes = 56
	return recordBytes*int64(t.count) + 8*int64(len(t.index)) + t.numberBytes
}

// Assumed reports whether some number was taken for 0 because it is 0 to all Digits.
func (t *Table) Assumed() bool { return t.assumed }

// Exhausted reports whether results are undefined because the work is past its limit.
func (t *Table) Exhausted() bool { return t.arithmetic.Exhausted() }

// Fork is a table that has the same Values, and from here on is used apart from this one.
func (t *Table) Fork() *Table {
	t.making.Lock()
	defer t.making.Unlock()
	fork := &Table{records: slices.Clone(t.records), count: t.count, numbers: maps.Clone(t.numbers), numberBytes: t.numberBytes}
	if last := len(t.records) - 1; last >= 0 {
		fork.records[last] = slices.Clone(t.records[last])
	}
	return fork
}

// Number is the number of a Value.
func (t *Table) Number(v Value) *Number {
	if v.Rest < 0 {
		t.making.Lock()
		defer t.making.Unlock()
	}
	return t.number(v)
}

func (t *Table) number(v Value) *Number {
	switch {
	case v.Rest == 0:
		return Float(v.Near)
	case v.Rest > 0:
		numerator, denominator := v.parts()
		r := new(big.Rat).SetFloat64(numerator)
		// The two have no common factor, so there is nothing to reduce.
		r.Denom().Mul(r.Denom(), big.NewInt(int64(denominator)))
		return Fraction(r)
	case v.Near < 0:
		return t.arithmetic.Neg(t.number(v.Neg()))
	}
	n, made := t.numbers[v.Rest]
	if !made {
		c := t.record(v.Rest).call
		a, b := c.operands()
		n = t.arithmetic.Abs(c.method.onNumbers(&t.arithmetic, t.number(a), t.number(b)))
		t.remember(v.Rest, n)
	}
	return n
}

func (t *Table) remember(name Rest, n *Number) {
	if t.numbers == nil {
		t.numbers = map[Rest]*Number{}
	}
	const fractionBytes, recipeBytes = 300, 700
	switch t.numbers[name] = n; {
	case n == nil:
	case n.fraction != nil:
		t.numberBytes += int64(fractionBytes + bitsOf(n.fraction)/4)
	default:
		t.numberBytes += int64(recipeBytes + precisionAt(n.recipe.level))
	}
}

// Big is a number that is defined to 128 bits, of which at least 64 are right.
func (t *Table) Big(v Value) *big.Float {
	if p := t.pair(v); p.sharp() {
		return precisionAt(0).float().Add(big.NewFloat(p.hi), big.NewFloat(p.lo))
	}
	return t.Number(v).Big()
}

// Likeness is equal for numbers that are equal, all but always, and only for
// numbers that agree to 62 bits. It is not a Value of the table.
func (t *Table) Likeness(v Value) Value {
	if v.Rest < 0 && modest(v.Near) {
		v.Rest = Rest(math.Round(t.record(v.Rest).lo*(1<<sharpBits))) - 1<<16
	}
	return v
}

// Value is the Value of a number.
func (t *Table) Value(n *Number) Value {
	sign, proven := n.Sign()
	switch {
	case n == nil:
		return Undefined()
	case sign == 0:
		t.assumed = t.assumed || !proven
		return Value{}
	case sign < 0:
		return t.Value(t.arithmetic.Neg(n)).Neg()
	case n.fraction != nil:
		return t.fraction(n)
	}
	if b := n.ball(); !b.sharp(sharpBits) && !b.bound().below(-1074) {
		return Undefined()
	}
	return t.long(n)
}

// long records a positive number.
func (t *Table) long(n *Number) Value {
	b := n.ball()
	near, _ := b.mid.Float64()
	p := pair{hi: max(near, math.SmallestNonzeroFloat64)}
	if modest(near) {
		p.lo, _ = new(big.Float).Sub(b.mid, big.NewFloat(near)).Float64()
		p.radius = math.Ldexp(b.radius.fraction, b.radius.exponent) + 0x1p-105*near
	}
	v := t.keep(call{}, p)
	t.remember(v.Rest, n)
	return v
}

func (t *Table) fraction(n *Number) Value {
	r := n.fraction
	near, exact := r.Float64()
	if exact {
		return Value{Near: near}
	}
	twos := r.Denom().TrailingZeroBits()
	if r.Denom().BitLen()-int(twos) < 32 && r.Num().BitLen()-int(r.Num().TrailingZeroBits()) <= 50 && modest(near) {
		numerator, _ := new(big.Float).SetMantExp(new(big.Float).SetInt(r.Num()), -int(twos)).Float64()
		if v, ok := short(numerator, new(big.Int).Rsh(r.Denom(), twos).Uint64()); ok {
			return v
		}
	}
	hash := math.Float64bits(near)
	for _, part := range []*big.Int{r.Num(), r.Denom()} {
		for _, word := range part.Bits() {
			hash = mix(hash, uint64(word))
		}
	}
	for ; t.fractions[hash] != 0; hash++ {
		name := t.fractions[hash]
		if known := t.numbers[name].fraction; known.Num().Cmp(r.Num()) == 0 && known.Denom().Cmp(r.Denom()) == 0 {
			return Value{t.record(name).near, name}
		}
	}
	if t.fractions == nil {
		t.fractions = map[uint64]Rest{}
	}
	v := t.long(n)
	t.fractions[hash] = v.Rest
	return v
}
