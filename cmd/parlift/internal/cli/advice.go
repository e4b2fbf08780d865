package cli

import (
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

const (
	// slowAfter is how long a run may take before it says why.
	slowAfter = 10 * time.Second
	// From these sizes on, each is named in the note of a slow run.
	manyStates     = 50_000
	manyParameters = 3
	manyJumps      = 1e4
	// discretize needs steps in proportion to the square of Λt.
	manyJumpsToDiscretize = 10
)

// wideRanges names the parameters that are positive and span over two decades on a linear axis.
func wideRanges(r region.Region) (names []string) {
	// The margin is for ends such as 1e-5 and 1e-3, which are rounded.
	const ratio = 100 * (1 + 1e-12)
	for axis, side := range hullOf(r) {
		if side.Min > 0 && side.Max > ratio*side.Min && r.Log.Of(axis) == region.Linear {
			names = append(names, r.Parameters[axis])
		}
	}
	return names
}

// hullOf also takes the empty region of a check's header.
func hullOf(r region.Region) region.Box {
	if len(r.Boxes) == 0 {
		return nil
	}
	return r.Hull()
}

// logList is the value of --log that adds the wide ranges to a region's logarithmic axes.
func logList(r region.Region) string {
	return strings.Join(append(r.Logarithmic(), wideRanges(r)...), ",")
}

// logHint is one line for a user who has left a wide range linear, or else empty.
// setting is how the list of logarithmic axes is introduced.
func logHint(h result.Header, setting string) string {
	wide := wideRanges(h.Region)
	// Under priors, an axis is a distribution that the user has chosen.
	if len(wide) == 0 || h.Region.Priors != nil {
		return ""
	}
	span, gain := "spans", "cut"
	if len(wide) > 1 {
		span = "span"
	}
	if h.Question.Kind == query.Synth {
		gain = "draw and measure"
	}
	return report.OneLine(fmt.Sprintf("%s %s over two decades; %s %s would %s the region on a logarithmic scale",
		strings.Join(wide, ", "), span, setting, logList(h.Region), gain))
}

// slowRun is what is known of a run before its model is.
type slowRun struct {
	result.Header
	remote bool
	// threads is 0 for all cores.
	threads int
}

// whileBuilding explains a run that has not begun to solve.
func (s slowRun) whileBuilding() string {
	cause := "the model is still being built, so it probably has very many states"
	if s.remote {
		cause = "the job is waiting for a worker (see parlift jobs workers), or " + cause
	}
	return note(cause, []string{"give smaller values to the constants that size it (--const)", "--max-states N gives up on a larger model early"})
}

// whileSolving names the likely causes of a slow run, and what helps against them.
func (s slowRun) whileSolving(now result.Progress) string {
	q, free := s.Question, 0
	for _, side := range hullOf(s.Region) {
		if side.Width() > 0 {
			free++
		}
	}
	var causes, advice []string
	blame := func(cause string, helps ...string) { causes, advice = append(causes, cause), append(advice, helps...) }
	if q.Engine == query.Discretize {
		cause := "--engine discretize"
		if now.Jumps >= manyJumpsToDiscretize {
			cause += ", whose steps grow steeply with Λt"
		}
		blame(cause, "leave out --engine discretize")
	}
	if len(wideRanges(s.Region)) > 0 {
		blame("ranges over decades on linear axes", "--log "+logList(s.Region))
	}
	if free >= manyParameters {
		blame("the parameters, each of which multiplies the cells", "pin those that matter least, as in p=0.5, or narrow their ranges")
	}
	if now.States >= manyStates {
		blame("the number of states", "give smaller values to the constants that size the model (--const)")
	}
	coarser, accuracy := s.coarser()
	if len(causes) == 0 {
		causes = []string{accuracy}
	}
	cause := "The likely cause is " + strings.Join(causes, "; and ")
	// Whether Λt counts depends on the method that the solver has picked for the model.
	if now.Jumps >= manyJumps && q.Engine != query.Discretize {
		cause += ". A large Λt adds to that if the model is sharply timed, oscillates, or often changes its best choices"
		advice = append(advice, "if so, shorten the time bound, or slow down the fastest rate where its exact value matters little")
	}
	advice = append(append(advice, coarser), s.morePower()...)
	facts := append(sizeOf(now), report.Count(free, "free parameter", "free parameters"))
	return note(fmt.Sprintf("this run is slow: %s. %s", strings.Join(facts, ", "), cause), advice)
}

// sizeOf leaves out what a cluster or a job of an earlier release does not tell.
func sizeOf(now result.Progress) (facts []string) {
	if now.States > 0 {
		facts = append(facts, report.Count(now.States, "state", "states"))
	}
	if now.Jumps > 0 {
		facts = append(facts, fmt.Sprintf("Λt ≈ %.2g", now.Jumps))
	}
	return facts
}

// coarser says how to ask for less, and what is to blame if nothing else is.
func (s slowRun) coarser() (advice, cause string) {
	switch q := s.Question; {
	case q.Kind == query.Verify:
		return "narrow the region, or let synth show where the boundary runs", "a value that comes close to the threshold"
	case q.Kind == query.Sample:
		return "lower --samples, or stop the run, which keeps the draws so far", "the number of draws"
	case q.Kind != query.Synth || q.Relative > 0:
		return "ask for fewer digits, with a larger --relative or --precision", "the number of digits"
	case q.Precision > 0:
		return "raise --precision or leave it out, and lower --coverage", "--precision, which holds on the whole region"
	}
	return "lower --coverage, or stop the run, which keeps what is proven", "the coverage, whose last digits cost the most"
}

// morePower is empty where more processors would not be used.
func (s slowRun) morePower() (advice []string) {
	if !s.remote && s.threads > 0 && s.threads < runtime.GOMAXPROCS(0) {
		advice = append(advice, "raise --threads")
	}
	switch {
	case s.Question.Kind == query.Check:
		// It is one cell, which one worker solves.
	case s.remote:
		advice = append(advice, "add workers to the cluster")
	default:
		advice = append(advice, "share the cells among machines with --server")
	}
	return advice
}

func note(cause string, advice []string) string {
	text := "note: " + report.OneLine(cause) + ". What would help:\n"
	for _, line := range advice {
		text += "  - " + report.OneLine(line) + "\n"
	}
	return text
}
