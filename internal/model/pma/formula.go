package pma

// Form is what a Formula does with its Args.
type Form uint8

// The forms. Where the Args are not plain from the name, they follow it.
const (
	// Amount is a number without operators, and Set a truth without operators or parameters.
	Amount Form = iota
	Set
	// Operator is the value of a Property, or its truth if it has a Bound.
	Operator

	Plus
	Minus
	Times
	Over
	Power
	Exponential
	Logarithm // natural
	Floor
	Least
	Greatest
	Conditional // a truth, then, else: two numbers or two truths
	// Coherent is the probability of a Diagram's truth, whose variables are independent and have the Args as probabilities.
	Coherent
	// Between is some number from the first of its Args to the second.
	Between

	Less
	AtMost
	Equal // two numbers

	Not
	And // two or more
	Or  // two or more
	Iff

	// A filter has an operand and a truth, and speaks of the operand's values in the states
	// where the truth holds. Its own value is the same in every state. If the truth is
	// a Set, it holds somewhere, and for FilterState in exactly one state.
	FilterMin
	FilterMax
	FilterAverage
	FilterSum
	FilterCount
	FilterForAll
	FilterExists
	FilterState
	// FilterRange is all from the least value to the greatest. It is never an operand.
	FilterRange
)

// IsFilter reports whether the form is one of the filters.
func (f Form) IsFilter() bool { return f >= FilterMin }

// Formula is a number or a truth in each state of one Model. A whole property asks for
// that of the model's Initial. Parts that are alike may be one and the same Formula.
// Its terms are weights of the model's Functions, and it is not changed once it is built.
type Formula struct {
	Form Form
	// Boolean tells a truth from a number.
	Boolean bool
	Args    []*Formula
	// Place is where the part was written. Text is set for a whole property.
	Text, Place string

	// An Amount is Terms[ByState[s]] in state s, or Terms[0] everywhere if ByState is nil.
	Terms   []Term
	ByState []int32
	// Holds has an entry for each state of a Set.
	Holds []bool

	// Property belongs to an Operator, and has neither Roots nor an Indicator.
	Property *Property
	// Safe and Goal are truths that hold operators. Each that is not nil stands for the
	// Property's set of that name, which is then nil.
	Safe, Goal *Formula
	// Module, if not nil, is the model in whose initial state an Operator is asked. It has some of the parameters.
	Module *Model

	Diagram *Diagram
}

// Lone is the Property of a formula that is one operator on plain sets, and else nil.
func (f *Formula) Lone() *Property {
	if f.Safe != nil || f.Goal != nil {
		return nil
	}
	return f.Property
}
