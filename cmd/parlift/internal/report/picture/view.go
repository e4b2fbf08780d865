package picture

import (
	"fmt"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// View is a line or a plane through a region.
type View struct {
	// Axes are the indices of one or two parameters that are not pinned.
	Axes []int
	// Through is a valuation on the view, which fixes the other parameters.
	Through []float64
}

// NewView takes the parameters named as axes, or else the first two that are
// free. The others get their value from fixed, or else from the valuation
// preferred, which may be nil, or else from the region's centre. Any failure is
// a *query.Error.
func NewView(r region.Region, axes []string, fixed map[int]float64, preferred []float64) (View, error) {
	var v View
	hull := r.Hull()
	for _, name := range axes {
		i := slices.Index(r.Parameters, name)
		_, isFixed := fixed[i]
		switch {
		case i < 0:
			return v, &query.Error{Place: "--axes", Cause: fmt.Sprintf("%q is not a parameter", name), Hint: spell.Suggest(name, r.Parameters)}
		case isFixed || hull[i].Width() == 0:
			return v, &query.Error{Place: "--axes", Cause: name + " is fixed to one value"}
		case len(v.Axes) == 2 || slices.Contains(v.Axes, i):
			return v, &query.Error{Place: "--axes", Cause: "a picture has one axis, or two different ones"}
		}
		v.Axes = append(v.Axes, i)
	}
	for i, side := range hull {
		if _, isFixed := fixed[i]; len(axes) == 0 && len(v.Axes) < 2 && !isFixed && side.Width() > 0 {
			v.Axes = append(v.Axes, i)
		}
	}
	if len(v.Axes) == 0 {
		return v, &query.Error{Place: "--plot", Cause: "every parameter is fixed to one value, so there is nothing to draw"}
	}
	// The centre of a union can lie in none of its boxes.
	candidates := [][]float64{slices.Clone(preferred), r.Log.Centre(hull)}
	for _, box := range r.Boxes {
		candidates = append(candidates, r.Log.Centre(box))
	}
	for _, v.Through = range candidates {
		if len(v.Through) == 0 {
			continue
		}
		for i, value := range fixed {
			v.Through[i] = value
		}
		if slices.ContainsFunc(r.Boxes, v.meets) {
			return v, nil
		}
	}
	return v, &query.Error{Place: "--slice", Cause: "the slice lies outside the region"}
}

func (v View) meets(box region.Box) bool {
	for i, side := range box {
		if !slices.Contains(v.Axes, i) && (v.Through[i] < side.Min || side.Max < v.Through[i]) {
			return false
		}
	}
	return true
}

// scene is the part of a result that lies in a view.
type scene struct {
	*result.Result
	View
	hull region.Box
	// flat holds the cells that meet the view, each restricted to it.
	flat  []result.Cell
	nines nines
}

func newScene(r *result.Result, v View) *scene {
	s := &scene{Result: r, View: v, hull: r.Region.Hull(), nines: ninesOf(r)}
	for _, cell := range r.Cells {
		if v.meets(cell.Box) {
			box := region.Point(v.Through)
			for _, i := range v.Axes {
				box[i] = cell.Box[i]
			}
			s.flat = append(s.flat, cell.Restrict(box))
		}
	}
	return s
}

// side is the horizontal (0) or the vertical (1) axis.
func (s *scene) side(axis int) ruler {
	i := s.Axes[axis]
	return ruler{Interval: s.hull[i], scale: s.Region.Log.Of(i), name: s.Region.Parameters[i]}
}

// fixed lists the values of the parameters that are not drawn, and reports
// whether that hides a part of the region.
func (s *scene) fixed() (values string, sliced bool) {
	var pairs []string
	for i, name := range s.Region.Parameters {
		if !slices.Contains(s.Axes, i) {
			pairs = append(pairs, fmt.Sprintf("%s=%.6g", name, s.Through[i]))
			sliced = sliced || s.hull[i].Width() > 0
		}
	}
	return strings.Join(pairs, ", "), sliced
}

// best is the valuation that query.Optimize found, if it lies in the view.
func (s *scene) best() ([]float64, bool) {
	return s.Valuation, len(s.Valuation) > 0 && s.meets(region.Point(s.Valuation))
}
