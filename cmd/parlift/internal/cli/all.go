package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/run"
	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
)

// jobsAtOnce is how many of its jobs a command has on a cluster at a time.
const jobsAtOnce = 8

// askAll checks each of several properties.
func (a *app) askAll(ctx context.Context, j *job, asked run.Job, properties []load.NamedProperty, out *outputs) error {
	for _, file := range fileKinds {
		if out.path(file.flag) != "" {
			return &query.Error{Place: "--" + file.flag, Cause: fmt.Sprintf("this holds one result, and there are %d properties", len(properties)),
				Hint: "name one with --prop, or keep what --json prints"}
		}
	}
	if j.detach {
		return &query.Error{Place: "--detach", Cause: fmt.Sprintf("this starts one job, and there are %d properties", len(properties)), Hint: "name one with --prop"}
	}
	ctx, cancel := j.limit(ctx)
	defer cancel()
	if j.remote.servers == "" {
		bar := a.newProgress(slowRun{Header: result.Header{Question: asked.Question}, threads: j.threads})
		list, err := solver.CheckAll(ctx, asked.Files, asked.Question, solver.Options{Threads: j.threads, Progress: bar.update})
		if bar.clear(); err != nil {
			return err
		}
		return out.presentAll(a, list)
	}
	return j.remote.use(func(c *client.Client) error {
		defer run.WarnOfNoWorkers(ctx, c, a.warn)()
		return out.presentAll(a, checkOn(ctx, c, client.Options{Name: j.name, TimeLimit: j.timeout}, asked, properties))
	})
}

// checkOn makes a job of each property, so that the workers of a cluster share them.
func checkOn(ctx context.Context, c *client.Client, options client.Options, asked run.Job, properties []load.NamedProperty) []solver.Checked {
	list, turns := make([]solver.Checked, len(properties)), make(chan struct{}, jobsAtOnce)
	var running sync.WaitGroup
	for i, p := range properties {
		list[i] = solver.Checked{Name: p.Name, Formula: p.Formula}
		turns <- struct{}{}
		running.Go(func() {
			q := asked.Question
			q.Property, q.WithAll = p.Name, true
			list[i].Result, list[i].Err = c.Solve(ctx, asked.Files, q, options)
			<-turns
		})
	}
	running.Wait()
	return list
}

// listed is an entry of the results that --json prints. One without a Summary has an Error.
type listed struct {
	Name     string `json:"name"`
	Property string `json:"property"`
	*report.Summary
	Error string `json:"error,omitempty"`
}

// presentAll prints all answers. Its error tells of the properties that have none.
func (o *outputs) presentAll(a *app, list []solver.Checked) error {
	if !slices.ContainsFunc(list, func(c solver.Checked) bool {
		return c.Err == nil || list[0].Err == nil || c.Err.Error() != list[0].Err.Error()
	}) {
		// The fault is not that of any property.
		return explainStop(list[0].Err)
	}
	var table report.Table
	var entries []listed
	var warned []string
	var failures []error
	var incomplete error
	if i := slices.IndexFunc(list, func(c solver.Checked) bool { return c.Err == nil }); i >= 0 {
		table.Row("model", report.ModelLine(list[i].Result.Model))
		table.Row("constants", list[i].Result.Question.Constants)
		table.Gap()
	}
	for _, c := range list {
		entry := listed{Name: c.Name, Property: c.Formula}
		table.Row("property", c.Name+": "+c.Formula)
		if errors.Is(c.Err, context.DeadlineExceeded) || errors.Is(c.Err, context.Canceled) {
			c.Err = errStopped
		}
		if r := c.Result; c.Err != nil {
			entry.Error, failures = c.Err.Error(), append(failures, fmt.Errorf("property %s: %w", c.Name, c.Err))
			table.Row("not answered", entry.Error)
		} else {
			entry.Summary = new(report.Summarize(r))
			table.Row("relation", report.RelationLine(r))
			if table.Answer(r); o.verbose {
				table.Stats(r)
			}
			a.warnOnce(&warned, r.Warnings)
			if !r.Complete {
				incomplete = errIncomplete
			}
		}
		entries = append(entries, entry)
		table.Gap()
	}
	if err := errors.Join(append(failures, printList(a, o, &table, entries))...); err != nil {
		return err
	}
	return incomplete
}

// warnOnce gives the warnings that are not yet in a list, and adds them to it.
func (a *app) warnOnce(warned *[]string, warnings []string) {
	for _, warning := range warnings {
		if !slices.Contains(*warned, warning) {
			*warned = append(*warned, warning)
			a.warn(warning)
		}
	}
}

// printList prints several results, of which the table holds the text.
func printList[T listed | report.Summary](a *app, o *outputs, table *report.Table, results []T) error {
	if o.json {
		return report.WriteJSON(a.stdout, struct {
			Results []T     `json:"results"`
			Seconds float64 `json:"seconds"`
		}{results, a.seconds()})
	}
	table.Row("time", report.Seconds(a.seconds()))
	return table.Print(a.stdout)
}
