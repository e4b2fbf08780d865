package load

import (
	"cmp"
	"context"
	"fmt"

	"github.com/parlift/parlift/internal/load/assemble"
	"github.com/parlift/parlift/internal/load/explore"
	"github.com/parlift/parlift/internal/load/expr"
	"github.com/parlift/parlift/internal/load/source"
)

// defaultWholeUpTo is the number of states that take no noticeable time. A model
// within it is built whole if it can be, so that its counts are those of parlift
// info and a fault anywhere in it is reported.
const defaultWholeUpTo = 100_000

// space is the states that a builder was given.
type space struct {
	builder *assemble.Builder
	states  stateSpace
	// cutOff is whether a decided state was left without its transitions.
	cutOff bool
}

// explore builds the states. Those that the property does not need never keep it
// from that, and a fault that is met among them is a warning.
func (c compiled) explore(ctx context.Context, r Request) (built space, warnings []string) {
	small := cmp.Or(r.wholeUpTo, defaultWholeUpTo)
	small = min(small, cmp.Or(r.MaxStates, small))
	built, avoided := c.attempt(ctx, r, small)
	if built.states == nil {
		built, _ = c.attempt(ctx, r, 0)
	}
	// The place of a limit is the whole file.
	if avoided != nil && avoided.Pos != c.net.Pos {
		warnings = []string{fmt.Sprintf("%v; the property is decided before this, so the model is built only up to there", avoided.Err())}
	}
	return built, warnings
}

// attempt cuts off a model of more than so many states. It gives no states if
// that is needed from the start, perhaps to avoid the fault.
func (c compiled) attempt(ctx context.Context, r Request, past int) (space, *source.Fault) {
	builder := assemble.New(c.net.Pos, c.binder.Compiler().Functions, r.MaxStates)
	if c.listed == nil {
		cutoff := explore.Cutoff{Past: past, Decided: c.decided}
		explored, fault := explore.Run(ctx, c.program, c.guardRegion(r.Region), cutoff, r.Threads > 1, builder)
		if explored == nil {
			return space{}, fault
		}
		return space{builder, explored, explored.CutOff}, nil
	}
	switch {
	case c.decided == nil:
		c.listed.Run(ctx, builder, nil)
	case c.listed.Listed() > past:
		values := make(expr.State, c.question.Slots())
		c.listed.Run(ctx, builder, func(state int32) bool {
			c.listed.Read(state, values)
			return c.decided(state, values)
		})
	default:
		if fault := source.Try(func() { c.listed.Run(ctx, builder, nil) }); fault != nil {
			return space{}, fault
		}
	}
	return space{builder, c.listed, c.listed.CutOff}, nil
}
