package worker

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/solver"
)

// solving does a worker's orders.
type solving struct {
	link     *wire.Link
	threads  *solver.Threads
	problems *cache[problem]
	files    *cache[content]
	log      *slog.Logger

	cells, seconds prometheus.Counter
	busy           prometheus.Gauge
}

type problem struct{ *solver.Problem }

// Bytes has a floor, which bounds the number of small problems that are kept.
func (p problem) Bytes() int64 { return max(p.Problem.Bytes(), 4<<20) }

func newSolving(link *wire.Link, threads *solver.Threads, cacheBytes int64, registry prometheus.Registerer, log *slog.Logger) *solving {
	metrics := promauto.With(prometheus.WrapRegistererWithPrefix("parlift_worker_", registry))
	hits := metrics.NewCounterVec(prometheus.CounterOpts{Name: "cache_hits_total", Help: "Times that a model or file was at hand."}, []string{"cache"})
	misses := metrics.NewCounterVec(prometheus.CounterOpts{Name: "cache_misses_total", Help: "Times that a model was built or a file fetched."}, []string{"cache"})
	s := &solving{
		link: link, threads: threads, log: log,
		problems: newCache[problem](cacheBytes-cacheBytes/8, hits.WithLabelValues("models"), misses.WithLabelValues("models")),
		files:    newCache[content](cacheBytes/8, hits.WithLabelValues("files"), misses.WithLabelValues("files")),
		cells:    metrics.NewCounter(prometheus.CounterOpts{Name: "cells_solved_total", Help: "Cells that this worker has solved."}),
		seconds:  metrics.NewCounter(prometheus.CounterOpts{Name: "busy_seconds_total", Help: "Time spent on batches, summed over threads."}),
		busy:     metrics.NewGauge(prometheus.GaugeOpts{Name: "batches", Help: "Batches under way."}),
	}
	metrics.NewGaugeFunc(prometheus.GaugeOpts{Name: "cache_bytes", Help: "Estimated size of the models and files held."},
		func() float64 { return float64(s.problems.bytes() + s.files.bytes()) })
	return s
}

func (s *solving) close() {
	s.problems.close()
	s.files.close()
}

func (s *solving) do(ctx context.Context, order *work.Order, progress func(float64)) *work.Report {
	s.busy.Inc()
	defer s.busy.Dec()
	start := time.Now()
	report := &work.Report{}
	err := guard(func() error { return s.step(ctx, order, report, progress) })
	s.seconds.Add(time.Since(start).Seconds())
	if order.Step != work.Solve {
		report.Seconds = time.Since(start).Seconds()
	}
	fault, isFault := errors.AsType[*query.Error](err)
	switch {
	case err == nil:
		s.cells.Add(float64(len(report.Outcomes)))
		return report
	case ctx.Err() != nil:
		return &work.Report{Abandoned: true}
	case errors.Is(err, errFetch):
		s.log.Warn("giving a batch back", "cause", err)
		wire.Sleep(ctx, wire.Heartbeat)
		return &work.Report{Abandoned: true}
	case isFault:
		return &work.Report{Fault: fault}
	}
	s.log.Error("a batch failed", "model", order.Spec.Model.Name, "cause", err)
	return &work.Report{Failure: err.Error()}
}

func (s *solving) step(ctx context.Context, order *work.Order, report *work.Report, progress func(float64)) error {
	if order.Step == work.Inspect {
		files, err := s.inputs(ctx, order.Spec)
		if err == nil {
			report.Outline, err = load.Inspect(files)
		}
		return err
	}
	key, threads := order.Spec.Key(), s.threads
	if order.Extra {
		// A problem is bound to its threads, so this takes one of its own.
		key, threads = key+work.ExtraSuffix, solver.NewThreads(1)
	}
	build := func(ctx context.Context) (p problem, err error) {
		files, err := s.inputs(ctx, order.Spec)
		if err == nil {
			p.Problem, err = solver.Prepare(ctx, files, order.Spec.Asked(), threads)
		}
		return p, err
	}
	return s.problems.use(ctx, key, build, func(p problem) (err error) {
		report.Lanes = p.Batch()
		if order.Step == work.Prepare {
			if report.Resumed, err = s.resumed(ctx, order.Spec.Resume, p.Header()); err == nil {
				report.Header, err = json.Marshal(p.Header())
			}
			return err
		}
		start := time.Now()
		report.Outcomes, err = p.SolveWatched(ctx, order.Tasks, progress)
		report.Seconds = time.Since(start).Seconds()
		return err
	})
}
