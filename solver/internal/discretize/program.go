package discretize

import (
	"cmp"
	"slices"

	"github.com/parlift/parlift/solver/internal/kernel/lanes"
	"github.com/parlift/parlift/solver/internal/prepare"
)

const (
	// partSlots is how many timed slots a thread takes at once.
	partSlots = 2048
	// manyParts is where a step becomes long enough to share among threads.
	manyParts = 4
)

// variant tells the programs of one structure apart.
type variant struct {
	// open are the parameters of which nature picks a vertex: none at a point.
	open axes
	// fixed is set under a fixed scheduler, where nature also picks the pace.
	fixed bool
}

// program is a step of the lifted game, as code for the kernel. It serves the
// lower and the upper model, any box and any step, which differ only in weights.
type program struct {
	*structure
	variant
	// entryOf is where each kind's weights begin in a table of so many entries.
	entryOf []int32
	entries int

	// placeOf is the slot that holds a choice's value: its only target, its own
	// slot if it has no rival, or else one past the system's, up to slots.
	placeOf []int32
	slots   int32
	layers  []layer
	// sweeps is how often a step goes round each cycle.
	sweeps int

	// timed has parts that may run side by side.
	timed []lanes.Code
	// optimal leaves every choice to the scheduler.
	optimal *stepCode
}

func newProgram(s *structure, v variant, sweeps int) *program {
	p := &program{structure: s, variant: v, sweeps: sweeps}
	for id, k := range s.kinds {
		p.entryOf = append(p.entryOf, int32(p.entries))
		p.entries += p.options(int32(id)) * k.terms()
	}
	for first := prepare.FirstTimed; first < s.FirstInstant; first += partSlots {
		p.timed = append(p.timed, p.timedPart(first, min(first+partSlots, s.FirstInstant)))
	}
	p.place()
	p.layer()
	if !v.fixed {
		p.optimal = p.compile(func(int32) bool { return true })
	}
	return p
}

// options counts what nature picks from in a choice of a kind.
func (p *program) options(id int32) int {
	k := p.kinds[id]
	vertices := 1 << (k.support & p.open).count()
	if p.fixed && k.timed {
		return 2 * vertices
	}
	return vertices
}

// byShape puts like rows together, which makes long runs and predictable branches.
func (p *program) byShape(a, b int32) int {
	x, y := p.kindOf[a], p.kindOf[b]
	return cmp.Or(cmp.Compare(p.options(x), p.options(y)), cmp.Compare(p.kinds[x].terms(), p.kinds[y].terms()))
}

func (p *program) timedPart(first, end int32) (code lanes.Code) {
	var slots, sources []int32
	for slot := first; slot < end; slot++ {
		slots = append(slots, slot)
	}
	slices.SortStableFunc(slots, func(a, b int32) int { return p.byShape(p.ChoiceStart[a], p.ChoiceStart[b]) })
	code.Turn()
	for _, slot := range slots {
		choice := p.ChoiceStart[slot]
		sources = append(append(sources[:0], p.targetsOf(choice)...), slot)
		code.Row(slot, p.entryOf[p.kindOf[choice]], p.options(p.kindOf[choice]), sources)
	}
	return code
}

// shared reports whether a step's timed parts are left out of its code, for
// several threads to run.
func (p *program) shared() bool { return len(p.timed) >= manyParts }

func (p *program) bytes() int64 {
	var code int64
	for i := range p.timed {
		code += p.timed[i].Bytes()
	}
	if p.optimal != nil {
		code += 2 * p.optimal.step.Bytes()
	}
	return code + 12*int64(len(p.placeOf))
}
