package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/run"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

const serverUsage = "the cluster's coordinators (default " + defaultServer + ")"

func (a *app) newJobs() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "jobs",
		Short: "List, follow, fetch and cancel the jobs on a cluster",
		Example: `  parlift jobs list
  parlift jobs result 3f9a1c07be52 --plot map.svg`,
	}
	cmd.AddCommand(
		a.showing("list", "List your jobs, or all for an admin", a.listJobs),
		a.showing("show ID", "Show one job", func(ctx context.Context, c *client.Client, id string) (view, error) {
			job, err := c.Job(ctx, id)
			return a.viewJob(job), err
		}),
		a.showing("watch ID", "Follow a job until it ends; Ctrl-C leaves it running", func(ctx context.Context, c *client.Client, id string) (view, error) {
			job, err := a.watch(ctx, c, id)
			return a.viewJob(job), err
		}),
		a.newJobResult(),
		a.showing("cancel ID", "End a job, which keeps its partial result", func(ctx context.Context, c *client.Client, id string) (view, error) {
			job, err := c.Cancel(ctx, id)
			return a.viewJob(job), err
		}),
		a.showing("delete ID", "Remove a job and its result", func(ctx context.Context, c *client.Client, id string) (view, error) {
			return view{&pb.DeleteJobResponse{}, func() error { return nil }}, c.Delete(ctx, id)
		}),
		a.showing("workers", "List the workers, and each analyst's share of them", a.listWorkers),
	)
	return cmd
}

// view is an answer of the cluster, and the way to print it as text.
type view struct {
	message proto.Message
	print   func() error
}

// showing makes a command that asks a cluster one thing. A word after the
// command's name is its one argument.
func (a *app) showing(use, short string, ask func(ctx context.Context, c *client.Client, argument string) (view, error)) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Args: noArguments}
	if _, argument, ok := strings.Cut(use, " "); ok {
		cmd.Args = onlyArgument(argument)
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON, as the HTTP API does")
	var r remote
	r.bind(cmd.Flags(), serverUsage)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return r.use(func(c *client.Client) error {
			v, err := ask(cmd.Context(), c, wire.Text(strings.Join(args, "")))
			if err != nil {
				return err
			} else if !*asJSON {
				return v.print()
			}
			data, err := protojson.MarshalOptions{EmitDefaultValues: true}.Marshal(v.message)
			if err != nil {
				return err
			}
			return report.WriteJSON(a.stdout, json.RawMessage(data))
		})
	}
	return cmd
}

func noArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return usageError(cmd, fmt.Sprintf("unexpected argument %q", args[0]), "")
	}
	return nil
}

// onlyArgument is oneArgument without its advice on models.
func onlyArgument(name string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return oneArgument(name)(cmd, args)
		}
		return noArguments(cmd, args[1:])
	}
}

// printColumns prints rows under a heading whose columns are separated by spaces.
func (a *app) printColumns(heading string, rows [][]string) error {
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, strings.ReplaceAll(heading, " ", "\t"))
	for _, row := range rows {
		for i := range row {
			row[i] = report.OneLine(row[i])
		}
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	return w.Flush()
}

func (a *app) listJobs(ctx context.Context, c *client.Client, _ string) (view, error) {
	jobs, err := c.Jobs(ctx)
	var rows [][]string
	for _, job := range jobs {
		rows = append(rows, []string{job.GetId(), job.GetOwner(), job.GetQuestion().GetKind(), stateName(job), doneText(job), clock(job.GetCreateTime()), job.GetName()})
	}
	return view{&pb.ListJobsResponse{Jobs: jobs}, func() error { return a.printColumns("ID OWNER KIND STATE DONE SUBMITTED NAME", rows) }}, err
}

func (a *app) listWorkers(ctx context.Context, c *client.Client, _ string) (view, error) {
	cluster, err := c.Cluster(ctx)
	var workers, shares [][]string
	for _, w := range cluster.GetWorkers() {
		workers = append(workers, []string{w.GetName(), fmt.Sprint(w.GetThreads()), fmt.Sprint(w.GetBusy()), fmt.Sprint(w.GetModels()), clock(w.GetJoinTime())})
	}
	for _, s := range cluster.GetShares() {
		shares = append(shares, []string{s.GetAnalyst(), fmt.Sprint(s.GetRunningJobs()), fmt.Sprint(s.GetQueuedJobs()), fmt.Sprintf("%.0f%%", 100*s.GetShare())})
	}
	return view{cluster, func() error {
		err := a.printColumns("WORKER THREADS BUSY MODELS JOINED", workers)
		fmt.Fprintln(a.stdout)
		return errors.Join(err, a.printColumns("ANALYST RUNNING QUEUED SHARE", shares))
	}}, err
}

func stateName(job *pb.Job) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(job.GetState().String(), "JOB_STATE_")), "_", " ")
}

func doneText(job *pb.Job) string {
	if job.GetProgress() == nil {
		return ""
	}
	return fmt.Sprintf("%.2f%%", math.Floor(job.GetProgress().GetDone()*1e4)/100)
}

func clock(t *timestamppb.Timestamp) string {
	if t == nil {
		return ""
	}
	return t.AsTime().Local().Format(time.DateTime)
}

func (a *app) viewJob(job *pb.Job) view {
	return view{job, func() error {
		var table report.Table
		q := job.GetQuestion()
		for _, row := range [][2]string{
			{"job", job.GetId()}, {"name", job.GetName()}, {"owner", job.GetOwner()}, {"kind", q.GetKind()}, {"model", job.GetModel()},
			{"constants", q.GetConstants()}, {"property", q.GetProperty()}, {"region", q.GetRegion()}, {"vary", q.GetVary()}, {"priors", q.GetPrior()},
			{"log axes", q.GetLog()},
			{"submitted", clock(job.GetCreateTime())}, {"started", clock(job.GetStartTime())}, {"ended", clock(job.GetEndTime())},
			{"size", strings.Join(sizeOf(wire.Progress(job.GetProgress())), ", ")},
			{"state", stateName(job)}, {"done", doneText(job)}, {"failure", job.GetFailure()},
		} {
			table.Row(row[0], row[1])
		}
		return table.Print(a.stdout)
	}}
}

func headerOf(stored *pb.Job) (result.Header, error) {
	return (&job{question: wire.Question(stored.GetQuestion())}).header()
}

// watch shows a job's progress until it ends.
func (a *app) watch(ctx context.Context, c *client.Client, id string) (*pb.Job, error) {
	job, err := c.Job(ctx, id)
	if err != nil {
		return nil, err
	}
	defer run.WarnOfNoWorkers(ctx, c, a.warn)()
	// A bad question fails its job, which then says why.
	header, _ := headerOf(job)
	bar := a.newProgress(slowRun{Header: header, remote: true})
	defer bar.clear()
	job, err = c.Watch(ctx, id, func(job *pb.Job) {
		if p := job.GetProgress(); p != nil {
			bar.update(wire.Progress(p))
		}
	})
	if err != nil && ctx.Err() != nil {
		return nil, fmt.Errorf("%w: job %s goes on", errStopped, id)
	}
	return job, err
}

func (a *app) newJobResult() *cobra.Command {
	cmd := &cobra.Command{Use: "result ID", Short: "Wait for a job to end, and show its result", Args: onlyArgument("ID")}
	out := newOutputs(cmd.Flags(), allKinds...)
	now := cmd.Flags().Bool("now", false, "do not wait: show what a running job has proven so far")
	var r remote
	r.bind(cmd.Flags(), serverUsage)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return r.use(func(c *client.Client) error {
			answer, err := a.fetchResult(cmd.Context(), c, wire.Text(args[0]), out, !*now)
			if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
				return fmt.Errorf("%w: the job had not built its model", errStopped)
			} else if err != nil {
				return err
			}
			// The time to show is the job's, not that of fetching it.
			a.started = time.Now().Add(-time.Duration(answer.Stats.Seconds * float64(time.Second)))
			return out.present(a, answer)
		})
	}
	return cmd
}

// fetchResult checks the outputs before it waits.
func (a *app) fetchResult(ctx context.Context, c *client.Client, id string, out *outputs, wait bool) (*result.Result, error) {
	stored, err := c.Job(ctx, id)
	if err != nil {
		return nil, err
	}
	header, err := headerOf(stored)
	if err == nil {
		// Only the result tells whether the model is a fault tree.
		header.Tree = &result.Tree{}
		err = out.check(header)
	}
	if err == nil && wait {
		_, err = a.watch(ctx, c, id)
	}
	if err != nil {
		return nil, err
	}
	r, err := c.Result(ctx, id)
	if err != nil {
		return nil, err
	}
	if r.Tree != nil && !r.Quantity.Truth && out.path("plot")+out.path("html") != "" {
		a.warn("the tree is not shaded, as that takes the model; ask the question again with --server and this output, and without --detach")
	}
	return r, out.check(r.Header)
}
