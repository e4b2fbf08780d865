package clustertest

import (
	"context"
	"encoding/json"
	"log/slog"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver"
	"github.com/parlift/parlift/solver/refine"
)

// Act does an order in a puppet's place. If it returns nil, the puppet dies.
type Act func(context.Context, *work.Order) *work.Report

// Puppet attaches a worker of one thread, with a real stream, until the end of
// the test. One that dies is followed by another.
func Puppet(t testing.TB, name string, servers []string, act Act) {
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	t.Cleanup(stop)
	running.Go(func() {
		for ctx.Err() == nil {
			link, err := wire.NewLink(servers, "", nil)
			if err != nil {
				t.Error(err)
				return
			}
			attendant := &work.Attendant{Link: link, Name: name, Threads: 1, Held: func() []string { return nil }, Log: slog.New(slog.DiscardHandler)}
			attendant.Do = func(ctx context.Context, order *work.Order, _ func(float64)) *work.Report {
				if report := act(ctx, order); report != nil {
					return report
				}
				link.Close()
				<-ctx.Done()
				return &work.Report{Abandoned: true}
			}
			forget := context.AfterFunc(ctx, func() { link.Close() })
			_ = attendant.Run(ctx)
			forget()
			link.Close()
		}
	})
}

// Solving does orders on these files as a worker would.
func Solving(files query.Files) Act {
	var problems sync.Map
	return func(ctx context.Context, order *work.Order) *work.Report {
		build, _ := problems.LoadOrStore(order.Spec.Key(), sync.OnceValues(func() (*solver.Problem, error) {
			return solver.Prepare(context.Background(), files, order.Spec.Question, solver.NewThreads(4))
		}))
		p, err := build.(func() (*solver.Problem, error))()
		if err != nil {
			return &work.Report{Failure: err.Error()}
		}
		start, report := time.Now(), &work.Report{Lanes: p.Batch()}
		if order.Step == work.Prepare {
			report.Header, err = json.Marshal(p.Header())
		} else {
			report.Outcomes, err = p.Solve(ctx, order.Tasks)
		}
		report.Seconds, report.Abandoned = time.Since(start).Seconds(), err != nil
		return report
	}
}

// Slowly makes each order take at least so long, as if the model were large.
func Slowly(act Act, span time.Duration) Act {
	return func(ctx context.Context, order *work.Order) *work.Report {
		end := time.Now().Add(span)
		report := act(ctx, order)
		if report.Seconds = span.Seconds(); !wire.Sleep(ctx, time.Until(end)) {
			return &work.Report{Abandoned: true}
		}
		return report
	}
}

// Pretending answers a synthesis of two parameters with made-up polynomials of
// degree 4, after a delay for each cell. They decide nothing until a cell is one
// of 4^depth, so the partition has that many.
func Pretending(files query.Files, depth int, delay time.Duration) Act {
	solving := Solving(files)
	return func(ctx context.Context, order *work.Order) *work.Report {
		if order.Step == work.Prepare {
			report := solving(ctx, order)
			report.Lanes = 1
			return report
		}
		area, err := region.Of(order.Spec.Question)
		span := delay * time.Duration(len(order.Tasks))
		report := &work.Report{Lanes: 1, Seconds: max(span.Seconds(), 1e-6), Abandoned: err != nil || !wire.Sleep(ctx, span)}
		for _, task := range order.Tasks {
			report.Outcomes = append(report.Outcomes, pretend(task, area, depth))
		}
		return report
	}
}

func pretend(task refine.Task, area region.Region, depth int) refine.Outcome {
	cell := result.Cell{Box: task.Box, Enclosure: result.Enclosure{Lo: 0, Hi: 0.9 - 0.01*float64(len(task.ID))}}
	for i := range 15 {
		cell.Enclosure.Coefficients = append(cell.Enclosure.Coefficients, 1e-6*math.Sin(float64(i+1)*(task.Box[0].Min+task.Box[1].Max/3)))
	}
	if area.Share(task.Box) < 1.5*math.Pow(4, -float64(depth)) {
		cell.Enclosure.Lo, cell.Enclosure.Hi, cell.Shares = 1e-4, 2e-4, result.Shares{Satisfied: 1}
	}
	hull := area.Hull()
	return refine.Outcome{
		ID: task.ID, Enclosure: cell.Enclosure, Value: cell.Range(), Shares: cell.Shares, Work: refine.Work{Solves: 1, Epsilon: task.Epsilon},
		Diagnosis: refine.Diagnosis{
			Width: cell.Enclosure.Hi - cell.Enclosure.Lo, Order: 2,
			Extents: []float64{task.Box[0].Width() / hull[0].Width(), task.Box[1].Width() / hull[1].Width()},
		},
	}
}
