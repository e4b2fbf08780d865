//go:build unix

package sweep

import (
	"errors"
	"os"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// openLocked takes a lock that ends with the process, however that ends.
func openLocked(name string) (*os.File, error) {
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	if err = unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); err == nil {
		return file, nil
	}
	if errors.Is(err, unix.EWOULDBLOCK) {
		err = errLocked
	}
	return nil, errors.Join(err, file.Close())
}

// peakBytes is the most memory that this process has had resident, or 0.
func peakBytes() int64 {
	var usage unix.Rusage
	if runtime.GOOS == "darwin" && unix.Getrusage(unix.RUSAGE_SELF, &usage) == nil {
		return int64(usage.Maxrss) //nolint:unconvert // It has 32 bits on some systems.
	}
	// On Linux, getrusage would start from the peak of the parent.
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	number, _, _ := strings.Cut(rest, "kB")
	kibibytes, _ := strconv.ParseInt(strings.TrimSpace(number), 10, 64)
	return kibibytes << 10
}

// offerAsVictim has Linux kill this process first when memory runs out.
func offerAsVictim() {
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("1000"), 0) // Other systems have no such file.
}
