package result

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

const (
	maxStoredCoefficients = 4096
	maxStoredDegree       = 64
	maxStoredParameters   = 256
	maxStoredBoxes        = 1024
	// volumeSlack allows for the rounding in a sum over millions of cells.
	volumeSlack = 1e-8
)

// validate establishes what the methods of a Result assume. JSON has no NaN,
// and only the ends of intervals, remainders and decisions can be infinite.
func (r *Result) validate() error {
	if err := cmp.Or(r.validateQuestion(), r.validateRegion()); err != nil {
		return err
	}
	if r.IsCurve() && r.Axis() < 0 {
		return faultAt("bound", "missing, which it may be only for a curve along one parameter")
	}
	if err := r.validateLog(); err != nil {
		return err
	}
	return cmp.Or(r.validateCells(), r.validateAnswer(), r.validateScheduler(), r.validateRanking(), r.validateSample(), r.Tree.validate())
}

func (r *Result) validateQuestion() error {
	kind, b := r.Question.Kind, r.Bound
	if _, err := r.Question.Normalize(); err != nil {
		return faultAt("question", "%v", err)
	}
	switch {
	case kind == "":
		return faultAt("question.kind", "missing")
	case !slices.Contains([]query.Extremum{"", query.Min, query.Max}, r.Optimum):
		return faultAt("optimum", "%q is neither min nor max", r.Optimum)
	case r.Quantity.Range.Min > r.Quantity.Range.Max:
		return faultAt("quantity.range", "min is above max")
	case r.Quantity.Truth && (b.Comparison != Greater || b.Threshold != 0):
		return faultAt("bound", "that of a truth is > 0")
	case b == Bound{} && (kind == query.Synth || kind == query.Rank || kind == query.Sample):
		return nil
	case b == Bound{} && (kind == query.Check || kind == query.Optimize):
		return nil
	case !slices.Contains([]Comparison{Less, LessEqual, GreaterEqual, Greater}, b.Comparison):
		return faultAt("bound.comparison", "%q is not a comparison", b.Comparison)
	case r.Quantity.Probability() && (b.Threshold < 0 || b.Threshold > 1):
		return faultAt("bound.threshold", "%g is not a probability", b.Threshold)
	}
	return nil
}

func (r *Result) validateRegion() error {
	names, boxes := r.Region.Parameters, r.Region.Boxes
	switch {
	case len(names) > maxStoredParameters:
		return faultAt("region.parameters", "more than %d", maxStoredParameters)
	case len(names) == 0 && r.Question.Kind != query.Check:
		return faultAt("region.parameters", "missing")
	case slices.Contains(names, "") || len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names):
		return faultAt("region.parameters", "a name is empty or comes twice")
	case len(boxes) == 0 || len(boxes) > maxStoredBoxes:
		return faultAt("region.boxes", "%d boxes, where 1 to %d are allowed", len(boxes), maxStoredBoxes)
	}
	for i, box := range boxes {
		if cause := r.boxFault(box); cause != "" {
			return faultAt(fmt.Sprintf("region.boxes[%d]", i), "%s", cause)
		}
	}
	return nil
}

// validateLog holds the axes of a valid region against those that the question names.
func (r *Result) validateLog() error {
	named, err := r.Region.WithLog(r.Question.Log)
	switch {
	case err != nil:
		return faultAt("question.log", "%v", err)
	case !slices.Equal(named.Log, r.Region.Log):
		return faultAt("region.log", "these are not the axes that the question names (--log %q)", r.Question.Log)
	}
	// An empty list stands for none.
	if r.Region, err = named.Normed(); err != nil {
		return faultAt("region.priors", "%v", err)
	} else if r.Question.Prior != "" && r.Region.Priors == nil {
		return faultAt("region.priors", "missing")
	}
	return nil
}

// boxFault holds a box against the region's first, which is checked first.
func (r *Result) boxFault(box region.Box) string {
	if len(box) != len(r.Region.Parameters) {
		return fmt.Sprintf("%d ranges for %d parameters", len(box), len(r.Region.Parameters))
	}
	for i, side := range box {
		first := r.Region.Boxes[0][i]
		switch {
		case side.Min > side.Max || !(side.Max-side.Min <= math.MaxFloat64):
			return fmt.Sprintf("the range of %s is empty or too wide", r.Region.Parameters[i])
		case (side.Width() == 0 || first.Width() == 0) && side != first:
			return fmt.Sprintf("%s is not pinned alike in all boxes", r.Region.Parameters[i])
		}
	}
	return ""
}

func (r *Result) validateCells() error {
	var volume float64
	var decided Shares
	for i, c := range r.Cells {
		if field, cause := r.cellFault(c); cause != "" {
			return faultAt(fmt.Sprintf("%s[%d].%s", r.cellsField(), i, field), "%s", cause)
		}
		share := r.Region.Share(c.Box)
		volume += r.Region.Volume(c.Box)
		decided.Satisfied += share * c.Shares.Satisfied
		decided.Violated += share * c.Shares.Violated
	}
	switch {
	case (len(r.Cells) > 0 || r.Question.Kind == query.Synth) && !(math.Abs(volume-1) <= volumeSlack):
		return faultAt(r.cellsField(), "they do not tile the region: their volume is %g times its own", volume)
	case !r.Shares.plausible():
		return faultAt("shares", "they are not parts of one whole")
	case r.Shares.Satisfied > decided.Satisfied+volumeSlack || r.Shares.Violated > decided.Violated+volumeSlack:
		return faultAt("shares", "they claim more than the cells have decided")
	}
	return nil
}

func (r *Result) cellFault(c Cell) (field, cause string) {
	if cause := r.boxFault(c.Box); cause != "" {
		return "box", cause
	}
	if c.Requirement != nil {
		if field, cause := r.cellFault(c.margin()); field == "enclosure" {
			return "requirement", cause
		}
	}
	e := c.Enclosure
	magnitude := math.Abs(e.Lo) + math.Abs(e.Hi)
	for _, coefficient := range e.Coefficients {
		magnitude += math.Abs(coefficient)
	}
	switch {
	case !slices.ContainsFunc(r.Region.Boxes, func(outer region.Box) bool { return holdsBox(outer, c.Box) }):
		return "box", "it lies in no box of the region"
	case !slices.Equal(c.Log, r.Region.Log):
		return "log", "these are not the region's logarithmic axes"
	case len(e.Coefficients) > mostCoefficients(len(c.Box)):
		return "enclosure", fmt.Sprintf("%d coefficients are too many", len(e.Coefficients))
	case e.Lo > e.Hi:
		return "enclosure", "lo is above hi"
	case math.IsInf(magnitude, 0) && (len(e.Coefficients) > 0 || c.Quantity.Probability()):
		return "enclosure", "its numbers are too large"
	case c.Avoids != "" && (c.Avoids != Zero && c.Avoids != One || !r.Quantity.Probability()):
		return "avoids", "only a probability avoids 0 or 1"
	case !c.Shares.plausible():
		return "shares", "they are not parts of one whole"
	}
	return "", ""
}

// mostCoefficients also limits the degree, since work grows with its square.
func mostCoefficients(parameters int) int {
	terms := 1
	for i := 1; i <= parameters && terms < maxStoredCoefficients; i++ {
		terms = terms * (maxStoredDegree + i) / i
	}
	return min(terms, maxStoredCoefficients)
}

func holdsBox(outer, inner region.Box) bool {
	for i, side := range inner {
		if side.Min < outer[i].Min || outer[i].Max < side.Max {
			return false
		}
	}
	return true
}

func (s Shares) plausible() bool {
	return s.Satisfied >= 0 && s.Violated >= 0 && s.Satisfied+s.Violated <= 1+volumeSlack
}

func (r *Result) validateAnswer() error {
	switch {
	case !slices.Contains([]Verdict{"", Satisfied, Violated, Unknown}, r.Verdict):
		return faultAt("verdict", "%q is not a verdict", r.Verdict)
	case r.Verdict == "" && r.Question.Kind == query.Verify:
		return faultAt("verdict", "missing")
	case r.Value == nil && r.Complete && (r.Requirement == "" || r.Verdict == Satisfied) && (r.Question.Kind == query.Check || r.Question.Kind == query.Optimize):
		return faultAt("value", "missing")
	case r.Value != nil && r.Value.Min > r.Value.Max:
		return faultAt("value", "min is above max")
	case r.Least != nil && r.Least.Min > r.Least.Max || r.Greatest != nil && r.Greatest.Min > r.Greatest.Max || (r.Least == nil) != (r.Greatest == nil):
		return faultAt("least", "min is above max, or only one end of the range is given")
	case r.Complement != nil && (r.Value == nil || !r.Quantity.Probability() || r.Complement.Min > r.Complement.Max):
		return faultAt("complement", "min is above max, or there is no probability")
	case len(r.Valuation) == 0:
		return nil
	case len(r.Valuation) != len(r.Region.Parameters):
		return faultAt("valuation", "%d values for %d parameters", len(r.Valuation), len(r.Region.Parameters))
	case !slices.ContainsFunc(r.Region.Boxes, func(b region.Box) bool { return b.Contains(r.Valuation) }):
		return faultAt("valuation", "it lies outside the region")
	}
	return nil
}

func (r *Result) validateScheduler() error {
	if r.Scheduler == nil {
		return nil
	}
	for i, d := range r.Scheduler.Decisions {
		if len(d.State) != len(r.Scheduler.Variables) || d.From > d.To {
			return faultAt(fmt.Sprintf("scheduler.decisions[%d]", i), "it needs a value for each variable, and from <= to")
		}
	}
	return nil
}

func faultAt(path, format string, args ...any) error {
	return &query.Error{Place: path, Cause: fmt.Sprintf(format, args...)}
}
