// Package refine decides which cells to solve, and when a job is done.
//
// It is a deterministic state machine without I/O or clocks. A
// cell's fate depends only on its own outcome and on the job's Policy, and the
// policy changes only when no cell is waiting. So a job ends with the same
// partition whatever the order of its outcomes, on one thread or on a cluster.
//
// All of its state is plain data that survives encoding as JSON.
package refine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

// Machine is the refinement of one job. A driver repeats until Done:
//
//  1. call Advance until it has no change;
//  2. Take tasks, have them solved, and Apply each outcome.
//
// A driver that must outlive its process stores each Change. If a write fails,
// it drops the machine and goes on with Restore. A Machine is not safe for
// concurrent use, and the values that it hands out must not be changed.
type Machine struct {
	header  result.Header
	goal    goal
	decades region.Scales
	policy  Policy
	nodes   map[ID]*Node

	// The rest is derived from the above.
	queue   *queue
	waiting int
	// due lists the finished nodes that the policy wants deleted or refined.
	due []ID
	// open and solves are running sums for Progress.
	open   float64
	solves int
}

// goal is what differs among the kinds of question.
type goal interface {
	// begin gives the first policy.
	begin() Policy
	// aim fills in what the goal wants to know of a task.
	aim(t *Task, p Policy)
	// inherit judges a new node by the enclosure that it has from its parent,
	// and reports whether that is good enough not to solve it.
	inherit(n, parent *Node, p Policy) bool
	// need says how much a finished node must improve, if at all.
	need(n *Node, p Policy) (need, bool)
	// open estimates the share of a node that is still in question.
	open(n *Node, p Policy) float64
	// next gives the policy after a round, from all nodes in order.
	next(nodes []*Node, p Policy) Policy
	// report fills in the answer, also when the policy is not done.
	report(r *result.Result, nodes []*Node, p Policy)
}

// New starts a job. Its first Advance gives the first policy.
func New(header result.Header) *Machine {
	m := &Machine{header: header, nodes: map[ID]*Node{}, queue: newQueue(header.Question.Order)}
	switch header.Question.Kind {
	case query.Verify:
		m.goal = verification{header}
	case query.Check:
		if m.goal = (evaluation{header, accuracyOf(header)}); header.Ranges {
			m.goal = ranging{evaluation{header, accuracyOf(header)}}
		}
	case query.Sample:
		// Blocks have no probabilities to be weighed by.
		m.goal, m.header.Region.Priors = newSampling(header), nil
	case query.Rank:
		m.goal = newRanking(header)
	case query.Optimize:
		m.goal, m.decades = optimization{header, accuracyOf(header)}, decadesOf(header.Region)
	default:
		m.goal = synthesisOf(header)
	}
	return m
}

// Restore goes on from what a store holds. Every waiting node can be taken
// again. The zero Policy stands for a job that has not advanced yet.
func Restore(header result.Header, policy Policy, nodes []Node) (*Machine, error) {
	m := New(header)
	for _, n := range nodes {
		if len(n.Cell.Box) != len(header.Region.Parameters) {
			return nil, fmt.Errorf("node %s has %d sides for %d parameters", n.ID, len(n.Cell.Box), len(header.Region.Parameters))
		}
	}
	m.commit(Change{Policy: &policy, Put: nodes})
	m.survey()
	return m, nil
}

// Done reports whether the job has ended.
func (m *Machine) Done() bool { return m.policy.Done }

// Advance makes the next change that needs no outcome, if there is one.
func (m *Machine) Advance() (Change, bool) {
	var change Change
	switch {
	case m.policy.Done:
		return change, false
	case m.policy.Stage == "":
		change.Policy = new(m.goal.begin())
	case len(m.due) > 0 && (len(m.nodes) <= maxNodes(m.header) || m.nodes[m.due[0]].Serial < m.policy.Serial):
		change = m.reopen()
	case m.policy.Seeded < len(m.seeds()):
		return m.commit(m.seed()), true
	case m.waiting == 0:
		change.Policy = new(m.goal.next(m.sorted(), m.policy))
	default:
		return change, false
	}
	m.commit(change)
	if change.Policy != nil {
		m.survey()
	}
	return change, true
}

// Take hands out up to n waiting tasks that have not been taken, the most
// urgent first.
func (m *Machine) Take(n int) []Task {
	var tasks []Task
	for _, node := range m.queue.take(n) {
		tasks = append(tasks, m.task(node, m.policy))
	}
	return tasks
}

func (m *Machine) task(n *Node, p Policy) Task {
	t := Task{ID: n.ID, Stage: p.Stage, Box: n.Cell.Box, Epsilon: n.Epsilon, Focus: n.Focus, Scale: n.Scale, Block: n.Block}
	m.goal.aim(&t, p)
	return t
}

// Return lets a task that was taken be taken again, if it is still waiting.
func (m *Machine) Return(id ID) {
	if n, ok := m.nodes[id]; ok && n.Waiting {
		m.enqueue(n)
	}
}

// Available is the number of tasks that Take can hand out.
func (m *Machine) Available() int { return m.queue.len() }

// seeds are the boxes with which the current stage starts.
func (m *Machine) seeds() []region.Box {
	switch g := m.goal.(type) {
	case ranking:
		return g.seeds
	case sampling:
		return g.seeds
	}
	if m.policy.Stage == Cover {
		return m.header.Region.Boxes
	}
	return []region.Box{m.header.Region.Hull()}
}

func (m *Machine) seed() Change {
	policy, seeds := m.policy, m.seeds()
	change := Change{Policy: &policy}
	for ; policy.Seeded < len(seeds) && len(change.Put) < maxEntries; policy.Seeded++ {
		change.Put = append(change.Put, m.root(policy.Seeded, seeds[policy.Seeded], policy))
		if g, ok := m.goal.(sampling); ok {
			g.number(&change.Put[len(change.Put)-1], policy.Seeded)
		}
	}
	return change
}

func (m *Machine) root(i int, box region.Box, p Policy) Node {
	limits := m.header.Quantity.Limits()
	return Node{
		ID:      ID(fmt.Sprintf("%d.%d.", p.Serial, i)),
		Waiting: true,
		Cell:    m.header.Cell(box, result.Enclosure{Lo: limits.Min, Hi: limits.Max}),
		Serial:  p.Serial,
		Round:   p.Round,
		Epsilon: stepPolicyOf(m.header).first(),
		Value:   limits,
	}
}

// reopen refines the next due node, or deletes some from an earlier stage.
func (m *Machine) reopen() Change {
	var change Change
	for len(m.due) > 0 && len(change.Delete) < maxEntries && m.nodes[m.due[0]].Serial < m.policy.Serial {
		change.Delete, m.due = append(change.Delete, m.due[0]), m.due[1:]
	}
	if len(change.Delete) > 0 {
		return change
	}
	n := m.nodes[m.due[0]]
	m.due = m.due[1:]
	need, _ := m.goal.need(n, m.policy)
	return m.improve(n, need)
}

func (m *Machine) commit(c Change) Change {
	if c.Policy != nil {
		m.policy = *c.Policy
	}
	for _, id := range c.Delete {
		m.remove(id)
	}
	for _, n := range c.Put {
		m.remove(n.ID)
		m.nodes[n.ID] = &n
		m.count(&n, 1)
		if n.Waiting {
			m.enqueue(&n)
		}
	}
	return c
}

func (m *Machine) enqueue(n *Node) {
	m.queue.add(n, m.header.Region.Share(n.Cell.Box)*n.Cell.Shares.Unknown())
}

func (m *Machine) remove(id ID) {
	if n, ok := m.nodes[id]; ok {
		m.count(n, -1)
		m.queue.remove(id)
		delete(m.nodes, id)
	}
}

func (m *Machine) count(n *Node, sign int) {
	if n.Waiting {
		m.waiting += sign
	}
	if n.Serial == m.policy.Serial {
		m.open += float64(sign) * m.header.Region.Share(n.Cell.Box) * m.goal.open(n, m.policy)
		m.solves += sign * n.Work.Solves
	}
}

// survey derives again all that depends on the policy.
func (m *Machine) survey() {
	m.due, m.waiting, m.open, m.solves = nil, 0, 0, m.policy.Spent.Solves
	for _, n := range m.nodes {
		m.count(n, 1)
		if n.Serial < m.policy.Serial {
			m.due = append(m.due, n.ID)
		} else if !n.Waiting && !m.policy.Done {
			if _, ok := m.goal.need(n, m.policy); ok {
				m.due = append(m.due, n.ID)
			}
		}
	}
	slices.Sort(m.due)
}

// sorted lists the nodes of the current stage in an order that does not depend
// on history, so that sums over them round alike.
func (m *Machine) sorted() []*Node {
	nodes := slices.DeleteFunc(slices.Collect(maps.Values(m.nodes)), func(n *Node) bool { return n.Serial != m.policy.Serial })
	slices.SortFunc(nodes, func(a, b *Node) int { return cmp.Compare(a.ID, b.ID) })
	return nodes
}

// Progress is cheap enough to ask for after every change.
func (m *Machine) Progress() result.Progress {
	p := result.Progress{Solves: m.solves, Waiting: m.waiting}
	if m.policy.Stage == Cover && m.policy.Seeded == len(m.header.Region.Boxes) {
		p.Done = min(max(1-m.open, 0), 1)
	}
	if m.policy.Stage == Survey && len(m.nodes) > 0 {
		p.Done = 1 - float64(m.waiting)/float64(len(m.nodes))
	}
	if m.policy.Stage == Draw {
		p.Done = float64(m.solves) / float64(m.header.Question.Samples)
	}
	if m.policy.Done && m.header.Question.Kind != query.Synth {
		p.Done = 1
	}
	return p
}

// Result is the sound answer so far, and the final one when Done. The driver
// fills in the seconds, and may say better why an answer that is not Complete was stopped.
func (m *Machine) Result() *result.Result {
	policy := m.policy
	if policy.Stage == "" {
		policy = m.goal.begin()
	}
	nodes := m.sorted()
	if policy.Stage == Cover {
		for i := policy.Seeded; i < len(m.header.Region.Boxes); i++ {
			nodes = append(nodes, new(m.root(i, m.header.Region.Boxes[i], policy)))
		}
	}
	work := totalWork(nodes, policy)
	r := &result.Result{
		Header: m.header,
		Reason: "the run was stopped",
		Stats:  result.Stats{Solves: work.Solves, Steps: work.Steps, Epsilon: work.Epsilon},
	}
	if c := policy.Conclusion; c != nil {
		r.Complete, r.Reason, r.Verdict = c.Complete && policy.Done, c.Reason, c.Verdict
	}
	m.goal.report(r, nodes, policy)
	return r
}

func totalWork(nodes []*Node, p Policy) Work {
	work := p.Spent
	for _, n := range nodes {
		work = work.plus(n.Work)
	}
	return work
}

func cellsOf(nodes []*Node) []result.Cell {
	cells := make([]result.Cell, len(nodes))
	for i, n := range nodes {
		cells[i] = n.Cell
	}
	return cells
}

// obstacle is that of the first open node that has one.
func obstacle(g goal, nodes []*Node, p Policy) string {
	for _, n := range nodes {
		if n.Diagnosis != nil && n.Diagnosis.Obstacle != "" && g.open(n, p) > 0 {
			return n.Diagnosis.Obstacle
		}
	}
	return ""
}

// conclude ends a job.
func conclude(p Policy, c Conclusion) Policy {
	p.Conclusion, p.Done = &c, true
	return p
}

// tie says why no verdict was proven.
func tie(q result.Quantity) string {
	switch {
	case q.Probability():
		return "the probability cannot be told from the threshold"
	case q.Truth:
		return "a value cannot be told from what it is compared with"
	}
	return "the value cannot be told from the threshold"
}
