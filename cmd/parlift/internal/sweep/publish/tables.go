package publish

import (
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
)

// grid is the header and the rows of a table, each cell on one line and escaped.
func grid(rows []Row, columns []column, escape func(string) string) [][]string {
	lines := make([][]string, 1+len(rows))
	for _, c := range columns {
		lines[0] = append(lines[0], escape(report.OneLine(c.name)))
		for i, r := range rows {
			lines[1+i] = append(lines[1+i], escape(report.OneLine(c.cell(r))))
		}
	}
	return lines
}

func writeCSV(w io.Writer, rows []Row) error {
	return csv.NewWriter(w).WriteAll(grid(rows, exactColumns(rows), escapeCSV))
}

var plainNumber = regexp.MustCompile(`^[-+]?\d*\.?\d+([eE][-+]?\d+)?$`)

// escapeCSV puts an apostrophe before what a spreadsheet would take for a formula.
func escapeCSV(cell string) string {
	if strings.IndexAny(strings.TrimSpace(cell), "=+-@＝＋－＠") == 0 && !plainNumber.MatchString(cell) {
		return "'" + cell
	}
	return cell
}

func writeMarkdown(w io.Writer, rows []Row) error {
	columns := readableColumns(rows, essentials, valuation, note)
	lines := grid(rows, columns, escapeMarkdown)
	var rule []string
	for _, c := range columns {
		rule = append(rule, map[bool]string{false: "---", true: "---:"}[c.numeric])
	}
	lines = slices.Insert(lines, 1, rule)
	if slices.ContainsFunc(rows, func(r Row) bool { return r.Map != "" }) {
		lines[0], lines[1] = append(lines[0], "map"), append(lines[1], "---")
		for i, r := range rows {
			lines[2+i] = append(lines[2+i], map[bool]string{true: "[map](" + r.Map + ")"}[r.Map != ""])
		}
	}
	var table strings.Builder
	for _, line := range lines {
		fmt.Fprintf(&table, "| %s |\n", strings.Join(line, " | "))
	}
	_, err := io.WriteString(w, table.String())
	return err
}

// escapeMarkdown writes HTML's specials as entities, which every dialect reads,
// and also keeps an address from becoming a link.
var escapeMarkdown = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", ">", "&gt;", "|", "&#124;", "~", "&#126;", "$", "&#36;", "@", "&#64;", "://", "&#58;//", "www.", "www&#46;",
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`,
).Replace

// writeLaTeX writes a tabular that needs no package.
func writeLaTeX(w io.Writer, rows []Row) error {
	columns := readableColumns(rows, nil, valuation)
	var table strings.Builder
	table.WriteString(`\begin{tabular}{`)
	for _, c := range columns {
		table.WriteString(map[bool]string{false: "l", true: "r"}[c.numeric])
	}
	table.WriteString("}\n\\hline\n")
	for i, line := range grid(rows, columns, escapeLaTeX) {
		table.WriteString(strings.Join(line, " & ") + " \\\\\n")
		if i == 0 || i == len(rows) {
			table.WriteString("\\hline\n")
		}
	}
	_, err := io.WriteString(w, table.String()+"\\end{tabular}\n")
	return err
}

// escapeLaTeX also guards "[" and "*", which the end of the row before would
// take for its own, and the pairs that fonts join into one sign.
var escapeLaTeX = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
	`"`, `\texttt{\char34}`, "`", `\textasciigrave{}`, "'", `\textquotesingle{}`, "[", "{[}", "]", "{]}", "*", "{*}", "--", "-{}-{}",
	"≤", `$\le$`, "≥", `$\ge$`,
).Replace

// WriteText prints the runs for a terminal.
func WriteText(w io.Writer, rows []Row) error {
	variant := words("run", func(r Row) string { return r.Variant() })
	return align(w, rows, []column{experiment, variant, states, words("answer", Row.Answer), solves, seconds, peak, status})
}

// WritePlan prints what each run asks.
func WritePlan(w io.Writer, rows []Row) error {
	limit := words("timeout", func(r Row) string { return map[bool]string{true: r.Run.TimeLimit.String()}[r.Run.TimeLimit > 0] })
	return align(w, rows, slices.Concat([]column{experiment}, questionColumns(rows, essentials), []column{limit, status}))
}

func align(w io.Writer, rows []Row, columns []column) error {
	var table strings.Builder
	cells := tabwriter.NewWriter(&table, 0, 0, 2, ' ', 0)
	for _, line := range grid(rows, filled(rows, columns), strings.TrimSpace) {
		fmt.Fprintln(cells, strings.Join(line, "\t"))
	}
	_ = cells.Flush() // A builder takes everything.
	_, err := io.WriteString(w, table.String())
	return err
}
