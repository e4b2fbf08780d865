package web

import (
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/parlift/parlift/internal/base/text"
)

// The modules keep to these two forms, each at the start of a line.
var (
	importLine = text.Pattern(`(?m)^import (\{[\w, ]+\}) from '(\.[\w./]+)';$`)
	exportLine = text.Pattern(`(?m)^export ((?:const|class|function|async function) (\w+))`)
	otherForm  = text.Pattern(`(?m)^(?:import|export)\b.*|(?i:</script|<!--)`)
)

// link joins a JavaScript module and all that it imports into one script, since a
// page that is a single file has no addresses to import from. Each module keeps a
// scope of its own, and leaves its exports in the constant "modules".
func link(files fs.FS, entry string) (string, error) {
	l := linker{files: files, done: map[string]bool{}}
	l.script.WriteString("'use strict';\nconst modules = {};\n")
	err := l.add(entry)
	return l.script.String(), err
}

type linker struct {
	files  fs.FS
	script strings.Builder
	// done is false for a module whose imports are still being added.
	done map[string]bool
}

func (l *linker) add(name string) error {
	if done, seen := l.done[name]; done {
		return nil
	} else if seen {
		return fmt.Errorf("%s imports itself", name)
	}
	l.done[name] = false
	source, err := readText(l.files, name)
	if err != nil {
		return err
	}
	for _, match := range importLine().FindAllStringSubmatch(source, -1) {
		imported := path.Join(path.Dir(name), match[2])
		if err := l.add(imported); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		source = strings.Replace(source, match[0], fmt.Sprintf("const %s = modules[%q];", match[1], imported), 1)
	}
	var exports []string
	for _, match := range exportLine().FindAllStringSubmatch(source, -1) {
		exports = append(exports, match[2])
	}
	source = exportLine().ReplaceAllString(source, "$1")
	if form := otherForm().FindString(source); form != "" {
		return fmt.Errorf("%s: cannot link %q", name, form)
	}
	fmt.Fprintf(&l.script, "\nmodules[%q] = (() => {\n%sreturn { %s };\n})();\n", name, source, strings.Join(exports, ", "))
	l.done[name] = true
	return nil
}

// readText gives line ends as a browser sees them when it checks a hash, also if
// the files were checked out with those of Windows.
func readText(files fs.FS, name string) (string, error) {
	data, err := fs.ReadFile(files, name)
	return strings.ReplaceAll(string(data), "\r\n", "\n"), err
}
