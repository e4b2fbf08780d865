package report

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"unicode"
)

// Table is text in two columns: a short key, and what there is to say of it.
type Table struct {
	// Points, if not 0, is the number of a curve's rows.
	Points int
	text   strings.Builder
}

// Row adds a line, unless it has nothing to say.
func (t *Table) Row(key, value string) {
	if value != "" {
		fmt.Fprintf(&t.text, "%s\t%s\n", OneLine(key), OneLine(value))
	}
}

// Columns adds a line of a table with more than two.
func (t *Table) Columns(cells ...string) {
	for i, cell := range cells {
		cells[i] = OneLine(cell)
	}
	t.text.WriteString(strings.TrimRight(strings.Join(cells, " \t"), " \t") + "\n")
}

// List adds items with commas between them, on as many lines as they need.
func (t *Table) List(key string, items []string) {
	const width = 86
	line := ""
	for _, item := range items {
		if line != "" && len(line)+len(item) > width {
			t.Row(key, strings.TrimSuffix(line, " "))
			key, line = "", ""
		}
		line += item + ", "
	}
	t.Row(key, strings.TrimSuffix(line, ", "))
}

// Gap adds an empty line.
func (t *Table) Gap() { t.text.WriteByte('\n') }

// Print writes the lines. A long key moves the values between two gaps.
func (t *Table) Print(w io.Writer) error {
	var text strings.Builder
	aligned := tabwriter.NewWriter(&text, 13, 0, 1, ' ', 0)
	_, _ = io.WriteString(aligned, t.text.String())
	_ = aligned.Flush() // A Builder does not fail.
	_, err := io.WriteString(w, text.String())
	return err
}

// OneLine keeps text from a file from breaking lines or steering a terminal.
func OneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
