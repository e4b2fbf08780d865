package publish

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// column gives "" for a row that it does not apply to.
type column struct {
	name    string
	numeric bool
	cell    func(Row) string
}

func words(name string, cell func(Row) string) column { return column{name, false, cell} }

// amount prints in full if the format is "%v", and takes 0 for unknown.
func amount[N int | float64](name, format string, of func(Row) N) column {
	return column{name, true, func(r Row) string {
		if of(r) == 0 {
			return ""
		}
		return fmt.Sprintf(format, of(r))
	}}
}

// ofSummary is a column of the runs that have a result.
func ofSummary(name string, numeric bool, cell func(*report.Summary) string) column {
	return column{name, numeric, func(r Row) string {
		if r.Summary == nil {
			return ""
		}
		return cell(r.Summary)
	}}
}

// ofPart is a column of the runs whose summary has a part.
func ofPart[T any](name string, numeric bool, part func(*report.Summary) *T, cell func(*T) string) column {
	return ofSummary(name, numeric, func(s *report.Summary) string {
		if part(s) == nil {
			return ""
		}
		return cell(part(s))
	})
}

var (
	experiment = words("experiment", func(r Row) string { return r.Experiment })
	status     = words("status", func(r Row) string { return string(r.Status) })
	note       = words("note", Row.Note)
	states     = ofSummary("states", true, func(s *report.Summary) string { return strconv.Itoa(s.States) })
	solves     = ofSummary("solves", true, func(s *report.Summary) string { return strconv.Itoa(s.Stats.Solves) })
	verdict    = ofSummary("verdict", false, func(s *report.Summary) string { return string(s.Verdict) })
	quantity   = ofSummary("quantity", false, func(s *report.Summary) string { return s.Quantity })
	valuation  = ofSummary("valuation", false, valuationOf)
	seconds    = amount("seconds", "%.3f", func(r Row) float64 { return r.Seconds })
	peak       = amount("peak_mib", "%.1f", func(r Row) float64 { return float64(r.PeakBytes) / (1 << 20) })
)

// asked are named after the keys of a sweep file.
var asked = []column{
	words("kind", func(r Row) string { return string(r.Question.Kind) }),
	words("model", func(r Row) string { return r.Files.Model.Name }),
	words("property-file", func(r Row) string { return r.Files.Properties.Name }),
	words("constants", func(r Row) string { return r.Question.Constants }),
	words("property", func(r Row) string { return r.Question.Property }),
	words("region", func(r Row) string { return r.Question.Region }),
	words("relation", func(r Row) string { return string(r.Question.Relation) }),
	words("direction", func(r Row) string { return string(r.Question.Direction) }),
	words("engine", func(r Row) string { return string(r.Question.Engine) }),
	words("exp", func(r Row) string { return string(r.Question.Exp) }),
	amount("terms", "%v", func(r Row) int { return r.Question.Terms }),
	words("order", func(r Row) string { return string(r.Question.Order) }),
	amount("coverage", "%v", func(r Row) float64 { return r.Question.Coverage }),
	amount("precision", "%v", func(r Row) float64 { return r.solved().Precision }),
	amount("max-states", "%v", func(r Row) int { return r.Question.MaxStates }),
	words("scheduler", func(r Row) string { return map[bool]string{true: "true"}[r.Question.Scheduler] }),
}

// askedLater are keys that came after the first release. Their columns are last, so
// that the others keep their places.
func askedLater(rows []Row) []column {
	return apartFromLabels(rows, []column{
		words("log", func(r Row) string { return r.Question.Log }),
		amount("relative", "%v", func(r Row) float64 { return r.solved().Relative }),
		words("subject-to", func(r Row) string { return r.Question.SubjectTo }),
	})
}

// apartFromLabels marks the columns whose names a label has taken.
func apartFromLabels(rows []Row, columns []column) []column {
	for _, label := range labelColumns(rows) {
		for i := range columns {
			if label.name == columns[i].name {
				columns[i].name += keyMark
			}
		}
	}
	return columns
}

// keyMark tells the column of a key from that of a label.
const keyMark = " (key)"

var shareNames = []string{"satisfied", "violated", "unknown"}

// exactColumns are for programs: they are always the same, and round no answer.
func exactColumns(rows []Row) []column {
	answers := []column{states}
	for i, name := range shareNames {
		answers = append(answers, ofSummary(name, true, func(s *report.Summary) string {
			if s.Partition == nil {
				return ""
			}
			return fmt.Sprint([]float64{s.Satisfied, s.Violated, s.Unknown}[i])
		}))
	}
	answers = append(answers, endColumns("", func(s *report.Summary) *report.Bounds { return s.Bounds })...)
	return slices.Concat([]column{experiment}, labelColumns(rows), asked, answers, []column{
		verdict, valuation, solves, seconds, amount("cpu_seconds", "%.3f", func(r Row) float64 { return r.CPUSeconds }), peak, status, note,
		words("id", func(r Row) string { return r.ID }), words("map", func(r Row) string { return r.Map }),
	}, askedLater(rows), apartFromLabels(rows, answeredLater()), answeredIfUsed(rows), askedIfUsed(rows), sampledColumns(rows))
}

// endColumns are the two ends of bounds that a summary may have.
func endColumns(prefix string, of func(*report.Summary) *report.Bounds) []column {
	return []column{
		ofPart(prefix+"lower", true, of, func(b *report.Bounds) string { return b.Lower.String() }),
		ofPart(prefix+"upper", true, of, func(b *report.Bounds) string { return b.Upper.String() }),
	}
}

// answeredLater bound 1 - P where P is near 1, and name a quantity that is another.
func answeredLater() []column {
	return append(endColumns("complement_", func(s *report.Summary) *report.Bounds { return s.Complement }), quantity)
}

// readableColumns are for people. They round outward, and leave out what is empty.
func readableColumns(rows []Row, always []string, last ...column) []column {
	answers := []column{states}
	for i, name := range shareNames {
		answers = append(answers, ofSummary(name, true, func(s *report.Summary) string { return percentages(s)[i] }))
	}
	answers = append(answers, quantity, ofSummary("bounds", false, boundsOf), statistical)
	answers = append(append(answers, answeredIfUsed(rows)...), verdict, solves, seconds, peak, status)
	return filled(rows, slices.Concat([]column{experiment}, labelColumns(rows), questionColumns(rows, always), answers, last))
}

// essentials say what a run is about.
var essentials = []string{"kind", "model", "constants", "property", "region", "vary", "prior", "log"}

// questionColumns are those that are named, and those that some experiment varies.
func questionColumns(rows []Row, always []string) []column {
	return slices.DeleteFunc(slices.Concat(asked, askedLater(rows), askedIfUsed(rows)), func(c column) bool {
		key := strings.TrimSuffix(c.name, keyMark)
		return !slices.Contains(always, key) && !slices.ContainsFunc(rows, func(r Row) bool { return valueOf(r.Varied, key) != "" })
	})
}

func filled(rows []Row, columns []column) []column {
	return slices.DeleteFunc(columns, func(c column) bool {
		return !slices.ContainsFunc(rows, func(r Row) bool { return c.cell(r) != "" })
	})
}

func labelColumns(rows []Row) (columns []column) {
	seen := map[string]bool{}
	for _, row := range rows {
		for _, label := range row.Labels {
			if !seen[label.Key] {
				seen[label.Key] = true
				columns = append(columns, words(label.Key, func(r Row) string { return valueOf(r.Labels, label.Key) }))
			}
		}
	}
	return columns
}

func valueOf(pairs []plan.Pair, key string) string {
	if i := slices.IndexFunc(pairs, func(p plan.Pair) bool { return p.Key == key }); i >= 0 {
		return pairs[i].Value
	}
	return ""
}

// ColumnNames are the names that a label cannot have.
func ColumnNames() []string {
	names := []string{"bounds"}
	all := exactColumns(nil)
	for _, c := range all[:len(all)-len(askedLater(nil))-len(answeredLater())] {
		names = append(names, c.name)
	}
	return names
}

func percentages(s *report.Summary) (shares [3]string) {
	if s.Partition != nil {
		r := result.Result{Shares: result.Shares{Satisfied: s.Satisfied, Violated: s.Violated}}
		r.Question.Coverage = s.Coverage
		shares[0], shares[1], shares[2] = report.Percentages(&r)
	}
	return shares
}

func boundsOf(s *report.Summary) string {
	if s.Bounds == nil {
		return ""
	}
	if c := s.Complement; c != nil {
		return "1 - " + report.Interval(c.Interval())
	}
	return report.Interval(s.Interval())
}

func valuationOf(s *report.Summary) string {
	var values []float64
	for _, name := range s.Parameters {
		for _, named := range []map[string]float64{s.Witness, s.Valuation} {
			if v, ok := named[name]; ok {
				values = append(values, v)
			}
		}
	}
	return report.Valuation(s.Parameters, values[:min(len(values), len(s.Parameters))])
}

// solved is the question with the default widths of its quantity, once that is known.
func (r Row) solved() query.Question {
	q := r.Question
	if r.Summary != nil && r.Summary.Quantity != "" {
		q.Precision, q.Relative = r.Summary.Precision, r.Summary.Relative
	}
	return q
}

// Note says why a run is not answered.
func (r Row) Note() string {
	if r.Summary == nil || r.Status == sweep.Answered {
		return r.Error
	}
	return r.Summary.Reason
}

// Answer is a run's result in a few words.
func (r Row) Answer() string {
	switch s := r.Summary; {
	case s == nil:
		return ""
	case s.Sampled != nil:
		return s.Words()
	case s.Ranking != nil:
		return boundsOf(s) + ", most by " + s.Ranking[0].Parameter
	case s.Curve != nil:
		last := s.Curve[len(s.Curve)-1]
		return fmt.Sprintf("a curve, %s at %g", report.Interval(last.Interval()), last.At)
	case s.LongestMission != nil:
		return "longest mission " + report.Interval(s.LongestMission.Interval())
	case s.Partition != nil:
		shares := percentages(s)
		return fmt.Sprintf("%s satisfied, %s violated", shares[0], shares[1])
	case s.Direction != "" && s.Bounds != nil:
		return boundsOf(s) + " at " + valuationOf(s)
	case s.Verdict != "" && s.Bounds != nil && len(s.Parameters) == 0:
		return boundsOf(s) + " " + string(s.Verdict)
	default:
		return cmp.Or(string(s.Verdict), boundsOf(s))
	}
}
