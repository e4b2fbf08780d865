package source

import "github.com/parlift/parlift/internal/base/memory"

// Budget is the memory that one growing structure may take. The zero value is
// ready to use.
type Budget struct {
	gauge memory.Gauge
}

// Require raises a fault if a total need of that many bytes does not fit. The
// subject is what needs them.
func (b *Budget) Require(pos Pos, subject string, need int64) {
	if !b.gauge.Fits(need) {
		pos.FailHint(memory.Hint, "%s", b.gauge.Shortage(subject))
	}
}
