// Package heap prepares the Go heap of the parlift binary for short runs, in
// which page faults and early collections would take a third of the time.
//
// It is imported for its effect, and only by package main. It imports no package
// that initializes late, so that it also serves the initialization of the others.
package heap

import (
	"runtime"
	"syscall"

	"github.com/parlift/parlift/internal/base/memory"
)

const (
	// warm is how much of the heap gets huge pages.
	warm = 24 << 20
	// headroom is about the least that is allocated between two collections.
	headroom = 16 << 20
)

// ballast is never touched, so it takes no memory. The collector counts it as
// live, and lets the heap grow by as much.
var ballast []byte

func init() {
	for _, setting := range []string{"GOGC", "GOMEMLIMIT"} {
		if value, _ := syscall.Getenv(setting); value != "" {
			return
		}
	}
	reserve := memory.Make[byte](warm)
	memory.Surround(reserve)
	ballast = make([]byte, headroom)
	runtime.KeepAlive(reserve)
	// This frees the reserve, which the allocator then prefers for its low addresses.
	runtime.GC()
	runtime.KeepAlive(ballast)
}
