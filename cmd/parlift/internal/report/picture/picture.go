// Package picture draws a result: a map of verdicts, a heat map of the
// quantity, its band over one parameter, or a tornado chart.
package picture

import (
	"bytes"
	"image/color"
	"image/png"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

const (
	pageWidth  vg.Length = 504
	pageHeight vg.Length = 420
	pngDPI               = 144
)

// Format is a kind of picture file.
type Format string

// The formats, named by their extensions.
const (
	SVG Format = ".svg"
	PNG Format = ".png"
	PDF Format = ".pdf"
)

// FormatOf tells the format from a file's extension, in either case.
func FormatOf(path string) (Format, bool) {
	format := Format(strings.ToLower(filepath.Ext(path)))
	return format, format == SVG || format == PNG || format == PDF
}

// Write draws a result that has cells, as seen in a view of its region, or a ranking, which needs no view.
func Write(w io.Writer, format Format, r *result.Result, view View) error {
	size, paint := compose(r, view)
	switch format {
	case PNG:
		canvas := vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(pngDPI))
		paint(canvas)
		return png.Encode(w, canvas.Image())
	case PDF:
		canvas := vgpdf.New(size.X, size.Y)
		paint(outlinedText{canvas})
		_, err := canvas.WriteTo(w)
		return err
	}
	canvas := vgsvg.New(size.X, size.Y)
	paint(canvas)
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	// These fonts have the same widths, and every system has one of them.
	_, err := w.Write(bytes.ReplaceAll(svg.Bytes(), []byte("font-family:Liberation Sans;"),
		[]byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif;")))
	return err
}

func hasChart(r *result.Result) bool {
	return len(r.Ranking) > 0 || len(r.Cells) > 0 && len(r.Region.Parameters) > 0
}

// compose puts a fault tree below the chart, if there are both.
func compose(r *result.Result, view View) (size vg.Point, paint func(vg.Canvas)) {
	if r.Tree == nil {
		return vg.Point{X: pageWidth, Y: pageHeight}, func(canvas vg.Canvas) { paintChart(canvas, r, view) }
	}
	tree := newDrawing(r)
	if size = tree.size(); hasChart(r) {
		size.Y += pageHeight
	}
	return size, func(canvas vg.Canvas) {
		page := draw.NewCanvas(canvas, size.X, size.Y)
		swatch(color.White)(page)
		if tree.draw(page); hasChart(r) {
			canvas.Push()
			canvas.Translate(vg.Point{Y: tree.size().Y})
			paintChart(canvas, r, view)
			canvas.Pop()
		}
	}
}

func paintChart(canvas vg.Canvas, r *result.Result, view View) {
	page := draw.NewCanvas(canvas, pageWidth, pageHeight)
	if HasHistogram(r) {
		drawHistogram(page, r)
		return
	}
	if len(r.Ranking) > 0 {
		drawTornado(page, r)
		return
	}
	s := newScene(r, view)
	switch {
	case len(view.Axes) == 1:
		s.drawBand(page)
	case r.Question.Kind == query.Optimize:
		s.drawHeat(page)
	default:
		s.drawMap(page)
	}
}
