package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func filler(text string, failure error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, failure)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result")
	if err := errors.Join(Check(path), Write(path, filler("old", nil))); err != nil {
		t.Fatal(err)
	}
	if err := Write(path, filler(strings.Repeat("new", 1<<20), io.ErrShortWrite)); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("got %v, want the failure of fill", err)
	}
	data, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(dir); string(data) != "old" || len(entries) != 1 {
		t.Errorf("the file holds %.10q, and the folder %v", data, entries)
	}
}

func TestLinkAndModeSurvive(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(target, nil, 0o600), os.Symlink(target, link)); err != nil {
		t.Skip(err)
	}
	if err := Write(link, filler("new", nil)); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(target)
	if info, _ := os.Stat(target); string(data) != "new" || info.Mode().Perm() != 0o600 || !Same(link, target) {
		t.Errorf("the target holds %q with mode %v", data, info.Mode())
	}
}

func TestCheckRefuses(t *testing.T) {
	dir := t.TempDir()
	locked := filepath.Join(dir, "locked")
	if err := os.WriteFile(locked, nil, 0o444); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		dir:                          "folder",
		dir + "/new/":                "folder",
		filepath.Join(dir, "a", "b"): "does not exist",
		locked:                       "read-only",
	} {
		if err := Check(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Check(%q) = %v, want %q", path, err, want)
		}
	}
}

func TestSameBeforeTheFileExists(t *testing.T) {
	dir := t.TempDir()
	if !Same(dir+"/a", dir+"/./a") || Same(dir+"/a", dir+"/b") || Same(dir+"/a", t.TempDir()+"/a") {
		t.Error("paths are compared wrongly")
	}
}
