package report

import (
	"fmt"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// priors takes the place of the region, which follows from them.
func (t *Table) priors(r region.Region) {
	var lines []string
	for axis, p := range r.Priors {
		if p.Family == "" {
			lines = append(lines, fmt.Sprintf("%s=%g", r.Parameters[axis], r.Boxes[0][axis].Min))
		} else {
			lines = append(lines, fmt.Sprintf("%s=%v", r.Parameters[axis], p))
		}
	}
	t.List("priors", lines)
}

// priorNote says what the shares of a synthesis under priors mean.
func priorNote(r *result.Result) string {
	if r.Region.Priors == nil || r.Question.Kind != query.Synth {
		return ""
	}
	note := "proven probabilities under the priors"
	if tails := r.Region.Tails(); tails > 0 {
		note += fmt.Sprintf("; their tails, about %.1g, count as unknown", tails)
	}
	return note
}
