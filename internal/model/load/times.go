package load

import (
	"slices"

	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
)

// declareTimes makes a constant of each name that a request's time bounds use and that it gives a value or
// a range, unless the files declare it. So F<=T needs no property file just for T.
func (in *input) declareTimes(r Request, options bind.Options) {
	given := slices.Clone(options.Parameters)
	for _, s := range options.Settings {
		given = append(given, s.Name)
	}
	if given = slices.DeleteFunc(given, in.declares); len(given) == 0 {
		return
	}
	declare := func(e *expr.Expr) {
		if e.Op == expr.Name && slices.Contains(given, e.Name) && !in.declares(e.Name) {
			in.net.Constants = append(in.net.Constants, network.Constant{Pos: e.Pos, Name: e.Name, Type: network.Type{Base: expr.Real}})
		}
	}
	// A fault in a property is raised where that is compiled.
	_ = source.Try(func() {
		for _, asked := range []string{r.Property, r.Requirement} {
			if p, _ := in.property("--prop", asked); p != nil && p.Formula != nil {
				p.Formula.Walk(func(e *expr.Expr) {
					for _, bound := range boundsOf(e.Measure) {
						bound.Walk(declare)
					}
				})
			}
		}
	})
}

func boundsOf(m *expr.Measure) []*expr.Expr {
	if m == nil {
		return nil
	}
	return slices.DeleteFunc([]*expr.Expr{m.From, m.To}, func(e *expr.Expr) bool { return e == nil })
}

func (in *input) declares(name string) bool {
	isVariable := func(v network.Variable) bool { return v.Name == name }
	return slices.ContainsFunc(in.net.Constants, func(c network.Constant) bool { return c.Name == name }) ||
		slices.ContainsFunc(in.net.Formulas, func(f network.Definition) bool { return f.Name == name }) ||
		slices.ContainsFunc(in.net.Variables, isVariable) ||
		slices.ContainsFunc(in.net.Automata, func(a network.Automaton) bool { return slices.ContainsFunc(a.Variables, isVariable) })
}
