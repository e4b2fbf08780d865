package report_test

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/reporttest"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

func writeBoxes(t *testing.T, r *result.Result, limit int) (report.Tiling, map[result.Verdict][]region.Box) {
	t.Helper()
	var file bytes.Buffer
	tiling, err := report.WriteBoxes(&file, r, limit)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(&file).ReadAll()
	if err != nil || !strings.HasPrefix(strings.Join(rows[0], ","), "verdict,x_min,x_max,y_min,y_max") || len(rows) != 1+tiling.Rows {
		t.Fatalf("%d rows under %v for %d boxes: %v", len(rows), rows[0], tiling.Boxes, err)
	}
	boxes := map[result.Verdict][]region.Box{}
	for _, row := range rows[1:] {
		box := make(region.Box, len(row)/2)
		for i := range box {
			box[i].Min, _ = strconv.ParseFloat(row[1+2*i], 64)
			box[i].Max, _ = strconv.ParseFloat(row[2+2*i], 64)
		}
		boxes[result.Verdict(row[0])] = append(boxes[result.Verdict(row[0])], box)
	}
	return tiling, boxes
}

func TestBoxesTileTheRegionWithTrueVerdicts(t *testing.T) {
	for _, text := range []string{"x=-1:1,y=-1:1", "x=-0.9:0.3,y=0:1,z=0.5;x=0.1:1,y=-0.7:0.4,z=0.5"} {
		r := reporttest.Bowl(t, text, 1e-6)
		tiling, boxes := writeBoxes(t, r, 1e6)
		shares := map[result.Verdict]float64{}
		for verdict, list := range boxes {
			for _, b := range list {
				shares[verdict] += r.Region.Share(b)
				nearest := math.Hypot(max(b[0].Min, -b[0].Max, 0), max(b[1].Min, -b[1].Max, 0))
				farthest := math.Hypot(max(-b[0].Min, b[0].Max), max(-b[1].Min, b[1].Max))
				if verdict == result.Satisfied && farthest > math.Sqrt(0.5) || verdict == result.Violated && nearest <= math.Sqrt(0.5) {
					t.Fatalf("%v is not %s", b, verdict)
				}
			}
		}
		decided := shares[result.Satisfied] + shares[result.Violated]
		if decided < 0.999 || decided > 0.99901 || math.Abs(decided+shares[result.Unknown]-1) > 1e-9 || tiling.Warning(0.999) != "" {
			t.Errorf("%s: shares %v, %+v", text, shares, tiling)
		}
		random := rand.New(rand.NewPCG(1, 2))
		for range 200 {
			point := r.Region.Boxes[0].Centre()
			point[0], point[1] = 2*random.Float64()-1, 2*random.Float64()-1
			got := holding(boxes[result.Satisfied], point) + holding(boxes[result.Violated], point) + holding(boxes[result.Unknown], point)
			if got != holding(r.Region.Boxes, point) {
				t.Fatalf("%v lies in %d boxes", point, got)
			}
		}
	}
}

func TestBoxesOnLogarithmicAxesCountDecades(t *testing.T) {
	tiling, boxes := writeBoxes(t, reporttest.Decades(t, "x=-1:1,y=-1:1", 1e-6), 1e6)
	shares := map[result.Verdict]float64{}
	for verdict, list := range boxes {
		for _, b := range list {
			left, right, bottom, top := math.Log10(b[0].Min)/3, math.Log10(b[0].Max)/3, math.Log10(b[1].Min)/3, math.Log10(b[1].Max)/3
			shares[verdict] += (right - left) * (top - bottom) / 4
			nearest, farthest := math.Hypot(max(left, -right, 0), max(bottom, -top, 0)), math.Hypot(max(-left, right), max(-bottom, top))
			if verdict == result.Satisfied && farthest > math.Sqrt(0.5) || verdict == result.Violated && nearest <= math.Sqrt(0.5) {
				t.Fatalf("%v is not %s", b, verdict)
			}
		}
	}
	const disc = math.Pi / 8
	decided := shares[result.Satisfied] + shares[result.Violated]
	if decided < 0.999 || math.Abs(decided-tiling.Decided) > 1e-9 || math.Abs(decided+shares[result.Unknown]-1) > 1e-9 || math.Abs(shares[result.Satisfied]-disc) > 0.001 {
		t.Errorf("shares %v, %+v", shares, tiling)
	}
}

func holding(boxes []region.Box, point []float64) (n int) {
	for _, b := range boxes {
		if b.Contains(point) {
			n++
		}
	}
	return n
}

func TestBoxesWarnWhenShort(t *testing.T) {
	tiling, _ := writeBoxes(t, reporttest.Bowl(t, "x=-1:1,y=-1:1", 1e-6), 500)
	if warning := tiling.Warning(0.999); tiling.Boxes != 500 || !strings.Contains(warning, "--max-boxes") {
		t.Errorf("capped: %+v, %q", tiling, warning)
	}
	// A ring of this share holds the threshold within its bounds.
	const ring = math.Pi * 4 * 0.05 / 4
	tiling, _ = writeBoxes(t, reporttest.Bowl(t, "x=-1:1,y=-1:1", 0.05), 1e6)
	if warning := tiling.Warning(0.999); math.Abs(1-ring-tiling.Decided) > 0.001 || !strings.Contains(warning, "decide no more") {
		t.Errorf("wide enclosures: %+v, %q", tiling, warning)
	}
}

func BenchmarkBoxes(b *testing.B) {
	r := reporttest.Bowl(b, "x=-1:1,y=-1:1", 1e-6)
	r.Question.Coverage = 0.9999
	for b.Loop() {
		if _, err := report.WriteBoxes(io.Discard, r, 1e6); err != nil {
			b.Fatal(err)
		}
	}
}
