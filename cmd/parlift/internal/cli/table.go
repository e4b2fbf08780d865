package cli

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/big"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/atomicfile"
	"github.com/parlift/parlift/cmd/parlift/internal/run"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

const maxTableRows = 10_000

// experiment is a check at every combination of some constants' values.
type experiment struct {
	fixed, names []string
	rows         [][]string
}

// experimentOf reads constants that may count, as in "N=4:6,T=0:0.5:10". It is nil if none does.
func experimentOf(constants string) (*experiment, error) {
	e := &experiment{rows: [][]string{nil}}
	for item := range strings.SplitSeq(constants, ",") {
		name, value, _ := strings.Cut(text.Plain(item), "=")
		ends := strings.Split(value, ":")
		if len(ends) == 1 || strings.Contains(value, "?") {
			e.fixed = append(e.fixed, item)
			continue
		}
		if len(ends) == 2 {
			ends = []string{ends[0], "1", ends[1]}
		}
		var numbers []*big.Rat
		for _, end := range ends {
			numbers = append(numbers, plan.Decimal(strings.TrimSpace(end)))
		}
		if len(ends) != 3 || slices.Contains(numbers, nil) || numbers[1].Sign() <= 0 || numbers[0].Cmp(numbers[2]) > 0 {
			return nil, &query.Error{Place: "--const", Cause: fmt.Sprintf("%.80q does not count up in decimal numbers", item), Hint: "write FROM:STEP:TO, as in T=0:0.5:10"}
		}
		var rows [][]string
		for _, row := range e.rows {
			for x := range plan.Steps(numbers[0], numbers[2], numbers[1]) {
				if rows = append(rows, append(slices.Clone(row), x)); len(rows) > maxTableRows {
					return nil, &query.Error{Place: "--const", Cause: fmt.Sprintf("that makes more rows than the limit of %d", maxTableRows),
						Hint: "take larger steps, or give a range with --region for a curve"}
				}
			}
		}
		e.names, e.rows = append(e.names, strings.TrimSpace(name)), rows
	}
	if e.names == nil {
		return nil, nil
	}
	return e, nil
}

func (e *experiment) valuesOf(row int) []string {
	var values []string
	for i, name := range e.names {
		values = append(values, name+"="+e.rows[row][i])
	}
	return values
}

// askTable checks each row. Rows that a stop or a fault leaves out keep back none before them.
func (a *app) askTable(ctx context.Context, j *job, asked run.Job, e *experiment, out *outputs) error {
	for _, file := range fileKinds {
		if out.path(file.flag) != "" && file.flag != "csv" {
			return &query.Error{Place: "--" + file.flag, Cause: "this holds one result, and --const asks for a table", Hint: "write the table with --csv, or give a range with --region for a curve"}
		}
	}
	if j.detach {
		return &query.Error{Place: "--detach", Cause: "this starts one job, and --const asks for a table", Hint: "leave out --detach"}
	}
	ctx, cancel := j.limit(ctx)
	defer cancel()
	fill := func(runner func(values string) run.Runner, atOnce int) error {
		results := make([]*result.Result, len(e.rows))
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(atOnce)
		for i := 0; i < len(e.rows) && ctx.Err() == nil; i++ {
			group.Go(func() (err error) {
				row, values := asked, strings.Join(e.valuesOf(i), ",")
				row.Question.Constants = strings.Join(slices.Concat(e.fixed, e.valuesOf(i)), ",")
				if results[i], err = runner(values)(ctx, row); err != nil && ctx.Err() == nil {
					return fmt.Errorf("at %s: %w", values, err)
				}
				return nil
			})
		}
		failure := group.Wait()
		return out.presentTable(a, e, results, failure)
	}
	if j.remote.servers == "" {
		return fill(func(string) run.Runner { return run.Local(j.threads) }, 1)
	}
	return j.remote.use(func(c *client.Client) error {
		defer run.WarnOfNoWorkers(ctx, c, a.warn)()
		return fill(func(values string) run.Runner {
			name := fmt.Sprintf("%.24s at %.24s", cmp.Or(j.name, filepath.Base(asked.Files.Model.Name)), values)
			return run.Remote(c, client.Options{Name: name, TimeLimit: j.timeout}, func(string) {})
		}, jobsAtOnce)
	})
}

// presentTable leaves out the rows without a result.
func (o *outputs) presentTable(a *app, e *experiment, results []*result.Result, failure error) error {
	i := slices.IndexFunc(results, func(r *result.Result) bool { return r != nil })
	if i < 0 && failure == nil {
		return errStopped
	} else if i < 0 {
		return failure
	}
	var table report.Table
	table.Row("model", results[i].Model.Name)
	table.Row("constants", strings.Join(e.fixed, ","))
	table.Row("property", results[i].Formula)
	table.Row("relation", report.RelationLine(results[i]))
	table.Gap()
	name := report.Quantity(results[i])
	table.Columns(slices.Concat(e.names, []string{"states", map[bool]string{false: name, true: "verdict"}[results[i].Quantity.Truth]})...)
	lines := [][]string{slices.Concat(e.names, []string{"lower", "upper", "verdict", "complete"})}
	var summaries []report.Summary
	var warned []string
	complete := !slices.Contains(results, nil)
	for i, r := range results {
		if r == nil {
			continue
		}
		s := report.Summarize(r)
		summaries, complete = append(summaries, s), complete && r.Complete
		a.warnOnce(&warned, r.Warnings)
		table.Columns(slices.Concat(e.rows[i], []string{fmt.Sprint(s.States), answerOf(s)})...)
		lines = append(lines, slices.Concat(e.rows[i], s.Bounds.Cells(), []string{string(s.Verdict), fmt.Sprint(s.Complete)}))
	}
	table.Gap()
	if left := len(results) - len(summaries); left > 0 {
		table.Row("incomplete", report.Count(left, "row is", "rows are")+" left out")
	}
	var err error
	if path := o.path("csv"); path != "" {
		if err = atomicfile.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(lines) }); err == nil {
			table.Row("wrote", path)
		}
	}
	if err = errors.Join(failure, err, printList(a, o, &table, summaries)); err != nil || complete {
		return err
	}
	return errIncomplete
}

func answerOf(s report.Summary) string {
	var parts []string
	if s.Complement != nil {
		parts = []string{"1 - " + report.Interval(s.Complement.Interval())}
	} else if s.Bounds != nil {
		parts = []string{report.Interval(s.Interval())}
	}
	return strings.Join(strings.Fields(strings.Join(append(parts, string(s.Verdict), map[bool]string{false: "(incomplete)"}[s.Complete]), " ")), " ")
}
