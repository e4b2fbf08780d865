package pages

import (
	"runtime"
	"syscall"
	"unsafe"
)

const (
	hugePage = 2 << 20
	// The runtime maps its heap in aligned chunks, and advice on a chunk is lost when it does.
	chunk = 2 * hugePage
	// warm is how much heap is mapped ahead. It is a power of two, as a stack is.
	warm = 32 << 20

	madvCollapse = 25
)

func advise(start, length, advice uintptr) {
	// A refusal is harmless.
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, length, advice)
}

func init() {
	// etcd links the profiler, which would sample allocations for nobody.
	runtime.MemProfileRate = 0
	// Only a stack goes back to the heap without a collection, when its goroutine ends.
	done := make(chan struct{})
	inUse := *(*uintptr)(unsafe.Pointer(&done))
	advise(inUse&^(chunk-1), chunk, syscall.MADV_HUGEPAGE)
	advise(inUse&^(hugePage-1), hugePage, madvCollapse)
	go func() {
		growStack(nil)
		var top byte
		start := (uintptr(unsafe.Pointer(&top)) - warm) &^ (hugePage - 1)
		advise(start, warm+chunk, syscall.MADV_HUGEPAGE)
		close(done)
	}()
	<-done
}

// The compiler makes room for two, and a stack doubles until they fit.
type frame [warm / 4]byte

// growStack has a frame with room for the argument of a call that it never makes.
//
//go:noinline
func growStack(never *frame) {
	if never != nil {
		take(*never)
	}
}

//go:noinline
func take(frame) {}
