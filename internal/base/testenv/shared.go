// Package testenv finds what tests and benchmarks need outside the repository.
package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Root is the folder that holds the project's go.mod.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if filepath.Dir(dir) == dir {
			t.Fatal("no go.mod above the working directory")
		}
		dir = filepath.Dir(dir)
	}
}

// Shared is the path of a file among the third-party benchmark models, which
// lie in $PARLIFT_SHARED or in ../shared. Without them the test is skipped,
// or fails if CI=true.
func Shared(t testing.TB, elements ...string) string {
	t.Helper()
	dir := os.Getenv("PARLIFT_SHARED")
	if dir == "" {
		dir = filepath.Join(Root(t), "..", "shared")
	}
	if _, err := os.Stat(filepath.Join(dir, "suite")); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("the benchmark models are missing: %v", err)
		}
		t.Skipf("the benchmark models are not in %s; set PARLIFT_SHARED to run this test", dir)
	}
	return filepath.Join(append([]string{dir}, elements...)...)
}
