package load

import (
	"context"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/model/load/assemble"
	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/faulttree"
	"github.com/parlift/parlift/internal/model/load/galileo"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/pma"
)

const formatGalileo = "galileo"

func namedAsTree(file *source.File) bool {
	return strings.HasSuffix(strings.TrimSuffix(strings.ToLower(file.Name), ".gz"), ".dft")
}

func (in *input) parseTree(file *source.File) {
	in.tree = galileo.Parse(file)
	in.format, in.net = formatGalileo, in.tree.Network
}

// bindTree compiles the numbers of a tree, of which time is the only reward.
func (c *compiled) bindTree(rewards []*bind.Reward) {
	c.numbers = map[*expr.Expr]*expr.Node{}
	for _, e := range c.tree.Expressions() {
		c.numbers[e] = c.binder.Weight(e)
	}
	for _, r := range rewards {
		if r.State == nil {
			r.Fault = &source.Fault{Pos: r.Pos, Cause: "a fault tree has no rewards", Hint: `for the mean time to failure, write T=? [F "failed"]`}
		}
	}
}

// treeBuild is a tree on its way to a Loaded.
type treeBuild struct {
	compiled
	*galileo.Built
	ctx       context.Context
	request   Request
	functions *pma.Functions
	// builder is that of the Loaded's own Model.
	builder *assemble.Builder
	// observed are the elements whose labels are read, and slots has where.
	observed []int32
	slots    [][]int
}

func (c compiled) newTreeBuild(r Request) *treeBuild {
	b := &treeBuild{compiled: c, request: r, functions: c.binder.Compiler().Functions}
	b.builder = assemble.New(c.net, b.functions, r.MaxStates)
	b.Built = c.tree.Build(func(e *expr.Expr) pma.Term { return c.binder.Compiler().TermFunc(c.numbers[e])(nil) }, b.functions, b.builder)
	b.observe()
	return b
}

// buildTree splits a tree into modules where its questions allow. It returns nil once the context is done.
func (c compiled) buildTree(ctx context.Context, r Request) *Loaded {
	b := c.newTreeBuild(r)
	b.ctx = ctx
	shape := bind.SeesArrivals
	for _, q := range c.questions() {
		shape = min(shape, q.Shape())
	}
	var loaded *Loaded
	if shape == bind.SeesArrivals && !r.OneModel && !r.plain.whole {
		loaded = b.inModules()
	}
	if loaded == nil && ctx.Err() == nil {
		loaded = b.asOne(b.Space(b.observed, r.plain.of(faulttree.Reductions{
			Forget: shape >= bind.SeesLabels, Symmetry: shape >= bind.SeesLabels, Bursts: shape >= bind.SeesRuns && len(b.observed) == 1,
		})))
	}
	if ctx.Err() != nil {
		return nil
	}
	loaded.Tree, loaded.Warnings = c.drawing(), slices.Concat(c.warnings, b.Warnings, loaded.Warnings, c.numberWarnings())
	return loaded
}

// without are the reductions that a test leaves out.
type without struct {
	faulttree.Reductions
	whole bool
}

func (w without) of(r faulttree.Reductions) faulttree.Reductions {
	return faulttree.Reductions{Forget: r.Forget && !w.Forget, Symmetry: r.Symmetry && !w.Symmetry, Bursts: r.Bursts && !w.Bursts}
}

// observe takes the top if no label is read.
func (b *treeBuild) observe() {
	for _, label := range b.net.Labels {
		if slot, used := b.binder.LabelSlot(label.Name); used {
			e := b.Index[b.tree.Labelled(label.Name)]
			if !slices.Contains(b.observed, e) {
				b.observed, b.slots = append(b.observed, e), append(b.slots, nil)
			}
			i := slices.Index(b.observed, e)
			b.slots[i] = append(b.slots[i], slot)
		}
	}
	if b.observed == nil {
		b.observed, b.slots = []int32{b.Index[b.tree.Top]}, [][]int{nil}
	}
}

// treeStates reads the labels of a tree's states.
type treeStates struct {
	*faulttree.Space
	slots  [][]int
	failed []bool
}

func (s treeStates) Read(state int32, into expr.State) {
	s.Failed(state, s.failed)
	for i, slots := range s.slots {
		for _, slot := range slots {
			into[slot] = expr.Bit(s.failed[i])
		}
	}
}

// modelOf is the builder's model, which is not yet finished.
func (b *treeBuild) modelOf(builder *assemble.Builder, states stateSpace) *pma.Model {
	m := builder.Model(1)
	m.Type, m.Parameters, m.Names = network.CTMC, b.parameters, names{states, m.ChoiceStart}
	if slices.Contains(m.Instant, true) {
		m.Type = network.MA
	}
	return m
}

// asOne builds one state space for all that is observed.
func (b *treeBuild) asOne(space *faulttree.Space) *Loaded {
	states := treeStates{space, b.slots, make([]bool, len(b.observed))}
	if states.Run(b.ctx, b.functions, b.builder); b.ctx.Err() != nil {
		return nil
	}
	loaded := &Loaded{Model: b.modelOf(b.builder, states)}
	for i, reward := range b.rewards {
		b.builder.AddLedger(reward.Pos, b.request.All)
		ledger, amount := b.builder.Ledgers()[i], b.binder.Compiler().TermFunc(reward.State)(nil)
		for _, instant := range loaded.Model.Instant {
			if instant {
				ledger.State(pma.Term{})
			} else {
				ledger.State(amount)
			}
		}
	}
	b.answer(loaded, &bind.Built{Context: b.ctx, Binder: b.binder, Model: loaded.Model, Builder: b.builder, Read: states.Read, Rewards: b.rewards})
	loaded.Warnings = slices.Concat(b.builder.Finish(loaded.Model), b.idleParameters(loaded.Model, true))
	return loaded
}
