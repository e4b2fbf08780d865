package cli

import (
	"github.com/spf13/cobra"

	"github.com/parlift/parlift/pkg/query"
)

func (a *app) newVerify() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify MODEL",
		Short: "Give one verdict for a whole region",
		Long: `Verify proves or refutes that a property holds on a region, under a relation:

  demonic       for every scheduler and every valuation
  angelic       for every scheduler, at some valuation
  robust        under one scheduler, for every valuation
  feasibility   for some scheduler and some valuation

Where one valuation proves the verdict, it is printed as the witness.`,
		Example: `  parlift verify examples/deadline.ma --prop 'P>=0.8 [F<=10 "done"]' \
      --region 'speed=1.5:2,eviction=0.1:0.3' --relation robust --scheduler policy.csv`,
	}
	j := &job{question: query.Question{Kind: query.Verify}}
	j.bindModel(cmd.Flags())
	j.bindRelation(cmd.Flags())
	return a.asking(cmd, j, func(out *outputs) error {
		j.question.Scheduler = out.path("scheduler") != ""
		return nil
	})
}
