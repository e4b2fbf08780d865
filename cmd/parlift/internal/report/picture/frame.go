package picture

import (
	"image/color"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
)

const (
	margin     vg.Length = 16
	headHeight vg.Length = 62
	footHeight vg.Length = 74
	smallText  vg.Length = 10
	tickLength vg.Length = 4
)

var (
	ink      = color.Gray{Y: 0x22}
	faintInk = color.Gray{Y: 0x5c}
	hairline = draw.LineStyle{Color: ink, Width: 0.6}
)

var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

// fonts is loaded on first use. Package plot would parse twelve fonts whenever
// the program starts, which is why only its drawing packages are imported.
var fonts = sync.OnceValue(func() *font.Cache {
	face, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err) // The font is compiled in.
	}
	return font.NewCache(font.Collection{{Font: sans, Face: face}})
})

func lettering(size vg.Length, colour color.Color) text.Style {
	return text.Style{Color: colour, Font: font.From(sans, size), Handler: text.Plain{Fonts: fonts()}, YAlign: text.YCenter}
}

// frame draws the titles and the axes, with room to spare on the right. It
// returns the canvas within the axes.
func (s *scene) frame(page draw.Canvas, vertical ruler, spare vg.Length) draw.Canvas {
	return frameOf(page, s.Formula, s.subtitle(), s.side(0), vertical, spare)
}

func frameOf(page draw.Canvas, title, subtitle string, horizontal, vertical ruler, spare vg.Length) draw.Canvas {
	const nameRoom = 20
	swatch(color.White)(page)
	writeFitted(page, lettering(14, ink), pageHeight-20, title)
	writeFitted(page, lettering(smallText, faintInk), pageHeight-38, subtitle)

	numbers := lettering(smallText, ink)
	xTicks, yTicks := horizontal.ticks(7), vertical.ticks(7)
	var left, overhang vg.Length
	for _, t := range yTicks {
		left = max(left, numbers.Width(t.label))
	}
	for _, t := range xTicks {
		overhang = max(overhang, numbers.Width(t.label)/2)
	}
	area := draw.Crop(page, margin+nameRoom+left+2*tickLength, -margin-max(spare, overhang), footHeight, -headHeight)
	numbers.XAlign = text.XCenter
	for _, t := range xTicks {
		area.StrokeLine2(hairline, area.X(t.at), area.Min.Y, area.X(t.at), area.Min.Y-t.length())
		area.FillText(numbers, vg.Point{X: area.X(t.at), Y: area.Min.Y - 12}, t.label)
	}
	numbers.XAlign = text.XRight
	for _, t := range yTicks {
		area.StrokeLine2(hairline, area.Min.X, area.Y(t.at), area.Min.X-t.length(), area.Y(t.at))
		area.FillText(numbers, vg.Point{X: area.Min.X - 2*tickLength, Y: area.Y(t.at) + 1}, t.label)
	}
	names := lettering(11, ink)
	names.XAlign = text.XCenter
	area.FillText(names, vg.Point{X: area.Center().X, Y: area.Min.Y - 29}, report.OneLine(horizontal.title()))
	names.Rotation = math.Pi / 2
	area.FillText(names, vg.Point{X: margin + 5, Y: area.Center().Y}, report.OneLine(vertical.title()))
	return area
}

func (s *scene) subtitle() string {
	values, sliced := s.fixed()
	if sliced {
		values = "slice at " + values
	}
	parts := []string{filepath.Base(s.Model.Name), s.Question.Constants, values, report.RelationLine(s.Result)}
	if change := report.FirstChange(s.Result); change != nil {
		key, value := change.Words(s.Result)
		parts = append(parts, key+": "+value)
	}
	if s.Requirement != "" {
		parts = append(parts, "subject to "+s.Requirement)
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "  ·  ")
}

// writeFitted shrinks a line that is too long for the page, and then cuts it.
func writeFitted(page draw.Canvas, style text.Style, y vg.Length, line string) {
	const room, smallest, longest = pageWidth - 2*margin, 8, 200
	runes := []rune(report.OneLine(line))
	runes = runes[:min(len(runes), longest)]
	style.Font.Size = max(smallest, style.Font.Size*min(1, 0.99*room/style.Width(string(runes))))
	for style.Width(string(runes)) > room {
		runes = append(runes[:len(runes)-2], '…')
	}
	page.FillText(style, vg.Point{X: margin, Y: y}, string(runes))
}

func outline(c draw.Canvas) {
	c.SetLineStyle(hairline)
	c.Stroke(c.Path())
}

// entry is a sample and its meaning. Without a sample it is a remark.
type entry struct {
	sample func(draw.Canvas)
	label  string
}

func swatch(colour color.Color) func(draw.Canvas) {
	return func(c draw.Canvas) {
		c.SetColor(colour)
		c.Fill(c.Path())
	}
}

// legend lines up the entries below the axes, where they hide nothing.
func legend(page draw.Canvas, entries ...entry) {
	const y, sample, gap = 20, 11, 16
	style := lettering(smallText, ink)
	var labels, rest vg.Length = 0, -gap
	for _, e := range entries {
		labels, rest = labels+style.Width(e.label), rest+gap
		if e.sample != nil {
			rest += sample + 5
		}
	}
	scale := min(1, (pageWidth-2*margin-rest)/labels)
	style.Font.Size *= scale
	x := (pageWidth - scale*labels - rest) / 2
	for _, e := range entries {
		if e.sample != nil {
			area := vg.Rectangle{Min: vg.Point{X: x, Y: y - sample/2.0}, Max: vg.Point{X: x + sample, Y: y + sample/2.0}}
			e.sample(draw.Canvas{Canvas: page.Canvas, Rectangle: area})
			x += sample + 5
		}
		page.FillText(style, vg.Point{X: x, Y: y + 1}, e.label)
		x += style.Width(e.label) + gap
	}
}
