package solver

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/refine"
)

// maxDecisions is the longest scheduler that is written out.
const maxDecisions = 2_000_000

// schedulerCache holds the latest candidate's scheduler. A job tries one
// candidate at a time.
type schedulerCache struct {
	sync.Mutex
	candidate refine.Candidate
	scheduler *engine.Scheduler
}

// scheduler derives a candidate's scheduler, or nil from nil.
func (p *Problem) scheduler(ctx context.Context, c *refine.Candidate) (*engine.Scheduler, error) {
	if c == nil {
		return nil, nil
	}
	cache := &p.schedulers
	cache.Lock()
	defer cache.Unlock()
	if known := cache.candidate; cache.scheduler == nil || known.Caution != c.Caution || known.Epsilon != c.Epsilon || !slices.Equal(known.Box, c.Box) {
		scheduler, err := p.scheduled().taylor.Propose(ctx, engine.Candidate(*c))
		if err == nil {
			scheduler, err = forAllTimes(p.scheduled().plan, scheduler, p.header.Region.Hull())
		}
		if err != nil {
			return nil, err
		}
		cache.candidate, cache.scheduler = *c, scheduler
	}
	return cache.scheduler, nil
}

// schedule writes out the task's candidate, which the region has been covered
// with, or else a scheduler that is proven to give the verdict at the task's point.
func (p *Problem) schedule(ctx context.Context, t refine.Task) (refine.Outcome, error) {
	o := p.unsolved(t.ID)
	if p.face != nil && t.Candidate == nil && slices.Equal(t.Box, region.Point(p.face.valuation)) {
		if point, err := p.onFace(ctx); err != nil {
			return o, err
		} else if point != nil {
			t.Box = region.Box{}
			return p.face.problem.schedule(ctx, t)
		}
	}
	scheduler, err := p.scheduler(ctx, t.Candidate)
	box := p.header.Region.Hull()
	if t.Candidate == nil {
		box = t.Box
		scheduler, err = p.witnessScheduler(ctx, t)
	}
	if err != nil || scheduler == nil {
		return o, err
	}
	o.Scheduler, err = describe(p.scheduled().plan, scheduler, box)
	return o, err
}

// witnessScheduler is nil if the optimum is too near the threshold for any
// scheduler with a finite table to be proven.
func (p *Problem) witnessScheduler(ctx context.Context, t refine.Task) (*engine.Scheduler, error) {
	wanted := result.Violated
	if (p.header.Optimum == query.Min) == p.header.Bound.Upper() {
		wanted = result.Satisfied
	}
	follower := p.engine
	if p.lead == nil {
		follower = p.taylor
	}
	for epsilon := t.Epsilon; epsilon > 1e-12*t.Epsilon; epsilon /= 32 {
		scheduler, err := p.scheduled().taylor.Propose(ctx, engine.Candidate{Box: t.Box, Epsilon: epsilon})
		if err != nil {
			return nil, err
		}
		answers, err := follower.Enclose(ctx, []engine.Request{{Box: t.Box, Epsilon: epsilon, Scheduler: scheduler}})
		if err != nil {
			return nil, err
		}
		if p.header.Bound.JudgeAvoiding(p.header.Cell(t.Box, answers[0].Enclosure).Range(), answers[0].Avoids) == wanted {
			return scheduler, nil
		}
	}
	return nil, nil
}

// describe puts a scheduler in the words of the model, for the valuations of a box.
func describe(plan *prepare.Plan, scheduler *engine.Scheduler, box region.Box) (*result.Scheduler, error) {
	out := &result.Scheduler{Variables: plan.Model.Names.Variables(), Decisions: []result.Decision{}}
	if plan.Endless != nil {
		return out, describePolicy(out, plan, scheduler.Policy, 0)
	}
	atStart := metAtStart(plan.Last())
	for i, system := range slices.Backward(plan.Systems) {
		time := clock(plan, i, box)
		for slot := system.FirstInstant; slot < system.Slots(); slot++ {
			state := system.State[slot]
			if first, end := plan.Model.Choices(state); end-first < 2 {
				continue
			}
			for _, names := range pma.Behind(plan.Model.Names, state) {
				values, previous := names.Values(state), int32(-1)
				decide := func(from, to float64, picks []int32) {
					if to > from && time(to) == 0 {
						// The span has no length here.
						return
					}
					from, to = time(from), time(to)
					choice := system.Choice[picks[slot-system.FirstInstant]]
					// A longer row does not hold at its start, so the one for time 0 stays apart.
					if last := len(out.Decisions) - 1; choice == previous && (out.Decisions[last].To > 0 || plan.Steps) {
						out.Decisions[last].To = to
					} else {
						if plan.Steps && to > from {
							from++ // A row names its first step.
						}
						out.Decisions = append(out.Decisions, result.Decision{State: values, From: from, To: to, Action: names.Action(state, choice)})
					}
					previous = choice
				}
				if system == plan.Last() && atStart[slot] {
					decide(0, 0, scheduler.First)
				}
				from := system.Start
				for j, slice := range slices.Backward(scheduler.Slices[i]) {
					to := system.End
					if j > 0 {
						to -= scheduler.Slices[i][j-1].Until
					}
					decide(from, to, slice.Picks)
					from = to
				}
				if len(out.Decisions) > maxDecisions {
					return nil, errLongScheduler
				}
			}
		}
	}
	if plan.Later != nil && plan.Steps {
		return out, describePolicy(out, plan.Later, scheduler.Policy, plan.Last().End+1)
	} else if plan.Later != nil {
		return out, describePolicy(out, plan.Later, scheduler.Policy, clock(plan, 0, box)(plan.Last().End))
	}
	return out, nil
}

var errLongScheduler = &query.Error{Place: "--scheduler", Cause: fmt.Sprintf("the scheduler has more than %d lines", maxDecisions), Hint: "ask without it"}

// describePolicy adds the decisions that hold from some time on for ever.
func describePolicy(out *result.Scheduler, plan *prepare.Plan, policy []int32, from float64) error {
	for _, state := range plan.Endless.Deciding() {
		for _, names := range pma.Behind(plan.Model.Names, state) {
			if len(out.Decisions) == maxDecisions {
				return errLongScheduler
			}
			out.Decisions = append(out.Decisions, result.Decision{State: names.Values(state), From: from, To: math.Inf(1), Action: names.Action(state, policy[state])})
		}
	}
	return nil
}

// metAtStart marks the slots that a run may meet before any time has passed.
func metAtStart(system *prepare.System) []bool {
	met := make([]bool, system.Slots())
	for stack := []int32{system.Initial}; len(stack) > 0; {
		slot := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; met[slot] || slot < system.FirstInstant {
			continue
		}
		met[slot] = true
		for c, end := system.Choices(slot); c < end; c++ {
			for _, a := range system.ArcsOf(c) {
				stack = append(stack, a.Target)
			}
		}
	}
	return met
}
