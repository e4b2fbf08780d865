package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"syscall"
)

const (
	// arena is the step in which the Go runtime reserves address space.
	arena = 64 << 20
	// metadata is kept free for the runtime's own tables and threads.
	metadata = 16 << 20
)

func systemRoom(u usage) room {
	root := os.DirFS("/")
	r := room{cgroupLimit(root) - u.live, "the cgroup's limit"}
	if available, ok := kibibytes(root, "proc/meminfo", "MemAvailable:"); ok {
		r = r.least(room{available, "the machine"})
	}
	for _, l := range []struct {
		resource    int
		field, name string
		step        int64
	}{
		{syscall.RLIMIT_AS, "VmSize:", "the limit on address space (ulimit -v)", arena},
		{syscall.RLIMIT_DATA, "VmData:", "the limit on data (ulimit -d)", 1},
	} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(l.resource, &limit) != nil || limit.Cur > math.MaxInt64/2 {
			continue
		}
		used, _ := kibibytes(root, "proc/self/status", l.field)
		r = r.least(room{max(int64(limit.Cur)-used-metadata, 0)/l.step*l.step + u.reusable, l.name})
	}
	return r
}

// kibibytes reads a line such as "VmSize: 12 kB", and gives it in bytes.
func kibibytes(root fs.FS, file, field string) (int64, bool) {
	data, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(data)) {
		if words := strings.Fields(line); len(words) >= 2 && words[0] == field {
			n, err := strconv.ParseInt(words[1], 10, 64)
			return n << 10, err == nil
		}
	}
	return 0, false
}

// cgroupLimit is the least memory limit of this process's control group and
// those above it, in either version of the hierarchy.
func cgroupLimit(root fs.FS) int64 {
	limit := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(fields[1], "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			data, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if n, err := strconv.ParseInt(strings.TrimSpace(string(data)), 10, 64); err == nil {
				limit = min(limit, n)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}
