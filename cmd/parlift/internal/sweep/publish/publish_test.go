package publish

import (
	"encoding/csv"
	"encoding/xml"
	"errors"
	"html"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/pkg/result"
)

// awkward is text made of what means something in some format.
var awkward = rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{
	"a", "1", " ", "=", "+", "-", "@", "\t", "\n", "\r", `"`, ",", "|", `\`, "<b>", "&amp;", "[x](y)", "*", "_", "`", "$", "%", "#", "{", "}",
	"^", "~", "../", "é", "\x1b[2J", "]]>",
}), 1, 8), func(parts []string) string { return strings.Join(parts, "") + "z" })

// rowsOf has a text wherever a user can put one.
func rowsOf(text string) []Row {
	r := &plan.Run{ID: "0123", Experiment: text, Labels: []plan.Pair{{Key: text, Value: text}}, Varied: []plan.Pair{{Key: "property", Value: text}}}
	r.Files.Model.Name, r.Question.Property = text, text
	summary := &report.Summary{Partition: &report.Partition{Satisfied: 0.5, Violated: 0.49, Unknown: 0.01, Coverage: 0.99}, Stats: result.Stats{Seconds: 2}}
	return []Row{{Run: r, Record: sweep.Record{Status: sweep.Answered, Summary: summary}}, {Run: r, Record: sweep.Record{Status: sweep.Failed, Error: text}}}
}

func render(t *rapid.T, write func(io.Writer, []Row) error, text string) string {
	var out strings.Builder
	if err := write(&out, rowsOf(text)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestCSVHasNoFormula(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := awkward.Draw(t, "text")
		lines, err := csv.NewReader(strings.NewReader(render(t, writeCSV, text))).ReadAll()
		if err != nil || len(lines) != 3 || strings.TrimPrefix(lines[1][0], "'") != report.OneLine(text) {
			t.Fatalf("%q: %v", lines, err)
		}
		for _, line := range lines {
			for _, cell := range line {
				if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
					t.Fatalf("%q is a formula", cell)
				}
			}
		}
	})
}

// Scripts count on the places of columns, and sweep files on the names that labels may have.
func TestLaterKeysComeLastAndYieldToLabels(t *testing.T) {
	const first = "kind,model,property-file,constants,property,region,relation,direction,engine,exp,terms,order,coverage,precision,max-states,scheduler," +
		"states,satisfied,violated,unknown,lower,upper,verdict,valuation,solves,seconds,cpu_seconds,peak_mib,status,note,id,map"
	rows := rowsOf("log")
	rows[0].Question.Log, rows[0].Question.Relative = "p,q", 0.001
	var out strings.Builder
	if err := writeCSV(&out, rows); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(out.String(), "\n")
	if lines[0] != "experiment,log,"+first+",log (key),relative,subject-to,complement_lower,complement_upper,quantity" || !strings.HasSuffix(lines[1], `,"p,q",0.001,,,,`) {
		t.Error(out.String())
	}
	if taken := ColumnNames(); slices.Contains(taken, "log") || slices.Contains(taken, "relative") {
		t.Errorf("no label may be named %v", taken)
	}
}

func TestMarkdownHasNoMarkup(t *testing.T) {
	escaped := regexp.MustCompile(`\\(.)`)
	rapid.Check(t, func(t *rapid.T) {
		text := awkward.Draw(t, "text")
		table := render(t, writeMarkdown, text)
		lines := strings.Split(strings.TrimSpace(table), "\n")
		if len(lines) != 4 || strings.Count(table, "|") != 4*strings.Count(lines[1], "|") || strings.ContainsAny(escaped.ReplaceAllString(table, ""), "<>[]*_`$~") {
			t.Fatal(table)
		}
		if cell := strings.Split(lines[2], "|")[1]; html.UnescapeString(escaped.ReplaceAllString(cell, "$1")) != " "+report.OneLine(text)+" " {
			t.Fatal(cell)
		}
	})
}

func TestLaTeXHasNoCommand(t *testing.T) {
	harmless := regexp.MustCompile(`\\text[a-z]+\{\}|\\texttt\{\\char34\}|\\[{}$&#%_]|\{[][*]?\}`)
	rapid.Check(t, func(t *rapid.T) {
		lines := strings.Split(render(t, writeLaTeX, awkward.Draw(t, "text")), "\n")
		for _, i := range []int{2, 4, 5} {
			rest := harmless.ReplaceAllString(strings.TrimSuffix(lines[i], ` \\`), "")
			if columns := len(lines[0]) - len(`\begin{tabular}{}`); strings.Count(rest, "&") != columns-1 || strings.ContainsAny(rest, `\{}$#%_^~<>|"[*`) {
				t.Fatal(lines[i])
			}
		}
	})
}

func TestPlotHasOnlyItsOwnElements(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		svg := render(t, func(w io.Writer, rows []Row) error { return writePlot(w, curvesOf(rows)) }, awkward.Draw(t, "text"))
		for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
			token, err := decoder.Token()
			if errors.Is(err, io.EOF) {
				return
			}
			if start, ok := token.(xml.StartElement); err != nil || ok && start.Name.Local == "b" || strings.Contains(svg, "NaN") {
				t.Fatalf("%v in %s", err, svg)
			}
		}
	})
}

func TestNamesAndTerminalStayHarmless(t *testing.T) {
	name := regexp.MustCompile(`^maps/[a-z0-9][a-z0-9-]*-0123\.svg$`)
	rapid.Check(t, func(t *rapid.T) {
		text := awkward.Draw(t, "text")
		if got := (Publisher{Maps: ".svg"}).mapName(rowsOf(strings.Repeat(text, 40))[0].Run); !name.MatchString(got) || len(got) > 100 {
			t.Fatal(got)
		}
		if table := render(t, WriteText, text) + render(t, WritePlan, text); strings.ContainsAny(table, "\x1b\r") || strings.Count(table, "\n") != 6 {
			t.Fatal(table)
		}
	})
}

func TestCurveClaimsNoMoreThanTheProof(t *testing.T) {
	rows := rowsOf("a")
	rows[0].History = []sweep.Sample{{Seconds: 0.1, Done: 0.5}, {Seconds: 0.2, Done: 0.4}, {Seconds: 1, Done: 0.999}, {Seconds: 3, Done: 1}}
	var out strings.Builder
	if err := writeCurves(&out, curvesOf(rows)); err != nil {
		t.Fatal(err)
	}
	const want = "id,run,seconds,decided\n0123,a: a,0.100000,0.5\n0123,a: a,0.200000,0.5\n0123,a: a,1.000000,0.99\n0123,a: a,2.000000,0.99\n"
	if out.String() != want {
		t.Error(out.String())
	}
}
