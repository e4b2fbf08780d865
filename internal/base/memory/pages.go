package memory

import "unsafe"

const hugePage = 2 << 20

// Make is make([]T, length) for an array that may be large. It asks for huge pages,
// without which page faults are a third of the time that building a model takes. A
// refusal is harmless.
func Make[T any](length int) []T {
	s := make([]T, length)
	if bytes := uintptr(length) * unsafe.Sizeof(*new(T)); bytes >= hugePage {
		// The runtime aligns so large an allocation to a page.
		advise(uintptr(unsafe.Pointer(&s[0])), bytes)
	}
	return s
}
