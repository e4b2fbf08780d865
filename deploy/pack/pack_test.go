package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parlift/parlift/internal/base/testenv"
)

func TestNoticesNameWhatIsLinked(t *testing.T) {
	t.Chdir(testenv.Root(t))
	text, err := notices(t.Context(), "windows", "amd64", "./cmd/parlift")
	if err != nil {
		t.Fatal(err)
	}
	// Only Windows links the last, and only tests use go-internal.
	for name, want := range map[string]bool{
		"standard library and runtime: LICENSE\n": true, "\ngo.etcd.io/etcd/server/v3 v": true, ": NOTICE": true,
		"\ngithub.com/inconshreveable/mousetrap v": true, "rogpeppe/go-internal": false, "parlift/parlift": false,
	} {
		if strings.Contains(string(text), name) != want {
			t.Errorf("the notices have %q: %v", name, !want)
		}
	}
}

// The README leads to every page, so this finds any dead link.
func TestPagesBringWhatTheyLinkTo(t *testing.T) {
	root, dir := testenv.Root(t), t.TempDir()
	if _, err := bring(root, dir, "README.md"); err != nil {
		t.Fatal(err)
	}
	if err := followLinks(root, dir); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"docs/images/raid-map.svg", "proto/parlift/v1/jobs.proto"} {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
			t.Error(err)
		}
	}
	if err := os.WriteFile(filepath.Join(dir, "more.md"), []byte("[gone](gone.md#top)"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := followLinks(root, dir); err == nil || !strings.Contains(err.Error(), "more.md links to gone.md") {
		t.Errorf("a dead link gives %v", err)
	}
}
