package solver

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"weak"

	"github.com/parlift/parlift/internal/model/load"
	"github.com/parlift/parlift/internal/model/pma"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
	"github.com/parlift/parlift/solver/internal/engine"
	"github.com/parlift/parlift/solver/internal/prepare"
	"github.com/parlift/parlift/solver/internal/team"
	"github.com/parlift/parlift/solver/internal/welldefined"
)

// Threads is a number of threads that any number of problems share.
type Threads struct {
	pool   *team.Pool
	models *sharedModels
}

// NewThreads returns n threads, or one for each core if n is not positive.
func NewThreads(n int) *Threads {
	if n <= 0 {
		n = runtime.GOMAXPROCS(0)
	}
	return &Threads{pool: team.NewPool(n), models: &sharedModels{known: map[modelKey]weak.Pointer[sharedModel]{}}}
}

// Count is the number of threads.
func (t *Threads) Count() int { return t.pool.Threads() }

// Problem is a question with its model built, ready to solve the tasks of a
// refine.Machine. It is for drivers of their own, such as the cluster's worker;
// others call Solve. It is safe for concurrent use.
type Problem struct {
	header result.Header
	plan   *prepare.Plan
	pool   *team.Pool
	engine engine.Engine
	// taylor also serves the other engine, by proposing schedulers.
	taylor     *methods
	schedulers schedulerCache
	sampler    sampler

	// face is nil if none was found. The files are kept only to build the model there.
	face  *face
	files query.Files
	// offFace, if not nil, proves that the cycles are left on all of a box.
	offFace func(region.Box) bool

	// A formula of several parts has no plan. It has a model, the problems of those of its
	// operators that are on plain sets, and perhaps a lead among them, which follows schedulers.
	model     *pma.Model
	operators []*Problem
	lead      *Problem
	// shared keeps a model that was built for all properties, for the problems of the others.
	shared *sharedModel
}

// Prepare reads and explores the model, and checks the question against it.
// Bad input is a *query.Error.
func Prepare(ctx context.Context, files query.Files, q query.Question, threads *Threads) (*Problem, error) {
	written := q
	q, warnings, err := load.Spread(files, q)
	if err != nil {
		return nil, err
	}
	q, area, err := normalize(q)
	if err != nil {
		return nil, err
	}
	request := load.Request{
		Files: files, Constants: q.Constants, Parameters: area.Parameters, Property: q.Property, MaxStates: q.MaxStates,
		Requirement: q.SubjectTo, Region: load.Ranges(q, area), Threads: threads.Count(), Partial: true,
		OneScheduler: q.Scheduler || q.Relation != query.Demonic, Precision: q.Precision, Relative: q.Relative,
	}
	if q.WithAll {
		if p, err := prepareWithAll(ctx, request, q, area, threads); p != nil || err != nil {
			return p, err
		}
	}
	return load.Use(ctx, request, func(loaded *load.Loaded) (*Problem, error) {
		loaded.Warnings = slices.Concat(warnings, loaded.Warnings)
		if written.Constants != q.Constants {
			loaded.Nominal = load.Nominal(files, written.Constants, area.Parameters)
		}
		return problemOf(ctx, files, q, area, loaded, threads)
	})
}

func problemOf(ctx context.Context, files query.Files, q query.Question, area region.Region, loaded *load.Loaded, threads *Threads) (*Problem, error) {
	m := loaded.Model
	states, transitions := loaded.Size()
	header := result.Header{
		Question: q, Region: area, Warnings: loaded.Warnings, Tree: loaded.Tree, Nominal: loaded.Nominal, Times: m.Times(),
		Model: result.Model{Name: files.Model.Name, Hash: files.Model.Hash(), Type: m.Type, States: states, Transitions: transitions},
	}
	if len(files.Properties.Data) > 0 {
		header.Model.PropertiesHash = files.Properties.Hash()
	}
	p, err := compose(ctx, header, m, loaded.Formula, loaded.Requirement, threads)
	if err == nil && p.face != nil {
		p.files = files
	}
	return p, err
}

func newProblem(ctx context.Context, header result.Header, m *pma.Model, property *pma.Property, threads *Threads) (*Problem, error) {
	if m.Explored > 0 {
		return newPartial(ctx, header, m, property, threads)
	}
	header.Formula, header.Bound, header.Quantity = property.Formula, property.Bound, property.Quantity
	if err := fitQuantity(&header); err != nil {
		return nil, err
	}
	warnings, err := welldefined.Check(ctx, m, header.Region)
	if err != nil {
		return nil, err
	}
	header.Warnings = append(header.Warnings, warnings...)
	if err := checkSpans(ctx, m, property, header.Region); err != nil {
		return nil, err
	}
	m, property = lumped(ctx, header, m, property, threads.Count())
	options, err := optionsFor(header, m, property)
	if err != nil {
		return nil, err
	}
	plan, err := prepare.NewWith(m, property, options)
	if err != nil {
		return nil, err
	}
	if property.Reward != nil {
		header.Quantity.Range = plan.Range
	}
	header.Quantity = withRoom(header.Quantity, property.Bound.Threshold, property.Doubt)
	if header.Bound.Comparison != "" {
		header.Bound.Quantity = header.Quantity
	}
	if header.Optimum, err = optimum(header.Question, property, plan.HasChoices()); err != nil {
		return nil, err
	}
	p := &Problem{header: header, plan: facingThreshold(plan, header), pool: threads.pool}
	shortcut, err := p.findFace(ctx, property, options)
	if err == nil {
		err = p.start()
	}
	if err != nil {
		return nil, err
	}
	if p.engine = p.withDual(); shortcut != nil {
		p.engine = p.withShortcut(shortcut)
	}
	p.engine = withDoubt(p.engine, property.Doubt, header.Quantity)
	return p, nil
}

// start sets up the engines for the problem's plan.
func (p *Problem) start() (err error) {
	p.header.Jumps = p.greatestJumps()
	if p.taylor, err = newMethods(p.plan, p.header, p.pool); err != nil {
		return err
	}
	p.engine, err = p.chooseEngine()
	return err
}

// normalize fills in the defaults that do not wait for fitQuantity, and reads its region.
func normalize(q query.Question) (query.Question, region.Region, error) {
	area := region.Region{Parameters: []string{}, Boxes: []region.Box{{}}}
	precision := q.Precision
	q, err := q.Normalize()
	// Its default depends on the quantity.
	q.Precision = precision
	if err != nil {
		return q, area, err
	}
	if q.Property == "" {
		return q, area, &query.Error{Place: "--prop", Cause: "no property is given", Hint: `give a formula such as 'P<=0.1 [F<=10 "failed"]', or the name of one`}
	}
	if q.Kind != query.Check {
		if area, err = region.Of(q); err != nil {
			return q, area, err
		}
	}
	if area.Priors != nil {
		// A prior chooses its axis.
		q.Log = strings.Join(area.Logarithmic(), ",")
	}
	if q.Kind == query.Synth && q.Coverage == 0 {
		q.Coverage = defaultCoverage(area)
	}
	return q, area, nil
}

// defaultCoverage falls with the number of parameters, as each one more
// multiplies the cells that a boundary crosses.
func defaultCoverage(area region.Region) float64 {
	free := 0
	for _, side := range area.Hull() {
		if side.Width() > 0 {
			free++
		}
	}
	switch {
	case free <= 2:
		return 0.9999
	case free == 3:
		return 0.999
	case free <= 5:
		return 0.99
	}
	return 0.9
}

// optimum is the extremum over schedulers that the question compares.
func optimum(q query.Question, property *pma.Property, hasChoices bool) (query.Extremum, error) {
	bounded := property.Bound.Comparison != ""
	switch {
	case !bounded && q.Kind == query.Verify:
		return "", &query.Error{Place: property.Place, Cause: fmt.Sprintf("%s needs a threshold, and %s asks for a value", q.Kind, property.Formula),
			Hint: "write a bound such as P<=0.1 in place of =?"}
	case !hasChoices:
		return "", nil
	case property.Optimum != "":
		return property.Optimum, nil
	case !bounded:
		operator := "P"
		if before, _, found := strings.Cut(property.Formula, "=?"); found {
			operator = strings.TrimSpace(before)
		}
		return "", &query.Error{Place: property.Place, Cause: fmt.Sprintf("the model has choices, so %s=? has no single value", operator),
			Hint: fmt.Sprintf("ask for %[1]smin=? or %[1]smax=?", operator)}
	}
	everyScheduler := q.Relation == query.Demonic || q.Relation == query.Angelic
	if everyScheduler == property.Bound.Upper() {
		return query.Max, nil
	}
	return query.Min, nil
}

// Header is what a refine.Machine needs to know of the problem.
func (p *Problem) Header() result.Header { return p.header }

// Batch is how many tasks Solve does in about the time of one.
func (p *Problem) Batch() int {
	if p.header.Question.Kind == query.Sample {
		return 1
	}
	return p.engine.Batch()
}

const bytesPerState, bytesPerArc = 32, 8

// Bytes estimates the memory that the problem holds.
func (p *Problem) Bytes() int64 {
	// A lumped model keeps the whole one for its names.
	m, whole := p.modelOf(), p.header.Model
	return int64(bytesPerState*max(m.States(), whole.States)+bytesPerArc*max(len(m.Arcs), whole.Transitions)) + p.solvingBytes()
}

// solvingBytes is the part of Bytes that is not the model's.
func (p *Problem) solvingBytes() int64 {
	bytes := p.engine.Bytes()
	if p.plan == nil {
		return bytes
	}
	for _, s := range p.plan.Systems {
		bytes += int64(bytesPerState*len(s.State) + bytesPerArc*len(s.Arcs))
	}
	return bytes
}
