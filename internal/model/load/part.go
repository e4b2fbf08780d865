package load

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
)

const (
	// firstPart is the states of a model's first part. Each further one has partGrowth times as many.
	firstPart, partGrowth = 2000, 4
	// seemsEndless is the states at which a model that still grows is given up, unless MaxStates is set.
	seemsEndless = 2_000_000
)

// exploreSome builds a model whole, or its first part if it seems to have no end. It then also
// names the variables that keep growing.
func (c compiled) exploreSome(ctx context.Context, r Request) (built space, warnings, growing []string) {
	if r.horizon > 0 {
		built, _ = c.attempt(ctx, r, 0)
		return built, nil, nil
	}
	if !r.Partial || c.program == nil || !slices.ContainsFunc(c.program.Slots, unbounded) {
		built, warnings = c.explore(ctx, r)
		return built, warnings, nil
	}
	local := len(c.asked) > 0 && !r.All && c.initials() == 1 && !slices.ContainsFunc(c.questions(), func(q *bind.Question) bool { return !q.Local() })
	obeys := r.OneScheduler && (c.net.Type == "ma" || c.net.Type == "mdp")
	limit := cmp.Or(r.MaxStates, assemble.DefaultMaxStates)
	if r.horizon = min(r.small(), limit/2); !local || obeys || r.counting {
		// The whole model is needed, so it gets a longer try.
		r.horizon = min(seemsEndless, limit/2)
	}
	if built, warnings = c.explore(ctx, r); built.count <= r.horizon || ctx.Err() != nil {
		return built, warnings, nil
	}
	switch growing = c.growing(built); {
	case growing == nil:
		r.horizon = 0
		built, warnings = c.explore(ctx, r)
		return built, warnings, nil
	case r.MaxStates > 0 && (!local || obeys || r.counting) && c.fits(ctx, r, &built, &warnings):
		return built, warnings, nil
	case r.counting:
		return built, warnings, growing
	case !local || obeys:
		cause := "this property rests on all of them; a part bounds only the probability of a goal by a deadline, from one initial state, with a bound other than 0 or 1"
		if local {
			cause = "one scheduler is needed for all of them, because of --relation or --scheduler"
		}
		source.Whole("--prop").FailHint("bound "+strings.Join(growing, ", ")+", or give a higher --max-states if the model is finite",
			"%s, and %s", endlessly(growing, r.horizon), cause)
	}
	warnings = []string{endlessly(growing, r.horizon) + ", so each solve takes as many as runs are likely to reach; the counts are those of the first part"}
	r.horizon = min(firstPart, r.horizon)
	built, _ = c.attempt(ctx, r, 0)
	return built, warnings, growing
}

// fits builds the whole model, if it is within the limits.
func (c compiled) fits(ctx context.Context, r Request, built *space, warnings *[]string) bool {
	r.horizon = 0
	fault := source.Try(func() { *built, *warnings = c.explore(ctx, r) })
	// The place of a limit is the whole file.
	if fault != nil && fault.Pos != c.net.Pos {
		fault.Raise()
	}
	return fault == nil
}

func endlessly(growing []string, states int) string {
	return fmt.Sprintf("the model seems unbounded: it still grows in %s after %d states", strings.Join(growing, ", "), states)
}

func unbounded(s bind.Slot) bool {
	return !s.Scratch && (s.Range.Min == expr.Everything.Min || s.Range.Max == expr.Everything.Max)
}

// growing names the variables without a bound that reach a new extreme in the later half of the states.
func (c compiled) growing(built space) (names []string) {
	values := make(expr.State, c.binder.Slots())
	built.states.Read(0, values)
	least, greatest, latest := slices.Clone(values), slices.Clone(values), make([]int, len(values))
	for state := range built.count {
		built.states.Read(int32(state), values)
		for i, value := range values {
			if value < least[i] || value > greatest[i] {
				least[i], greatest[i], latest[i] = min(least[i], value), max(greatest[i], value), state
			}
		}
	}
	for i, s := range c.program.Slots {
		if unbounded(s) && latest[i] > built.count/2 {
			names = append(names, s.Name)
		}
	}
	return names
}

// operators lists those of the formulas, in an order that the model has no say in.
func (l *Loaded) operators() (list []*pma.Property) {
	seen := map[*pma.Formula]bool{nil: true}
	var visit func(*pma.Formula)
	visit = func(f *pma.Formula) {
		if seen[f] {
			return
		}
		if seen[f] = true; f.Property != nil {
			list = append(list, f.Property)
		}
		for _, arg := range f.Args {
			visit(arg)
		}
	}
	visit(l.Formula)
	visit(l.Requirement)
	return list
}

// offerMore lets each operator on a part ask for the next. They share it.
func (l *Loaded) offerMore(r Request) {
	r.horizon, r.avoiding = partGrowth*l.Model.Explored, nil
	var next *Loaded
	turn, operators := make(chan struct{}, 1), l.operators()
	for i, p := range operators {
		p.Further = func(ctx context.Context) (*pma.Model, *pma.Property, error) {
			select {
			case turn <- struct{}{}:
				defer func() { <-turn }()
			case <-ctx.Done():
				return nil, nil, ctx.Err()
			}
			if next == nil {
				var err error
				if next, err = Load(ctx, r); err != nil {
					return nil, nil, err
				}
			}
			list := next.operators()
			if len(list) != len(operators) || list[i].Formula != p.Formula {
				return nil, nil, &query.Error{Place: p.Place, Cause: "the property has another form on a larger part of the model", Hint: "bound every variable"}
			}
			// Preparing adds to the functions, which other operators are reading.
			m := *next.Model
			m.Functions = m.Functions.Fork()
			return &m, list[i], nil
		}
	}
}
