package report

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"strconv"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/base/pqueue"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Tiling describes the boxes that WriteBoxes wrote.
type Tiling struct {
	Boxes int
	// Decided is the share of the region in satisfied and violated boxes.
	Decided float64
	// Capped is set when more boxes would have decided more.
	Capped bool
}

// Warning tells why the boxes fall short of the coverage, if they do.
func (t Tiling) Warning(coverage float64) string {
	if t.Decided >= coverage {
		return ""
	}
	short := fmt.Sprintf("the boxes decide %s of the region, short of the coverage %g", percent(t.Decided, coverage, exact.Down), coverage)
	if t.Capped {
		return fmt.Sprintf("%s, because --max-boxes stopped them at %s", short, Count(t.Boxes, "box", "boxes"))
	}
	return short + ", because the result's enclosures decide no more"
}

// WriteBoxes tiles the region of a query.Synth result with boxes of one verdict
// each, as CSV. It halves the largest undecided box until the coverage is
// reached or there are limit boxes. Each cell is at least one box.
func WriteBoxes(w io.Writer, r *result.Result, limit int) (Tiling, error) {
	header := []string{"verdict"}
	for _, name := range r.Region.Parameters {
		header = append(header, name+"_min", name+"_max")
	}
	if err := csv.NewWriter(w).WriteAll([][]string{header}); err != nil {
		return Tiling{}, err
	}
	t := &tiler{Result: r, out: bufio.NewWriter(w), open: pqueue.New(func(a, b piece) bool { return a.share > b.share })}
	for i, cell := range r.Cells {
		t.place(piece{cell: int32(i), box: cell.Box, share: r.Region.Share(cell.Box)})
	}
	for t.open.Len() > 0 && !t.enough() {
		if t.Capped = t.Boxes+t.open.Len() >= limit; t.Capped {
			break
		}
		t.halve(t.open.Pop())
	}
	for t.open.Len() > 0 {
		t.write(result.Unknown, t.open.Pop().box)
	}
	if t.unknown == 0 {
		t.Decided = 1 - r.Region.Tails()
	}
	return t.Tiling, t.out.Flush()
}

// piece is an undecided box. It refers to its cell, since a polynomial of its
// own would take several times the memory.
type piece struct {
	box        region.Box
	share      float64
	cell, axis int32
}

type tiler struct {
	*result.Result
	Tiling
	out       *bufio.Writer
	open      *pqueue.Queue[piece]
	openShare float64
	unknown   int
}

// enough also ends the work on a result that itself falls short of its coverage.
func (t *tiler) enough() bool {
	// The margin holds the coverage in whatever order a reader adds up volumes.
	const margin = 1e-9
	coverage := t.Question.Coverage
	return t.Decided >= coverage+margin || 1-t.Shares.Unknown() < coverage && t.openShare <= 1-coverage
}

func (t *tiler) halve(p piece) {
	t.openShare -= p.share
	low, high := t.Region.Log.Halve(p.box, int(p.axis))
	scale := t.Region.Log.Of(int(p.axis))
	for _, half := range []region.Box{low, high} {
		share := p.share * (scale.Length(half[p.axis]) / scale.Length(p.box[p.axis]))
		if t.Region.Priors != nil {
			share = t.Region.Share(half)
		}
		t.place(piece{cell: p.cell, box: half, share: share})
	}
}

// place writes a piece, or queues it if halving could decide some of it.
func (t *tiler) place(p piece) {
	part := t.Cells[p.cell].Restrict(p.box)
	if verdict := part.Judge(t.Bound); verdict != result.Unknown {
		t.Decided += p.share
		t.write(verdict, p.box)
		return
	}
	variation := part.Variation()
	for i := range p.box {
		if !t.Region.Log.CanHalve(p.box, i) {
			variation[i] = 0
		}
	}
	axis := poly.Widest(variation)
	if variation[axis] == 0 || Undecidable(part, t.Bound) {
		t.write(result.Unknown, p.box)
		return
	}
	p.axis = int32(axis)
	t.openShare += p.share
	t.open.Push(p)
}

// Undecidable reports whether the threshold lies within the enclosure all over
// the cell, so that no part of it can get a verdict.
func Undecidable(c result.Cell, bound result.Bound) bool {
	floor, ceiling := c, c
	floor.Enclosure.Hi, ceiling.Enclosure.Lo = c.Enclosure.Lo, c.Enclosure.Hi
	return floor.Range().Max <= bound.Threshold && bound.Threshold <= ceiling.Range().Min
}

// write leaves a failure to the Flush, since a bufio.Writer remembers it.
func (t *tiler) write(verdict result.Verdict, box region.Box) {
	line := append(t.out.AvailableBuffer(), verdict...)
	for _, side := range box {
		line = strconv.AppendFloat(append(line, ','), side.Min, 'g', -1, 64)
		line = strconv.AppendFloat(append(line, ','), side.Max, 'g', -1, 64)
	}
	_, _ = t.out.Write(append(line, '\n'))
	t.Boxes++
	if verdict == result.Unknown {
		t.unknown++
	}
}
