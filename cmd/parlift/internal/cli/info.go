package cli

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// infoSummary is what info prints with --json.
type infoSummary struct {
	Model string `json:"model"`
	*load.Info
	Seconds float64 `json:"seconds"`
}

func (a *app) newInfo() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "info MODEL",
		Short: "Show a model's size, parameters, labels and properties",
		Long: `Info builds a model's state space and describes it. Open real constants that occur
in rates or probabilities count as parameters, as do those named in --region.`,
		Example: `  parlift info examples/pumps.prism --props examples/pumps.props --const pumps=5`,
		Args:    oneArgument("MODEL"),
	}
	var j job
	j.bindModel(cmd.Flags())
	asJSON := cmd.Flags().Bool("json", false, "print the description as JSON")
	j.bindLimits(cmd.Flags())
	j.completeValues(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		j.modelPath = args[0]
		bar := a.newProgress(slowRun{})
		info, err := j.describe(cmd.Context())
		bar.clear()
		if err != nil {
			return err
		}
		for _, warning := range info.Warnings {
			a.warn(warning)
		}
		if *asJSON {
			return report.WriteJSON(a.stdout, infoSummary{j.modelPath, info, a.seconds()})
		}
		return j.infoTable(info).Print(a.stdout)
	}
	return cmd
}

func (j *job) describe(ctx context.Context) (*load.Info, error) {
	ctx, cancel := j.limit(ctx)
	defer cancel()
	files, err := j.readFiles()
	j.modelPath = cmp.Or(files.Model.Name, j.modelPath)
	err = cmp.Or(err, j.readPriors())
	q := j.question
	var area region.Region
	var warnings []string
	if err == nil {
		q, warnings, err = load.Spread(files, q)
		j.question = q
	}
	if err == nil && q.Region+q.Log+q.Prior != "" {
		area, err = region.Of(q)
	}
	if err != nil {
		return nil, err
	}
	info, err := load.Describe(ctx, load.Request{
		Files: files, Constants: q.Constants, Parameters: area.Parameters, Property: q.Property, MaxStates: q.MaxStates,
		Region: load.Ranges(q, area), Threads: runtime.GOMAXPROCS(0),
	})
	if err == nil {
		info.Warnings = append(info.Warnings, warnings...)
	}
	return info, explainStop(err)
}

func (j *job) infoTable(info *load.Info) *report.Table {
	var table report.Table
	table.Row("model", report.ModelLine(result.Model{Name: j.modelPath, Type: info.Type, States: info.States, Transitions: info.Transitions}))
	if info.Unbounded != nil {
		table.Row("unbounded", "it seems so: the count stopped while "+strings.Join(info.Unbounded, ", ")+" still grew. With --max-states it goes on to that limit")
	}
	if info.InstantStates > 0 {
		table.Row("instant", report.Count(info.InstantStates, "state", "states")+", left at once by an action")
	}
	table.Row("constants", j.question.Constants)
	table.Row("parameters", cmp.Or(strings.Join(info.Parameters, ", "), "none"))
	if info.Tree != nil {
		treeRows(&table, info)
		return withProperties(&table, info)
	}
	var constants, labels []string
	for _, c := range info.Constants {
		if !slices.Contains(info.Parameters, c.Name) {
			constants = append(constants, strings.TrimSuffix(c.Name+"="+c.Value, "="))
		}
	}
	for _, label := range info.Labels {
		labels = append(labels, `"`+label+`"`)
	}
	table.List("in the file", constants)
	table.List("variables", info.Variables)
	table.List("labels", labels)
	table.List("rewards", info.Rewards)
	return withProperties(&table, info)
}

func withProperties(table *report.Table, info *load.Info) *report.Table {
	key := "properties"
	for _, p := range info.Properties {
		line := fmt.Sprintf("%s: %s", p.Name, p.Formula)
		if p.Unsupported != "" {
			line = fmt.Sprintf("%s: not supported (%s)", p.Name, p.Unsupported)
		}
		table.Row(key, line)
		key = ""
	}
	return table
}
