// Package query states what is asked of parlift, in the words a user types.
//
// A Question is plain data. The same value runs in this process (package
// solver) or on a cluster (package client).
package query

// Kind is the job that a Question asks for.
type Kind string

// The kinds of question, named after their commands.
const (
	Synth    Kind = "synth"    // partition the region, or enclose a value along one parameter
	Verify   Kind = "verify"   // one verdict for the region
	Check    Kind = "check"    // the value at one valuation
	Sample   Kind = "sample"   // statistics of valuations that are drawn at random
	Optimize Kind = "optimize" // the best valuation in the region
	Rank     Kind = "rank"     // the effect of each parameter on the value
)

// Relation says how schedulers and valuations are quantified.
type Relation string

// The four satisfaction relations.
const (
	Demonic     Relation = "demonic"     // every scheduler, every valuation
	Angelic     Relation = "angelic"     // every scheduler, some valuation
	Robust      Relation = "robust"      // some scheduler, every valuation
	Feasibility Relation = "feasibility" // some scheduler, some valuation
)

// Engine names a method of computing enclosures.
type Engine string

// The engines.
const (
	Taylor     Engine = "taylor"
	Discretize Engine = "discretize"
)

// Extremum is the least or the greatest of a set of values.
type Extremum string

// The extrema.
const (
	Min Extremum = "min"
	Max Extremum = "max"
)

// Exponential is how the discretization engine bounds e^(-λδ).
type Exponential string

// The treatments of the exponential.
const (
	ExpTaylor   Exponential = "taylor"
	ExpExtremal Exponential = "extremal"
)

// Order is the order in which waiting cells are solved.
type Order string

// The orders.
const (
	LargestFirst  Order = "largest"
	FrontierFirst Order = "frontier" // cells that border decided ones
)

// Question is one run of parlift. A field left at its zero value takes the
// default of the command-line flag of the same name.
type Question struct {
	Kind Kind `json:"kind"`
	// Property is a formula in PRISM's syntax, or the name of a property in
	// the model or the property file.
	Property string `json:"property"`
	// Constants sets constants, as in "a=1,b=2".
	Constants string `json:"constants,omitempty"`
	// Region names the parameters and their ranges, as in "0.1<=p<=0.9,q=1:2".
	Region string `json:"region,omitempty"`
	// Vary ranges many constants about their values, as in "disk*=20%,repair=x3". A range in
	// Region wins. In a result's question, Region and Log have these ranges too.
	Vary string `json:"vary,omitempty"`
	// Prior gives parameters distributions, as in "p=lognormal(1e-5,3),q=uniform(1,2)", or as the
	// text of a CSV table. A range in Region conditions a prior. Any other range is uniform on its axis.
	Prior string `json:"prior,omitempty"`
	// Log names the parameters whose axes are logarithmic, as in "p,q", or is "all".
	Log      string   `json:"log,omitempty"`
	Relation Relation `json:"relation,omitempty"`
	Engine   Engine   `json:"engine,omitempty"`
	// Coverage is the share of the region that Synth must decide.
	Coverage float64 `json:"coverage,omitempty"`
	// Precision is the widest enclosure that Check and Optimize may return.
	// Given to Synth, it holds for every cell, which makes the result sharp at
	// other thresholds too, or is the accuracy of a curve.
	Precision float64 `json:"precision,omitempty"`
	// Relative bounds the width by this part of the value, or of one minus it if
	// that is less. Given alone, it takes the place of the default Precision. A
	// quantity that is no probability has no default Precision, and a default here.
	Relative float64 `json:"relative,omitempty"`
	// Direction is the extremum over valuations that Optimize looks for.
	Direction Extremum `json:"direction,omitempty"`
	// SubjectTo is a property that is true or false. Optimize looks only among the valuations that have it.
	SubjectTo string `json:"subjectTo,omitempty"`
	MaxStates int    `json:"maxStates,omitempty"`
	// WithAll has Check build the model for all properties of the files, of which Property
	// names one. Checks of the others that run beside it then share that model.
	WithAll bool `json:"withAll,omitempty"`
	// Scheduler asks Verify for the scheduler that its verdict rests on.
	Scheduler bool `json:"scheduler,omitempty"`

	// Samples is the number of valuations that Sample draws, Seed decides which, and
	// Confidence is that of its bounds on the satisfied share.
	Samples    int     `json:"samples,omitempty"`
	Seed       uint64  `json:"seed,omitempty"`
	Confidence float64 `json:"confidence,omitempty"`

	// Exp and Terms tune the discretization engine.
	Exp   Exponential `json:"exp,omitempty"`
	Terms int         `json:"terms,omitempty"`
	Order Order       `json:"order,omitempty"`
}
