package cli

import (
	"cmp"
	"fmt"
	"io"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/atomicfile"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

const maxPoints = 1_000_000

func (o *outputs) checkPoints(h result.Header) error {
	switch {
	case o.points == 0:
	case o.points < 2 || o.points > maxPoints:
		return &query.Error{Place: "--points", Cause: fmt.Sprintf("%d is not between 2 and %d", o.points, maxPoints)}
	case h.Question.Kind != query.Synth || h.Axis() < 0:
		return &query.Error{Place: "--points", Cause: "this is for a curve, which synth gives over one parameter"}
	}
	return nil
}

func (o *outputs) checkTable(_ string, h result.Header) error {
	if h.Question.Kind == query.Synth && h.Axis() < 0 {
		return &query.Error{Place: "--csv", Cause: "a curve needs just one parameter that varies", Hint: "--boxes writes a partition"}
	}
	return nil
}

func (o *outputs) writeTable(path string, r *result.Result) (string, error) {
	if r.Question.Kind == query.Rank {
		return "", atomicfile.Write(path, func(w io.Writer) error { return report.WriteRanking(w, r) })
	} else if r.Quantity.Truth {
		return "the property is true or false, so it has no curve; --boxes writes its verdicts", errNothingToWrite
	}
	return "", atomicfile.Write(path, func(w io.Writer) error { return report.WriteCurve(w, r, cmp.Or(o.points, report.CSVPoints)) })
}
