package discretize

import (
	"context"
	"slices"

	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/kernel/lanes"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/team"
)

const (
	// burst is the cost of the steps between two looks at the context: a few
	// milliseconds.
	burst = 1 << 20
	// These limit the sweeps that settle a cycle, where the result is read and
	// where further steps will improve on it.
	finalSweeps, firstSweeps = 1 << 18, 1 << 10
)

// pass plays some games side by side, backward in time.
type pass struct {
	*program
	ctx    context.Context
	games  []*game
	kernel *lanes.Kernel
	team   *team.Team

	// current has the timed slots' values after done steps, and other all values
	// of the step before.
	current, other []float64
	done           int
	code           *stepCode
}

func (e *Engine) newPass(ctx context.Context, games []*game) *pass {
	v, width := variant{fixed: games[0].scheduler != nil}, lanes.Wide
	// A point has the same values in either program, as its vertices are alike.
	if slices.ContainsFunc(games, func(g *game) bool { return openAxes(g.box)&e.open != 0 }) {
		v.open = e.open
	}
	if len(games) <= lanes.Narrow {
		width = lanes.Narrow
	}
	p := &pass{program: e.programs[v](), ctx: ctx, games: games, team: e.pool.NewTeam()}
	p.kernel = lanes.New(e.set, width, p.entries)
	p.current, p.other = kernel.Aligned(int(p.slots)*width), kernel.Aligned(int(p.slots)*width)
	for lane, g := range games {
		// What a fixed scheduler leaves in doubt is left to nature.
		p.kernel.SetLane(lane, g.sign(), !v.fixed && g.upper != e.maximize)
		w := weigher{p.program, e.functions.on(g.box), g.upper, p.kernel, lane}
		w.fill(e.exponential, e.End/float64(max(g.steps, 1)))
		for slot := range p.FirstInstant {
			p.block(slot)[lane] = g.sign() * floor
		}
		p.block(prepare.Won)[lane] = g.sign()
	}
	copy(p.other, p.current)
	return p
}

func (p *pass) block(slot int32) []float64 { return p.blocks(prepare.Span{First: slot, End: slot + 1}) }

func (p *pass) blocks(span prepare.Span) []float64 {
	return p.current[int(span.First)*p.kernel.Width : int(span.End)*p.kernel.Width]
}

func (p *pass) run() error {
	defer p.team.Close()
	if p.fixed {
		p.follow(p.games[0])
	} else {
		p.optimize()
	}
	for _, g := range p.games {
		g.played = true
	}
	return p.ctx.Err()
}

// optimize stops wherever some game is to be read, which disturbs no other.
func (p *pass) optimize() {
	var stops []int
	for _, g := range p.games {
		stops = append(stops, g.steps, g.horizon())
	}
	slices.Sort(stops)
	p.use(p.optimal)
	for _, stop := range slices.Compact(stops) {
		p.advance(stop)
		initial := p.initial(p.optimal)
		for lane, g := range p.games {
			if stop == g.steps {
				g.value = g.sign() * initial[lane]
			}
			if stop == g.horizon() {
				g.delayed = g.sign() * initial[lane]
			}
		}
	}
}

// use changes the code. What was known of the cycles held for other choices.
func (p *pass) use(code *stepCode) {
	if p.code = code; len(p.Cycles) > 0 {
		p.settle(code, firstSweeps)
		copy(p.other, p.current)
	}
}

// advance goes on until so many steps are done, or the context has ended.
func (p *pass) advance(until int) {
	for p.done < until && p.ctx.Err() == nil {
		steps := 1
		if !p.shared() {
			steps = min(until-p.done, 1+burst/(1+p.code.step.Cost()))
		}
		p.kernel.Run(&p.code.step, p.current, p.other, steps)
		if p.shared() {
			p.team.Run(len(p.timed), func(part int) { p.kernel.Run(&p.timed[part], p.current, p.other, 1) })
		}
		if p.done += steps; steps%2 == 1 {
			p.current, p.other = p.other, p.current
		}
		for _, g := range p.games {
			if g.progress != nil {
				g.progress(min(float64(p.done)/float64(max(g.horizon(), 1)), 1))
			}
		}
	}
}

// initial is the block of the initial slot, which if instant is left at once.
func (p *pass) initial(code *stepCode) []float64 {
	if p.Initial >= p.FirstInstant {
		p.settle(code, finalSweeps)
	}
	return p.block(p.Initial)
}

// settle gives the instant slots their values from the timed ones alone.
func (p *pass) settle(code *stepCode, sweeps int) {
	for i := range code.stages {
		if s := &code.stages[i]; s.cycle == nil {
			p.kernel.Run(&s.code, p.current, p.other, 1)
		} else {
			p.settleCycle(s, sweeps)
		}
	}
}

// settleCycle starts an upper bound at the best exit and a lower one at 0, so
// that both hold after any sweep. It goes on while any lane changes, which makes
// no difference to one that has ceased to.
func (p *pass) settleCycle(s *stage, sweeps int) {
	start := make([]float64, p.kernel.Width)
	for _, exit := range s.cycle.exits {
		for lane, value := range p.block(exit) {
			start[lane] = max(start[lane], value)
		}
	}
	values := p.blocks(s.cycle.Span)
	before := slices.Repeat(start, len(values)/len(start))
	copy(values, before)
	for ; sweeps > 0 && p.ctx.Err() == nil; sweeps-- {
		p.kernel.Run(&s.code, p.current, p.other, 1)
		if slices.Equal(values, before) {
			return
		}
		copy(before, values)
	}
}
