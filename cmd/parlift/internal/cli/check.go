package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/pkg/query"
)

func (a *app) newCheck() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check MODEL",
		Short: "Bound a probability or a reward at one valuation",
		Long: `Check gives proven bounds on a value such as P=?, R=?, S=? or T=?, which takes
min or max if the model has choices. Set every parameter with --const. A property
with a threshold also gets a verdict. Without --prop, it answers all properties
of a JANI file or of --props.

A constant that counts, as in --const T=0:1:10 (from, step, to), gives a table.
So does =? with several ranges in --region. With other ranges, check answers as
synth does.`,
		Example: `  parlift check examples/pumps.prism --prop 'P=? [F<=720 "dry"]' --const mttf=2000,mttr=8
  parlift check examples/chillers.prism --props examples/chillers.props
  parlift check examples/pumps.prism --prop 'P=? [F<=T "dry"]' --const mttf=2000,mttr=8,T=720:720:2880`,
	}
	j := &job{question: query.Question{Kind: query.Check}}
	j.bindModel(cmd.Flags())
	j.bindRelation(cmd.Flags())
	cmd.Flags().Var(number{value: &j.question.Precision}, "precision", "the greatest distance between the bounds (default 1e-6 for a probability)")
	j.bindRelative(cmd.Flags(), "1e-5 for a probability, else 1e-6")
	return a.asking(cmd, j, func(out *outputs) error {
		tabular := !j.detach && out.path("out")+out.path("plot")+out.path("html") == ""
		switch q, grid := &j.question, gridOf(j.question.Region); {
		case grid != "" && tabular && j.asksForValue():
			fmt.Fprintln(a.stderr, "hint: a value over several ranges is shown on a grid; for other steps, change these and leave out --region: --const", shellWord(grid))
			_ = (*joined)(&q.Constants).Set(grid)
			q.Region = ""
		case strings.ContainsAny(q.Region, ":<>≤≥⩽⩾"):
			q.Kind = query.Synth
		case strings.TrimSpace(q.Region) != "":
			// All its parameters are pinned.
			_ = (*joined)(&q.Constants).Set(q.Region)
			q.Region = ""
		}
		return nil
	})
}
