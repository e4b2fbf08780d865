package lanes

import "slices"

// The operations. The generator in tools/kernelgen/discretize has the same list.
const (
	opRows1 = iota
	opRows2
	opRows4
	opRowsMany
	opChoose
	opRaise
	opTurn
)

const (
	// A run is a header (operation, count, terms, blocks), and then count items
	// of the same shape.
	headerWords = 4
	// unit scales the indices in a code, so that the processor's own scaling of
	// addresses serves both widths.
	unit = Wide
	// blockOptions is how many options of a row are summed side by side.
	blockOptions = 4
)

// Code is the operations of one step, in order. They read the current vector,
// and until Turn they also write it. The zero Code is empty.
type Code struct {
	words []uint32
	// last is where the last run begins.
	last int
	cost int
}

// Cost is about the number of products in a step.
func (c *Code) Cost() int { return c.cost }

// Bytes is the size of the code.
func (c *Code) Bytes() int64 { return 4 * int64(len(c.words)) }

// Entry is where a row keeps the weight of a term under an option, counted from
// the row's first weight.
func Entry(options, terms, option, term int) int {
	side := min(options, blockOptions)
	return (option/side*terms+term)*side + option%side
}

// Row sets a slot to the greatest of a number of weighted sums of the sources,
// each added up in order by fused multiply-adds. The options number a power of
// two, and their weights begin at the given entry of the table.
func (c *Code) Row(slot, entry int32, options int, sources []int32) {
	op := opRowsMany
	if options <= blockOptions {
		op = opRows1 + options/2
	}
	c.item(op, len(sources), max(options/blockOptions, 1))
	c.add(slot, entry)
	c.add(sources...)
	c.cost += options * len(sources)
}

// Choose sets a slot to the greatest of the sources, or in a flipped lane the least.
func (c *Code) Choose(slot int32, sources []int32) {
	c.item(opChoose, len(sources), 0)
	c.add(slot)
	c.add(sources...)
	c.cost += len(sources)
}

// Raise sets the slots from first up to end to what the other vector has for
// them, plus the most by which an exit exceeds its value there, rounded up and
// cut off at the lane's ceiling.
func (c *Code) Raise(first, end int32, exits []int32) {
	c.begin(opRaise, int(end-first), len(exits), 0)
	c.add(exits...)
	for slot := first; slot < end; slot++ {
		c.add(slot)
	}
	c.cost += int(end-first) + len(exits)
}

// Turn makes the rest of the step write to the other vector.
func (c *Code) Turn() { c.begin(opTurn, 0, 0, 0) }

// Append adds the operations of another code.
func (c *Code) Append(more *Code) {
	if len(more.words) > 0 {
		c.last = len(c.words) + more.last
		c.words, c.cost = append(c.words, more.words...), c.cost+more.cost
	}
}

// item counts one more item of the last run, if that has the same shape.
func (c *Code) item(op, terms, blocks int) {
	if len(c.words) > 0 {
		header := c.words[c.last:][:headerWords]
		if slices.Equal(header, []uint32{uint32(op), header[1], uint32(terms), uint32(blocks)}) {
			header[1]++
			return
		}
	}
	c.begin(op, 1, terms, blocks)
}

func (c *Code) begin(op, count, terms, blocks int) {
	c.last = len(c.words)
	c.words = append(c.words, uint32(op), uint32(count), uint32(terms), uint32(blocks))
}

func (c *Code) add(indices ...int32) {
	for _, i := range indices {
		c.words = append(c.words, uint32(i)*unit)
	}
}
