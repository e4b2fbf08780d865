package coordinator

import (
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/parlift/parlift/internal/cluster/monitor"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// metrics name no analyst and no model, since anyone may read them.
type metrics struct {
	registry    *prometheus.Registry
	cells       prometheus.Counter
	ended       *prometheus.CounterVec
	etcdSeconds prometheus.Histogram
}

func newMetrics(current func() *term) *metrics {
	registry := monitor.NewRegistry()
	factory := promauto.With(registry)
	m := &metrics{
		registry: registry,
		cells:    factory.NewCounter(prometheus.CounterOpts{Name: "parlift_cells_stored_total", Help: "Solved cells that were stored."}),
		ended:    factory.NewCounterVec(prometheus.CounterOpts{Name: "parlift_jobs_ended_total", Help: "Jobs that ended, by their state."}, []string{"state"}),
		etcdSeconds: factory.NewHistogram(prometheus.HistogramOpts{
			Name: "parlift_etcd_write_seconds", Help: "The time of a write to etcd, with its retries.", Buckets: prometheus.ExponentialBuckets(0.001, 2, 14),
		}),
	}
	for state := pb.JobState_JOB_STATE_FINISHED; state <= pb.JobState_JOB_STATE_FAILED; state++ {
		m.ended.WithLabelValues(stateLabel(state))
	}
	registry.MustRegister(newGauges(current))
	return m
}

func stateLabel(state pb.JobState) string {
	return strings.ToLower(strings.TrimPrefix(state.String(), "JOB_STATE_"))
}

func (m *metrics) timeWrite(took time.Duration) { m.etcdSeconds.Observe(took.Seconds()) }

func (m *metrics) countEnd(state pb.JobState) { m.ended.WithLabelValues(stateLabel(state)).Inc() }

// gauges are 0 on a coordinator that does not lead, so a sum over all is the cluster's.
type gauges struct {
	current                                                     func() *term
	leader, workers, threads, busy, cells, seconds, used, quota *prometheus.Desc
	jobs, done                                                  *prometheus.Desc
}

func newGauges(current func() *term) gauges {
	describe := func(name, help string, labels ...string) *prometheus.Desc {
		return prometheus.NewDesc("parlift_"+name, help, labels, nil)
	}
	return gauges{
		current: current,
		leader:  describe("leader", "1 if this coordinator leads."),
		workers: describe("workers", "Workers that are attached."),
		threads: describe("threads", "Threads of those workers."),
		busy:    describe("busy_threads", "Batches that workers are working on."),
		cells:   describe("waiting_cells", "Cells that wait for a thread."),
		seconds: describe("waiting_seconds", "Estimated thread time of the work that waits; a model to build counts as one second."),
		used:    describe("etcd_used_bytes", "Space that etcd has in use."),
		quota:   describe("etcd_quota_bytes", "The quota of etcd."),
		jobs:    describe("jobs", "Jobs that have not ended, by their state.", "state"),
		done:    describe("job_decided_ratio", "The part of a running job that is done; for synth, the decided share.", "id"),
	}
}

// Describe is empty, which lets the jobs' series come and go.
func (gauges) Describe(chan<- *prometheus.Desc) {}

func (g gauges) Collect(out chan<- prometheus.Metric) {
	values := map[*prometheus.Desc]float64{}
	counts := map[pb.JobState]float64{pb.JobState_JOB_STATE_QUEUED: 0, pb.JobState_JOB_STATE_RUNNING: 0}
	if t := g.current(); t != nil {
		load := t.scheduler.Load()
		used, quota := t.store.Space()
		values = map[*prometheus.Desc]float64{
			g.leader: 1, g.workers: float64(load.Workers), g.threads: float64(load.Threads), g.busy: float64(load.Busy),
			g.cells: float64(load.Cells), g.seconds: load.Seconds, g.used: float64(used), g.quota: float64(quota),
		}
		for _, job := range t.jobs.Active() {
			if counts[job.GetState()]++; job.GetProgress() != nil {
				out <- prometheus.MustNewConstMetric(g.done, prometheus.GaugeValue, job.GetProgress().GetDone(), job.GetId())
			}
		}
	}
	for _, gauge := range []*prometheus.Desc{g.leader, g.workers, g.threads, g.busy, g.cells, g.seconds, g.used, g.quota} {
		out <- prometheus.MustNewConstMetric(gauge, prometheus.GaugeValue, values[gauge])
	}
	for state, count := range counts {
		out <- prometheus.MustNewConstMetric(g.jobs, prometheus.GaugeValue, count, stateLabel(state))
	}
}
