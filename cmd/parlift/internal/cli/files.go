package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/atomicfile"
	"github.com/parlift/parlift/cmd/parlift/internal/report/picture"
	"github.com/parlift/parlift/cmd/parlift/internal/web"
	"github.com/parlift/parlift/internal/base/spell"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// errNothingToWrite comes with a warning that says what the result lacks.
var errNothingToWrite = errors.New("nothing to write")

func (o *outputs) writeResult(path string, r *result.Result) (string, error) {
	return "", atomicfile.Write(path, func(w io.Writer) error { return result.Write(w, r) })
}

func (o *outputs) writeBoxes(path string, r *result.Result) (string, error) {
	if r.IsCurve() {
		return "", atomicfile.Write(path, func(w io.Writer) error { return report.WriteStrips(w, r, cmp.Or(o.points, report.CSVPoints)-1) })
	}
	var tiling report.Tiling
	err := atomicfile.Write(path, func(w io.Writer) (err error) {
		tiling, err = report.WriteBoxes(w, r, cmp.Or(o.maxBoxes, defaultMaxBoxes))
		return err
	})
	return tiling.Warning(r.Question.Coverage), err
}

func (o *outputs) writeScheduler(path string, r *result.Result) (string, error) {
	switch {
	case r.Scheduler != nil:
		return "", atomicfile.Write(path, func(w io.Writer) error { return report.WriteScheduler(w, r.Scheduler) })
	case !r.Question.Scheduler:
		return "verify ran without --scheduler", errNothingToWrite
	}
	return "the verdict rests on no one scheduler, or none was proven to give it", errNothingToWrite
}

func (o *outputs) checkPlot(path string, h result.Header) error {
	if _, ok := picture.FormatOf(path); !ok {
		return &query.Error{Place: "--plot", Cause: "cannot tell the format of " + path, Hint: "end the name in .svg, .png or .pdf"}
	}
	switch {
	case h.Question.Kind == query.Rank && o.axes+o.slice != "":
		return &query.Error{Place: "--axes, --slice", Cause: "a ranking is drawn as a tornado chart, which has neither"}
	case h.Question.Kind == query.Sample && o.axes+o.slice != "":
		return &query.Error{Place: "--axes, --slice", Cause: "a sample is drawn as a histogram, which has neither"}
	case h.Question.Kind != query.Synth && h.Question.Kind != query.Optimize:
		return nil
	}
	_, err := o.view(h.Region, nil)
	return err
}

func (o *outputs) writePlot(path string, r *result.Result) (string, error) {
	switch {
	case r.Statistics != nil && r.Quantity.Truth:
		return "the property is true or false, so it has no histogram", errNothingToWrite
	case r.Statistics != nil && !picture.HasHistogram(r):
		return "the draws have no finite values for a histogram", errNothingToWrite
	case len(r.Cells)+len(r.Ranking)+len(r.Draws) == 0 && r.Tree == nil:
		return "the result has no cells", errNothingToWrite
	}
	view, err := o.view(r.Region, r.Valuation)
	if err != nil && r.Ranking == nil && len(r.Cells) > 0 && len(r.Region.Parameters) > 0 {
		return "", err
	}
	format, _ := picture.FormatOf(path)
	return "", atomicfile.Write(path, func(w io.Writer) error { return picture.Write(w, format, r, view) })
}

func (o *outputs) view(r region.Region, preferred []float64) (picture.View, error) {
	fixed, err := parseValues("--slice", o.slice, r)
	if err != nil {
		return picture.View{}, err
	}
	axes := strings.Fields(strings.ReplaceAll(o.axes, ",", " "))
	return picture.NewView(r, axes, fixed, preferred)
}

// parseValues reads "p=0.3,q=2" as values by the index of their parameter.
func parseValues(flag, list string, r region.Region) (map[int]float64, error) {
	values := map[int]float64{}
	if list == "" {
		return values, nil
	}
	const hint = "give one value for each, as in p=0.3,q=2"
	point, err := region.Parse(list)
	if bad, ok := errors.AsType[*query.Error](err); ok {
		return nil, &query.Error{Place: flag, Cause: bad.Cause, Hint: hint}
	}
	hull := r.Hull()
	for k, name := range point.Parameters {
		i, value := slices.Index(r.Parameters, name), point.Boxes[0][k]
		switch {
		case i < 0:
			hint := cmp.Or(spell.Suggest(name, r.Parameters), "the parameters are "+strings.Join(r.Parameters, ", "))
			return nil, &query.Error{Place: flag, Cause: name + " is not a parameter", Hint: hint}
		case value.Width() > 0:
			return nil, &query.Error{Place: flag, Cause: name + " has a range", Hint: hint}
		case value.Min < hull[i].Min || hull[i].Max < value.Min:
			return nil, &query.Error{Place: flag, Cause: fmt.Sprintf("%s=%g lies outside the region, where it runs from %g to %g",
				name, value.Min, hull[i].Min, hull[i].Max)}
		}
		values[i] = value.Min
	}
	return values, nil
}

func (o *outputs) writeHTML(path string, r *result.Result) (string, error) {
	return "", atomicfile.Write(path, func(w io.Writer) error { return web.WriteReport(w, r) })
}
