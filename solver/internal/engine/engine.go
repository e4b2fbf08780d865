// Package engine is what the solver asks of a method: a cell and a precision
// in, an enclosure out.
package engine

import (
	"context"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Engine encloses the probability of one property on one model. It is safe for
// concurrent use.
type Engine interface {
	// Enclose answers the requests in order. An answer depends on its own
	// request alone, not on the others or on the number of threads. The error is
	// the context's, or a *query.Error for work past a stated limit.
	Enclose(ctx context.Context, requests []Request) ([]Answer, error)
	// Batch is how many requests Enclose answers in about the time of one.
	Batch() int
	// Bytes estimates the memory that the engine holds between calls.
	Bytes() int64
}

// Request asks for the probability on a box of well-defined valuations.
type Request struct {
	Box region.Box
	// Epsilon is the error target for the treatment of time.
	Epsilon float64
	// Scale, if not 0, is about how far the probability is expected from 0, or from
	// 1 if NearOne. It takes the place of the threshold as the size of the values
	// that matter. Epsilon is absolute all the same.
	Scale   float64
	NearOne bool
	// Scheduler, if not nil, takes the place of the optimal scheduler.
	Scheduler *Scheduler
	// VerdictOnly allows a loose end of the enclosure if the other end decides
	// the property's bound on the whole box.
	VerdictOnly bool
	// Seek, if not empty, allows a loose end on the other side.
	Seek query.Extremum
	// Slopes asks for those of the Answer, at a point.
	Slopes bool
	// End is the one that is wanted of a range.
	End query.Extremum
	// Progress, if not nil, is told now and then what part of the solve is done.
	Progress func(done float64)
}

// Answer is the enclosure of a Request.
type Answer struct {
	Enclosure result.Enclosure
	// Each has an enclosure for each of the property's Roots, if it names any. Enclosure
	// is then the first, and Diagnosis is about the widest.
	Each      []result.Enclosure
	Diagnosis Diagnosis
	// Steps counts matrix products.
	Steps int64
	// Corner, if not nil, is a valuation that is likely to be near the end that was sought.
	Corner []float64
	// Slopes, if not nil, estimate the derivative by each parameter, to about two digits.
	Slopes []float64
	// Avoids is that of a result.Cell.
	Avoids result.End
	// Requirement is set for a question that is subject to one.
	Requirement *Requirement
}

// Diagnosis tells where the width of an enclosure comes from. It converts to a
// refine.Diagnosis, which explains its fields.
type Diagnosis struct {
	Width, Time, Rounding, Order float64
	Extents                      []float64
	Obstacle                     string
	Blocked                      bool
}

// Candidate is the recipe for a scheduler that a refine.Candidate converts to.
type Candidate struct {
	Box              region.Box
	Caution, Epsilon float64
}

// Scheduler has a list of slices for each system of a prepare.Plan.
type Scheduler struct {
	Slices [][]Slice
	// First are the picks in the last system before any time has passed.
	First []int32
	// Policy, if not nil, has a choice for each of the model's states, for the time without end.
	Policy []int32
}

// Slice is a span of time in which a scheduler does not change its mind. A
// system's slices go backward in time from its End, where the first begins.
type Slice struct {
	// Until is the time that is left to the system's End when the slice ends.
	Until float64
	// Picks has a choice of the system for each of its instant slots.
	Picks []int32
}

// Gather makes one answer of those for a plan's wanted slots. several says that they are a property's Roots.
func Gather(answers []Answer, several bool) Answer {
	all := answers[0]
	for _, a := range answers {
		if several {
			all.Each = append(all.Each, a.Enclosure)
		}
		if a.Diagnosis.Width > all.Diagnosis.Width {
			all.Diagnosis = a.Diagnosis
		}
	}
	return all
}
