package picture

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
	"pgregory.net/rapid"

	"github.com/parlift/parlift/cmd/parlift/internal/report/reporttest"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

func render(t testing.TB, r *result.Result, format Format) ([]byte, View) {
	t.Helper()
	view, err := NewView(r.Region, nil, nil, r.Valuation)
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if err := Write(&file, format, r, view); err != nil {
		t.Fatal(err)
	}
	return file.Bytes(), view
}

func asOptimum(r *result.Result) *result.Result {
	r.Question.Kind, r.Question.Direction, r.Formula = query.Optimize, query.Min, `P=? [F<=1 "done"]`
	r.Valuation, r.Value = make([]float64, len(r.Region.Parameters)), &region.Interval{Max: 1e-4}
	return r
}

// Exact colours away from the boundaries also show that cells leave no seams.
func TestMapShowsTheTrueVerdicts(t *testing.T) {
	const area = "x=-1:1,y=-1:0.2,z=-1:1;x=-0.4:1,y=0:1,z=-1:1"
	t.Run("linear", func(t *testing.T) { wantBowl(t, reporttest.Bowl(t, area, 0.02)) })
	t.Run("logarithmic", func(t *testing.T) { wantBowl(t, reporttest.Decades(t, area, 0.02)) })
}

func wantBowl(t *testing.T, r *result.Result) {
	file, view := render(t, r, PNG)
	image, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	s := newScene(r, view)
	area := s.frame(draw.NewCanvas(&recorder.Canvas{}, pageWidth, pageHeight), s.side(1), 0)
	for x := -0.98; x < 0.98; x += 0.002 {
		for y := -0.98; y < 0.98; y += 0.002 {
			var want color.Color
			switch p := (x*x + y*y) / 2; {
			case x < -0.41 && y > 0.21:
				want = color.White
			case x < -0.39 && y > 0.19:
				continue
			case p < 0.22:
				want = solid.satisfied
			case p > 0.28:
				want = solid.violated
			case math.Abs(p-0.25) < 0.01:
				want = solid.unknown
			default:
				continue
			}
			got := image.At(int(area.X((x+1)/2).Dots(pngDPI)), int((pageHeight - area.Y((y+1)/2)).Dots(pngDPI)))
			if color.RGBAModel.Convert(got) != color.RGBAModel.Convert(want) {
				t.Fatalf("at %.3f, %.3f: got %v, want %v", x, y, got, want)
			}
		}
	}
}

func TestEveryPictureIsSmallAndLabelled(t *testing.T) {
	for _, c := range []struct {
		r    *result.Result
		want string
	}{
		{reporttest.Bowl(t, "x=-1:1,y=-1:1", 1e-6), "satisfied 39.2"},
		{reporttest.Bowl(t, "x=-1:1,y=-1:1,z=0:1", 1e-6), "slice at z=0.5"},
		{reporttest.Bowl(t, "x=-1:-0.5,y=0.1;x=0:1,y=0.1", 0.01), "threshold"},
		{reporttest.Bowl(t, "x=0:1e-200,y=0.5:0.5000000000001", 0.01), "satisfied 100%"},
		{asOptimum(reporttest.Bowl(t, "x=-1:1,y=-1:1", 1e-6)), "minimum [0, 0.00011] near x=0, y=0"},
		{asOptimum(reporttest.Bowl(t, "x=-1:1,y=-1:1", 0.9)), "only coarse bounds"},
		{asOptimum(reporttest.Bowl(t, "x=-1:1", 1e-6)), "proven bounds"},
		{reporttest.Decades(t, "x=-1:1,y=-1:1", 1e-6), "satisfied 39.2"},
		{reporttest.Decades(t, "x=-1:1,y=-1:1,z=-1:1", 1e-6), "slice at z=1\n"},
		{reporttest.Decades(t, "x=-1:1,y=0.1", 0.01), "x (log scale)"},
		{reporttest.Decades(t, "x=0:1e-15,y=0.5:0.5000000000001", 0.01), "satisfied 100%"},
	} {
		c.r.Formula += strings.Repeat(" <script>λ\x00", 100)
		svg, _ := render(t, c.r, SVG)
		var document struct {
			Text []string `xml:"g>text"`
		}
		err := xml.Unmarshal(svg, &document)
		if err != nil || len(svg) > 60_000 || bytes.Contains(svg, []byte("NaN")) || !strings.Contains(strings.Join(document.Text, "\n"), c.want) {
			t.Errorf("%s: %d bytes, error %v, and the text %q lacks %q", c.r.Question.Region, len(svg), err, document.Text, c.want)
		}
		if pdf, _ := render(t, c.r, PDF); !bytes.HasPrefix(pdf, []byte("%PDF")) || len(pdf) > 150_000 {
			t.Errorf("%s: a PDF of %d bytes", c.r.Question.Region, len(pdf))
		}
	}
}

// By the shoelace formula, the rings' signed areas add up to the pixels in them.
func TestRingsEncloseExactlyTheirLayer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := &raster{size: [2]int{6, 5}, pixels: rapid.SliceOfN(rapid.SampledFrom([]class{0, 1, 2, 3}), 30, 30).Draw(t, "pixels")}
		l, walked, doubled := layer{first: 1, last: 2}, map[pixel]bool{}, 0
		for _, p := range r.changes() {
			if l.holds(r.at(p)) && !l.holds(r.at(pixel{p.x - 1, p.y})) && !walked[p] {
				ring := r.walk(l, p, walked)
				for i, a := range ring {
					b := ring[(i+1)%len(ring)]
					doubled += b.x*a.y - a.x*b.y
				}
			}
		}
		if want := 30 - len(slices.DeleteFunc(slices.Clone(r.pixels), l.holds)); doubled != 2*want {
			t.Fatalf("the rings hold %d/2 pixels, want %d", doubled, want)
		}
	})
}

func TestViewFindsASliceThroughAUnion(t *testing.T) {
	r := reporttest.Bowl(t, "x=0:1,y=0:1,z=-1:-0.5;x=0:1,y=0:1,z=0.5:1", 0).Region
	if v, err := NewView(r, nil, nil, nil); err != nil || v.Through[2] != -0.75 {
		t.Errorf("got %v, %v", v, err)
	}
	if v, err := NewView(r, nil, map[int]float64{0: 0.25}, nil); err != nil || !slices.Equal(v.Axes, []int{1, 2}) {
		t.Errorf("got %v, %v", v, err)
	}
	if _, err := NewView(r, nil, map[int]float64{2: 0}, nil); err == nil {
		t.Error("a slice between the boxes is accepted")
	}
}

func BenchmarkWrite(b *testing.B) {
	r := reporttest.Bowl(b, "x=-1:1,y=-1:1", 1e-6)
	for _, format := range []Format{SVG, PNG, PDF} {
		b.Run(string(format[1:]), func(b *testing.B) {
			for b.Loop() {
				if err := Write(io.Discard, format, r, View{Axes: []int{0, 1}, Through: []float64{0, 0}}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
