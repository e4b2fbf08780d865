package cli

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/pkg/query"
)

func (a *app) newSample() *cobra.Command {
	cmd := &cobra.Command{
		Use:        "sample MODEL",
		SuggestFor: []string{"simulate", "montecarlo", "uncertainty"},
		Short:      "Draw valuations from priors, for statistics that are not proven",
		Long: `Sample draws valuations from the priors, bounds the value at each, and gives the
mean, percentiles and a histogram. With a threshold it also gives exact binomial
bounds on the probability that the property holds. A parameter that has a range
and no prior is uniform on its axis.

The answer is statistical, not proven. With few parameters, synth --prior proves
that probability. The same --seed gives the same draws on any number of threads.`,
		Example: `  parlift sample examples/pumps.prism --prop 'P<=0.01 [F<=720 "dry"]' \
      --prior 'mttf=lognormal(2000,2),mttr=gamma(4,0.25)' --plot histogram.svg
  parlift sample examples/pumps.prism --prop 'T=? [F "dry"]' --prior examples/pumps.csv`,
	}
	j := &job{question: query.Question{Kind: query.Sample}}
	j.bindModel(cmd.Flags())
	cmd.Flags().Var((*count)(&j.question.Samples), "samples", "how many valuations to draw (default 10,000)")
	cmd.Flags().Var(number{value: &j.question.Confidence}, "confidence", "the confidence of the bounds on the satisfied share (default 0.99)")
	cmd.Flags().Var((*seed)(&j.question.Seed), "seed", "decides which valuations are drawn (default 0)")
	cmd.Flags().Var(number{value: &j.question.Precision}, "precision", "the greatest distance between the bounds at each valuation")
	j.bindRelative(cmd.Flags(), "1e-2")
	j.bindRelation(cmd.Flags())
	return a.asking(cmd, j, nil)
}

// seed is a decimal number, also if it starts with 0.
type seed uint64

func (s *seed) String() string { return strconv.FormatUint(uint64(*s), 10) }
func (s *seed) Type() string   { return "number" }

func (s *seed) Set(value string) error {
	n, err := strconv.ParseUint(value, 10, 64)
	if *s = seed(n); err != nil {
		return fmt.Errorf("%q is not a whole number from 0 to 2^53", value)
	}
	return nil
}
