package report

import (
	"fmt"
	"io"
	"strings"
	"unicode"
)

// Table is text in two columns: a short key, and what there is to say of it.
type Table struct{ text strings.Builder }

// Row adds a line, unless it has nothing to say.
func (t *Table) Row(key, value string) {
	if value != "" {
		fmt.Fprintf(&t.text, "%-12s %s\n", key, OneLine(value))
	}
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

// Print writes the lines.
func (t *Table) Print(w io.Writer) error {
	_, err := io.WriteString(w, t.text.String())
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
