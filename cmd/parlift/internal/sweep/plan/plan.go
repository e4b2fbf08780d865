// Package plan reads a sweep file, and turns its matrices into a list of runs
// that have been checked as far as they can be without building a model.
package plan

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/pkg/query"
)

// MaxRuns is the most runs that a file may describe.
const MaxRuns = 10_000

// Run is one question of a sweep.
type Run struct {
	// ID is a hash of the question and of the files' contents. Two experiments
	// that ask the same question share it.
	ID         string
	Experiment string
	// Varied lists the settings in which the runs of the experiment differ.
	Varied []Pair
	Labels []Pair
	// Question has its defaults filled in, but for MaxStates, which a cluster
	// has its own default for.
	Question query.Question
	// byDefault says that its precision was not given, and holds only for a probability.
	byDefault bool
	// Files are named as the sweep file names them.
	Files query.Files
	// TimeLimit is 0 for none.
	TimeLimit time.Duration
	// Warning is set if the run's name or labels may be garbled.
	Warning string
}

// Asked is the question to run.
func (r *Run) Asked() query.Question {
	q := r.Question
	if r.byDefault {
		q.Precision = 0
	}
	return q
}

// Pair is a key of a sweep file with its value.
type Pair struct{ Key, Value string }

// Variant tells a run from the others of its experiment.
func (r *Run) Variant() string {
	values := make([]string, len(r.Varied))
	for i, v := range r.Varied {
		if values[i] = v.Value; keyNamed(v.Key).spelled {
			values[i] = v.Key + "=" + v.Value
		}
	}
	return strings.Join(values, ", ")
}

// Name tells a run from all others.
func (r *Run) Name() string {
	if len(r.Varied) == 0 {
		return r.Experiment
	}
	return r.Experiment + ": " + r.Variant()
}

// Read lists the runs of a sweep file in the order in which it gives them. No
// label may have one of the reserved names. The error joins a *query.Error for
// each fault, or is that of the context.
func Read(ctx context.Context, path string, reserved []string) ([]*Run, error) {
	file, err := query.ReadFile(path)
	if err != nil {
		return nil, err
	}
	sweep, err := source.Read(file)
	if err != nil {
		return nil, err
	}
	experiments, found := parse(path, sweep.Content, reserved)
	runs := expand(experiments, found)
	newChecker(path, found).check(ctx, experiments, runs)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(found.list) > 0 {
		return nil, errors.Join(found.sorted()...)
	}
	list := make([]*Run, len(runs))
	for i, r := range runs {
		list[i] = r.Run
		r.Warning = sweep.Doubt(r.Name())
		for _, label := range r.Labels {
			r.Warning = cmp.Or(r.Warning, sweep.Doubt(label.Key, label.Value))
		}
	}
	return list, nil
}

func identify(q query.Question, modelHash, propertiesHash string) string {
	question, _ := json.Marshal(q) // Its numbers are finite.
	sum := sha256.Sum256(append(question, modelHash+propertiesHash...))
	return hex.EncodeToString(sum[:8])
}
