package region

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/regiontext"
	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/pkg/query"
)

const maxBoxes = regiontext.MaxBoxes

// span is a range with its ends rounded.
type span struct {
	Interval
	written regiontext.Range
}

func rounded(ranges []regiontext.Range) []span {
	spans := make([]span, len(ranges))
	for i, r := range ranges {
		// Adding 0 turns -0 into 0, which prints without a sign.
		spans[i] = span{Interval{r.Min.Near() + 0, r.Max.Near() + 0}, r}
	}
	return spans
}

// Parse reads a region. A box is a comma-separated list of ranges, each written
// "0.1<=p<=0.9" or "p=0.1:0.9", or "p=0.5" to pin a parameter. Ranges are
// closed, so "<" means "<=". A ";" joins boxes, which name the same parameters
// in any order, and which are cut where they overlap.
//
// Each end is rounded to the nearest float. The solver's bounds hold for the end as
// it was written, too.
//
// A region has at most 256 parameters and 1024 boxes. Any failure is a
// *query.Error.
func Parse(text string) (Region, error) {
	written, fault := regiontext.Scan(text)
	if fault != nil {
		return Region{}, (*query.Error)(fault)
	}
	var r Region
	for _, s := range written[0] {
		r.Parameters = append(r.Parameters, s.Name)
	}
	var whole []Box
	for _, ranges := range written {
		spans := rounded(ranges)
		box, err := arrange(spans, r.Parameters)
		if err != nil {
			return Region{}, err
		}
		if len(whole) > 0 {
			if err := checkPins(spans, r.Parameters, whole[0]); err != nil {
				return Region{}, err
			}
		}
		pieces, ok := box.outside(whole, maxBoxes-len(r.Boxes))
		if !ok {
			return Region{}, errorAt(spans[0].written.Column, "use fewer boxes, or ones that do not overlap",
				"the region has more than %d boxes once overlaps are cut", maxBoxes)
		}
		whole, r.Boxes = append(whole, box), append(r.Boxes, pieces...)
	}
	return r, nil
}

// arrange puts the ranges of one box in the order of the parameters.
func arrange(spans []span, parameters []string) (Box, error) {
	box, seen := make(Box, len(parameters)), make([]bool, len(parameters))
	for _, s := range spans {
		i := slices.Index(parameters, s.written.Name)
		switch {
		case i < 0:
			return nil, errorAt(s.written.Column, spell.Suggest(s.written.Name, parameters), "%s is not a parameter of the first box", s.written.Name)
		case seen[i]:
			return nil, errorAt(s.written.Column, `join boxes with ";"`, "%s has two ranges in one box", s.written.Name)
		case s.Min > s.Max:
			return nil, errorAt(s.written.Column, "swap its ends", "the range of %s is empty: %g is above %g", s.written.Name, s.Min, s.Max)
		case s.written.Strict && s.Min == s.Max:
			return nil, errorAt(s.written.Column, fmt.Sprintf("write %s=%g to pin it", s.written.Name, s.Min), "the range of %s is empty", s.written.Name)
		case math.IsInf(s.Width(), 0):
			return nil, errorAt(s.written.Column, "", "the range of %s is too wide to measure", s.written.Name)
		}
		box[i], seen[i] = s.Interval, true
	}
	if i := slices.Index(seen, false); i >= 0 {
		return nil, errorAt(spans[0].written.Column, "every box names "+strings.Join(parameters, ", "), "this box has no range for %s", parameters[i])
	}
	return box, nil
}

// checkPins keeps volumes comparable: all boxes must lie in the same subspace.
func checkPins(spans []span, parameters []string, first Box) error {
	for _, s := range spans {
		other := first[slices.Index(parameters, s.written.Name)]
		if (s.Width() == 0 || other.Width() == 0) && s.Interval != other {
			return errorAt(s.written.Column, "a pinned parameter has the same value in every box",
				"%s is %s here and %s in the first box", s.written.Name, describe(s.Interval), describe(other))
		}
	}
	return nil
}

func describe(i Interval) string {
	if i.Width() == 0 {
		return fmt.Sprintf("pinned to %g", i.Min)
	}
	return fmt.Sprintf("%g:%g", i.Min, i.Max)
}

// outside tiles the part of b that none of the others covers, unless that takes
// more than limit boxes.
func (b Box) outside(others []Box, limit int) (pieces []Box, ok bool) {
	pieces = []Box{b}
	for _, other := range others {
		var rest []Box
		for _, piece := range pieces {
			rest = piece.appendOutside(rest, other)
		}
		if pieces = rest; len(pieces) > maxBoxes {
			return nil, false
		}
	}
	return pieces, len(pieces) <= limit
}

// appendOutside peels off the slabs of b on either side of other, axis by axis.
func (b Box) appendOutside(pieces []Box, other Box) []Box {
	for i, side := range b {
		if side.Width() > 0 && (side.Max <= other[i].Min || other[i].Max <= side.Min) {
			return append(pieces, b)
		}
	}
	core := slices.Clone(b)
	for i, cut := range other {
		if core[i].Min < cut.Min {
			slab := slices.Clone(core)
			slab[i].Max, core[i].Min = cut.Min, cut.Min
			pieces = append(pieces, slab)
		}
		if cut.Max < core[i].Max {
			slab := slices.Clone(core)
			slab[i].Min, core[i].Max = cut.Max, cut.Max
			pieces = append(pieces, slab)
		}
	}
	return pieces
}

func errorAt(column int, hint, format string, args ...any) error {
	return (*query.Error)(regiontext.FaultAt(column, hint, format, args...))
}
