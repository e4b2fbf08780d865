// Package heap prepares the Go heap of the parlift binary for short runs, in
// which page faults and early collections would take a third of the time.
//
// It is imported for its effect, and only by package main.
package heap

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"syscall"

	_ "github.com/parlift/parlift/internal/base/memory/heap/pages" // for its effect
)

const (
	// headroom is what may be allocated between two collections, beyond the size of the live heap.
	headroom = 28 << 20
	// least is the heap that the collector reckons with while it is smaller.
	least = 4 << 20
)

func init() {
	for _, setting := range []string{"GOGC", "GOMEMLIMIT"} {
		if value, _ := syscall.Getenv(setting); value != "" {
			return
		}
	}
	pace(least)
}

// pace sets the collector for a live heap, and again after the next collection.
func pace(live uint64) {
	debug.SetGCPercent(100 + int(100*headroom/max(live, least)))
	runtime.AddCleanup(new([32]byte), func(struct{}) {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		pace(sample[0].Value.Uint64())
	}, struct{}{})
}
