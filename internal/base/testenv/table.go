package testenv

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// Row is a line of a table, by the names in its header.
type Row map[string]string

// Number is a field as a number, or NaN if it is none.
func (r Row) Number(column string) float64 {
	number, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return number
}

// ReadTable reads tab-separated values, which have no quoting.
func ReadTable(path string) ([]Row, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	lines := strings.Split(strings.TrimRight(string(data), "\n"), "\n")
	header := strings.Split(lines[0], "\t")
	var rows []Row
	for i, line := range lines[1:] {
		fields := strings.Split(line, "\t")
		if len(fields) != len(header) {
			return nil, fmt.Errorf("%s:%d: %d fields under a header of %d", path, i+2, len(fields), len(header))
		}
		row := Row{}
		for j, name := range header {
			row[name] = fields[j]
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// Table reads one of the tables of expected values among the Shared files.
func Table(t testing.TB, elements ...string) []Row {
	t.Helper()
	rows, err := ReadTable(Shared(t, elements...))
	if err != nil {
		t.Fatal(err)
	}
	return rows
}
