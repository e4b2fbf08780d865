// Package report turns a result into what people and scripts read: a summary as
// text or JSON, and tables as CSV.
package report

import (
	"encoding/json"
	"io"
	"math"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Summary is what --json prints of a result. Its field names are promised for
// good. A part that does not apply to the kind of question is nil.
type Summary struct {
	Kind        query.Kind `json:"kind"`
	Model       string     `json:"model"`
	Type        string     `json:"type"`
	States      int        `json:"states"`
	Transitions int        `json:"transitions"`
	Property    string     `json:"property"`
	SubjectTo   string     `json:"subjectTo,omitempty"`
	// Quantity names what is bounded, unless it is a plain probability. Precision and
	// Relative are then the widths that were aimed for.
	Quantity   string         `json:"quantity,omitempty"`
	Precision  float64        `json:"precision,omitempty"`
	Relative   float64        `json:"relative,omitempty"`
	Constants  string         `json:"constants,omitempty"`
	Region     string         `json:"region,omitempty"`
	Prior      string         `json:"prior,omitempty"`
	Parameters []string       `json:"parameters,omitempty"`
	Log        []string       `json:"log,omitempty"`
	Relation   query.Relation `json:"relation,omitempty"`
	Optimum    query.Extremum `json:"optimum,omitempty"`
	Direction  query.Extremum `json:"direction,omitempty"`
	Engine     query.Engine   `json:"engine"`
	Jumps      float64        `json:"jumps,omitempty"`

	*Partition
	*Sampled
	*Bounds
	// Least and Greatest bound the ends of a range, all of which the Bounds hold.
	Least    *Bounds `json:"least,omitempty"`
	Greatest *Bounds `json:"greatest,omitempty"`
	// Complement bounds 1 - P where P is near 1.
	Complement *Bounds            `json:"complement,omitempty"`
	Verdict    result.Verdict     `json:"verdict,omitempty"`
	Witness    map[string]float64 `json:"witness,omitempty"`
	Valuation  map[string]float64 `json:"valuation,omitempty"`
	At         *Probe             `json:"at,omitempty"`
	Curve      []Point            `json:"curve,omitempty"`
	Ranking    []Effect           `json:"ranking,omitempty"`
	// Intervals tile a partition along one parameter. Along more, all of Box is satisfied.
	Intervals []Stretch        `json:"intervals,omitempty"`
	Box       map[string]Range `json:"box,omitempty"`
	// One of these bounds the time at which the verdict first changes.
	LongestMission   *Bounds `json:"longestMission,omitempty"`
	ShortestDeadline *Bounds `json:"shortestDeadline,omitempty"`

	Complete bool     `json:"complete"`
	Reason   string   `json:"reason,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Seconds is the run's time, which a command may replace by its own.
	Seconds float64      `json:"seconds"`
	Stats   result.Stats `json:"stats"`
}

// Partition is the answer of query.Synth.
type Partition struct {
	Satisfied float64 `json:"satisfied"`
	Violated  float64 `json:"violated"`
	Unknown   float64 `json:"unknown"`
	// Threshold is nil for a property that is only true or false.
	Threshold *float64 `json:"threshold,omitempty"`
	Coverage  float64  `json:"coverage"`
	Cells     int      `json:"cells"`
}

// Bounds enclose a value.
type Bounds struct {
	Lower exact.Extended `json:"lower"`
	Upper exact.Extended `json:"upper"`
}

// Interval is the bounds as floats.
func (b Bounds) Interval() region.Interval {
	return region.Interval{Min: float64(b.Lower), Max: float64(b.Upper)}
}

// boundsOf moves an end outward by one float if the decimal that it prints as lies inside.
func boundsOf(i region.Interval) *Bounds {
	return &Bounds{exact.Extended(0 - printedUp(-i.Min)), exact.Extended(printedUp(i.Max))}
}

func printedUp(x float64) float64 {
	if math.IsInf(x, 0) {
		return x
	} else if below, _ := exact.Excess(x); below < 0 {
		return math.Nextafter(x, math.Inf(1))
	}
	return x + 0
}

// Summarize leaves out the bulk of a result: its cells and its scheduler.
func Summarize(r *result.Result) Summary {
	q := r.Question
	s := Summary{
		Kind: q.Kind, Constants: q.Constants, Region: q.Region, Prior: q.Prior, Direction: q.Direction, Engine: q.Engine,
		Model: r.Model.Name, Type: r.Model.Type, States: r.Model.States, Transitions: r.Model.Transitions,
		Property: r.Formula, SubjectTo: r.Requirement, Parameters: r.Region.Parameters, Log: r.Region.Logarithmic(), Jumps: r.Jumps, Optimum: r.Optimum, Verdict: r.Verdict,
		Complete: r.Complete, Reason: r.Reason, Warnings: r.Warnings, Seconds: r.Stats.Seconds, Stats: r.Stats,
	}
	if r.Bound != (result.Bound{}) {
		s.Relation = q.Relation
	}
	if r.Quantity != (result.Quantity{}) {
		s.Quantity, s.Precision, s.Relative = r.Quantity.String(), q.Precision, q.Relative
	}
	if r.Quantity.Truth {
		s.Quantity = "true or false"
	} else if r.Value != nil {
		s.Bounds = boundsOf(*r.Value)
	}
	if r.Least != nil {
		s.Least, s.Greatest = boundsOf(*r.Least), boundsOf(*r.Greatest)
	}
	if c := r.Complement; c != nil {
		s.Complement = boundsOf(*c)
	}
	switch q.Kind {
	case query.Synth:
		if r.IsCurve() {
			s.Curve, s.Quantity, s.Precision, s.Relative = Curve(r, JSONPoints), r.Quantity.String(), q.Precision, q.Relative
			break
		} else if change := FirstChange(r); change != nil && change.Before == result.Satisfied {
			s.LongestMission = boundsOf(change.Interval)
		} else if change != nil {
			s.ShortestDeadline = boundsOf(change.Interval)
		}
		s.Partition = &Partition{
			Satisfied: r.Shares.Satisfied, Violated: r.Shares.Violated, Unknown: r.Shares.Unknown(),
			Coverage: q.Coverage, Cells: len(r.Cells),
		}
		if s.Intervals = Stretches(r); !r.Quantity.Truth {
			s.Threshold = new(r.Bound.Threshold)
		}
		if box, _ := SatisfiedBox(r); box != nil {
			s.Box = map[string]Range{}
			for i, side := range box {
				s.Box[r.Region.Parameters[i]] = Range(side)
			}
		}
	case query.Rank:
		s.Valuation, s.Ranking = byName(r.Region.Parameters, r.Valuation), effectsOf(r)
	case query.Sample:
		s.Sampled = sampledOf(r)
	case query.Verify:
		s.Witness = byName(r.Region.Parameters, r.Valuation)
	case query.Optimize:
		s.Valuation = byName(r.Region.Parameters, r.Valuation)
	}
	return s
}

func byName(parameters []string, values []float64) map[string]float64 {
	named := make(map[string]float64, len(values))
	for i, v := range values {
		named[parameters[i]] = v
	}
	return named
}

// WriteJSON prints a value the way that --json does.
func WriteJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
