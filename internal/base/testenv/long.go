package testenv

import (
	"os"
	"testing"
)

// IsLong reports whether $CLUSTERTEST_LONG asks for the slow tests, and for all seeds of the random ones.
func IsLong() bool { return os.Getenv("CLUSTERTEST_LONG") != "" }

// Long skips a test that takes many seconds, unless IsLong.
func Long(t testing.TB) {
	t.Helper()
	if !IsLong() {
		t.Skip("make test-long runs this")
	}
}
