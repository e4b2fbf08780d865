package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// job is a question, with its files and the limits under which it runs.
type job struct {
	question                  query.Question
	modelPath, propertiesPath string
	threads                   int
	timeout                   time.Duration
	resume                    *result.Result
	// remote is where the job runs, if it names a server.
	remote remote
	name   string
	detach bool
}

// bindModel adds the flags that say which model and property are meant.
func (j *job) bindModel(flags *pflag.FlagSet) {
	q := &j.question
	flags.StringVar(&q.Property, "prop", "", "a `formula` in PRISM's syntax, or the name of a property")
	flags.StringVar(&j.propertiesPath, "props", "", "a `file` of properties in PRISM's syntax")
	flags.Var((*joined)(&q.Constants), "const", "set constants, as in a=1,b=2")
	if q.Kind != query.Check {
		flags.StringVar(&q.Region, "region", "", "the parameters' `ranges`: 0.1<=p<=0.9,q=1:2; a \";\" joins boxes")
		flags.Var(nameList{(*joined)(&q.Log)}, "log", "the `parameters` whose axes are logarithmic, as in p,q, or all")
	}
}

func (j *job) bindRelation(flags *pflag.FlagSet) {
	flags.StringVar((*string)(&j.question.Relation), "relation", "", "the `relation`: demonic (default), robust, angelic or feasibility")
}

func (j *job) bindRelative(flags *pflag.FlagSet, byDefault string) {
	flags.Var(number{value: &j.question.Relative}, "relative", "the greatest distance between the bounds, as a part of P or of 1-P (default "+byDefault+")")
}

// bindEngine adds the flags that say how a question is solved.
func (j *job) bindEngine(flags *pflag.FlagSet) {
	q := &j.question
	j.bindLimits(flags)
	flags.Var((*count)(&j.threads), "threads", "threads to use (default: all cores)")
	flags.StringVar((*string)(&q.Engine), "engine", "", "the `method`: taylor (default) or discretize")
	flags.StringVar((*string)(&q.Exp), "exp", "", "the `bound` on the exponential in discretize: taylor (default) or extremal")
	flags.Var((*count)(&q.Terms), "terms", "terms of the series for --exp taylor (default 2)")
	if q.Kind == query.Synth || q.Kind == query.Verify {
		flags.StringVar((*string)(&q.Order), "order", "", "which `cells` are solved first: largest (default) or frontier")
	}
}

func (j *job) bindLimits(flags *pflag.FlagSet) {
	flags.Var((*duration)(&j.timeout), "timeout", "stop after this time, as in 90s, and give the partial result")
	flags.Var((*count)(&j.question.MaxStates), "max-states", "refuse a model with more states (default 20 million)")
}

func (j *job) readFiles() (files query.Files, err error) {
	if files.Model, err = query.ReadFile(j.modelPath); err == nil && j.propertiesPath != "" {
		files.Properties, err = query.ReadFile(j.propertiesPath)
	}
	return files, err
}

// header is as much of the result's header as is known before the model is read.
func (j *job) header() (h result.Header, err error) {
	if h.Question, err = j.question.Normalize(); err == nil && h.Question.Kind != query.Check {
		h.Region, err = region.Of(h.Question)
	}
	return h, err
}

// limit ends the context when the job's time is up.
func (j *job) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if j.timeout == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, j.timeout)
}

// asking completes a command that asks the job's question of a MODEL, with the
// flags that all such commands share. prepare, if not nil, runs once they are read.
func (a *app) asking(cmd *cobra.Command, j *job, prepare func(*outputs) error) *cobra.Command {
	out := newOutputs(cmd.Flags(), j.question.Kind)
	j.bindEngine(cmd.Flags())
	j.bindRemote(cmd.Flags())
	cmd.Args = oneArgument("MODEL")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		j.modelPath = args[0]
		if prepare != nil {
			if err := prepare(out); err != nil {
				return err
			}
		}
		return a.answer(cmd.Context(), j, out)
	}
	return cmd
}

// answer checks the outputs first, so that no run is lost to a wrong path.
func (a *app) answer(ctx context.Context, j *job, out *outputs) error {
	header, err := j.header()
	if err != nil {
		return err
	}
	if err := out.check(header, j.modelPath, j.propertiesPath); err != nil {
		return err
	}
	if err := a.checkRemote(j, out); err != nil {
		return err
	}
	files, err := j.readFiles()
	if err != nil {
		return err
	}
	// A saved result cannot change its axes.
	if hint := logHint(header, "--log"); hint != "" && j.resume == nil {
		fmt.Fprintln(a.stderr, "hint:", hint)
	}
	if j.detach {
		return a.submit(ctx, j, files)
	}
	ctx, cancel := j.limit(ctx)
	defer cancel()
	bar := a.newProgress(slowRun{Header: header, remote: j.remote.servers != "", threads: j.threads})
	r, err := a.solve(ctx, j, files, bar.update)
	if err == nil && out.path("boxes") != "" {
		r = a.sharpen(ctx, *j, files, r, bar.update)
	}
	bar.clear()
	if err != nil {
		return err
	}
	return out.present(a, r)
}

// solve is the one way by which a question is run.
func (a *app) solve(ctx context.Context, j *job, files query.Files, progress func(result.Progress)) (*result.Result, error) {
	if j.remote.servers != "" {
		return a.solveRemotely(ctx, j, files, progress)
	}
	r, err := solver.Solve(ctx, files, j.question, solver.Options{Threads: j.threads, Progress: progress, Resume: j.resume})
	return r, explainStop(err)
}

// sharpen refines a result that has only just reached its coverage. Boxes lose
// volume along the boundary, and without room for that no number of them would do.
func (a *app) sharpen(ctx context.Context, j job, files query.Files, r *result.Result, progress func(result.Progress)) *result.Result {
	room := (1 - r.Question.Coverage) / 2
	if !r.Complete || r.Shares.Unknown() <= room {
		return r
	}
	j.question.Coverage, j.resume = 1-room, r
	sharper, err := a.solve(ctx, &j, files, progress)
	if err != nil || sharper.Shares.Unknown() > r.Shares.Unknown() {
		// The first result stands, and the boxes will tell if they fall short.
		return r
	}
	sharper.Question, sharper.Complete, sharper.Reason = r.Question, true, r.Reason
	sharper.Stats.Seconds += r.Stats.Seconds
	sharper.Stats.BuildSeconds += r.Stats.BuildSeconds
	sharper.Stats.Solves += r.Stats.Solves
	sharper.Stats.Steps += r.Stats.Steps
	return sharper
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
