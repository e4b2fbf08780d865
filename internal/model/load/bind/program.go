package bind

import (
	"math"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

// Program is a network with every name resolved and every expression compiled.
type Program struct {
	Pos      source.Pos
	Type     string
	Discrete bool
	Compiler *expr.Compiler
	Slots    []Slot
	Initials []expr.State
	Edges    []*Edge
	Syncs    []Sync
	// Ports is the number of distinct ports.
	Ports int
}

// Slot is one scalar of an expr.State.
type Slot struct {
	Name  string
	Type  expr.Type
	Range expr.Range
	// Locations names the values of an automaton's location.
	Locations []string
	// A Scratch slot is no part of the state. If it takes an assignment, the
	// slot after it is set to 1 for the rest of the step.
	Scratch bool
}

// Format writes a value of the slot.
func (s Slot) Format(value int64) string {
	if s.Locations != nil {
		return s.Locations[value]
	}
	return expr.FormatValue(s.Type, value)
}

// Timing is whether an edge takes time.
type Timing uint8

// The timings. A Passive edge takes that of the edges that it moves with.
const (
	Passive Timing = iota
	Instant
	Timed
)

// Silent is the Port of an edge that moves alone.
const Silent = -1

// Edge is enabled where each conjunct of Guard holds.
type Edge struct {
	Pos       source.Pos
	Automaton int
	// Name tells the edge from the others.
	Name   func() string
	Port   int
	Guard  []*expr.Node
	Timing Timing
	// Rate is as in network.Edge.
	Rate     *expr.Node
	Branches []*Branch
}

// Branch is a destination of an edge.
type Branch struct {
	Weight  *expr.Node
	Updates []Update
}

// LocationLevel is the level at which an automaton changes its location.
const LocationLevel = math.MaxInt64

// Update puts Value into the slot whose number is Address.
type Update struct {
	Pos            source.Pos
	Level          int64
	Address, Value *expr.Node
}

// Sync moves by one enabled edge of each port.
type Sync struct {
	// Number is its index in the Program.
	Number int
	Action string
	Ports  []int
}
