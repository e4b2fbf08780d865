package bind

import (
	"fmt"
	"slices"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// edgeSteps is what an edge or an update costs, in steps of the compiler.
const edgeSteps = 10

type edgeBinder struct {
	*Binder
	program *Program
	ports   map[network.Port]int
	// guards has the guards of each port's edges.
	guards [][]*expr.Node
	// firstLevel is the lowest level of any assignment.
	firstLevel int64
	// An assignment to a transient variable waits until a later one reads it.
	// Most are rewards, which no other reads and which may hold parameters.
	waiting []waitingAssignment
}

type waitingAssignment struct {
	network.Assignment
	variable *symbol
	branch   *Branch
	scope    picking
}

// Program compiles the automata, and what some rewards earn on their edges.
func (b *Binder) Program(rewards []*Reward) *Program {
	e := &edgeBinder{Binder: b, program: &Program{Pos: b.net.Pos, Type: b.net.Type, Discrete: b.net.Discrete(), Compiler: b.c}, ports: map[network.Port]int{}}
	e.numberPorts()
	e.findFirstLevel()
	for _, a := range b.automata {
		for i := range a.Edges {
			e.edge(a, i)
		}
		for _, action := range a.InputEnabled {
			e.idleEdge(a, action)
		}
	}
	for _, r := range rewards {
		if r.amount != nil {
			r.Fault = source.Try(func() { e.onSteps(r) })
		}
	}
	e.wakeAssignments()
	e.program.Initials = b.initialStates()
	e.program.Slots, e.program.Ports = b.slots, len(e.ports)
	return e.program
}

func (b *edgeBinder) numberPorts() {
	for i, s := range b.net.Syncs {
		sync := Sync{Number: i, Action: s.Result}
		for _, p := range s.Ports {
			if _, known := b.ports[p]; !known {
				b.ports[p] = len(b.ports)
			}
			sync.Ports = append(sync.Ports, b.ports[p])
		}
		b.program.Syncs = append(b.program.Syncs, sync)
	}
	b.guards = make([][]*expr.Node, len(b.ports))
}

func (b *edgeBinder) findFirstLevel() {
	b.firstLevel = LocationLevel
	for _, a := range b.automata {
		for _, e := range a.Edges {
			for _, d := range e.Destinations {
				b.c.Spend(e.Pos, 1+len(d.Assignments))
				for _, assignment := range d.Assignments {
					b.firstLevel = min(b.firstLevel, assignment.Level)
				}
			}
		}
	}
}

// nameByLine also counts the commands of a line that has several.
func nameByLine(a *automaton, index int) string {
	line, first := a.Edges[index].Pos.Line(), index
	for first > 0 && a.Edges[first-1].Pos.Line() == line {
		first--
	}
	if first == index && (index+1 == len(a.Edges) || a.Edges[index+1].Pos.Line() != line) {
		return fmt.Sprintf("%s line %d", a.Name, line)
	}
	return fmt.Sprintf("%s line %d command %d", a.Name, line, index-first+1)
}

func (b *edgeBinder) edge(a *automaton, index int) {
	e := &a.Edges[index]
	edge := Edge{Pos: e.Pos, Automaton: a.index, Port: Silent, Timing: Instant}
	edge.Name = func() string { return fmt.Sprintf("%s edge %d", a.Name, index) }
	if e.Pos.File.Path == nil {
		edge.Name = func() string { return nameByLine(a, index) }
	}
	if e.Timed && b.net.Discrete() {
		e.Pos.FailHint("make the model a ctmc or an ma", "a discrete-time model has no rates")
	}
	if e.Timed {
		edge.Timing = Timed
	} else if b.net.Type == network.CTMC {
		edge.Timing = Passive
	}
	if e.Action != "" {
		port, synchronised := b.ports[network.Port{Automaton: a.index, Action: a.Renaming.Of(e.Action)}]
		if !synchronised {
			return
		}
		edge.Port = port
	}
	guard := b.c.Apply(expr.Equal, e.Pos, a.location, b.c.Int(int64(e.Location)))
	if e.Guard != nil {
		guard = b.c.Apply(expr.And, e.Pos, guard, b.guard(e.Guard, a.scope))
	}
	if edge.Port != Silent {
		b.guards[edge.Port] = append(b.guards[edge.Port], guard)
	}
	if e.Rate != nil {
		edge.Rate = b.weight(e.Rate, a.scope)
	}
	if selections := b.selections(a, e); len(selections) > 0 {
		b.selectingEdge(a, e, edge, guard, selections)
	} else {
		b.addEdge(a, e, edge, guard, nil)
	}
}

// guard may hold parameters, and with Discover the open constants that may turn out to be some.
func (b *edgeBinder) guard(e *expr.Expr, s expr.Scope) *expr.Node {
	n := b.typed(e, s, expr.Bool, "a guard")
	if !b.options.Discover || n.Open == nil || n.Open.Type != expr.Real {
		n.RequireClosed()
	}
	return n
}

func (b *edgeBinder) addEdge(a *automaton, e *network.Edge, edge Edge, guard *expr.Node, picks map[*expr.Expr]*expr.Node) {
	b.c.Spend(e.Pos, edgeSteps)
	edge.Guard = b.c.Conjuncts(guard)
	for _, d := range e.Destinations {
		branch := &Branch{Weight: b.weight(d.Weight, a.scope)}
		for _, assignment := range d.Assignments {
			w := waitingAssignment{assignment, a.scope.target(assignment.Target), branch, picking{a.scope.step(), picks}}
			if w.variable.variable.Transient {
				b.waiting = append(b.waiting, w)
			} else {
				b.assign(w, w.variable.node)
			}
		}
		if d.Location != e.Location {
			branch.Updates = append(branch.Updates, Update{e.Pos, LocationLevel, b.c.Int(int64(a.location.Slot)), b.c.Int(int64(d.Location))})
		}
		b.refuseDuplicates(branch)
		edge.Branches = append(edge.Branches, branch)
	}
	if len(e.Destinations) == 0 {
		// Converters leave such edges where they can never be taken.
		edge.Branches = []*Branch{{Weight: b.c.Failure(expr.Real, &source.Fault{Pos: e.Pos, Cause: "the edge has no destination"})}}
	}
	if !guard.Is(false) {
		b.program.Edges = append(b.program.Edges, &edge)
	}
}

func (b *edgeBinder) refuseDuplicates(branch *Branch) {
	if len(branch.Updates) < 2 {
		return
	}
	seen := map[[2]int64]bool{}
	for _, u := range branch.Updates {
		if key := [2]int64{u.Level, u.Address.Int}; u.Address.Op == expr.Literal {
			if seen[key] {
				u.Pos.Fail("%s is assigned twice in one update", b.slots[u.Address.Int].Name)
			}
			seen[key] = true
		}
	}
}

// idleEdge lets an automaton join an action for which it has no enabled edge,
// in a ctmc at the rate 1.
func (b *edgeBinder) idleEdge(a *automaton, action string) {
	port, synchronised := b.ports[network.Port{Automaton: a.index, Action: action}]
	if !synchronised {
		return
	}
	idle := b.c.Apply(expr.Not, a.Pos, b.c.Apply(expr.Or, a.Pos, b.guards[port]...))
	b.guards[port] = append(b.guards[port], idle)
	timing := Passive
	if b.net.Type == network.CTMC {
		timing = Timed
	}
	b.program.Edges = append(b.program.Edges, &Edge{
		Pos: a.Pos, Automaton: a.index, Name: func() string { return a.Name + " idle" }, Port: port, Timing: timing,
		Guard: []*expr.Node{idle}, Branches: []*Branch{{Weight: b.c.Int(1)}},
	})
}

func (b *edgeBinder) wakeAssignments() {
	for before := -1; before != len(b.waiting); {
		before = len(b.waiting)
		b.c.Spend(b.net.Pos, before)
		b.waiting = slices.DeleteFunc(b.waiting, func(w waitingAssignment) bool {
			read := w.variable.scratch != nil
			if read {
				b.assign(w, w.variable.scratch)
			}
			return read
		})
	}
}

// assign adds an assignment to its branch. The variable lies in these slots.
func (b *edgeBinder) assign(w waitingAssignment, slots *expr.Node) {
	pos, t := w.Target.Pos, w.variable.variable.Type
	addresses := b.mapScalars(slots, func(n *expr.Node) *expr.Node { return b.c.Int(int64(n.Slot)) })
	var indices []*expr.Expr
	for e := w.Target; e.Op == expr.Select; e = e.Args[0] {
		indices = append(indices, e.Args[1])
	}
	for _, index := range slices.Backward(indices) {
		addresses = b.c.Apply(expr.Select, pos, addresses, plain(b.c.Compile(index, w.scope), index.Pos, "an index"))
		t.Dimensions--
	}
	value := plain(b.updated(w.Value, w.scope, t), w.Value.Pos, "an update")
	value = b.convert(value, t, w.Value.Pos, "the new value of "+w.variable.name)
	pairScalars(pos, addresses, value, func(address, value *expr.Node) {
		b.c.Spend(pos, edgeSteps)
		w.branch.Updates = append(w.branch.Updates, Update{pos, w.Level, address, b.bounded(w.variable, value, pos)})
	})
}

// bounded checks the bounds of a real variable, which its slot cannot hold.
func (b *Binder) bounded(v *symbol, value *expr.Node, pos source.Pos) *expr.Node {
	if v.variable.Type.Base != expr.Real {
		return value
	}
	return plain(b.within(value, v.variable.Type, b.home(v.owner), pos, v.name), pos, "a bound of "+v.name)
}
