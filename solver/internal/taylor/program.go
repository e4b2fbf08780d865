package taylor

import (
	"fmt"
	"slices"
	"sync"

	"github.com/parlift/parlift/internal/base/parallel"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/solver/internal/cheb"
	"github.com/parlift/parlift/solver/internal/kernel"
	"github.com/parlift/parlift/solver/internal/prepare"
)

// partBytes is about how much of a vector one part of a step writes. Parts are
// shared among threads, and keep each call into assembly short.
const partBytes = 48 << 10

// program is a plan compiled for one width of block. All cells share it: they
// differ only in a small table of weights.
type program struct {
	kernel *kernel.Kernel
	space  *cheb.Space
	// kept is how many of the space's terms a state's polynomial has.
	kept    int
	weights *weightLayout
	systems []*compiled
	// values is the length of a vector, and vectors keeps spare ones.
	values  int
	vectors sync.Pool
	// roundings bounds how often any number is rounded within one row.
	roundings int
	// typical are the functions' values somewhere in the region.
	typical pma.Values
	drafted []kernel.Row
}

// compiled is one system of a program.
type compiled struct {
	*prepare.System
	timed  []*kernel.Rows
	levels []level
	// The first levels are recurring: a jump may lead to them. decides says that
	// they have a choice.
	recurring int
	decides   bool
	// options has, for each choice of an instant slot, the slot that holds its value.
	options []int32
	// slots counts the system's slots and those added for options.
	slots int32
	// horizon is nil if a jump may lead to an instant slot.
	horizon horizon
	// closed says that no arc leads to an absorbing slot.
	closed bool
}

func (e *Engine) compile(dims int, somewhere []float64) (*program, error) {
	lanes := lanesFor(dims)
	terms := lanes - 1
	if slices.ContainsFunc(e.plan.Systems, func(s *prepare.System) bool { return s.HasChoices() || len(s.Cycles) > 0 }) {
		terms--
	}
	if dims > 0 && terms <= dims {
		return nil, &query.Error{Place: "--region", Hint: "use fewer parameters", Cause: fmt.Sprintf("this property takes at most %d parameters", terms-1)}
	}
	kept := terms
	if kernel.Named() == kernel.OrderZero && dims > 0 {
		// The weights still need their linear terms.
		lanes, terms, kept = dims+3, dims+1, 1
	}
	set, err := kernel.Best()
	if err != nil {
		return nil, err
	}
	p := &program{kernel: kernel.New(set, lanes), space: cheb.NewSpace(dims, terms), kept: kept, typical: e.plan.Model.Functions.Evaluate(somewhere)}
	p.weights = newWeightLayout(e.plan, e.scales, p, e.omit != truncation)
	for _, s := range e.plan.Systems {
		if values := (int(s.Slots()) + len(s.Choice)) * lanes; values > kernel.MaxValues {
			return nil, &query.Error{Place: "--region", Hint: "use fewer parameters or a smaller model",
				Cause: fmt.Sprintf("%d states with %d parameters are past the limit of %d numbers in a vector", s.Slots(), dims, kernel.MaxValues)}
		}
		c := &compiled{System: s, slots: s.Slots(), options: make([]int32, len(s.Choice))}
		c.closed = !slices.ContainsFunc(s.Arcs, func(a pma.Arc) bool { return a.Target < prepare.FirstTimed })
		p.compileTimed(c, e.pool.Threads())
		if p.compileInstant(c); c.recurring == 0 {
			c.horizon = newHorizon(s)
		}
		p.systems = append(p.systems, c)
		// A part has one slot more than it keeps.
		p.values = max(p.values, int(c.slots+1)*lanes)
		e.bytes.Add(int64(12*len(s.Arcs) + 24*len(s.Choice)))
	}
	return p, nil
}

// row is a row before it is encoded.
type row struct {
	slot, base int32
	arcs       []pma.Arc
}

func (p *program) rowsPerPart() int { return partBytes / 8 / max(p.kernel.Lanes, 8) }

// compileTimed shares the parts of a large system among threads.
func (p *program) compileTimed(c *compiled, threads int) {
	const partsPerThread = 16
	timed, each := int(c.FirstInstant-prepare.FirstTimed), p.rowsPerPart()
	c.timed = make([]*kernel.Rows, (timed+each-1)/each)
	encoders := make([]program, max(min(threads, len(c.timed)/partsPerThread), 1))
	parallel.Spans(len(encoders), timed, each, func(thread, first, end int) {
		e := &encoders[thread]
		if e.kernel == nil {
			e.kernel, e.weights = p.kernel.Fork(), p.weights
		}
		rows := make([]row, 0, end-first)
		for slot := prepare.FirstTimed + int32(first); len(rows) < cap(rows); slot++ {
			rows = append(rows, row{slot, slot, c.Rates(slot)})
		}
		c.timed[first/each] = e.encode(rows)
	})
	for i := range encoders {
		p.roundings = max(p.roundings, encoders[i].roundings)
	}
}

// encode compiles rows that do not depend on each other.
func (p *program) encode(rows []row) *kernel.Rows {
	// The lists within the kernel's rows are used again from part to part.
	p.drafted = slices.Grow(p.drafted[:0], len(rows))[:len(rows)]
	for i, r := range rows {
		out := &p.drafted[i]
		out.Slot, out.Base = r.slot, r.base
		out.Constant, out.Groups = p.weights.group(r.arcs, slices.Grow(out.Constant[:0], len(r.arcs)), out.Groups[:0])
		p.roundings = max(p.roundings, p.weights.roundings(out.Constant, out.Groups))
	}
	return p.kernel.Encode(p.drafted)
}

func (p *program) vector() []float64 {
	if v, ok := p.vectors.Get().(*[]float64); ok {
		return *v
	}
	return kernel.Aligned(p.values)
}
