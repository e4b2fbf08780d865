package cli

import (
	"github.com/spf13/cobra"

	"github.com/parlift/parlift/pkg/query"
)

func (a *app) newOptimize() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "optimize MODEL",
		Short: "Find the valuation with the least or greatest value",
		Long: `Optimize finds the valuation in a region that minimizes or maximizes a value
such as P=?, Rmax=? or S=?. The proven bounds hold both the optimum and the value
at that valuation. With --subject-to, only the valuations count that have
another property.`,
		Example: `  parlift optimize examples/rejuvenation.jani --prop crash \
      --region 'restart=0.01:1,aging=0.05:0.2' --direction min --plot heat.svg
  parlift optimize examples/chillers.prism --props examples/chillers.props --prop yearly_cost \
      --subject-to available --region 'interval=300:6000,mttr=6:96' --direction min`,
	}
	j := &job{question: query.Question{Kind: query.Optimize}}
	j.bindModel(cmd.Flags())
	cmd.Flags().StringVar((*string)(&j.question.Direction), "direction", "", "the `extremum` over valuations: min or max")
	cmd.Flags().StringVar(&j.question.SubjectTo, "subject-to", "", "look only among the valuations that have this `property`, a formula or a name")
	cmd.Flags().Var(number{value: &j.question.Precision}, "precision", "the greatest distance between the bounds (default 1e-4 for a probability)")
	j.bindRelative(cmd.Flags(), "1e-3")
	j.bindRelation(cmd.Flags())
	return a.asking(cmd, j, nil)
}
