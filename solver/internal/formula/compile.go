package formula

import (
	"context"
	"slices"

	"github.com/parlift/parlift/internal/base/digraph"
	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/poly"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/solver/internal/cheb"
)

// scope is the states in which a part of a formula is asked for.
type scope struct {
	states []int32
	// nested says that they are all states, for the sake of an enclosing operator.
	nested bool
}

// node is a part of a formula in a scope. It has a value for each of the scope's
// states, or one for all of them.
type node struct {
	form    pma.Form
	boolean bool
	args    []*node
	// static says that no operator lies below.
	static bool
	// limits holds all values on the whole region.
	limits span

	// An Amount has terms[picks[i]] in its ith state, and a Set has holds[i].
	terms []pma.Term
	picks []int32
	holds []bool
	// operator is set for an Operator.
	operator *operator
	// diagram is set for a Coherent.
	diagram *pma.Diagram
	// states counts those of a filter. If they are known, the filter's only argument is its operand.
	states int
}

type placed struct {
	formula *pma.Formula
	scope   *scope
}

type compiler struct {
	*Engine
	ctx                  context.Context
	initial, all, inside *scope
	nodes                map[placed]*node
	// wanted are the functions of the parameters that occur.
	wanted []pma.NodeID
}

func (e *Engine) newCompiler(ctx context.Context) *compiler {
	return &compiler{Engine: e, ctx: ctx, initial: &scope{states: []int32{e.Model.Initial}}, nodes: map[placed]*node{}}
}

func (c *compiler) everywhere(nested bool) *scope {
	if c.all == nil {
		states := slices.Collect(digraph.Where(c.Model.States(), nil))
		c.all, c.inside = &scope{states, false}, &scope{states, true}
	}
	if nested {
		return c.inside
	}
	return c.all
}

func (c *compiler) compile(f *pma.Formula, in *scope) (*node, error) {
	if n, ok := c.nodes[placed{f, in}]; ok {
		return n, nil
	}
	n := &node{form: f.Form, boolean: f.Boolean, static: f.Form != pma.Operator, diagram: f.Diagram}
	var err error
	switch {
	case f.Form == pma.Amount:
		c.amount(n, f, in)
	case f.Form == pma.Set:
		for _, s := range in.states {
			n.holds = append(n.holds, f.Holds[s])
		}
	case f.Form == pma.Operator:
		n.operator, err = c.newOperator(f, in)
		n.operator.node = n
	case f.Form.IsFilter():
		err = c.filter(n, f, in.nested)
	default:
		n.args, err = c.compileAll(f.Args, in)
	}
	if err != nil {
		return nil, err
	}
	n.static = n.static && !slices.ContainsFunc(n.args, func(a *node) bool { return !a.static })
	n.limits = c.limitsOf(n)
	c.nodes[placed{f, in}] = n
	return n, nil
}

func (c *compiler) compileAll(formulas []*pma.Formula, in *scope) (nodes []*node, err error) {
	nodes = make([]*node, len(formulas))
	for i := 0; i < len(formulas) && err == nil; i++ {
		nodes[i], err = c.compile(formulas[i], in)
	}
	return nodes, err
}

func (c *compiler) amount(n *node, f *pma.Formula, in *scope) {
	n.terms, n.picks = f.Terms[:1], []int32{0}
	if f.ByState != nil {
		n.terms, n.picks = nil, make([]int32, len(in.states))
		kept := map[int32]int32{}
		for i, s := range in.states {
			if _, ok := kept[f.ByState[s]]; !ok {
				kept[f.ByState[s]] = int32(len(n.terms))
				n.terms = append(n.terms, f.Terms[f.ByState[s]])
			}
			n.picks[i] = kept[f.ByState[s]]
		}
	}
	for _, t := range n.terms {
		if !t.IsConstant() {
			c.wanted = append(c.wanted, t.Node)
		}
	}
}

func (c *compiler) filter(n *node, f *pma.Formula, nested bool) (err error) {
	members := f.Args[1]
	if members.Form != pma.Set {
		n.states = c.Model.States()
		n.args, err = c.compileAll(f.Args, c.everywhere(nested))
		return err
	}
	in := &scope{slices.Collect(digraph.Where(len(members.Holds), func(s int32) bool { return members.Holds[s] })), nested}
	n.states = len(in.states)
	n.args, err = c.compileAll(f.Args[:1], in)
	return err
}

// limitsOf is interval arithmetic on the limits of a node's parts.
func (c *compiler) limitsOf(n *node) span {
	var g algebra
	args := each(n.args, func(a *node) value { return g.flat(a.limits, blame{}) })
	switch {
	case n.form == pma.Amount:
		return c.limitsOfTerms(n.terms)
	case n.form == pma.Operator && n.boolean:
		return n.operator.judge(g, g.flat(n.operator.limits(), blame{})).span
	case n.form == pma.Operator:
		return n.operator.limits()
	case n.form == pma.Coherent && n.diagram.Root <= pma.Always:
		return point(float64(n.diagram.Root))
	case n.form == pma.Coherent:
		return span{0, 1}
	case n.boolean:
		return span{-1, 1}
	case n.form == pma.FilterCount:
		return span{0, float64(n.states)}
	case n.form == pma.FilterSum:
		return args[0].span.mul(point(float64(n.states))).hull(point(0))
	case n.form.IsFilter():
		return args[0].span
	}
	return g.apply(n.form, args, 1).span
}

func (c *compiler) limitsOfTerms(terms []pma.Term) span {
	all, ranges := span{inf, -inf}, c.Model.Functions.On(c.Region.Hull())
	for _, t := range terms {
		if t.IsConstant() {
			lo, hi := t.Coefficient().Bounds()
			all = all.hull(span{lo, hi})
		} else if s := ranges.Of(t); s.Defined() {
			lo, hi := s.Bounds()
			all = all.hull(span{lo, hi})
		} else {
			return span{-inf, inf}
		}
	}
	return all
}

// near is the value of a number that is above a float by some excess.
func (g algebra) near(x float64, excess span) value {
	s := point(x).add(excess)
	if !s.finite() {
		return g.flat(s, blame{})
	}
	return value{poly.NewBand(g.dims, []float64{x}, excess.lo, excess.hi), s, blame{rounding: excess.width()}}
}

// constant keeps twice the digits of a float, which a difference from 1 may need.
func (g algebra) constant(numbers *exact.Table, v exact.Value) value {
	lo, hi := v.Bounds()
	if s := (span{lo, hi}); s.single() || !s.finite() {
		return g.flat(s, blame{})
	}
	lo, hi = new(exact.Arithmetic).Sub(numbers.Number(v), exact.Float(v.Near)).Bounds()
	return g.near(v.Near, span{lo, hi})
}

// amounts encloses the terms of a formula on boxes.
type amounts struct {
	algebra
	constants   map[pma.Term]value
	point, cell *cheb.Expander
}

func (c *compiler) newAmounts() amounts {
	functions := c.Model.Functions
	a := amounts{algebra: c.algebra, constants: map[pma.Term]value{}}
	for _, n := range c.nodes {
		for _, t := range n.terms {
			if _, known := a.constants[t]; t.IsConstant() && !known {
				a.constants[t] = c.constant(functions.Numbers, t.Coefficient())
			}
		}
	}
	if c.wanted != nil {
		a.point = algebra{}.space(1).NewExpander(functions, c.wanted, nil)
		a.cell = c.space(1).NewExpander(functions, c.wanted, c.Region.Log)
	}
	return a
}

// on returns the value of each term on a box.
func (a amounts) on(box region.Box) func(pma.Term) value {
	expander, s := a.point, algebra{}.space(1)
	if slices.ContainsFunc(box, func(side region.Interval) bool { return side.Width() > 0 }) {
		expander, s = a.cell, a.space(1)
	}
	var forms cheb.Forms
	return func(t pma.Term) value {
		if t.IsConstant() {
			return a.constants[t]
		}
		if forms == nil {
			forms = expander.Expand(box)
		}
		f := forms.Of(t)
		b := blame{}
		if s.Dims > 0 {
			b = truncation(s, f, 2*f.Radius)
		}
		return a.join(a.bandOf(s, f), span{f.Range.Lo, f.Range.Hi}, b, func() blame {
			// A form that is flat does not tell which of the sides it varies with.
			sides := make([]float64, len(box))
			for axis, side := range box {
				sides[axis] = side.Width() / max(-side.Min, side.Max, underflow)
			}
			return spatial(1, 1, sides)
		})
	}
}
