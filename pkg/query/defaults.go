package query

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/base/spell"
)

const (
	defaultMaxStates = 20_000_000
	maxTerms         = 10
	// minPrecision is where rounding alone is wider than the answer asked for.
	minPrecision = 1e-18
	minRelative  = 1e-16
)

// defaultWidths are the widest bounds that a kind of question gives, unless told otherwise.
var defaultWidths = map[Kind]struct{ absolute, relative float64 }{Check: {1e-6, 1e-5}, Optimize: {1e-4, 1e-3}}

// DefaultRelative is the relative width that a question without Relative aims for,
// and may fall short of. It is 0 if the Precision is coarser than its default.
func (q Question) DefaultRelative() float64 {
	if widths := defaultWidths[q.Kind]; q.Precision <= widths.absolute {
		return widths.relative
	}
	return 0
}

// Normalize returns the question with its defaults filled in, or an *Error
// for a field that no model could make valid. The default Coverage is not
// filled in, because it depends on the number of parameters. Nor is the
// default Relative, which does not bind as a given one does. The default
// Precision is that of a probability: solving drops it for another quantity,
// unless it was given, as it is in a question that has been normalized.
func (q Question) Normalize() (Question, error) {
	for _, err := range []error{
		oneOf("kind", &q.Kind, Synth, Verify, Check, Optimize, Rank, Sample),
		oneOf("--relation", &q.Relation, Demonic, Angelic, Robust, Feasibility),
		oneOf("--engine", &q.Engine, Taylor, Discretize),
		q.normalizeEngine(),
		q.normalizeKind(),
		q.normalizeSample(),
	} {
		if err != nil {
			return q, err
		}
	}
	if q.MaxStates < 0 {
		return q, &Error{Place: "--max-states", Cause: fmt.Sprintf("%d is negative", q.MaxStates)}
	}
	if q.MaxStates == 0 {
		q.MaxStates = defaultMaxStates
	}
	return q, nil
}

func (q *Question) normalizeEngine() error {
	if err := oneOf("--order", &q.Order, LargestFirst, FrontierFirst); err != nil {
		return err
	}
	if q.Engine != Discretize {
		if q.Exp != "" || q.Terms != 0 {
			return &Error{Place: "--exp, --terms", Cause: "these tune the discretization engine", Hint: "add --engine discretize"}
		}
		return nil
	}
	if err := oneOf("--exp", &q.Exp, ExpTaylor, ExpExtremal); err != nil {
		return err
	}
	switch {
	case q.Terms < 0 || q.Terms > maxTerms:
		return &Error{Place: "--terms", Cause: fmt.Sprintf("%d is not between 1 and %d", q.Terms, maxTerms)}
	case q.Exp == ExpExtremal && q.Terms != 0:
		return &Error{Place: "--terms", Cause: "--exp extremal has no series", Hint: "leave one of them out"}
	case q.Exp == ExpTaylor && q.Terms == 0:
		q.Terms = 2
	}
	return nil
}

func (q *Question) normalizeKind() error {
	hasRegion := strings.TrimSpace(q.Region) != ""
	switch {
	case q.Kind == Check && hasRegion:
		return &Error{Place: "--region", Cause: "check takes one valuation", Hint: "set the parameters with --const"}
	case q.Kind == Check && q.Vary != "":
		return &Error{Place: "--vary", Cause: "check takes one valuation", Hint: "set the parameters with --const"}
	case q.Kind != Synth && q.Kind != Sample && q.Prior != "":
		return &Error{Place: "--prior", Cause: "only synth and sample take priors", Hint: "give ranges with --region or --vary"}
	case q.Kind == Sample && !hasRegion && q.Vary+q.Prior == "":
		return &Error{Place: "--prior", Cause: "there is nothing to draw", Hint: "give priors, as in --prior 'p=lognormal(1e-5,3)', or ranges with --vary or --region"}
	case q.Kind != Check && q.Kind != Rank && !hasRegion && q.Vary+q.Prior == "":
		return &Error{Place: "--region", Cause: "the region is empty", Hint: "name the parameters, as in --region '0.1<=p<=0.9,1<=q<=2'"}
	case !(q.Coverage >= 0 && q.Coverage <= 1):
		return &Error{Place: "--coverage", Cause: fmt.Sprintf("%g is not a share between 0 and 1", q.Coverage), Hint: "99% is 0.99"}
	case q.Precision != 0 && !(q.Precision >= minPrecision && q.Precision <= math.MaxFloat64):
		return &Error{Place: "--precision", Cause: fmt.Sprintf("%g is not a number from %g up", q.Precision, minPrecision)}
	case q.WithAll && q.Kind != Check:
		return &Error{Place: "withAll", Cause: "only check takes it"}
	case q.SubjectTo != "" && q.Kind != Optimize:
		return &Error{Place: "--subject-to", Cause: "only optimize takes it", Hint: "join the two properties with &"}
	case q.SubjectTo != "" && strings.TrimSpace(q.SubjectTo) == "":
		return &Error{Place: "--subject-to", Cause: "the property is blank"}
	case q.Relative != 0 && q.Kind == Verify:
		return &Error{Place: "--relative", Cause: "verify gives a verdict, which has no digits"}
	case q.Relative != 0 && !(q.Relative >= minRelative && q.Relative <= 1):
		return &Error{Place: "--relative", Cause: fmt.Sprintf("%g is not between %g and 1", q.Relative, minRelative), Hint: "six digits are 1e-6"}
	}
	if q.Precision == 0 && q.Relative == 0 {
		q.Precision = defaultWidths[q.Kind].absolute
	}
	if q.Kind != Optimize {
		return nil
	}
	if q.Direction == "" {
		return &Error{Place: "--direction", Cause: "optimize needs a direction", Hint: "give --direction min or --direction max"}
	}
	return oneOf("--direction", &q.Direction, Min, Max)
}

// oneOf checks a value against its choices, of which the first is the default.
func oneOf[T ~string](place string, value *T, choices ...T) error {
	if *value == "" {
		*value = choices[0]
	}
	if slices.Contains(choices, *value) {
		return nil
	}
	names := make([]string, len(choices))
	for i, c := range choices {
		names[i] = string(c)
	}
	hint := "use one of " + strings.Join(names, ", ")
	if near := spell.Suggest(string(*value), names); near != "" {
		hint = near
	}
	return &Error{Place: place, Cause: fmt.Sprintf("unknown value %q", *value), Hint: hint}
}
