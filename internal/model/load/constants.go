package load

import (
	"math"
	"slices"
	"strings"

	"github.com/parlift/parlift/internal/model/load/bind"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/network"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/internal/model/load/vary"
	"github.com/parlift/parlift/pkg/query"
)

// Nominal is that of a Loaded, for constants that may also set the parameters, as they do for a question's Vary.
func Nominal(files query.Files, constants string, parameters []string) map[string]float64 {
	in, err := read(files)
	if err != nil {
		return nil
	}
	return in.nominal(Request{Constants: constants, Parameters: parameters})
}

// nominal has the values that the files give to a request's parameters, or is nil.
func (in *input) nominal(r Request) (values map[string]float64) {
	if len(r.Parameters) < 2 {
		return nil
	}
	// A model may be sound only with its parameters. It then has no values of its own.
	_ = source.Try(func() {
		b := bind.New(in.net, bind.Options{Settings: r.options().Settings})
		for _, name := range r.Parameters {
			if value, ok := b.Nominal(name); ok && !math.IsInf(value, 0) && !math.IsNaN(value) {
				if values == nil {
					values = map[string]float64{}
				}
				values[name] = value
			}
		}
	})
	return values
}

// namingAllMissing runs a function. If that stops at a constant without a value, the
// fault also names the others that the request needs, as far as their text tells.
func (in *input) namingAllMissing(r Request, discover bool, run func()) {
	fault := source.Try(run)
	if fault == nil {
		return
	}
	var m vary.Model
	var bounds []*expr.Expr
	if source.Try(func() { m = in.asVaried(r) }) != nil {
		fault.Raise()
	}
	for _, formula := range m.Asked {
		formula.Walk(func(e *expr.Expr) { bounds = append(bounds, boundsOf(e.Measure)...) })
	}
	first, ok := bind.Missing(fault)
	if !ok {
		in.raiseInTime(fault, bounds)
	}
	m.Asked = append(m.Asked, bounds...)
	m.Rewards = m.Rewards && !discover
	needed := vary.Needed(m)
	var missing []network.Constant
	var others []string
	for _, c := range in.net.Constants {
		open := c.Value == nil && !m.Set[c.Name] && c.Type.Dimensions == 0 && (!discover || c.Type.Base != expr.Real)
		if c.Name == first || open && slices.Contains(needed, c.Name) {
			if missing = append(missing, c); c.Name != first {
				others = append(others, c.Name)
			}
		}
	}
	if len(others) == 0 {
		fault.Raise()
	}
	verb := map[bool]string{true: "has", false: "have"}[len(others) == 1]
	fault.Pos.FailHint(bind.HowToSet(missing), "the constant %s has no value, nor %s %s", first, verb, strings.Join(others, ", "))
}

// raiseInTime raises a fault. If that is at an unknown name in a time bound, it tells how to give this a value.
func (in *input) raiseInTime(fault *source.Fault, bounds []*expr.Expr) {
	for _, bound := range bounds {
		bound.Walk(func(e *expr.Expr) {
			if e.Op != expr.Name || in.declares(e.Name) || fault.Cause != "unknown name "+source.Quote(e.Name) {
				return
			}
			hint := bind.HowToSet([]network.Constant{{Name: e.Name, Type: network.Type{Base: expr.Real}}})
			// Any name of a letter or two is near to some other.
			if len(e.Name) > 2 && strings.HasSuffix(fault.Hint, "?") {
				hint = fault.Hint + " If not, " + hint
			}
			fault.Pos.FailHint(hint, "%s", fault.Cause)
		})
	}
	fault.Raise()
}
