package refine

import (
	"cmp"
	"math"

	"github.com/parlift/parlift/internal/base/parallel"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/digits"
)

// Apply takes in an outcome. It reports false, and changes nothing, if the
// node is not waiting: an outcome that comes twice counts once.
func (m *Machine) Apply(o Outcome) (Change, bool) {
	waiting := m.waitingFor(o)
	if waiting == nil {
		return Change{}, false
	}
	return m.commit(m.judge(waiting, o)), true
}

// ApplyAll does what Apply does for each outcome in turn, and gives the changes. It judges and
// cuts the cells on up to so many threads, which is most of the work when there are many parameters.
func (m *Machine) ApplyAll(outcomes []Outcome, threads int) (changes []Change) {
	const perThread = 2
	judged := make([]*Change, len(outcomes))
	// Near the limit of cells, a cell's fate depends on those before it.
	if len(m.nodes)+maxEntries*len(outcomes) <= maxNodes(m.header) && min(threads, len(outcomes)/perThread) > 1 {
		parallel.Spans(threads, len(outcomes), perThread, func(_, first, end int) {
			// A panic comes again below, where the caller can recover from it.
			defer func() { _ = recover() }()
			for i := first; i < end; i++ {
				if n := m.waitingFor(outcomes[i]); n != nil {
					judged[i] = new(m.judge(n, outcomes[i]))
				}
			}
		})
	}
	for i, o := range outcomes {
		if judged[i] != nil && m.waitingFor(o) != nil {
			changes = append(changes, m.commit(*judged[i]))
		} else if change, ok := m.Apply(o); ok {
			changes = append(changes, change)
		}
	}
	return changes
}

func (m *Machine) waitingFor(o Outcome) *Node {
	if n, ok := m.nodes[o.ID]; ok && n.Waiting {
		return n
	}
	return nil
}

// judge finishes or refines a waiting node. It only reads the machine.
func (m *Machine) judge(waiting *Node, o Outcome) Change {
	n := m.absorb(*waiting, o)
	if need, ok := m.goal.need(&n, m.policy); ok && len(m.nodes) <= maxNodes(m.header) {
		return m.improve(&n, need)
	}
	return Change{Put: []Node{n}}
}

// absorb finishes a node with the better of its outcome and its inheritance.
func (m *Machine) absorb(n Node, o Outcome) Node {
	n.Waiting, n.Diagnosis, n.Best, n.Scheduler = false, &o.Diagnosis, o.Best, o.Scheduler
	n.Work, n.Draws, n.Wide = n.Work.plus(o.Work), o.Draws, o.Wide
	n.Cell.Requirement, n.Slopes = o.Requirement, o.Slopes
	n.narrow(digits.For(m.header.Quantity, o.Value, o.Complement))
	n.Cell.Avoids = cmp.Or(o.Avoids, n.Cell.Avoids)
	old, fresh := n.Cell.Enclosure, o.Enclosure
	// A synthesis goes on, since it gains from every cut that makes the cell smaller.
	const small = 0x1p-10
	n.Diagnosis.Blocked = o.Diagnosis.Obstacle != "" && m.header.Question.Kind != query.Synth &&
		m.header.Region.Share(n.Cell.Box) <= small && fresh.Width() > 0.9*old.Width()
	if q := m.header.Question; n.unbounded() && (q.Kind != query.Synth || q.Precision+q.Relative > 0) {
		// No cut bounds a value next to a pole. The exponent leaves a few thousand cells along it.
		n.Diagnosis.Blocked = m.header.Region.Share(n.Cell.Box) <= math.Exp2(-14-26/float64(max(freeSides(&n), 1)))
		n.Diagnosis.Obstacle = cmp.Or(o.Diagnosis.Obstacle, "no finite bound was proven near some valuations, where the value may be infinite")
	}
	switch {
	case m.header.Quantity.Truth:
		// Margins have scales of their own, so their widths do not compare.
		if o.Shares.Unknown() <= n.Cell.Shares.Unknown() {
			n.Cell.Enclosure, n.Cell.Shares = fresh, o.Shares
		}
	case len(old.Coefficients)+len(fresh.Coefficients) == 0:
		n.Cell.Enclosure = result.Enclosure{Lo: max(old.Lo, fresh.Lo), Hi: min(old.Hi, fresh.Hi)}
		if m.header.Question.Kind == query.Synth {
			n.Cell.Shares = n.Cell.Measure(m.header.Bound, 1)
		}
	case fresh.Width() < old.Width() || o.Shares.Unknown() < n.Cell.Shares.Unknown():
		n.Cell.Enclosure, n.Cell.Shares = fresh, o.Shares
	}
	return n
}
