package memory

import "syscall"

func advise(start, length uintptr) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, length, syscall.MADV_HUGEPAGE)
}

func collapse(start, length uintptr) {
	const madvCollapse = 25
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, length, madvCollapse)
}
