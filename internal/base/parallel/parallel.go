// Package parallel shares out the turns of a loop.
package parallel

import (
	"sync"
	"sync/atomic"
)

// For calls do for each i below n, on at most so many threads, which it numbers from 0. The
// calls begin in the order of i, so one may wait for an earlier one. The caller is thread 0.
func For(threads, n int, do func(thread, i int)) {
	if threads = min(threads, n); threads <= 1 {
		for i := range n {
			do(0, i)
		}
		return
	}
	var next atomic.Int64
	work := func(thread int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			do(thread, i)
		}
	}
	var others sync.WaitGroup
	defer others.Wait()
	for thread := 1; thread < threads; thread++ {
		others.Go(func() { work(thread) })
	}
	work(0)
}

// Spans is For on the spans of so many numbers each that make up those below n.
func Spans(threads, n, each int, do func(thread, first, end int)) {
	For(threads, (n+each-1)/each, func(thread, i int) { do(thread, i*each, min(n, (i+1)*each)) })
}
