package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/pflag"

	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// job is a question, with its files and the limits under which it runs.
type job struct {
	question                  query.Question
	modelPath, propertiesPath string
	files                     query.Files
	priors                    priorSources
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
	flags.Var((*ranges)(&q.Region), "region", "the parameters' `ranges`: 0.1<=p<=0.9,q=1:2; a \";\" joins boxes")
	if q.Kind != query.Check {
		flags.Var((*joined)(&q.Vary), "vary", "`ranges` about the values of many constants: disk*=20% either way, or repair=x3 for a factor")
		if q.Kind == query.Synth || q.Kind == query.Sample || q.Kind == "" {
			flags.Var(&j.priors, "prior", "the parameters' `distributions`, as in p=lognormal(1e-5,3),q=uniform(1,2), or a CSV file of them")
		}
		flags.Var(nameList{(*joined)(&q.Log)}, "log", "the `parameters` whose axes are logarithmic, as in p,q, or all")
	}
}

func (j *job) bindRelation(flags *pflag.FlagSet) {
	flags.StringVar((*string)(&j.question.Relation), "relation", "", "the `relation`: demonic (default), robust, angelic or feasibility")
}

func (j *job) bindRelative(flags *pflag.FlagSet, byDefault string) {
	flags.Var(number{value: &j.question.Relative}, "relative", "the greatest distance between the bounds, as a part of the value, or of 1-P near 1 (default "+byDefault+")")
}

// bindEngine adds the flags that say how and where a question is solved.
func (j *job) bindEngine(flags *pflag.FlagSet) {
	q := &j.question
	j.bindLimits(flags)
	j.remote.bind(flags, "run on the cluster with these coordinators, as in host:7070")
	flags.StringVar(&j.name, "name", "", "the job's `name` on the cluster (default: the model's)")
	flags.BoolVar(&j.detach, "detach", false, "print the job's ID and return; parlift jobs result gives the answer")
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

// readFiles reads them once, as one may be a pipe.
func (j *job) readFiles() (files query.Files, err error) {
	if j.files.Model.Name != "" {
		return j.files, nil
	}
	if j.modelPath == standardInput && j.propertiesPath == standardInput {
		return files, &query.Error{Place: "--props", Cause: "the model is read from standard input", Hint: "put one of the two in a file"}
	}
	if files.Model, err = readInput(j.modelPath); err == nil && j.propertiesPath != "" {
		files.Properties, err = readInput(j.propertiesPath)
	}
	if err == nil {
		j.files = files
	}
	return files, err
}

// standardInput is the path that stands for it.
const standardInput = "-"

func readInput(path string) (query.File, error) {
	if path != standardInput {
		return query.ReadFile(path)
	}
	// That is the limit of query.ReadFile.
	const name, limit = "stdin", 256 << 20
	data, err := io.ReadAll(io.LimitReader(os.Stdin, limit+1))
	if len(data) > limit {
		err = fmt.Errorf("the file is larger than the limit of %d MiB", limit>>20)
	}
	if err != nil {
		return query.File{}, &query.Error{Place: name, Cause: err.Error()}
	}
	return query.File{Name: name, Data: data}, nil
}

// header is as much of the result's header as is known before the model is built.
func (j *job) header() (h result.Header, err error) {
	if err = j.readPriors(); err != nil {
		return h, err
	}
	if h.Question, err = j.question.Normalize(); err != nil || h.Question.Kind == query.Check {
		return h, err
	}
	if j.question.Vary+j.question.Prior != "" || h.Question.Kind == query.Rank {
		_, err = j.readFiles()
	}
	if err == nil {
		h.Question, _, err = load.Spread(j.files, h.Question)
	}
	if err == nil {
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
