package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/picture"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/publish"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
)

// childCommand is how a sweep starts this program for one run.
const childCommand = "internal-sweep-run"

var (
	mapFormats = map[string]picture.Format{"svg": picture.SVG, "png": picture.PNG, "pdf": picture.PDF, "none": ""}
	redoable   = map[string][]sweep.Status{
		"failed":     {sweep.Failed},
		"unanswered": {sweep.Failed, sweep.TimedOut, sweep.Incomplete},
		"all":        {sweep.Failed, sweep.TimedOut, sweep.Incomplete, sweep.Answered},
	}
)

// sweeping is the flags of parlift sweep.
type sweeping struct {
	file, out, maps, redo string
	parallel, threads     int
	dryRun, json          bool
	remote                remote
}

// sweepCommands are the commands that run many questions at once.
func (a *app) sweepCommands() []*cobra.Command {
	child := &cobra.Command{Use: childCommand, Hidden: true, RunE: func(cmd *cobra.Command, _ []string) error {
		return sweep.Child(cmd.Context(), os.Stdin, a.stdout, func() { os.Exit(exitIncomplete) })
	}}
	return []*cobra.Command{a.newSweep(), child}
}

func (a *app) newSweep() *cobra.Command {
	s := &sweeping{}
	cmd := &cobra.Command{
		Use:   "sweep FILE",
		Short: "Run a matrix of questions, and tabulate their answers",
		Long: `Sweep runs the experiments of a YAML file, in which each list is an axis of a
matrix. It saves each run as it ends, so the same command goes on after a stop.
It writes a table, a map for each run, and a plot of the decided share over time.

  version: 1
  defaults: {timeout: 60s}
  experiments:
    - name: pumps
      model: pumps.prism
      constants: {pumps: [3, 4]}
      property: 'P<=0.01 [F<=720 "dry"]'
      region: '500<=mttf<=3000,4<=mttr<=72'
      coverage: [0.99, 0.9999]`,
		Example: `  parlift sweep examples/sweep.yaml --dry-run
  parlift sweep examples/sweep.yaml --out out/sweep`,
		Args: oneArgument("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			s.file = args[0]
			return a.sweep(cmd.Context(), s)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&s.out, "out", "", "the `folder` of results (default: FILE-results, beside the file)")
	flags.BoolVar(&s.dryRun, "dry-run", false, "check the file and list its runs")
	flags.StringVar(&s.redo, "redo", "", "run again the `runs` that are saved: failed, unanswered or all")
	flags.Var((*count)(&s.parallel), "parallel", "runs at a time (default 1, or on a cluster one for each of its threads)")
	flags.Var((*count)(&s.threads), "threads", "threads of each run (default: its share of the cores)")
	flags.StringVar(&s.maps, "maps", "svg", "the `format` of the maps: svg, png, pdf or none")
	flags.BoolVar(&s.json, "json", false, "print the runs' summaries as JSON")
	s.remote.bind(flags, "run on the cluster with these coordinators, as in host:7070")
	return cmd
}

func chooseFrom[T any](flag, value string, choices map[string]T) error {
	if _, ok := choices[value]; ok {
		return nil
	}
	return &query.Error{Place: flag, Cause: fmt.Sprintf("unknown value %q", value), Hint: "use one of " + strings.Join(slices.Sorted(maps.Keys(choices)), ", ")}
}

func (a *app) sweep(ctx context.Context, s *sweeping) error {
	if err := errors.Join(chooseFrom("--maps", s.maps, mapFormats), chooseFrom("--redo", cmp.Or(s.redo, "all"), redoable)); err != nil {
		return err
	}
	runs, err := plan.Read(ctx, s.file, publish.ColumnNames())
	if errors.Is(err, context.Canceled) {
		return errStopped
	} else if err != nil {
		return err
	}
	if i := slices.IndexFunc(runs, func(r *plan.Run) bool { return r.Warning != "" }); i >= 0 {
		a.warn(runs[i].Warning)
	}
	s.out = cmp.Or(s.out, strings.TrimSuffix(s.file, filepath.Ext(s.file))+"-results")
	a.hintAtLog(runs)
	if s.dryRun {
		return a.listRuns(s, runs)
	}
	if s.remote.servers == "" {
		return a.sweepHere(ctx, s, runs)
	}
	return s.remote.use(func(c *client.Client) error { return a.sweepOnCluster(ctx, s, runs, c) })
}

// hintAtLog names only the first experiment with a wide range, to stay one line.
func (a *app) hintAtLog(runs []*plan.Run) {
	for _, r := range runs {
		header, _ := (&job{question: r.Question}).header() // The plan has checked it.
		if hint := logHint(header, "log:"); hint != "" {
			fmt.Fprintf(a.stderr, "hint: in the experiment %q, %s\n", r.Experiment, hint)
			return
		}
	}
}

func (a *app) sweepHere(ctx context.Context, s *sweeping, runs []*plan.Run) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	s.parallel = cmp.Or(s.parallel, 1)
	runner := sweep.Local{Command: []string{self, childCommand}, Threads: cmp.Or(s.threads, max(runtime.GOMAXPROCS(0)/s.parallel, 1))}
	return a.doRuns(ctx, s, runs, func(*sweep.Folder, func(string)) sweep.Runner { return runner })
}

// sweepOnCluster by default gives each job about a thread, since more jobs at
// once would each get less done within their time limits.
func (a *app) sweepOnCluster(ctx context.Context, s *sweeping, runs []*plan.Run, c *client.Client) error {
	const fewestJobs, mostJobs = 4, 256
	if s.threads != 0 {
		a.warn("--threads has no effect with --server: workers have their own")
	}
	cluster, err := c.Cluster(ctx)
	if ctx.Err() != nil {
		return errStopped
	} else if err != nil {
		return err
	}
	threads := 0
	for _, w := range cluster.GetWorkers() {
		threads += int(w.GetThreads())
	}
	if threads == 0 {
		a.warn("the cluster has no workers yet; the runs wait for one")
	}
	s.parallel = cmp.Or(s.parallel, min(max(threads, fewestJobs), mostJobs))
	return a.doRuns(ctx, s, runs, func(folder *sweep.Folder, warn func(string)) sweep.Runner {
		return &sweep.Cluster{Client: c, Folder: folder, Warn: warn}
	})
}

func (a *app) doRuns(ctx context.Context, s *sweeping, runs []*plan.Run, newRunner func(*sweep.Folder, func(string)) sweep.Runner) error {
	folder, err := sweep.Open(s.out, s.file, publish.Outputs)
	if err != nil {
		return err
	}
	defer folder.Close()
	todo, err := folder.Load(runs, redoable[s.redo], a.warn)
	if err != nil {
		return err
	}
	publisher := publish.Publisher{Folder: folder, Maps: mapFormats[s.maps]}
	display := a.newSweepProgress(publisher, publish.Rows(runs, folder), len(todo))
	stopped := sweep.Do(ctx, todo, newRunner(folder, display.warn), s.parallel, folder, display)
	display.clear()
	rows, unwritten := publisher.All(runs)
	if err := errors.Join(stopped, unwritten, a.showRuns(s, rows)); err != nil {
		return err
	}
	return sweepStatus(rows)
}

func (a *app) listRuns(s *sweeping, runs []*plan.Run) error {
	folder := sweep.Peek(s.out)
	todo, err := folder.Load(runs, redoable[s.redo], a.warn)
	if err != nil {
		return err
	}
	rows := publish.Rows(runs, folder)
	if s.json {
		return publish.WriteJSON(a.stdout, rows)
	}
	if err := publish.WritePlan(a.stdout, rows); err != nil {
		return err
	}
	_, err = fmt.Fprintf(a.stdout, "\n%s, %d to do\n", report.Count(len(rows), "run", "runs"), len(todo))
	return err
}

func (a *app) showRuns(s *sweeping, rows []publish.Row) error {
	if s.json {
		return publish.WriteJSON(a.stdout, rows)
	}
	if err := publish.WriteText(a.stdout, rows); err != nil {
		return err
	}
	var table report.Table
	var tally []string
	for _, status := range []sweep.Status{sweep.Answered, sweep.TimedOut, sweep.Incomplete, sweep.Failed, sweep.Pending} {
		if n := countRuns(rows, status); n > 0 {
			tally = append(tally, fmt.Sprint(n, " ", status))
		}
	}
	table.Gap()
	table.List("runs", tally)
	table.Row("wrote", s.out)
	if countRuns(rows, sweep.Pending) > 0 {
		table.Row("to go on", "run the same command again, without --redo")
	}
	table.Row("time", report.Seconds(a.seconds()))
	return table.Print(a.stdout)
}

func countRuns(rows []publish.Row, status sweep.Status) (n int) {
	for _, r := range rows {
		if r.Status == status {
			n++
		}
	}
	return n
}

// sweepStatus also names the runs that failed, which may have been long ago.
func sweepStatus(rows []publish.Row) error {
	const shown = 10
	var lines []string
	for _, r := range rows {
		if r.Status == sweep.Failed && len(lines) < shown {
			lines = append(lines, report.OneLine(r.Name()+": "+r.Error))
		}
	}
	switch failed := countRuns(rows, sweep.Failed); {
	case failed > 0:
		return fmt.Errorf("%s\n%d of %s failed; --redo failed tries again", strings.Join(lines, "\n"), failed, report.Count(len(rows), "run", "runs"))
	case countRuns(rows, sweep.Answered) < len(rows):
		return errIncomplete
	}
	return nil
}
