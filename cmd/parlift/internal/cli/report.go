package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/web"
	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

func (a *app) newReport() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report RESULT",
		Short: "Show a saved result, also at another threshold or at one valuation",
		Long: `Report reads a file that --out or --html saved, and needs no model. Its bounds do not depend
on the threshold, so they answer for others too; what they cannot decide there is
shown as unknown.`,
		Example: `  parlift report result.json --threshold 0.02 --plot map.png
  parlift report result.json --at mttf=2000,mttr=8`,
		Args: oneArgument("RESULT"),
	}
	var threshold float64
	var at string
	cmd.Flags().Var(number{value: &threshold, zeroAllowed: true}, "threshold", "classify against this threshold instead")
	cmd.Flags().Var((*joined)(&at), "at", "give bounds, verdict and sensitivities at a valuation, as in p=0.3,q=2")
	out := newOutputs(cmd.Flags(), allKinds...)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		saved, err := readResult(args[0])
		if err == nil {
			err = out.check(saved.Header, args[0])
		}
		shown := saved
		if err == nil && cmd.Flags().Changed("threshold") {
			shown, err = atThreshold(saved, threshold)
		}
		if err == nil && at != "" {
			out.probe, err = probe(shown, at)
		}
		if err != nil {
			return err
		}
		if !shown.Complete && shown.Question.Kind == query.Synth && args[0] != standardInput {
			out.next = resumeCommand(args[0], saved, shown)
		}
		// Less coverage at another threshold is an answer: nothing was stopped.
		if err := out.present(a, shown); !errors.Is(err, errIncomplete) || !saved.Complete {
			return err
		}
		return nil
	}
	return cmd
}

// resumeCommand is the command that decides what a saved synthesis leaves unknown.
func resumeCommand(path string, saved, shown *result.Result) string {
	command := fmt.Sprintf("parlift synth %s --resume %s", shellWord(saved.Model.Name), shellWord(path))
	if saved.Model.PropertiesHash != "" {
		command += " --props FILE"
	}
	if shown != saved {
		command += fmt.Sprint(" --threshold ", shown.Bound.Threshold)
	}
	return command
}

var plainWord = text.Pattern(`^[\w./:@+=,-]+$`)

func shellWord(word string) string {
	if plainWord().MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// readResult also takes the page that --html wrote. It names the file in every failure, which is a *query.Error.
func readResult(path string) (r *result.Result, err error) {
	f := os.Stdin
	if path != standardInput {
		f, err = os.Open(path)
	}
	if err == nil {
		defer f.Close()
		if r, err = web.ReadResult(f); err == nil {
			return r, nil
		}
	}
	if bad, ok := errors.AsType[*query.Error](err); ok {
		return nil, &query.Error{Place: strings.TrimSuffix(path+": "+bad.Place, ": "), Cause: bad.Cause, Hint: bad.Hint}
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return nil, &query.Error{Place: path, Cause: err.Error()}
}

func atThreshold(r *result.Result, threshold float64) (*result.Result, error) {
	switch {
	case r.Question.Kind == query.Sample && r.Bound.Comparison == "":
		return nil, &query.Error{Place: "--threshold", Cause: r.Formula + " has no comparison", Hint: "sample with a bound such as P<=0.1 in place of =?"}
	case r.Question.Kind != query.Synth && r.Question.Kind != query.Sample:
		return nil, &query.Error{Place: "--threshold", Cause: fmt.Sprintf("that takes a result of synth, and this one is of %s", r.Question.Kind)}
	case r.Quantity.Truth:
		return nil, &query.Error{Place: "--threshold", Cause: r.Formula + " is true or false, and has no one threshold", Hint: "run synth again with the changed property"}
	case r.Quantity.Probability() && (threshold < 0 || threshold > 1):
		return nil, &query.Error{Place: "--threshold", Cause: fmt.Sprintf("%g is not a probability between 0 and 1", threshold)}
	}
	return r.WithThreshold(threshold), nil
}

func probe(r *result.Result, list string) (*report.Probe, error) {
	if len(r.Cells) == 0 {
		return nil, &query.Error{Place: "--at", Cause: "the result has no cells", Hint: "use one of synth or optimize"}
	}
	values, err := parseValues("--at", list, r.Region)
	if err != nil {
		return nil, err
	}
	valuation := make([]float64, len(r.Region.Parameters))
	for i, side := range r.Region.Hull() {
		value, given := values[i]
		if !given && side.Width() > 0 {
			return nil, &query.Error{Place: "--at", Cause: r.Region.Parameters[i] + " has no value"}
		}
		if valuation[i] = side.Min; given {
			valuation[i] = value
		}
	}
	p := report.ProbeAt(r, valuation)
	if p == nil {
		return nil, &query.Error{Place: "--at", Cause: "the valuation lies between the boxes of the region"}
	}
	return p, nil
}
