package publish

import (
	"cmp"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
)

// curve is the decided share of a synthesis over time.
type curve struct {
	*plan.Run
	// points rise in both coordinates, and end with the proven share.
	points   []sweep.Sample
	answered bool
}

func curvesOf(rows []Row) (curves []curve) {
	for _, r := range rows {
		if r.Summary == nil || r.Summary.Partition == nil {
			continue
		}
		end := sweep.Sample{Seconds: max(r.Summary.Stats.Seconds, 1e-6), Done: 1 - r.Summary.Unknown}
		c := curve{Run: r.Run, answered: r.Status == sweep.Answered}
		var last sweep.Sample
		for _, s := range r.History {
			// A share on the way is an estimate, and none may claim more than the proof.
			if last.Seconds < s.Seconds && s.Seconds < end.Seconds {
				last = sweep.Sample{Seconds: s.Seconds, Done: min(max(s.Done, last.Done), end.Done)}
				c.points = append(c.points, last)
			}
		}
		c.points = append(c.points, end)
		curves = append(curves, c)
	}
	return curves
}

func byExperiment(curves []curve) (groups [][]curve) {
	for i, c := range curves {
		if i == 0 || c.Experiment != curves[i-1].Experiment {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], c)
	}
	return groups
}

func writeCurves(w io.Writer, curves []curve) error {
	lines := [][]string{{"id", "run", "seconds", "decided"}}
	for _, c := range curves {
		for _, p := range c.points {
			lines = append(lines, []string{c.ID, escapeCSV(report.OneLine(c.Name())), fmt.Sprintf("%.6f", p.Seconds), fmt.Sprint(p.Done)})
		}
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// The page, in pixels.
const (
	pageWidth                = 672
	left, right, top, bottom = 92.0, 644.0, 64.0, 400.0
	legendTop, legendLine    = 466, 18
	maxLegend                = 14
	// maxNines stands for a share of 1, which a logarithm cannot place.
	maxNines = 9
)

// palette is Okabe and Ito's, without the yellow that white paper swallows.
var palette = []string{"#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#222222"}

// plot has logarithmic axes of time and of the undecided share, on which both
// 1 ms and 1 h, and both 90% and 99.99%, are apart.
type plot struct {
	strings.Builder
	// first and last are powers of ten of seconds.
	first, last, nines float64
}

func ninesOf(share float64) float64 { return min(-math.Log10(1-min(share, 1)), maxNines) }

func (p *plot) x(seconds float64) float64 {
	return left + (right-left)*(math.Log10(seconds)-p.first)/(p.last-p.first)
}

func (p *plot) y(nines float64) float64 { return bottom - (bottom-top)*min(nines/p.nines, 1) }

func writePlot(w io.Writer, curves []curve) error {
	p := &plot{first: math.Inf(1), last: math.Inf(-1), nines: 1}
	for _, c := range curves {
		end := c.points[len(c.points)-1]
		p.first = min(p.first, math.Floor(math.Log10(c.points[0].Seconds)))
		p.last = max(p.last, math.Floor(math.Log10(end.Seconds))+1)
		if end.Done < 1 {
			p.nines = max(p.nines, math.Ceil(ninesOf(end.Done)))
		}
	}
	title, groups, names := legendOf(curves)
	lines := min(len(groups), maxLegend+1)
	fmt.Fprintf(p, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="Liberation Sans,Arial,Helvetica,sans-serif" font-size="13" fill="#222">`+"\n"+
		`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n", pageWidth, legendTop+lines*legendLine)
	p.text(20, 28, `font-size="18"`, shorten(title, 64))
	p.text(20, 48, `fill="#5c5c5c"`, "A dot is the proven share at the end of a run; a hollow one fell short of its coverage.")
	p.axes()
	for i, group := range groups {
		for _, c := range group {
			p.curve(c, i, len(curves) > maxLegend)
		}
		if y := float64(legendTop + i*legendLine); i < maxLegend {
			fmt.Fprintf(p, `<path d="M%g %gh26" %s stroke-width="2"/>`+"\n", left, y-4, stroke(i))
			p.text(left+34, y, "", shorten(names[i], 78))
		} else if i == maxLegend {
			p.text(left+34, y, `fill="#5c5c5c"`, fmt.Sprintf("and %d more", len(groups)-maxLegend))
		}
	}
	_, err := io.WriteString(w, p.String()+"</svg>\n")
	return err
}

// legendOf gives each run its own line while the legend has room, and else each experiment.
func legendOf(curves []curve) (title string, groups [][]curve, names []string) {
	title, groups = "Decided share over time", byExperiment(curves)
	single := len(groups) == 1
	if single {
		title += ": " + curves[0].Experiment
	}
	if len(curves) > maxLegend {
		for _, group := range groups {
			names = append(names, fmt.Sprintf("%s (%s)", group[0].Experiment, report.Count(len(group), "run", "runs")))
		}
		return title, groups, names
	}
	for _, c := range curves {
		if names = append(names, c.Name()); single {
			names[len(names)-1] = cmp.Or(c.Variant(), c.Experiment)
		}
	}
	return title, slices.Collect(slices.Chunk(curves, 1)), names
}

func (p *plot) axes() {
	const grid = `<path d="M%.1f %.1f%s" stroke="#e4e4e4"/>` + "\n"
	for power := p.first; power <= p.last; power++ {
		seconds := math.Pow(10, power)
		fmt.Fprintf(p, grid, p.x(seconds), top, fmt.Sprint("V", bottom))
		p.text(p.x(seconds), bottom+18, `text-anchor="middle"`, strconv.FormatFloat(seconds, 'f', int(max(-power, 0)), 64))
	}
	for nines := 0.0; nines <= p.nines; nines++ {
		fmt.Fprintf(p, grid, left, p.y(nines), fmt.Sprint("H", right))
		p.text(left-6, p.y(nines)+4, `text-anchor="end"`, fmt.Sprintf("%.*f%%", int(max(nines-2, 0)), 100-100*math.Pow(10, -nines)))
	}
	fmt.Fprintf(p, `<path d="M%g %gH%gV%gH%[1]gZ" fill="none" stroke="#222" stroke-width="0.8"/>`+"\n", left, top, right, bottom)
	p.text((left+right)/2, bottom+40, `text-anchor="middle" font-size="14"`, "seconds")
	p.text(-(top+bottom)/2, 20, `text-anchor="middle" font-size="14" transform="rotate(-90)"`, "decided")
}

func stroke(i int) string {
	dashes := []string{"none", "6 3"}[i/len(palette)%2]
	return fmt.Sprintf(`stroke="%s" stroke-dasharray="%s"`, palette[i%len(palette)], dashes)
}

// curve draws stairs, since a share holds until the next sample.
func (p *plot) curve(c curve, style int, crowded bool) {
	fmt.Fprintf(p, `<g opacity="%g"><title>%s</title><path d="M%.1f %g`, map[bool]float64{false: 1, true: 0.6}[crowded],
		escapeXML(c.Name()), p.x(c.points[0].Seconds), bottom)
	var x, y float64
	for _, point := range c.points {
		x, y = p.x(point.Seconds), p.y(ninesOf(point.Done))
		fmt.Fprintf(p, "H%.1fV%.1f", x, y)
	}
	colour := palette[style%len(palette)]
	fmt.Fprintf(p, `" fill="none" %s stroke-width="1.5"/><circle cx="%.1f" cy="%.1f" r="3.5" stroke="%s" fill="%s"/></g>`+"\n",
		stroke(style), x, y, colour, map[bool]string{false: "#fff", true: colour}[c.answered])
}

func (p *plot) text(x, y float64, attributes, text string) {
	fmt.Fprintf(p, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, escapeXML(text))
}

func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(report.OneLine(text))) // A builder takes everything.
	return escaped.String()
}

// shorten cuts from the middle, since names differ most at their ends.
func shorten(text string, longest int) string {
	if runes := []rune(text); len(runes) > longest {
		return string(runes[:longest/2]) + "…" + string(runes[len(runes)-longest/2+1:])
	}
	return text
}
