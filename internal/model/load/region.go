package load

import (
	"slices"

	"github.com/parlift/parlift/internal/base/regiontext"
	"github.com/parlift/parlift/internal/model/load/guard"
	"github.com/parlift/parlift/pkg/region"
)

// addEnds makes enclosures hold at the ends of a region as they were written.
func (c compiled) addEnds(text string) {
	// The caller has read the region, unless there is none or it has no use for it.
	written, _ := regiontext.Scan(text)
	for _, r := range slices.Concat(written...) {
		if axis := slices.Index(c.parameters, r.Name); axis >= 0 {
			c.binder.Compiler().Functions.AddEnd(axis, r.Min)
			c.binder.Compiler().Functions.AddEnd(axis, r.Max)
		}
	}
}

// guardRegion is where the guards on parameters are settled. A parameter without
// a range may be as good as any positive number.
func (c compiled) guardRegion(text string) *guard.Region {
	area, _ := region.Parse(text)
	boxes := make([]region.Box, max(len(area.Boxes), 1))
	for i := range boxes {
		for _, name := range c.parameters {
			side := region.Interval{Min: 1e-30, Max: 1e30}
			if axis := slices.Index(area.Parameters, name); axis >= 0 {
				side = area.Boxes[i][axis]
			}
			boxes[i] = append(boxes[i], side)
		}
	}
	return guard.NewRegion(c.binder.Compiler().Functions, boxes)
}
