//go:build !linux

package memory

import "math"

func systemRoom(usage) room { return room{bytes: math.MaxInt64} }
