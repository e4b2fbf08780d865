package prior

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/text"
)

const tableHint = "start it with a row such as: name,distribution,median,error factor,min,max"

// headings gives what a column holds, by its folded heading.
var headings = func() map[string]string {
	all := map[string]string{}
	for meaning, words := range map[string]string{
		"name": "name parameter parametername param constant event basicevent", "family": "distribution dist prior family law type distributiontype",
		"median": "median", "error factor": "errorfactor ef", "mean": "mean", "sd": "sd std stddev stdev standarddeviation",
		"min": "min minimum low lower lowerbound from", "max": "max maximum high upper upperbound to", "shape": "shape", "rate": "rate", "scale": "scale",
		"alpha": "alpha α", "beta": "beta β", "a": "a p1 param1 parameter1", "b": "b p2 param2 parameter2",
	} {
		for word := range strings.FieldsSeq(words) {
			all[word] = meaning
		}
	}
	return all
}()

// reading is one way in which two columns give a law.
type reading struct {
	family, a, b string
	convert      func(l *Law)
}

// The first reading of two columns is that of a row that names no distribution.
var readings = []reading{
	{LogNormal, "median", "error factor", nil},
	{LogNormal, "mean", "error factor", func(l *Law) { l.A *= math.Exp(-l.sigma() * l.sigma() / 2) }},
	{Uniform, "min", "max", nil},
	{LogUniform, "min", "max", nil},
	{Normal, "mean", "sd", nil},
	{Gamma, "shape", "rate", nil},
	{Gamma, "shape", "scale", func(l *Law) { l.B = 1 / l.B }},
	{Beta, "alpha", "beta", nil},
}

// table is a file's rows from its header on.
type table struct {
	separator rune
	// columns has what each holds, or "" for a remark.
	columns []string
	rows    []row
	// decimalComma says that some number has one.
	decimalComma bool
}

type row struct {
	line  int
	cells []string
}

// ReadTable reads a table of at most 1 MiB and 1024 priors, as a spreadsheet saves it.
func ReadTable(file text.File) ([]Named, *text.Fault) {
	content, fault := text.Decode(file)
	if fault != nil {
		return nil, fault
	} else if len(content) > maxBytes {
		return nil, &text.Fault{Place: file.Name, Cause: "the table is larger than the limit of 1 MiB"}
	}
	t, line, fault := findTable(content)
	var list []Named
	for i := 0; fault == nil && i < len(t.rows); i++ {
		line = t.rows[i].line
		list, fault = t.add(list, t.rows[i].cells)
	}
	if fault == nil && len(list) == 0 {
		line, fault = 0, &text.Fault{Cause: "the table has no rows below its header"}
	}
	if fault == nil {
		return list, nil
	}
	if fault.Place = file.Name; line > 0 {
		fault.Place += fmt.Sprintf(":%d", line)
	}
	return nil, fault
}

// findTable takes the separator under which a header comes first. What is above that is a title.
func findTable(content string) (best *table, line int, fault *text.Fault) {
	fault = &text.Fault{Cause: "the table has no header that names its columns", Hint: tableHint}
	for _, separator := range ",;\t|" {
		reader := csv.NewReader(strings.NewReader(content))
		reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
		t, start := &table{separator: separator}, 0
		var flaw *text.Fault
		for flaw == nil {
			cells, err := reader.Read()
			if bad, ok := errors.AsType[*csv.ParseError](err); ok && t.columns != nil {
				start, flaw = bad.StartLine, &text.Fault{Cause: "the quotes in this row do not pair up", Hint: `put a cell in quotes, and double each " within it`}
			} else if errors.Is(err, io.EOF) {
				break
			} else if err == nil {
				at, _ := reader.FieldPos(0)
				if t.columns == nil {
					start = at
				}
				flaw = t.take(at, cells)
			}
		}
		if t.columns != nil && (best == nil || start < line) {
			best, line, fault = t, start, flaw
		}
	}
	return best, line, fault
}

var (
	unitSuffix    = text.Pattern(`\s*[(\[].*[)\]]$`)
	commaNumber   = text.Pattern(`^[-+]?\d*,\d+([eE][-+]?\d+)?\s*%?$`)
	groupedNumber = text.Pattern(`^[-+]?[1-9]\d{0,2}([ ,.']\d{3})+([.,]\d*)?$`)
)

func (t *table) take(line int, cells []string) *text.Fault {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(text.Plain(cell))
	}
	if first := cmp.Or(cells...); first == "" || strings.HasPrefix(cells[0], "#") || strings.HasPrefix(cells[0], "//") {
		return nil
	}
	meanings := make([]string, len(cells))
	for i, cell := range cells {
		meanings[i] = headings[fold(unitSuffix().ReplaceAllString(cell, ""))]
	}
	if t.columns != nil {
		// Files that were joined repeat their header.
		if !slices.Equal(meanings, t.columns) {
			t.rows = append(t.rows, row{line, cells})
		}
		for i, cell := range cells[:min(len(cells), len(t.columns))] {
			t.decimalComma = t.decimalComma || t.columns[i] != "" && commaNumber().MatchString(cell) && (t.separator == ';' || !groupedNumber().MatchString(cell))
		}
		return nil
	}
	known := slices.DeleteFunc(slices.Sorted(slices.Values(meanings)), func(m string) bool { return m == "" })
	if !slices.Contains(known, "name") || len(known) < 2 {
		return nil
	}
	t.columns = meanings
	for i := 1; i < len(known); i++ {
		if known[i] == known[i-1] {
			return &text.Fault{Cause: "two columns hold the " + strings.Replace(known[i], "family", "distribution", 1), Hint: "rename the one that is a remark"}
		}
	}
	return nil
}

// number refuses to guess whether a mark parts thousands or decimals.
func (t *table) number(cell string) (float64, *text.Fault) {
	cell = strings.TrimSpace(cell)
	marks := strings.Count(cell, ",") + strings.Count(cell, ".")
	switch grouped := groupedNumber().MatchString(cell); {
	case commaNumber().MatchString(cell) && t.decimalComma:
		return parseNumber(strings.Replace(cell, ",", ".", 1))
	case grouped && (marks != 1 || !strings.Contains(cell, ".") || t.decimalComma || strings.ContainsAny(cell, " '")):
		return 0, &text.Fault{Cause: text.Quote(cell) + " may have a separator of thousands", Hint: "save the numbers without one"}
	}
	return parseNumber(cell)
}

func (t *table) add(list []Named, cells []string) ([]Named, *text.Fault) {
	given := map[string]string{}
	for i, cell := range cells {
		if i >= len(t.columns) && cell != "" {
			return nil, &text.Fault{Cause: "this row has more cells than the header", Hint: "put a cell that has a " + text.Quote(string(t.separator)) + " in quotes"}
		} else if i < len(t.columns) && t.columns[i] != "" && !slices.Contains([]string{"", "-", "na", "n/a", "null"}, strings.ToLower(cell)) || i < len(t.columns) && t.columns[i] == "name" {
			given[t.columns[i]] = cell
		}
	}
	name := given["name"]
	delete(given, "name")
	law, fault := t.law(given)
	return appendNamed(list, name, law, fault)
}

func (t *table) law(given map[string]string) (law Law, fault *text.Fault) {
	family := given["family"]
	if delete(given, "family"); strings.Contains(family, "(") && len(given) == 0 {
		if strings.Contains(family, ";") {
			return parseLaw(family, ";", func(n string) (float64, *text.Fault) { return parseNumber(strings.Replace(n, ",", ".", 1)) })
		}
		return parseLaw(family, ",", parseNumber)
	} else if family != "" {
		if law.Family, fault = parseFamily(family); fault != nil {
			return law, fault
		}
	}
	var ways []string
	for _, r := range append(slices.Clip(readings), reading{law.Family, "a", "b", nil}) {
		if r.family == "" || law.Family != "" && r.family != law.Family {
			continue
		}
		if ways = append(ways, r.a+" and "+r.b); len(given) != 2 || given[r.a] == "" || given[r.b] == "" {
			continue
		}
		law.Family = r.family
		if law.A, fault = t.number(given[r.a]); fault == nil {
			law.B, fault = t.number(given[r.b])
		}
		if fault == nil && r.convert != nil && law.Flaw() == "" {
			r.convert(&law)
		}
		return law, fault
	}
	has := cmp.Or(strings.Join(slices.Sorted(maps.Keys(given)), ", "), "no numbers")
	return law, &text.Fault{Cause: "this row has " + has, Hint: cmp.Or(law.Family, "a prior") + " takes just " + strings.Join(slices.Compact(ways), ", or ")}
}
