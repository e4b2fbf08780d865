//go:build !linux

package memory

func advise(_, _ uintptr) {}

func collapse(_, _ uintptr) {}
