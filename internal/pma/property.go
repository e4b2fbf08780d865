package pma

import (
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// Property is the probability of "Safe U[From,To] Goal" on one Model.
type Property struct {
	// Formula is the property as text, and Place where it was written.
	Formula string
	Place   string
	// Optimum is set by Pmin and Pmax, and empty for P.
	Optimum query.Extremum
	// Bound is zero for "=?".
	Bound result.Bound
	// Doubt bounds how far the threshold is from the decimal that Bound's float stands for.
	Doubt float64
	// 0 <= From <= To, and both are finite. Length is the time between them, or 0 if
	// that is To - From. Each of the three is rounded once, though never to 0.
	From, To, Length float64
	// Safe and Goal have an entry for each state. A nil Safe is "true".
	Safe, Goal []bool
	// SafeIfStuck and GoalIfStuck are the same for states that could not be left, as
	// where their rates are 0. They are nil unless the property asks for deadlocks.
	SafeIfStuck, GoalIfStuck []bool
	// Complement makes the value one minus that probability: "G φ" is the
	// complement of "F !φ". Optimum and Bound speak of the complement.
	Complement bool
}
