package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/atomicfile"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

const defaultMaxBoxes = 1_000_000

// outputs says how a result is shown, and which files are made of it.
type outputs struct {
	json, verbose bool
	// paths holds what was given to the flag of each of the fileKinds.
	paths            map[string]*string
	maxBoxes, points int
	axes, slice      string
	// probe is shown with the summary, if there is one.
	probe *report.Probe
	// next is the command that would complete the result, if one is known.
	next string
	// table is set if a check makes one, which the csv file then holds.
	table bool
}

// fileKind is a file that can be made of a result.
type fileKind struct {
	flag, usage string
	// from lists the kinds of question that have what the file needs.
	from []query.Kind
	// ofTree says that any question about a fault tree has it too.
	ofTree bool
	// check refuses what write would fail on, and may be nil.
	check func(o *outputs, path string, h result.Header) error
	// write makes the file, and tells the user where it falls short.
	write func(o *outputs, path string, r *result.Result) (warning string, err error)
}

var allKinds = []query.Kind{query.Synth, query.Verify, query.Check, query.Optimize, query.Rank, query.Sample}

// fileKinds begins with the result itself, from which all others can be made again.
var fileKinds = []fileKind{
	{flag: "out", usage: "save the result to this `file`, for parlift report", from: allKinds, write: (*outputs).writeResult},
	{
		flag: "plot", usage: "draw the result to this `file`: .svg, .png or .pdf", from: []query.Kind{query.Synth, query.Optimize, query.Rank, query.Sample},
		ofTree: true, check: (*outputs).checkPlot, write: (*outputs).writePlot,
	},
	{flag: "html", usage: "write an interactive report to this HTML `file`, which needs no other", from: allKinds, write: (*outputs).writeHTML},
	{flag: "boxes", usage: "write boxes of one verdict each to this CSV `file`", from: []query.Kind{query.Synth}, write: (*outputs).writeBoxes},
	{
		flag: "csv", usage: "write the curve or the ranking to this CSV `file`", from: []query.Kind{query.Synth, query.Rank},
		check: (*outputs).checkTable, write: (*outputs).writeTable,
	},
	{
		flag: "scheduler", usage: "write the scheduler that the verdict rests on to this CSV `file`", from: []query.Kind{query.Verify},
		write: (*outputs).writeScheduler,
	},
}

// newOutputs adds the output flags that suit any of the kinds of question.
func newOutputs(flags *pflag.FlagSet, kinds ...query.Kind) *outputs {
	o := &outputs{paths: map[string]*string{}}
	for _, file := range fileKinds {
		if slices.ContainsFunc(kinds, func(kind query.Kind) bool {
			return slices.Contains(file.from, kind) || file.ofTree && slices.Contains(allKinds, kind)
		}) {
			o.paths[file.flag] = flags.String(file.flag, "", file.usage)
		}
	}
	if slices.Equal(kinds, []query.Kind{query.Check}) {
		o.paths["csv"] = flags.String("csv", "", "write the table of --const T=0:1:10, or the curve of --region, to this CSV `file`")
	}
	if slices.Contains(kinds, query.Synth) || slices.Contains(kinds, query.Optimize) {
		flags.Var((*joined)(&o.axes), "axes", "the one or two parameters to plot (default: the first two)")
		flags.Var((*joined)(&o.slice), "slice", "values of the parameters not plotted, as in r=0.5 (default: the centre)")
	}
	if o.paths["boxes"] != nil {
		flags.Var((*count)(&o.maxBoxes), "max-boxes", "the most rows of --boxes (default 1 million)")
		flags.Var((*count)(&o.points), "points", "the points of a curve (default 11 in the table, 101 in --json and 1001 in --csv)")
	}
	flags.BoolVar(&o.json, "json", false, "print the summary as JSON")
	flags.BoolVar(&o.verbose, "verbose", false, "also print the work that the run took")
	return o
}

// path is empty for a file that was not asked for.
func (o *outputs) path(flag string) string {
	if path := o.paths[flag]; path != nil {
		return *path
	}
	return ""
}

// check refuses outputs that could not be made of a result with this header's
// question and region, or that would overwrite one of the inputs.
func (o *outputs) check(h result.Header, inputs ...string) error {
	if o.path("plot") == "" && o.axes+o.slice != "" {
		return &query.Error{Place: "--axes, --slice", Cause: "these choose what a picture shows", Hint: "add --plot FILE"}
	}
	if o.path("boxes") == "" && o.maxBoxes != 0 {
		return &query.Error{Place: "--max-boxes", Cause: "this limits the file of boxes", Hint: "add --boxes FILE"}
	}
	if err := o.checkPoints(h); err != nil {
		return err
	}
	for i, file := range fileKinds {
		path := o.path(file.flag)
		if path == "" {
			continue
		}
		if cause := o.obstacle(file, h, inputs, fileKinds[:i]); cause != "" {
			return &query.Error{Place: "--" + file.flag, Cause: fmt.Sprintf("cannot write %s: %s", path, cause)}
		}
		if file.check != nil {
			if err := file.check(o, path, h); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *outputs) obstacle(file fileKind, h result.Header, inputs []string, earlier []fileKind) string {
	path, kind := o.path(file.flag), h.Question.Kind
	isPath := func(other string) bool { return other != "" && atomicfile.Same(path, other) }
	switch {
	case !slices.Contains(file.from, kind) && (!file.ofTree || h.Tree == nil) && !o.table:
		return fmt.Sprintf("that takes a result of %s, and this one is of %s", file.from[0], kind)
	case strings.HasPrefix(path, "-"):
		return "a file name is needed, and this looks like a flag"
	case slices.ContainsFunc(inputs, isPath):
		return "it is an input of this command"
	}
	for _, other := range earlier {
		if isPath(o.path(other.flag)) {
			return "--" + other.flag + " names the same file"
		}
	}
	if err := atomicfile.Check(path); err != nil {
		return err.Error()
	}
	return ""
}

// present writes the files and prints the summary, once check has passed. A file
// that fails keeps nothing else back. It returns errIncomplete for a partial result.
func (o *outputs) present(a *app, r *result.Result) error {
	warnings := slices.Clone(r.Warnings)
	var written []string
	var failures []error
	for _, file := range fileKinds {
		path := o.path(file.flag)
		if path == "" {
			continue
		}
		switch warning, err := file.write(o, path, r); {
		case errors.Is(err, errNothingToWrite):
			warnings = append(warnings, fmt.Sprintf("%s is not written: %s", path, warning))
		case err != nil:
			failures = append(failures, fmt.Errorf("--%s: cannot write %s: %w", file.flag, path, err))
		case warning != "":
			warnings = append(warnings, warning)
			fallthrough
		default:
			written = append(written, path)
		}
	}
	for _, warning := range warnings {
		a.warn(warning)
	}
	if err := errors.Join(append(failures, o.print(a, r, warnings, written))...); err != nil || r.Complete {
		return err
	}
	return errIncomplete
}

func (o *outputs) print(a *app, r *result.Result, warnings, written []string) error {
	if o.json {
		summary := report.Summarize(r)
		summary.At, summary.Warnings, summary.Seconds = o.probe, warnings, a.seconds()
		if r.IsCurve() && o.points > 0 {
			summary.Curve = report.Curve(r, o.points)
		}
		return report.WriteJSON(a.stdout, summary)
	}
	table := report.Table{Points: o.points}
	if o.path("csv")+o.path("boxes") != "" {
		table.Points = 0
	}
	table.Result(r)
	table.Row("to go on", o.next)
	if o.probe != nil {
		table.Gap()
		table.Probe(r, o.probe)
	}
	table.Gap()
	if o.verbose {
		table.Stats(r)
	}
	table.Row("wrote", strings.Join(written, ", "))
	table.Row("time", report.Seconds(a.seconds()))
	return table.Print(a.stdout)
}
