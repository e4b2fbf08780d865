package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/cmd/parlift/internal/report/atomicfile"
	"github.com/parlift/parlift/pkg/query"
)

func (a *app) newSynth() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "synth MODEL",
		Short: "Partition a region into satisfied, violated and unknown",
		Long: `Synth proves for which valuations in a region a property holds, and for which it
does not. Under --relation demonic it must hold for the worst scheduler, and
under robust for the best one.

With =? and one parameter, which may be a time, it gives the proven curve of the
value. With a threshold and a time, it gives the longest mission.

Ctrl-C and --timeout print and save what has been proven so far.`,
		Example: `  parlift synth examples/pumps.prism --prop 'P<=0.01 [F<=720 "dry"]' \
      --region '500<=mttf<=3000,4<=mttr<=72' --plot map.svg --out result.json
  parlift synth examples/pumps.prism --resume result.json --coverage 0.999999
  parlift synth examples/pumps.prism --const mttf=2000,mttr=8 --prop 'P=? [F<=T "dry"]' \
      --region T=0:8760 --plot curve.svg --csv curve.csv`,
	}
	j := &job{question: query.Question{Kind: query.Synth}}
	j.bindModel(cmd.Flags())
	j.bindRelation(cmd.Flags())
	cmd.Flags().Var(number{value: &j.question.Coverage}, "coverage", "the share to decide (default 0.9999, less for many parameters)")
	cmd.Flags().Var(number{value: &j.question.Precision}, "precision", "also narrow the bounds to this everywhere, for looking at other thresholds later")
	cmd.Flags().Var(number{value: &j.question.Relative}, "relative", "for a curve: the greatest distance between the bounds as a part of the value (default 1e-4)")
	resume := cmd.Flags().String("resume", "", "go on from the result saved in this `file`, whose flags are the defaults")
	threshold := new(float64)
	cmd.Flags().Var(number{value: threshold, zeroAllowed: true}, "threshold", "with --resume: go on at this threshold instead")
	return a.asking(cmd, j, func(out *outputs) error {
		switch {
		case !cmd.Flags().Changed("threshold"):
			threshold = nil
		case *resume == "" || j.question.Property != "":
			return &query.Error{Place: "--threshold", Cause: "this changes the property of --resume", Hint: "write the threshold in --prop, and leave out --threshold"}
		}
		if *resume == "" {
			return nil
		}
		// Only a better result may take the place of the saved one.
		for _, file := range fileKinds[1:] {
			if path := out.path(file.flag); path != "" && atomicfile.Same(path, *resume) {
				return &query.Error{Place: "--" + file.flag, Cause: "cannot write " + path + ": it is an input of this command"}
			}
		}
		return j.resumeFrom(*resume, threshold)
	})
}

// resumeFrom completes the job's question from that of a saved result. Whether
// the two still agree is the solver's to say. The threshold is nil to keep the saved one.
func (j *job) resumeFrom(path string, threshold *float64) (err error) {
	if j.resume, err = readResult(path); err != nil {
		return err
	}
	q, saved := &j.question, j.resume.Question
	if saved.Kind != query.Synth {
		return &query.Error{Place: "--resume", Cause: path + " is a result of " + string(saved.Kind) + ", not of synth"}
	}
	if j.resume.Model.PropertiesHash != "" && j.propertiesPath == "" {
		return &query.Error{Place: "--resume", Cause: "the saved run had a property file", Hint: "name the same one with --props FILE"}
	}
	if threshold != nil {
		if j.resume, err = atThreshold(j.resume, *threshold); err != nil {
			return err
		}
		saved = j.resume.Question
	}
	q.Property, q.Constants = cmp.Or(q.Property, saved.Property), cmp.Or(q.Constants, saved.Constants)
	// The saved region has the ranges of the saved Vary, and would win over another.
	if q.Vary == "" {
		q.Region, q.Log = cmp.Or(q.Region, saved.Region), cmp.Or(q.Log, saved.Log)
	}
	if q.Region == saved.Region {
		q.Vary = cmp.Or(q.Vary, saved.Vary)
	}
	q.Prior, q.Relation = cmp.Or(q.Prior, saved.Prior), cmp.Or(q.Relation, saved.Relation)
	q.Coverage, q.MaxStates = cmp.Or(q.Coverage, saved.Coverage), cmp.Or(q.MaxStates, saved.MaxStates)
	q.Precision, q.Relative = cmp.Or(q.Precision, saved.Precision), cmp.Or(q.Relative, saved.Relative)
	q.Engine, q.Order = cmp.Or(q.Engine, saved.Engine), cmp.Or(q.Order, saved.Order)
	if q.Engine == saved.Engine {
		if q.Exp = cmp.Or(q.Exp, saved.Exp); q.Exp == saved.Exp {
			q.Terms = cmp.Or(q.Terms, saved.Terms)
		}
	}
	return nil
}
