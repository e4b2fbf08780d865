package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/run"
	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// asking completes a command that asks the job's question of a MODEL, with the
// flags that all such commands share. prepare, if not nil, runs once they are read.
func (a *app) asking(cmd *cobra.Command, j *job, prepare func(*outputs) error) *cobra.Command {
	out := newOutputs(cmd.Flags(), j.question.Kind)
	j.bindEngine(cmd.Flags())
	j.completeValues(cmd)
	cmd.Args = oneArgument("MODEL")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		j.modelPath = args[0]
		if prepare != nil {
			if err := prepare(out); err != nil {
				return err
			}
		}
		return a.ask(cmd.Context(), j, out)
	}
	return cmd
}

// ask makes a question of the flags, and picks its runner. It checks the outputs
// first, so that no run is lost to a wrong path.
func (a *app) ask(ctx context.Context, j *job, out *outputs) error {
	if err := misplacedSteps(j.question); err != nil {
		return err
	}
	header, err := j.header()
	var table *experiment
	if err == nil && j.question.Kind == query.Check {
		table, err = experimentOf(j.question.Constants)
		out.table = table != nil
	}
	if err == nil && out.path("plot") != "" && j.isTree() {
		header.Tree = &result.Tree{}
	}
	if err == nil {
		err = out.check(header, append(j.priors.paths(), j.modelPath, j.propertiesPath)...)
	}
	if err == nil {
		err = a.checkRemote(j, out)
	}
	asked := run.Job{Question: j.question, Resume: j.resume}
	if err == nil {
		asked.Files, err = j.readFiles()
	}
	if err != nil {
		return err
	}
	if j.question.Kind == query.Check && j.question.Property == "" {
		outline, err := load.Inspect(asked.Files)
		switch {
		case err != nil:
			return err
		case len(outline.Properties) > 1 && table != nil:
			return &query.Error{Place: "--const", Cause: fmt.Sprintf("a table is of one property, and there are %d", len(outline.Properties)),
				Hint: "name one, as with --prop " + shellWord(outline.Properties[0].Name)}
		case len(outline.Properties) > 1:
			return a.askAll(ctx, j, asked, outline.Properties, out)
		case len(outline.Properties) == 1:
			asked.Question.Property = outline.Properties[0].Name
		}
	}
	if table != nil {
		return a.askTable(ctx, j, asked, table, out)
	}
	// A saved result cannot change its axes.
	if hint := logHint(header, "--log"); hint != "" && j.resume == nil {
		fmt.Fprintln(a.stderr, "hint:", hint)
	}
	answer := func(solve run.Runner) error {
		ctx, cancel := j.limit(ctx)
		defer cancel()
		return a.answer(ctx, solve, asked, slowRun{Header: header, remote: j.remote.servers != "", threads: j.threads}, out)
	}
	if j.remote.servers == "" {
		return answer(run.Local(j.threads))
	}
	return j.remote.use(func(c *client.Client) error {
		// With the time limit, a job ends even if this process is killed.
		options := client.Options{Name: j.name, TimeLimit: j.timeout, Resume: j.resume}
		if !j.detach {
			return answer(run.Remote(c, options, a.warn))
		}
		submitted, err := c.Submit(ctx, asked.Files, asked.Question, options)
		if err != nil {
			return err
		}
		return report.WriteJSON(a.stdout, map[string]string{"job": submitted.GetId()})
	})
}

// answer runs a job, and shows its progress and its result.
func (a *app) answer(ctx context.Context, solve run.Runner, j run.Job, about slowRun, out *outputs) error {
	if out.path("plot")+out.path("html")+out.path("out") != "" {
		solve = solve.Weighed
	}
	if out.path("boxes") != "" {
		solve = solve.Sharpened
	}
	bar := a.newProgress(about)
	j.Progress = bar.update
	r, err := solve(ctx, j)
	bar.clear()
	if err != nil {
		return explainStop(err)
	}
	return out.present(a, r)
}

func (j *job) isTree() bool {
	if j.question.Kind != query.Check && j.question.Kind != query.Verify {
		return false
	}
	outline := j.outline()
	return outline != nil && outline.Tree != nil
}

// outline is nil for files that cannot be read, which is for the run to report.
func (j *job) outline() *load.Outline {
	files, err := j.readFiles()
	if err != nil {
		return nil
	}
	outline, _ := load.Inspect(files)
	return outline
}

// checkRemote refuses flags that would have no effect where the job runs.
func (a *app) checkRemote(j *job, out *outputs) error {
	if j.remote.servers == "" {
		if j.detach || j.name != "" {
			return &query.Error{Place: "--detach, --name", Cause: "these are for a job on a cluster", Hint: "add --server HOST:PORT"}
		}
		return nil
	}
	if j.threads != 0 {
		a.warn("--threads has no effect with --server: workers have their own")
	}
	for _, file := range fileKinds {
		switch {
		case !j.detach || out.path(file.flag) == "":
		case file.flag == "scheduler":
			a.warn("the scheduler will be kept with the result; parlift jobs result --scheduler writes it")
		default:
			return &query.Error{Place: "--" + file.flag, Cause: "--detach returns before there is a result", Hint: "give this flag to parlift jobs result"}
		}
	}
	return nil
}

// explainStop tells an ended context from a failure.
func explainStop(err error) error {
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%w: --timeout ran out while the model was being built", errStopped)
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("%w: interrupted while the model was being built", errStopped)
	}
	return err
}
