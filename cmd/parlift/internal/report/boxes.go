package report

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/base/pqueue"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Tiling describes the boxes that WriteBoxes wrote.
type Tiling struct {
	// Boxes counts them before neighbours were merged, and Rows after.
	Boxes, Rows int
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
// reached or there are limit boxes. The rows are merged and sorted.
func WriteBoxes(w io.Writer, r *result.Result, limit int) (Tiling, error) {
	header := []string{"verdict"}
	for _, name := range r.Region.Parameters {
		header = append(header, name+"_min", name+"_max")
	}
	if err := csv.NewWriter(w).WriteAll([][]string{header}); err != nil {
		return Tiling{}, err
	}
	t := newTiler(r)
	if !t.takeStretches(limit) {
		t.tile(limit, t.enough)
	}
	if t.unknown == 0 {
		t.Decided = 1 - r.Region.Tails()
	}
	out := bufio.NewWriter(w)
	for _, b := range t.merged() {
		line := append(out.AvailableBuffer(), b.verdict...)
		for _, side := range b.box {
			line = strconv.AppendFloat(append(line, ','), side.Min, 'g', -1, 64)
			line = strconv.AppendFloat(append(line, ','), side.Max, 'g', -1, 64)
		}
		_, _ = out.Write(append(line, '\n')) // The Flush tells of a failure.
		t.Rows++
	}
	return t.Tiling, out.Flush()
}

func newTiler(r *result.Result) *tiler {
	return &tiler{Result: r, open: pqueue.New(func(a, b piece) bool { return a.share > b.share })}
}

// takeStretches makes the boxes of one parameter those that the summary prints, unless they fall short.
func (t *tiler) takeStretches(limit int) bool {
	stretches, taken := Stretches(t.Result), newTiler(t.Result)
	for _, s := range stretches {
		box := t.Region.Hull()
		box[t.Axis()] = region.Interval(s.Range)
		if taken.write(s.Verdict, box); s.Verdict != result.Unknown {
			taken.Decided += t.Region.Share(box)
		}
	}
	if stretches == nil || len(stretches) > limit || taken.unknown > 0 && !taken.covers() {
		return false
	}
	*t = *taken
	return true
}

func (t *tiler) tile(limit int, enough func() bool) {
	for i, cell := range t.Cells {
		t.place(piece{cell: int32(i), box: cell.Box, share: t.Region.Share(cell.Box)})
	}
	for t.open.Len() > 0 && !enough() {
		if t.Capped = t.Boxes+t.open.Len() >= limit; t.Capped {
			break
		}
		t.halve(t.open.Pop())
	}
	for t.open.Len() > 0 {
		t.write(result.Unknown, t.open.Pop().box)
	}
}

type judged struct {
	verdict result.Verdict
	box     region.Box
}

// merged joins the boxes of one verdict that share a whole face, and sorts them by their least corners.
func (t *tiler) merged() []judged {
	// Each axis takes a sort.
	const mostAxes = 3
	list, axes := t.done, 0
	for axis, side := range t.Region.Hull() {
		if side.Width() == 0 || axes == mostAxes {
			continue
		}
		axes++
		slices.SortFunc(list, func(a, b judged) int {
			if order := across(a.box, b.box, axis); order != 0 {
				return order
			}
			return cmp.Compare(a.box[axis].Min, b.box[axis].Min)
		})
		kept := list[:0]
		for _, b := range list {
			if n := len(kept) - 1; n >= 0 && kept[n].verdict == b.verdict && kept[n].box[axis].Max == b.box[axis].Min && across(kept[n].box, b.box, axis) == 0 {
				// A box may be a cell's own.
				kept[n].box = slices.Clone(kept[n].box)
				kept[n].box[axis].Max = b.box[axis].Max
			} else {
				kept = append(kept, b)
			}
		}
		list = kept
	}
	slices.SortFunc(list, func(a, b judged) int {
		return slices.CompareFunc(a.box, b.box, func(x, y region.Interval) int { return cmp.Compare(x.Min, y.Min) })
	})
	return list
}

// across orders boxes by all their sides but one.
func across(a, b region.Box, axis int) int {
	for i, side := range a {
		if i != axis && side != b[i] {
			return cmp.Or(cmp.Compare(side.Min, b[i].Min), cmp.Compare(side.Max, b[i].Max))
		}
	}
	return 0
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
	done      []judged
	open      *pqueue.Queue[piece]
	openShare float64
	unknown   int
}

func (t *tiler) covers() bool {
	// The margin holds the coverage in whatever order a reader adds up volumes.
	const margin = 1e-9
	return t.Decided >= t.Question.Coverage+margin
}

// enough also ends the work on a result that itself falls short of its coverage.
func (t *tiler) enough() bool {
	coverage := t.Question.Coverage
	return t.covers() || 1-t.Shares.Unknown() < coverage && t.openShare <= 1-coverage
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

func (t *tiler) write(verdict result.Verdict, box region.Box) {
	t.done = append(t.done, judged{verdict, box})
	t.Boxes++
	if verdict == result.Unknown {
		t.unknown++
	}
}
