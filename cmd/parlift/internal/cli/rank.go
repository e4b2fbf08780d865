package cli

import (
	"github.com/spf13/cobra"

	"github.com/parlift/parlift/pkg/query"
)

func (a *app) newRank() *cobra.Command {
	cmd := &cobra.Command{
		Use:        "rank MODEL",
		SuggestFor: []string{"sensitivity", "sensitivities", "tornado", "importance"},
		Short:      "Rank the parameters by their effect on a value",
		Long: `Rank tells what matters most to a value such as P=? or R=?. From the centre of
the region it moves one parameter at a time to the ends of its range, and proves
how far the value swings. It also estimates each elasticity: the percent by which
the value changes for one percent of the parameter.

Without --region and --vary, it gives the elasticities of all real constants at
their values.`,
		Example: `  parlift rank examples/pumps.prism --const mttf=2000,mttr=8 --prop 'P=? [F<=720 "dry"]'
  parlift rank examples/pumps.prism --const mttf=2000,mttr=8 --prop 'P=? [F<=720 "dry"]' \
      --vary 'mt*=x2' --plot tornado.svg`,
	}
	j := &job{question: query.Question{Kind: query.Rank}}
	j.bindModel(cmd.Flags())
	cmd.Flags().Var(number{value: &j.question.Precision}, "precision", "also keep the bounds on each value at most this far apart")
	j.bindRelative(cmd.Flags(), "1e-6")
	j.bindRelation(cmd.Flags())
	return a.asking(cmd, j, nil)
}
