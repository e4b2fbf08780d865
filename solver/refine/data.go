package refine

import (
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// ID names a node. It spells the node's descent, so it does not depend on the
// order in which outcomes arrive, and no two nodes of a job ever share one.
// It holds only letters, digits and the characters ".+_".
type ID string

// Stage is the part of a job that is under way. Only query.Verify has several.
type Stage string

// The stages.
const (
	// Search looks for a valuation that settles a verdict.
	Search Stage = "search"
	// Cover refines cells that tile the region.
	Cover Stage = "cover"
	// Schedule writes out the scheduler on which a verdict rests.
	Schedule Stage = "schedule"
)

// Policy is all that a job knows apart from its nodes. It changes only while
// no node is waiting, and while the first nodes of a stage are being added.
type Policy struct {
	Stage Stage `json:"stage"`
	// Serial counts stages. Nodes of an earlier one are due for deletion.
	Serial int `json:"serial"`
	// Seeded is how many of the stage's first nodes have been added.
	Seeded int `json:"seeded"`
	// Round counts how often the policy has been tightened in this stage.
	Round int `json:"round"`
	// Limit is the share of the region that one cell may leave unknown.
	Limit float64 `json:"limit,omitempty"`
	// Best is the most extreme valuation of earlier rounds.
	Best *Point `json:"best,omitempty"`
	// Focus is taken once the absolute precision is reached, to go on to the digits.
	Focus Focus `json:"focus,omitzero"`
	// Floor, if not 0, is the size below which the digits of an optimum that may be 0 are not sought.
	Floor float64 `json:"floor,omitempty"`
	// Allowance, if not 0, is the number of solves at which the digits are given up.
	Allowance int `json:"allowance,omitempty"`
	// Candidates are the schedulers that have been or will be tried on the whole
	// region. Tried counts those taken up, of which the last is the current one.
	Candidates []Candidate `json:"candidates,omitempty"`
	Tried      int         `json:"tried,omitempty"`
	// Spent is the work of earlier stages.
	Spent Work `json:"spent,omitzero"`
	// Conclusion is set once the answer is known, and Done once nothing is left to do.
	Conclusion *Conclusion `json:"conclusion,omitempty"`
	Done       bool        `json:"done,omitempty"`
}

// Focus is where a value is expected, so that errors can be kept small next to it.
type Focus struct {
	// Scale is about its distance from 0, or from 1 if NearOne. It is 0 if nothing is expected.
	Scale   float64 `json:"scale"`
	NearOne bool    `json:"nearOne,omitempty"`
}

// Conclusion is how a job ends.
type Conclusion struct {
	Complete bool           `json:"complete"`
	Verdict  result.Verdict `json:"verdict,omitempty"`
	Reason   string         `json:"reason,omitempty"`
	// Witnessed says that Policy.Best proves the verdict.
	Witnessed bool `json:"witnessed,omitempty"`
}

// Point is a valuation with an enclosure of its value.
type Point struct {
	Valuation []float64       `json:"valuation"`
	Value     region.Interval `json:"value"`
	// Complement, if not nil, bounds 1 - P with digits that Value cannot hold.
	Complement *region.Interval `json:"complement,omitempty"`
	// Avoids is that of a result.Cell.
	Avoids result.End `json:"avoids,omitempty"`
}

// Judge gives the verdict at the valuation.
func (p *Point) Judge(b result.Bound) result.Verdict { return b.JudgeAvoiding(p.Value, p.Avoids) }

func (n *Node) judge(b result.Bound) result.Verdict { return b.JudgeAvoiding(n.Value, n.Cell.Avoids) }

// Candidate is a recipe from which every worker derives the same scheduler:
// the one that does best on the box. Caution weighs the box's worst valuation
// (1) against its average (0).
type Candidate struct {
	Box     region.Box `json:"box"`
	Caution float64    `json:"caution,omitempty"`
	Epsilon float64    `json:"epsilon"`
}

// Work counts what solving took.
type Work struct {
	Solves int   `json:"solves"`
	Steps  int64 `json:"steps"`
	// Epsilon is the smallest that was used.
	Epsilon float64 `json:"epsilon"`
}

func (w Work) plus(other Work) Work {
	epsilon := w.Epsilon
	if epsilon == 0 || other.Epsilon > 0 && other.Epsilon < epsilon {
		epsilon = other.Epsilon
	}
	return Work{w.Solves + other.Solves, w.Steps + other.Steps, epsilon}
}

// Diagnosis tells where the width of an enclosure comes from. It steers
// refinement, and no verdict rests on it.
type Diagnosis struct {
	// Width is the enclosure's, of which Time is due to the treatment of time
	// and shrinks with epsilon, and Rounding cannot be helped.
	Width    float64 `json:"width"`
	Time     float64 `json:"time"`
	Rounding float64 `json:"rounding"`
	// Order is the power of the cell's size with which the rest shrinks.
	Order float64 `json:"order"`
	// Extents has, for each side of the cell, a length that halves with it.
	// Halving the longest helps most, and halving one of 0 does not help.
	Extents []float64 `json:"extents,omitempty"`
	// Obstacle, if not empty, tells of valuations in the cell at which the probability
	// may jump, so that no enclosure near them need be narrow.
	Obstacle string `json:"obstacle,omitempty"`
	// Blocked says that the obstacle has kept a small cell as wide as its parent.
	Blocked bool `json:"blocked,omitempty"`
}

// Node is a cell of the partition, waiting to be solved or finished. A waiting
// node holds what its ancestors proved of its box, so the nodes are a sound
// result at every moment.
type Node struct {
	ID      ID          `json:"id"`
	Waiting bool        `json:"waiting,omitempty"`
	Cell    result.Cell `json:"cell"`
	// Serial and Round are the policy's when the node was made.
	Serial int `json:"serial"`
	Round  int `json:"round"`
	// Epsilon is the error target for time: the discretization error, or the
	// loss that one time slice may cause.
	Epsilon float64 `json:"epsilon"`
	// Focus is the policy's when the node was made. Scale is the size of the values
	// that its epsilon is meant for, which is greater on a cell far from the focus.
	Focus Focus   `json:"focus,omitzero"`
	Scale float64 `json:"scale,omitempty"`
	// Borders says that a sibling was decided.
	Borders bool `json:"borders,omitempty"`
	// Diagnosis is nil until the node's own box has been solved.
	Diagnosis *Diagnosis `json:"diagnosis,omitempty"`
	// Value and Complement bound the quantity on the cell, as those of a Point
	// do, or on those of its valuations that meet a requirement. Best is one near the extreme that the job seeks.
	Value      region.Interval  `json:"value"`
	Complement *region.Interval `json:"complement,omitempty"`
	Best       *Point           `json:"best,omitempty"`
	// Slopes are those of the node's Outcome.
	Slopes []*float64 `json:"slopes,omitempty"`
	// Scheduler is set by the Schedule stage, and may be large.
	Scheduler *result.Scheduler `json:"scheduler,omitempty"`
	// Block is set in the Draw stage, whose Outcome gives the Draws and Wide.
	Block Block         `json:"block,omitzero"`
	Draws []result.Draw `json:"draws,omitempty"`
	Wide  int           `json:"wide,omitempty"`
	// Work includes that of the ancestors whose first child the node is.
	Work Work `json:"work,omitzero"`
}

// Task is a waiting node as a solver needs it.
type Task struct {
	ID      ID         `json:"id"`
	Stage   Stage      `json:"stage"`
	Box     region.Box `json:"box"`
	Epsilon float64    `json:"epsilon"`
	Focus   Focus      `json:"focus,omitzero"`
	Scale   float64    `json:"scale,omitempty"`
	// Block is what the Draw stage asks for.
	Block Block `json:"block,omitzero"`
	// Slack, if not 0, asks for the cell's shares, losing at most this share.
	Slack float64 `json:"slack,omitempty"`
	// Seek, if not empty, asks for a valuation near that extreme.
	Seek query.Extremum `json:"seek,omitempty"`
	// End is the one that is wanted of a property that has a range.
	End query.Extremum `json:"end,omitempty"`
	// Slopes asks for those of the Outcome, at a single valuation.
	Slopes bool `json:"slopes,omitempty"`
	// Candidate, if not nil, resolves the choices in place of the optimal scheduler.
	Candidate *Candidate `json:"candidate,omitempty"`
}

// Outcome is what solving a Task gives. It depends on nothing but the task.
type Outcome struct {
	ID        ID               `json:"id"`
	Enclosure result.Enclosure `json:"enclosure"`
	Avoids    result.End       `json:"avoids,omitempty"`
	// Requirement is that of a result.Cell. If there is one, Value and Best are about the valuations that meet it.
	Requirement *result.Enclosure `json:"requirement,omitempty"`
	Value       region.Interval   `json:"value"`
	Complement  *region.Interval  `json:"complement,omitempty"`
	Shares      result.Shares     `json:"shares,omitzero"`
	Best        *Point            `json:"best,omitempty"`
	Scheduler   *result.Scheduler `json:"scheduler,omitempty"`
	Diagnosis   Diagnosis         `json:"diagnosis"`
	Work        Work              `json:"work"`
	// Slopes estimate the derivative by each parameter, or are nil where there is none.
	Slopes []*float64 `json:"slopes,omitempty"`
	// Draws answer a Block. Wide counts those that lack the digits that were asked for.
	Draws []result.Draw `json:"draws,omitempty"`
	Wide  int           `json:"wide,omitempty"`
}

// Change is one step of a Machine. A store that applies each change whole and
// in order can always be given to Restore. A change has at most 64 entries in
// Put and Delete together, and no ID twice.
type Change struct {
	// Policy replaces the stored one, if not nil.
	Policy *Policy
	// Put adds nodes, or replaces those with the same ID.
	Put    []Node
	Delete []ID
}

// maxEntries is the size of a Change.
const maxEntries = 64
