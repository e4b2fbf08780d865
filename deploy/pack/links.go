package main

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
)

var (
	code = regexp.MustCompile("(?s)```.*?```|`[^`\n]*`")
	// link matches a target that is a path, without its anchor.
	link = regexp.MustCompile(`\]\(([^)#: ]+)(?:#[^)]*)?\)`)
)

// followLinks copies from the source what the Markdown pages in a folder link to, and the folder
// lacks. Of a linked folder it takes the files, without the folders in it. A dead link is an error.
func followLinks(source, dir string) error {
	for grown := true; grown; {
		grown = false
		err := fs.WalkDir(os.DirFS(dir), ".", func(page string, _ fs.DirEntry, err error) error {
			if err != nil || path.Ext(page) != ".md" {
				return err
			}
			text, err := os.ReadFile(filepath.Join(dir, page))
			for _, match := range link.FindAllSubmatch(code.ReplaceAll(text, nil), -1) {
				copied, err := bring(source, dir, path.Join(path.Dir(page), string(match[1])))
				if err != nil {
					return fmt.Errorf("%s links to %s: %w", page, match[1], err)
				}
				grown = grown || copied
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func bring(source, dir, target string) (copied bool, err error) {
	from := os.DirFS(source)
	info, err := fs.Stat(from, target)
	if err != nil {
		return false, err
	}
	to := filepath.Join(dir, target)
	if info.IsDir() {
		entries, err := fs.ReadDir(from, target)
		for _, e := range entries {
			if err == nil && !e.IsDir() {
				var one bool
				one, err = bring(source, dir, path.Join(target, e.Name()))
				copied = copied || one
			}
		}
		if err != nil {
			return false, err
		}
		return copied, os.MkdirAll(to, 0o755)
	}
	if _, err := os.Stat(to); err == nil {
		return false, nil
	}
	data, err := fs.ReadFile(from, target)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(to), 0o755)
	}
	if err != nil {
		return false, err
	}
	return true, os.WriteFile(to, data, 0o644)
}
