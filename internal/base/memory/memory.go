// Package memory measures what the process may still take, and allocates large arrays.
// A Go program cannot recover from running out of memory, so it has to stop before.
package memory

import (
	"fmt"
	"math"
	"runtime/debug"
	"runtime/metrics"
)

// small is the need below which the system is not asked, to keep small models quick.
const small = 8 << 20

// Hint goes with the cause that Shortage gives.
const Hint = "make the model smaller, bound its variables, or give the process more memory"

// Gauge holds a growing need against what was left when the need first became
// large. The zero value is ready to use.
type Gauge struct {
	room room
}

// room is the number of bytes left under the named limit.
type room struct {
	bytes int64
	limit string
}

func (r room) least(other room) room {
	if other.bytes < r.bytes {
		return other
	}
	return r
}

// Fits reports whether a total need of that many bytes can be met.
func (g *Gauge) Fits(need int64) bool { return need < small || g.fitsLarge(need) }

func (g *Gauge) fitsLarge(need int64) bool {
	if g.room.limit == "" {
		g.room = measure()
	}
	// The margin is for the garbage collector, and for errors in the estimate.
	return need <= g.room.bytes/4*3
}

// Shortage says which limit the subject ran into, after Fits said no.
func (g *Gauge) Shortage(subject string) string {
	return fmt.Sprintf("%s does not fit in the %d MiB of memory left by %s", subject, max(g.room.bytes, 0)>>20, g.room.limit)
}

// usage is what the Go runtime has from the system.
type usage struct {
	// live is in use, and reusable is address space that is mapped but holds nothing live.
	live, reusable int64
}

func measure() room {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/gc/heap/live:bytes"},
	}
	metrics.Read(samples)
	value := func(i int) int64 { return int64(samples[i].Value.Uint64()) }
	// What an earlier model left behind would count against this one.
	if unswept := value(3) - value(4); unswept > 4*small || value(4) > 16*small {
		debug.FreeOSMemory()
		metrics.Read(samples)
	}
	u := usage{live: value(0) - value(1) - value(2), reusable: value(1) + value(2)}
	r := room{math.MaxInt, "the address space"}
	return r.least(room{debug.SetMemoryLimit(-1) - u.live, "GOMEMLIMIT"}).least(systemRoom(u))
}
