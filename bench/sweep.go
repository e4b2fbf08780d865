package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/parlift/parlift/internal/base/testenv"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

type bench struct {
	config
	ctx  context.Context
	rows []testenv.Row
	// wrong collects the answers that contradict an expected value.
	wrong []error
}

func newBench(ctx context.Context, c config) (b *bench, err error) {
	b = &bench{config: c, ctx: ctx}
	if b.shared, err = filepath.Abs(c.shared); err != nil {
		return nil, err
	}
	if b.rows, err = testenv.ReadTable(filepath.Join(b.shared, "suite", "suite.tsv")); err != nil {
		return nil, err
	}
	return b, os.MkdirAll(c.out, 0o755)
}

// experiment is one run of a sweep file, which is JSON and so also YAML.
type experiment struct {
	Name      string         `json:"name"`
	Kind      query.Kind     `json:"kind,omitempty"`
	Model     string         `json:"model"`
	Constants string         `json:"constants,omitempty"`
	Property  string         `json:"property"`
	Region    string         `json:"region,omitempty"`
	Vary      string         `json:"vary,omitempty"`
	Direction query.Extremum `json:"direction,omitempty"`
	Log       string         `json:"log,omitempty"`
	Relation  query.Relation `json:"relation,omitempty"`
	Engine    query.Engine   `json:"engine,omitempty"`
	Coverage  float64        `json:"coverage,omitempty"`
	Timeout   string         `json:"timeout,omitempty"`
	Precision float64        `json:"precision,omitempty"`
	Relative  float64        `json:"relative,omitempty"`

	// check says what is wrong with an answer, if anything.
	check func(outcome) string
	// seconds and megabytes are the targets, or 0 for none.
	seconds, megabytes float64
}

// outcome is a run in the JSON of a sweep.
type outcome struct {
	Experiment, Status, Error    string
	States, Transitions          int
	Stats                        result.Stats
	Satisfied, Violated, Unknown float64
	Verdict                      result.Verdict
	Lower, Upper                 float64
	Seconds, CPUSeconds          float64
	PeakBytes                    float64
}

// setting is how a sweep is run.
type setting struct {
	// threads is 0 for all cores, and kernel empty for the fastest.
	threads int
	kernel  string
	// binary, if not empty, takes the place of the one that is measured.
	binary string
	once   bool
}

// measure runs experiments as a sweep, prints them, and returns for each the run
// with the median time.
func (b *bench) measure(title string, s setting, experiments ...experiment) ([]outcome, error) {
	medians, err := b.medians([]setting{s}, experiments)
	if err != nil {
		return nil, err
	}
	return medians[0], b.print(title, experiments, medians[0])
}

// medians lets the settings take turns, so that a machine whose speed drifts
// treats them alike.
func (b *bench) medians(settings []setting, experiments []experiment) ([][]outcome, error) {
	path := filepath.Join(b.out, "sweep.yaml")
	file, err := json.MarshalIndent(struct {
		Version     int          `json:"version"`
		Experiments []experiment `json:"experiments"`
	}{1, experiments}, "", " ")
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(path, file, 0o644); err != nil {
		return nil, err
	}
	all := make([][]outcome, len(settings))
	for turn := range b.repeat {
		for i, s := range settings {
			if s.once && turn > 0 {
				continue
			}
			runs, err := b.sweep(path, s)
			if err != nil {
				return nil, err
			}
			all[i] = append(all[i], runs...)
		}
	}
	medians := make([][]outcome, len(settings))
	for i := range settings {
		for _, e := range experiments {
			runs := slices.DeleteFunc(slices.Clone(all[i]), func(o outcome) bool { return o.Experiment != e.Name })
			slices.SortFunc(runs, func(a, b outcome) int { return cmp.Compare(a.Seconds, b.Seconds) })
			medians[i] = append(medians[i], runs[len(runs)/2])
		}
	}
	return medians, nil
}

func (b *bench) sweep(path string, s setting) ([]outcome, error) {
	cmd := exec.CommandContext(b.ctx, cmp.Or(s.binary, b.parlift), "sweep", path, "--redo", "all", "--maps", "none", "--json")
	if s.binary != "" {
		// An older binary cannot read the folder of a newer one.
		cmd.Args = append(cmd.Args, "--out", filepath.Join(b.out, "release-results"))
	}
	if s.threads > 0 {
		cmd.Args = append(cmd.Args, "--threads", strconv.Itoa(s.threads))
	}
	cmd.Env = append(os.Environ(), "PARLIFT_KERNEL="+s.kernel)
	output, err := cmd.Output()
	var table struct{ Runs []outcome }
	// A sweep with a failed run still has a table, which tells more than its status.
	if json.Unmarshal(output, &table) != nil || b.ctx.Err() != nil {
		if exit, ok := errors.AsType[*exec.ExitError](err); ok {
			err = fmt.Errorf("%w: %s", err, exit.Stderr)
		}
		return nil, fmt.Errorf("the sweep gave no table: %w", err)
	}
	return table.Runs, nil
}
