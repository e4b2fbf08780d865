package publish

import (
	"fmt"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/query"
)

// askedIfUsed are the keys that have a column only in a sweep that uses them.
func askedIfUsed(rows []Row) []column {
	return filled(rows, apartFromLabels(rows, []column{
		words("vary", func(r Row) string { return r.Question.Vary }),
		words("prior", func(r Row) string { return r.Question.Prior }),
		amount("samples", "%v", func(r Row) int { return r.Question.Samples }),
		words("seed", func(r Row) string {
			return map[bool]string{true: fmt.Sprint(r.Question.Seed)}[r.Question.Kind == query.Sample]
		}),
		amount("confidence", "%v", func(r Row) float64 { return r.Question.Confidence }),
	}))
}

// ofSample is a column of the runs that are samples.
func ofSample(name string, numeric bool, cell func(*report.Sampled) string) column {
	return ofPart(name, numeric, func(s *report.Summary) *report.Sampled { return s.Sampled }, cell)
}

var statistical = ofSample("sampled", false, (*report.Sampled).Words)

// sampledColumns have names that keep them apart from what is proven.
func sampledColumns(rows []Row) []column {
	columns := []column{
		ofSample("sample_satisfied_lower", true, func(s *report.Sampled) string { return printed(s.SatisfiedLower) }),
		ofSample("sample_satisfied_upper", true, func(s *report.Sampled) string { return printed(s.SatisfiedUpper) }),
		ofSample("sample_mean", true, func(s *report.Sampled) string { return printed(s.Mean) }),
	}
	for _, percent := range []string{"5", "50", "95"} {
		columns = append(columns, ofSample("sample_p"+percent, true, func(s *report.Sampled) string {
			if s.Mean == nil {
				return ""
			}
			return s.Percentiles[percent].String()
		}))
	}
	return filled(rows, apartFromLabels(rows, columns))
}

func printed[T ~float64](x *T) string {
	if x == nil {
		return ""
	}
	return fmt.Sprint(*x)
}
