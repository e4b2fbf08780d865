package oracle

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/parlift/parlift/internal/model/pma"
)

// Arc is a transition for a Builder.
type Arc struct {
	Target int
	Weight pma.Term
}

// Builder writes a model state by state, from the initial state 0 on.
type Builder struct {
	*pma.Functions
	Model *pma.Model
}

// NewBuilder starts a model with the parameters x0, x1 and so on.
func NewBuilder(parameters int) *Builder {
	m := &pma.Model{Type: "ma", Functions: pma.NewFunctions(), ChoiceStart: []int32{0}, ArcStart: []int32{0}, Names: numbers{}}
	for i := range parameters {
		m.Parameters = append(m.Parameters, fmt.Sprint("x", i))
	}
	return &Builder{m.Functions, m}
}

// Timed adds a state with these rates.
func (b *Builder) Timed(rates ...Arc) {
	if len(rates) == 0 {
		b.add(false, nil)
	} else {
		b.add(false, [][]Arc{rates})
	}
}

// Instant adds a state with these distributions.
func (b *Builder) Instant(choices ...[]Arc) { b.add(true, choices) }

func (b *Builder) add(instant bool, choices [][]Arc) {
	m := b.Model
	for _, arcs := range choices {
		for _, a := range arcs {
			if !slices.Contains(m.Weights, a.Weight) {
				m.Weights = append(m.Weights, a.Weight)
				b.demand(a.Weight, instant)
			}
			m.Arcs = append(m.Arcs, pma.Arc{Target: int32(a.Target), Weight: int32(slices.Index(m.Weights, a.Weight))})
		}
		m.ArcStart = append(m.ArcStart, int32(len(m.Arcs)))
	}
	m.Instant = append(m.Instant, instant)
	m.ChoiceStart = append(m.ChoiceStart, int32(len(m.ArcStart)-1))
}

func (b *Builder) demand(weight pma.Term, instant bool) {
	c := pma.Condition{Kind: pma.RateNonNegative, Term: weight, State: int32(b.Model.States()), Place: fmt.Sprint("state ", b.Model.States())}
	if instant {
		c.Kind = pma.ProbabilityNonNegative
	}
	if !weight.IsConstant() {
		b.Model.Conditions = append(b.Model.Conditions, c)
	}
}

// numbers names states and choices by their indices.
type numbers struct{}

func (numbers) Variables() []string           { return []string{"s"} }
func (numbers) Values(state int32) []string   { return []string{strconv.Itoa(int(state))} }
func (numbers) Action(_, choice int32) string { return strconv.Itoa(int(choice)) }
