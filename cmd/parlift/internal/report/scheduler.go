package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/result"
)

// WriteScheduler writes CSV with a column for each state variable, and then
// from, to and action.
func WriteScheduler(w io.Writer, s *result.Scheduler) error {
	rows := [][]string{slices.Concat(s.Variables, []string{"from", "to", "action"})}
	for _, d := range s.Decisions {
		rows = append(rows, slices.Concat(d.State, []string{fmt.Sprint(d.From), exact.Extended(d.To).String(), d.Action}))
	}
	return csv.NewWriter(w).WriteAll(rows)
}
