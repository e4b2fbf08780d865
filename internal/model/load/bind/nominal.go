package bind

import (
	"github.com/parlift/parlift/internal/model/load/expr"
)

// Nominal is the value of a real constant, rounded. There is none if it is open, or depends on a parameter.
func (b *Binder) Nominal(name string) (value float64, ok bool) {
	n := b.globals[name].value()
	if n.Open != nil || n.Parameter != nil || n.Type != expr.Real {
		return 0, false
	}
	return n.Rounded(), true
}
