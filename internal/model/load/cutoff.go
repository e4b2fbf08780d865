package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/explore"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/pkg/query"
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
	// count is the states of a program, of which those from the horizon on were not explored, unless that is 0.
	count, horizon int
}

// Use loads a model for a caller that may find a fault in it, such as a rate that
// is negative on the region. That too is only a warning if it lies behind the
// states that decide the property.
func Use[T any](ctx context.Context, r Request, use func(*Loaded) (T, error)) (result T, err error) {
	loaded, err := Load(ctx, r)
	if err != nil {
		return result, err
	}
	result, err = use(loaded)
	if _, bad := errors.AsType[*query.Error](err); !bad || loaded.Model.States() > r.small() {
		return result, err
	}
	r.avoiding = err
	if loaded, err = Load(ctx, r); err != nil {
		return result, err
	}
	return use(loaded)
}

// small is the most states of a model that is built whole.
func (r Request) small() int {
	whole := cmp.Or(r.wholeUpTo, defaultWholeUpTo)
	return min(whole, cmp.Or(r.MaxStates, whole))
}

// explore builds the states. Those that the property does not need never keep it
// from that, and a fault that is met among them is a warning.
func (c compiled) explore(ctx context.Context, r Request) (built space, warnings []string) {
	if r.avoiding == nil {
		var fault *source.Fault
		// The place of a limit is the whole file.
		if built, fault = c.attempt(ctx, r, min(r.small(), cmp.Or(r.horizon, r.small()))); fault != nil && fault.Pos != c.net.Pos {
			r.avoiding = fault.Err()
		}
	}
	if built.states == nil {
		built, _ = c.attempt(ctx, r, 0)
	}
	if r.avoiding != nil {
		warnings = []string{fmt.Sprintf("the model is built only up to the states that decide the property, and has a fault behind them: %v", r.avoiding)}
	}
	return built, warnings
}

// attempt cuts off a model of more than so many states. It gives no states if
// that is needed from the start, perhaps to avoid the fault.
func (c compiled) attempt(ctx context.Context, r Request, past int) (space, *source.Fault) {
	builder := assemble.New(c.net, c.binder.Compiler().Functions, r.MaxStates)
	for _, reward := range c.rewards {
		builder.AddLedger(reward.Pos, r.All)
	}
	if c.listed == nil {
		if r.countOnly {
			builder.CountOnly()
		}
		cutoff := explore.Cutoff{Past: past, Decided: c.decided, Horizon: r.horizon}
		for _, q := range c.questions() {
			cutoff.Reads = append(cutoff.Reads, q.Sets()...)
		}
		options := explore.Options{Rewards: c.rewards, Region: c.guardRegion(r.Region), Cutoff: cutoff, Threads: r.Threads}
		explored, fault := explore.Run(ctx, c.program, options, builder)
		if explored == nil {
			return space{}, fault
		}
		return space{builder, explored, explored.CutOff, explored.Count(), r.horizon}, nil
	}
	switch {
	case c.decided == nil:
		c.listed.Run(ctx, builder, nil)
	case c.listed.Listed() > past:
		values := make(expr.State, c.binder.Slots())
		c.listed.Run(ctx, builder, func(state int32) bool {
			c.listed.Read(state, values)
			return c.decided(state, values)
		})
	default:
		if fault := source.Try(func() { c.listed.Run(ctx, builder, nil) }); fault != nil {
			return space{}, fault
		}
	}
	return space{builder: builder, states: c.listed, cutOff: c.listed.CutOff}, nil
}
