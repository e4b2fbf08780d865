package publish

import (
	"strings"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
)

// answeredIfUsed are the answers that have a column only in a sweep that has them.
func answeredIfUsed(rows []Row) []column {
	return filled(rows, apartFromLabels(rows, []column{
		ofPart("longest_mission", false, func(s *report.Summary) *report.Bounds { return s.LongestMission },
			func(b *report.Bounds) string { return report.Interval(b.Interval()) }),
		ofSummary("ranking", false, func(s *report.Summary) string {
			const most = 5
			var names []string
			for _, e := range s.Ranking[:min(len(s.Ranking), most)] {
				names = append(names, e.Parameter)
			}
			return strings.Join(names, ", ")
		}),
	}))
}
