// Package result holds the answer to a question, and reads and writes it.
//
// A Result keeps cells with enclosures of a quantity, not verdicts
// alone. So it also answers for other thresholds and for single valuations,
// without the model.
package result

import (
	"encoding/json"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
)

// Verdict is what has been proven of a property.
type Verdict string

// The verdicts.
const (
	Satisfied Verdict = "satisfied"
	Violated  Verdict = "violated"
	Unknown   Verdict = "unknown"
)

// Model identifies the model that a result is about.
type Model struct {
	Name string `json:"name"`
	// Hash is the SHA-256 of the model file.
	Hash string `json:"hash"`
	// PropertiesHash is that of the property file, if there was one.
	PropertiesHash string `json:"propertiesHash,omitempty"`
	// Type is "ctmc" or "ma".
	Type string `json:"type"`
	// States counts all reachable states, before pruning for the property.
	States      int `json:"states"`
	Transitions int `json:"transitions"`
}

// Header is a question as it reads once its model is loaded.
type Header struct {
	// Question has its defaults filled in.
	Question query.Question `json:"question"`
	Model    Model          `json:"model"`
	// Formula is the property as text, also when it was asked for by name.
	Formula string `json:"formula"`
	// Requirement is the question's SubjectTo in the same way.
	Requirement string `json:"requirement,omitempty"`
	// Quantity is what the enclosures hold. A Bound and the cells have it too.
	Quantity Quantity `json:"quantity,omitzero"`
	// Optimum is the extremum over schedulers that the enclosures hold. It is
	// empty when the scheduler has no choice that matters.
	Optimum query.Extremum `json:"optimum,omitempty"`
	// Bound is zero for a property that asks for the value, such as P=?.
	Bound Bound `json:"bound,omitzero"`
	// Ranges marks a property whose value is all from a least to a greatest one, as
	// that of several initial states is.
	Ranges bool `json:"ranges,omitempty"`
	// Region has one box and no parameters for query.Check.
	Region   region.Region `json:"region"`
	Warnings []string      `json:"warnings,omitempty"`
	// Nominal has the values that the model itself gives to the parameters, if there are several.
	Nominal map[string]float64 `json:"nominal,omitempty"`
	// Times are the region's parameters that occur in a time bound.
	Times []string `json:"times,omitempty"`
	// Tree is set if the model is a fault tree that is small enough to draw.
	Tree *Tree `json:"tree,omitempty"`
	// Jumps estimates Λt, the fastest exit rate times the time bound, where in the
	// region it is greatest. It tells what the question costs, and is 0 if unknown.
	Jumps float64 `json:"jumps,omitempty"`
}

// Shares are proven lower bounds on parts of a volume, each between 0 and 1.
type Shares struct {
	Satisfied float64 `json:"satisfied"`
	Violated  float64 `json:"violated"`
}

// Unknown is the share that is left undecided.
func (s Shares) Unknown() float64 { return max(0, 1-s.Satisfied-s.Violated) }

// End is the least or the greatest of all probabilities.
type End string

// The ends.
const (
	Zero End = "0"
	One  End = "1"
)

// Cell is a box with an enclosure of a quantity on it.
type Cell struct {
	Box region.Box `json:"box"`
	// Log is the region's. It applies to the Enclosure and the Shares.
	Log       region.Scales `json:"log,omitempty"`
	Quantity  Quantity      `json:"quantity,omitzero"`
	Enclosure Enclosure     `json:"enclosure"`
	// Avoids, if not empty, is a value that the probability is proven not to have in the
	// cell. The graph may show that where no enclosure can.
	Avoids End `json:"avoids,omitempty"`
	// Requirement, if not nil, encloses a margin of the header's requirement, as for a Quantity that is a Truth.
	Requirement *Enclosure `json:"requirement,omitempty"`
	// Shares are parts of this cell.
	Shares Shares `json:"shares"`
}

// Stats describe the work that a result took.
type Stats struct {
	// Seconds is the time from start to end, of which BuildSeconds went to
	// reading and exploring the model.
	Seconds      float64 `json:"seconds"`
	BuildSeconds float64 `json:"buildSeconds"`
	// Solves counts enclosures computed, and Steps their matrix products.
	Solves int   `json:"solves"`
	Steps  int64 `json:"steps"`
	// Epsilon is the smallest error target for time that any cell was given.
	Epsilon float64 `json:"epsilon"`
}

// Decision is one line of a scheduler: in this state, while the time that has
// passed lies between From and To, take this action. To is infinite for a
// decision that holds for ever, and is then "Infinity" in JSON.
type Decision struct {
	// State has a value for each of Scheduler.Variables.
	State  []string `json:"state"`
	From   float64  `json:"from"`
	To     float64  `json:"to"`
	Action string   `json:"action"`
}

type storedDecision struct {
	State  []string       `json:"state"`
	From   float64        `json:"from"`
	To     exact.Extended `json:"to"`
	Action string         `json:"action"`
}

// MarshalJSON also takes an infinite To.
func (d Decision) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedDecision{d.State, d.From, exact.Extended(d.To), d.Action})
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (d *Decision) UnmarshalJSON(data []byte) error {
	stored := storedDecision{d.State, d.From, exact.Extended(d.To), d.Action}
	err := json.Unmarshal(data, &stored)
	*d = Decision{stored.State, stored.From, float64(stored.To), stored.Action}
	return err
}

// Scheduler resolves a model's choices by the state and the time. A decision
// holds after From up to and including To; one from 0 to 0, or to infinity,
// holds at the start. States that are not listed may take any action.
type Scheduler struct {
	Variables []string   `json:"variables"`
	Decisions []Decision `json:"decisions"`
}

// Result is the answer to a question of any kind. It is sound also when it is
// not complete.
type Result struct {
	Header
	// Complete is false when the run ended short of its coverage or precision,
	// or was stopped before it had a verdict.
	Complete bool `json:"complete"`
	// Reason says why a run is incomplete, or what a verdict rests on.
	Reason string `json:"reason,omitempty"`

	// Shares are parts of the region, for query.Synth.
	Shares Shares `json:"shares,omitzero"`
	// Cells tile the region, for query.Synth and query.Optimize.
	Cells []Cell `json:"cells,omitempty"`

	// Verdict answers query.Verify, and query.Check of a property with a bound. For
	// query.Optimize it tells whether some valuation meets the Requirement, if there is
	// one. Unless that is proven, there is no Valuation and no Value.
	Verdict Verdict `json:"verdict,omitempty"`
	// Valuation is the witness of query.Verify, if one valuation proves the
	// verdict, or the best valuation of query.Optimize.
	Valuation []float64 `json:"valuation,omitempty"`
	// Value encloses the quantity: for query.Check, at the witness of
	// query.Verify, or for query.Optimize both the optimum and its Valuation.
	Value *region.Interval `json:"value,omitempty"`
	// Complement encloses one minus what Value does, if that is a probability near 1. It has
	// digits that Value cannot hold.
	Complement *region.Interval `json:"complement,omitempty"`
	// Least and Greatest enclose the ends of a property that Ranges. Value holds all between them.
	Least     *region.Interval `json:"least,omitempty"`
	Greatest  *region.Interval `json:"greatest,omitempty"`
	Scheduler *Scheduler       `json:"scheduler,omitempty"`
	// Ranking answers query.Rank, the greatest effect first. Valuation and Value are then those of the region's centre.
	Ranking []Effect `json:"ranking,omitempty"`

	// Draws answer query.Sample, in the order in which they were drawn.
	Draws      []Draw      `json:"draws,omitempty"`
	Statistics *Statistics `json:"statistics,omitempty"`

	Stats Stats `json:"stats"`
}

// Progress is a look at a run that is under way.
type Progress struct {
	// Done is the part of the work that is done, from 0 to 1. For query.Synth
	// it estimates the decided share of the region.
	Done    float64 `json:"done"`
	Solves  int     `json:"solves"`
	Waiting int     `json:"waiting"`
	// States and Jumps are those of the result's Header.
	States int     `json:"states,omitempty"`
	Jumps  float64 `json:"jumps,omitempty"`
}
