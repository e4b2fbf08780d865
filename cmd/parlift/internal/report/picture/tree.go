package picture

import (
	"image/color"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/result"
)

const (
	rowHeight vg.Length = 15
	treeText  vg.Length = 8.5
	linkWidth vg.Length = 14
	boxInset  vg.Length = 4
	treeHead  vg.Length = 54
	treeFoot  vg.Length = 40
	// A page with more rows or levels would be past what a viewer shows.
	mostRows, mostLevels = 500, 40
)

// twig is one place of an element in a drawing. A gate has its children at the first only.
type twig struct {
	result.Element
	level, row float64
	repeated   bool
	children   []*twig
}

// drawing lays a tree out from left to right, with a row for each leaf.
type drawing struct {
	*result.Result
	twigs []*twig
	rows  float64
	// columns has where each level starts, and where the last ends.
	columns []vg.Length
	// greatest is the size of the importances.
	greatest float64
	cut      bool
}

func newDrawing(r *result.Result) *drawing {
	d, elements := &drawing{Result: r}, r.Tree.Elements
	seen, hasParent := make([]bool, len(elements)), make([]bool, len(elements))
	var place func(i, level int) *twig
	place = func(i, level int) *twig {
		t := &twig{Element: elements[i], level: float64(level), row: d.rows, repeated: seen[i]}
		seen[i], d.twigs = true, append(d.twigs, t)
		for _, child := range t.Children {
			if full := d.rows >= mostRows || level+1 >= mostLevels; full || t.repeated {
				d.cut = d.cut || !t.repeated
				break
			}
			t.children = append(t.children, place(child, level+1))
		}
		if t.children == nil {
			d.rows++
		} else {
			t.row = (t.children[0].row + t.children[len(t.children)-1].row) / 2
		}
		return t
	}
	for _, e := range elements {
		for _, child := range e.Children {
			hasParent[child] = true
		}
		if e.Importance != nil {
			d.greatest = max(d.greatest, math.Abs(*e.Importance))
		}
	}
	place(r.Tree.Top, 0)
	for i := range elements {
		if d.cut = d.cut || !hasParent[i] && !seen[i] && d.rows >= mostRows; !hasParent[i] && !seen[i] && d.rows < mostRows {
			d.rows += 0.5
			place(i, 0)
		}
	}
	d.measure()
	return d
}

func (d *drawing) measure() {
	var widths [mostLevels]vg.Length
	for _, t := range d.twigs {
		width := t.boxWidth() + linkWidth
		if t.Importance != nil {
			width += lettering(treeText, ink).Width(report.Estimate(t.Importance))
		}
		widths[int(t.level)] = max(widths[int(t.level)], width)
	}
	d.columns = []vg.Length{margin}
	for _, width := range widths {
		d.columns = append(d.columns, d.columns[len(d.columns)-1]+width)
	}
}

func (d *drawing) size() vg.Point {
	return vg.Point{X: max(pageWidth, d.columns[mostLevels]+margin), Y: treeHead + vg.Length(d.rows)*rowHeight + treeFoot}
}

func (t *twig) isEvent() bool { return t.Type == "event" }

func (t *twig) label() string {
	if t.isEvent() {
		return shortened(t.Name)
	}
	return shortened(t.Name) + ":  " + shortened(t.Type)
}

func (t *twig) boxWidth() vg.Length { return lettering(treeText, ink).Width(t.label()) + 2*boxInset }

// shade goes from white to the darker of the tornado's colours. The root lets small importances show.
func shade(part float64) (fill, lettered color.Color) {
	dark, weight := barColours[1].(color.NRGBA), math.Sqrt(part)
	mix := func(c uint8) uint8 { return uint8(math.Round(255 + weight*(float64(c)-255))) }
	if lettered = ink; weight > 0.68 {
		lettered = color.White
	}
	return color.NRGBA{mix(dark.R), mix(dark.G), mix(dark.B), 0xff}, lettered
}

// draw takes the part of a page from its foot up to the drawing's size.
func (d *drawing) draw(page draw.Canvas) {
	top := d.size().Y
	title, parts := d.Formula, []string{filepath.Base(d.Model.Name), d.Question.Constants, string(d.Verdict)}
	if d.Value != nil {
		parts = append(parts, report.Interval(*d.Value))
	}
	if hasChart(d.Result) {
		title, parts = "The fault tree", []string{"importance at the centre of the region"}
		if d.greatest == 0 {
			parts = nil
		} else if len(d.Valuation) > 0 {
			parts = []string{"importance at the result's valuation"}
		}
	}
	if d.cut {
		parts = append(parts, "only a part of the tree is drawn")
	}
	writeFitted(page, lettering(14, ink), top-20, title)
	writeFitted(page, lettering(smallText, faintInk), top-38, strings.Join(slices.DeleteFunc(parts, func(p string) bool { return p == "" }), "  ·  "))
	at := func(t *twig) vg.Point {
		return vg.Point{X: d.columns[int(t.level)], Y: top - treeHead - vg.Length(t.row+0.5)*rowHeight}
	}
	link := draw.LineStyle{Color: faintInk, Width: 0.6}
	for _, t := range d.twigs {
		from := at(t).Add(vg.Point{X: t.boxWidth()})
		for _, child := range t.children {
			to := at(child)
			page.StrokeLines(link, []vg.Point{from, {X: to.X - linkWidth/2, Y: from.Y}, {X: to.X - linkWidth/2, Y: to.Y}, to})
		}
		d.box(page, t, at(t))
	}
	d.legend(page)
}

var (
	gateFill = color.Gray{Y: 0xe8}
	dashed   = draw.LineStyle{Color: ink, Width: 0.6, Dashes: []vg.Length{2, 1.5}}
)

func (d *drawing) box(page draw.Canvas, t *twig, left vg.Point) {
	const half = rowHeight/2 - 1.5
	area := draw.Canvas{Canvas: page.Canvas, Rectangle: vg.Rectangle{Min: left.Add(vg.Point{Y: -half}), Max: left.Add(vg.Point{X: t.boxWidth(), Y: half})}}
	fill, lettered := shade(0)
	switch {
	case !t.isEvent():
		fill = gateFill
	case t.Importance != nil && d.greatest > 0:
		fill, lettered = shade(math.Abs(*t.Importance) / d.greatest)
	}
	boxed(fill, t.repeated)(area)
	page.FillText(lettering(treeText, lettered), left.Add(vg.Point{X: boxInset, Y: 0.7}), t.label())
	if note := lettering(treeText, faintInk); t.Importance != nil && !t.repeated {
		note.XAlign = text.XLeft
		page.FillText(note, vg.Point{X: area.Max.X + 3, Y: left.Y + 0.7}, report.Estimate(t.Importance))
	}
}

func boxed(fill color.Color, repeated bool) func(draw.Canvas) {
	return func(c draw.Canvas) {
		swatch(fill)(c)
		if c.SetLineStyle(hairline); repeated {
			c.SetLineStyle(dashed)
		}
		c.Stroke(c.Path())
	}
}

func (d *drawing) legend(page draw.Canvas) {
	entries := []entry{{boxed(gateFill, false), "gate"}, {boxed(color.White, false), "event"}, {boxed(color.White, true), "drawn above"}}
	if darkest, _ := shade(1); d.greatest > 0 {
		of := "the value"
		if d.Tree.Complement {
			of = "1 - P"
		}
		entries = append(entries, entry{boxed(darkest, false), "importance (estimate): % of " + of + " for 1% of the rate"})
	}
	legend(page, entries...)
}
