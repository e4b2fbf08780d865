package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var noticeName = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying|copyright|notice|patents)([-_][\w.-]*|\.(txt|md|rst|mit|bsd|apache|libyaml))?$`)

// linked is a package, as go list describes it.
type linked struct {
	Dir, Root string
	Standard  bool
	Module    *struct {
		Path, Version, Dir string
		Main               bool
	}
}

// notices gathers the licence files of Go and of each other module in a program. Those are in the
// folder of a linked package, or above it. A module without any is an error.
func notices(ctx context.Context, goos, goarch, program string) ([]byte, error) {
	list := exec.CommandContext(ctx, "go", "list", "-deps", "-json=Dir,Root,Standard,Module", program)
	list.Env, list.Stderr = append(os.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0"), os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, err
	}
	// files has the paths by module, and by their names within it.
	files := map[string]map[string]string{}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p linked
		if err := decoder.Decode(&p); err != nil {
			return nil, err
		}
		name, root := "Go's standard library and runtime", p.Root
		if !p.Standard && p.Module.Main {
			continue
		} else if !p.Standard {
			name, root = p.Module.Path+" "+p.Module.Version, p.Module.Dir
		}
		if files[name] == nil {
			files[name] = map[string]string{}
		}
		if err := gather(p.Dir, root, files[name]); err != nil {
			return nil, err
		}
	}
	var text bytes.Buffer
	text.WriteString("This program holds the following software of others, under these terms.\n")
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if len(files[name]) == 0 {
			return nil, fmt.Errorf("%s has no licence file", name)
		}
		for _, file := range slices.Sorted(maps.Keys(files[name])) {
			terms, err := os.ReadFile(files[name][file])
			if err != nil {
				return nil, err
			}
			fmt.Fprintf(&text, "\n%[1]s\n%[2]s: %[3]s\n%[1]s\n\n%[4]s\n", strings.Repeat("=", 80), name, file, bytes.TrimRight(terms, "\n"))
		}
	}
	return text.Bytes(), nil
}

func gather(dir, root string, into map[string]string) error {
	for ; strings.HasPrefix(dir, root) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return err
		}
		for _, e := range entries {
			if path := filepath.Join(dir, e.Name()); !e.IsDir() && noticeName.MatchString(e.Name()) && filepath.Ext(path) != ".go" {
				into[filepath.ToSlash(path[len(root)+1:])] = path
			}
		}
	}
	return nil
}
