package picture

import (
	"image/color"

	"gonum.org/v1/plot/vg/draw"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/result"
)

const (
	unknown class = iota + 1
	satisfied
	violated
)

type verdictColours struct{ satisfied, violated, unknown color.Color }

// Okabe and Ito's blue and orange differ under every common colour-blindness,
// and all three differ in lightness, for print in grey.
var (
	solid = verdictColours{color.RGBA{0x00, 0x72, 0xb2, 0xff}, color.RGBA{0xe6, 0x9f, 0x00, 0xff}, color.Gray{Y: 0xdd}}
	pale  = verdictColours{color.RGBA{0x99, 0xc7, 0xe0, 0xff}, color.RGBA{0xf7, 0xd8, 0x94, 0xff}, color.Gray{Y: 0xec}}
)

func (s *scene) drawMap(page draw.Canvas) {
	area := s.frame(page, s.side(1), 0)
	s.drawVerdicts(page, area, solid)
	outline(area)
}

func (s *scene) drawVerdicts(page, area draw.Canvas, colours verdictColours, more ...entry) {
	s.rasterize(s.verdict).draw(area,
		layer{unknown, violated, colours.unknown},
		layer{satisfied, satisfied, colours.satisfied},
		layer{violated, violated, colours.violated})
	yes, no, open := report.Percentages(s.Result)
	var entries []entry
	switch _, sliced := s.fixed(); {
	case s.Region.Priors != nil:
		entries = append(entries, entry{label: "Under the priors:"})
	case sliced && s.Region.Log != nil:
		entries = append(entries, entry{label: "Of the whole logarithmic volume:"})
	case sliced:
		entries = append(entries, entry{label: "In the whole region:"})
	}
	entries = append(entries,
		entry{swatch(colours.satisfied), "satisfied " + yes},
		entry{swatch(colours.violated), "violated " + no},
		entry{swatch(colours.unknown), "unknown " + open})
	legend(page, append(entries, more...)...)
}

// drawExcluded covers the valuations that are proven to fail the requirement, and gives the legend for that.
func (s *scene) drawExcluded(area draw.Canvas) []entry {
	if s.Requirement == "" {
		return nil
	}
	s.rasterize(func(part result.Cell) (class, bool) {
		verdict := part.Meets()
		if verdict == result.Violated {
			return violated, true
		}
		part.Quantity = result.Quantity{Truth: true}
		if verdict == result.Satisfied || part.Requirement == nil {
			return unknown, true
		}
		part.Enclosure, part.Requirement = *part.Requirement, nil
		return unknown, report.Undecidable(part, result.Bound{Comparison: result.Greater, Quantity: part.Quantity})
	}).draw(area, layer{violated, violated, pale.violated})
	return []entry{{swatch(pale.violated), "requirement violated"}}
}

func (s *scene) verdict(part result.Cell) (class, bool) {
	switch part.Judge(s.Bound) {
	case result.Satisfied:
		return satisfied, true
	case result.Violated:
		return violated, true
	}
	return unknown, report.Undecidable(part, s.Bound)
}
