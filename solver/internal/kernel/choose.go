package kernel

import (
	"math"
	"slices"

	"github.com/parlift/parlift/internal/base/poly"
)

// Choices is a list of instant slots with their options, of which the first is
// the scheduler's pick. Its code is
//
//	slot, options, options × slot
//
// with slots as offsets into a vector.
type Choices struct {
	code   []uint32
	values int
}

// Words is the length of the code.
func (c *Choices) Words() int { return len(c.code) }

// Clone is a copy whose picks can be changed apart.
func (c *Choices) Clone() *Choices { return &Choices{slices.Clone(c.code), c.values} }

// AddChoice appends a slot, which must not be among its own options.
func (k *Kernel) AddChoice(c *Choices, slot int32, options []int32) {
	c.code = append(c.code, k.offset(slot, &c.values), uint32(len(options)))
	for _, option := range options {
		c.code = append(c.code, k.offset(option, &c.values))
	}
}

// each visits the slots in order, with their options in place.
func (c *Choices) each(visit func(slot uint32, options []uint32)) {
	for code := c.code; len(code) > 0; code = code[2+code[1]:] {
		visit(code[0], code[2:2+code[1]])
	}
}

// Picks reports the picked option of each slot.
func (k *Kernel) Picks(c *Choices, visit func(slot, option int32)) {
	lanes := uint32(k.Lanes)
	c.each(func(slot uint32, options []uint32) { visit(int32(slot/lanes), int32(options[0]/lanes)) })
}

// SetPicks makes each slot pick the given one of its options.
func (k *Kernel) SetPicks(c *Choices, pick func(slot int32) (option int32)) {
	c.each(func(slot uint32, options []uint32) {
		i := slices.Index(options, uint32(int(pick(int32(slot)/int32(k.Lanes)))*k.Lanes))
		options[0], options[i] = options[i], options[0]
	})
}

// Follow gives each slot the block of its pick.
func (k *Kernel) Follow(c *Choices, values []float64) {
	c.each(func(slot uint32, options []uint32) { copy(values[slot:][:k.Lanes], values[options[0]:]) })
}

// Chooser resolves choices for a scheduler that maximizes or minimizes.
type Chooser struct {
	kernel *Kernel
	// terms has the constants of Choose, laid out for the assembly.
	terms []float64
}

// Where the constants lie in Chooser.terms.
const (
	signedAt    = 0
	scoreAt     = 2
	widenAt     = 4
	magnitudeAt = 6
	scaleAt     = 8
	sizesAt     = 16
)

// NewChooser takes the sign 1 to maximize and -1 to minimize. Losses are
// measured against a slot's value, or against scale if that is greater.
func (k *Kernel) NewChooser(sign, scale float64) Chooser {
	// An excess is a sum of fewer than Lanes rounded differences.
	gamma := float64(k.Lanes+8) * poly.Unit
	terms := Aligned(sizesAt + k.Lanes)
	copy(terms, []float64{
		signedAt: 1, sign,
		scoreAt: -1, sign,
		widenAt: 0.5 + gamma, sign / 2,
		magnitudeAt: 3 * 4 * poly.Unit, 4 * poly.Unit,
		scaleAt: scale,
	})
	sizes := terms[sizesAt:]
	sizes[Radius], sizes[Constant] = gamma, gamma
	for lane := Constant + 1; lane < k.Lanes-1; lane++ {
		sizes[lane] = 1 + 2*gamma
	}
	return Chooser{k, terms}
}

// Choose gives each slot a block that encloses both the value of its pick and
// the optimum: the pick's, stretched on the far side until it covers every
// other option. It returns the greatest relative loss of a pick against
// another option, on average over the cell.
func (c Chooser) Choose(choices *Choices, values []float64) float64 {
	return c.kernel.choose(choices.code, values[:choices.values:len(values)], c.terms)
}

func (k *Kernel) chooseGo(code []uint32, values, terms []float64) (worst float64) {
	sign, sizes, last := terms[signedAt+1], terms[sizesAt:][:k.Lanes], k.Lanes-1
	for ; len(code) > 0; code = code[2+code[1]:] {
		out, picked := values[code[0]:][:k.Lanes], values[code[2]:][:k.Lanes]
		var excess, advantage float64
		regret := picked[last]
		for _, option := range code[3 : 2+code[1]] {
			other := values[option:][:k.Lanes]
			wider, better := other[Radius]-picked[Radius], sign*(other[Constant]-picked[Constant])
			beyond := wider + better
			for lane, size := range sizes {
				beyond += size * math.Abs(other[lane]-picked[lane])
			}
			// The product with 0 turns an overflow into NaN, which max passes on.
			excess = max(excess, beyond) + 0*beyond
			advantage = max(advantage, better-wider)
			regret = max(regret, better-wider+other[last])
		}
		worst = max(worst, advantage/max(picked[Constant], terms[scaleAt]))
		copy(out, picked)
		out[Radius] += terms[widenAt]*excess + (terms[magnitudeAt]*picked[Radius] + terms[magnitudeAt+1]*picked[Constant])
		out[Constant] += terms[widenAt+1] * excess
		if k.Lanes > Narrow {
			out[last] = regret
		}
	}
	return worst
}

// Pick makes each slot pick the option whose near end is best on average, less
// caution times how much it may vary over the cell, and gives the slot its block.
func (c Chooser) Pick(choices *Choices, values []float64, caution float64) {
	// Within rounding, a pick stays as it is.
	const tie = 0x1p-44
	lanes, sign := uint32(c.kernel.Lanes), c.terms[signedAt+1]
	score := func(option uint32) float64 {
		s := sign*values[option+Constant] - values[option+Radius]
		if caution > 0 && lanes > Narrow {
			s -= caution * poly.Norm(values[option+Constant+1:option+lanes-1])
		}
		return s
	}
	for code := choices.code; len(code) > 0; code = code[2+code[1]:] {
		options := code[2 : 2+code[1]]
		best := score(options[0])
		for i := 1; i < len(options); i++ {
			if s := score(options[i]); s > best+tie*math.Abs(best) {
				best, options[0], options[i] = s, options[i], options[0]
			}
		}
		copy(values[code[0]:code[0]+lanes], values[options[0]:])
	}
}

// Blame adds to each axis how much the options that may beat their picks move
// against them along it, to first order, times by how much they may. It tells
// where to cut a cell so that one pick serves each part.
func (c Chooser) Blame(choices *Choices, values, axes []float64, weight float64) {
	const linear = Constant + 1
	sign := c.terms[signedAt+1]
	choices.each(func(_ uint32, options []uint32) {
		picked := values[options[0]:][:linear+len(axes)]
		for _, option := range options[1:] {
			other := values[option:][:len(picked)]
			var slope float64
			for lane := linear; lane < len(picked); lane++ {
				slope += math.Abs(other[lane] - picked[lane])
			}
			if lead := slope + min(sign*(other[Constant]-picked[Constant]), 0); lead > 0 {
				for axis := range axes {
					axes[axis] += weight * lead / slope * math.Abs(other[linear+axis]-picked[linear+axis])
				}
			}
		}
	})
}
