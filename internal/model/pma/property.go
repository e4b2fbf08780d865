package pma

import (
	"context"

	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// Kind is what a Property measures.
type Kind uint8

// The kinds of property.
const (
	// Until is the probability of "Safe U[From,To] Goal".
	Until Kind = iota
	// Next is the probability that the first step, a self-loop too, leads to a Goal.
	// A state that is never left steps to itself.
	Next
	// Share is the part of all time that is spent in a Goal, in the long run.
	Share
	// Cumulative is the expected Reward up to the time To.
	Cumulative
	// Instantaneous is the expected Reward of the state at the time To.
	Instantaneous
	// Reach is the expected Reward until a Goal, and infinite if a Goal may be missed.
	Reach
	// Total is the expected Reward of a whole run.
	Total
	// Average is the expected Reward in a unit of time, in the long run.
	Average
)

// Reward is what a run earns. Its lists hold indices into Terms, and are nil if all would be 0.
type Reward struct {
	// Name is for messages.
	Name string
	// Terms are the distinct amounts, of which the first is 0.
	Terms []Term
	// State has what each state earns in a unit of time. An instant one earns nothing,
	// but for in a discrete model, where that unit is a step.
	State []int32
	// Choice has what the transitions of each choice earn: in expectation for an instant
	// state, and in a unit of time for a timed one, with its self-loops.
	Choice []int32
}

// Indicator turns a probability into 0 or 1.
type Indicator uint8

// The indicators.
const (
	// Possible is 1 where the probability is above 0.
	Possible Indicator = iota + 1
	// Certain is 1 where the probability is 1.
	Certain
)

// Property is one operator, such as P or R, on one Model.
type Property struct {
	Kind Kind
	// Reward is set for the kinds that speak of one.
	Reward *Reward
	// Indicator may be set for Until and Next. It is settled on the graph.
	Indicator Indicator
	// Roots, if not nil, are the states whose values are wanted, in place of the initial one.
	Roots []int32
	// Formula is the property as text, and Place where it was written.
	Formula string
	Place   string
	// Optimum is set by Pmin and Pmax, and empty for P.
	Optimum query.Extremum
	// Quantity is zero for a probability.
	Quantity result.Quantity
	// Bound is zero for "=?".
	Bound result.Bound
	// Doubt bounds how far the threshold is from the decimal that Bound's float stands for.
	Doubt float64
	// Threshold is the Bound's without rounding.
	Threshold Term
	// 0 <= From <= To, and only the To of an Until may be infinite. Length is the time between them, or 0 if
	// that is To - From. Each of the three is rounded once, though never to 0.
	// In a discrete model they are whole numbers of steps, and both ends are included.
	From, To, Length float64
	// Spans is nil, or has the time before the interval and its length as weights. One that is not constant takes
	// the place of From or Length, which is then 1. Open says that the interval lacks an end, so that it is empty at the length 0.
	Spans []Term
	Open  bool
	// Safe and Goal have an entry for each state. A nil Safe is "true".
	Safe, Goal []bool
	// SafeIfStuck and GoalIfStuck are the same for states that could not be left, as
	// where their rates are 0. They are nil unless the property asks for deadlocks.
	SafeIfStuck, GoalIfStuck []bool
	// Complement makes the value one minus that probability: "G φ" is the
	// complement of "F !φ". Optimum and Bound speak of the complement.
	Complement bool
	// Further is set on a model that is not all Explored. It gives a larger part, and the property on that.
	Further func(context.Context) (*Model, *Property, error)
}
