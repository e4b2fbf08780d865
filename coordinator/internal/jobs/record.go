package jobs

import (
	"encoding/json"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// The prefixes of keys. A job's ID or a file's hash follows.
const (
	recordPrefix  = "jobs/"
	journalPrefix = "journals/"
	resultPrefix  = "results/"
	filePrefix    = "files/"
)

const maxHistory = 256

// record is what is stored of a job beside its journal or result.
type record struct {
	ID        string        `json:"id"`
	Name      string        `json:"name"`
	Owner     string        `json:"owner"`
	Spec      work.Spec     `json:"spec"`
	TimeLimit time.Duration `json:"timeLimit,omitempty"`

	State   pb.JobState `json:"state"`
	Created time.Time   `json:"created"`
	Started time.Time   `json:"started,omitzero"`
	Ended   time.Time   `json:"ended,omitzero"`
	// Progress is nil until the model has been built.
	Progress     *result.Progress `json:"progress,omitempty"`
	BuildSeconds float64          `json:"buildSeconds,omitempty"`
	// Quantity is the name of one that is no probability.
	Quantity string `json:"quantity,omitempty"`
	// History has pairs of seconds and Progress.Done.
	History  [][2]float64 `json:"history,omitempty"`
	Complete bool         `json:"complete,omitempty"`
	Failure  string       `json:"failure,omitempty"`
	Fault    *query.Error `json:"fault,omitempty"`
}

func (r *record) ended() bool { return r.State > pb.JobState_JOB_STATE_RUNNING }

func (r *record) hasResult() bool {
	return r.Progress != nil && r.State != pb.JobState_JOB_STATE_FAILED
}

func (r *record) files() []string {
	return slices.DeleteFunc([]string{r.Spec.Model.Hash, r.Spec.Properties.Hash, r.Spec.Resume.Hash}, func(hash string) bool { return hash == "" })
}

func (r *record) put() store.Op {
	// Nothing in a record is beyond JSON: Submit refuses numbers that are not finite.
	value, _ := json.Marshal(r)
	return store.Put(recordPrefix+r.ID, value)
}

// sample adds the present to the history, unless the last sample is too recent.
// It makes a new list, as others may be reading the old one.
func (r *record) sample(now time.Time) {
	seconds := now.Sub(r.Started).Seconds()
	if n := len(r.History); n > 0 && !r.ended() && seconds-r.History[n-1][0] < 2*seconds/maxHistory {
		return
	}
	history := slices.Clone(r.History)
	if len(history) == maxHistory {
		history = history[:0]
		for i := 0; i < maxHistory; i += 2 {
			history = append(history, r.History[i])
		}
	}
	history = append(history, [2]float64{seconds, r.Progress.Done})
	r.History = history
}

func (r *record) message(withHistory bool) *pb.Job {
	question := r.Spec.Question
	if r.Quantity != "" {
		question = r.Spec.Asked()
	}
	job := &pb.Job{
		Id: r.ID, Name: r.Name, Owner: r.Owner, State: r.State, Question: wire.QuestionMessage(question), Model: r.Spec.Model.Name,
		CreateTime: timestamp(r.Created), StartTime: timestamp(r.Started), EndTime: timestamp(r.Ended),
		HasResult: r.hasResult(), Complete: r.Complete, Failure: wire.Text(r.Failure), InputError: wire.FaultMessage(r.Fault),
	}
	if r.TimeLimit > 0 {
		job.TimeLimit = durationpb.New(r.TimeLimit)
	}
	if p := r.Progress; p != nil {
		job.Progress = wire.ProgressMessage(*p)
	}
	for i := 0; withHistory && i < len(r.History); i++ {
		job.History = append(job.History, &pb.Sample{Seconds: r.History[i][0], Done: r.History[i][1]})
	}
	return job
}

func timestamp(t time.Time) *timestamppb.Timestamp {
	if t.IsZero() {
		return nil
	}
	return timestamppb.New(t)
}
