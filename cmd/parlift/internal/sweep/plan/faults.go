package plan

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/query"
)

const maxFaults = 100

// place is a line and a column, of which either may be 0 for unknown.
type place struct{ line, column int }

func placeOf(n *yaml.Node) place { return place{n.Line, n.Column} }

type fault struct {
	place
	cause, hint string
}

// faults collects what is wrong with a file, each thing once.
type faults struct {
	file string
	list []fault
	more bool
}

func (f *faults) add(at place, hint, format string, args ...any) {
	switch next := (fault{at, report.OneLine(fmt.Sprintf(format, args...)), report.OneLine(hint)}); {
	case slices.Contains(f.list, next):
	case len(f.list) == maxFaults:
		f.more = true
	default:
		f.list = append(f.list, next)
	}
}

// addError takes over a fault that was worded for the command line.
func (f *faults) addError(at place, err *query.Error) {
	cause := inKeys(err.Cause)
	if err.Place != "" && keyOfFlag(err.Place) == "" {
		cause = err.Place + ": " + cause
	}
	f.add(at, inKeys(err.Hint), "%s", cause)
}

func (f *faults) sorted() []error {
	slices.SortStableFunc(f.list, func(a, b fault) int { return cmp.Or(a.line-b.line, a.column-b.column) })
	var errs []error
	for _, e := range f.list {
		at := f.file
		for _, n := range []int{e.line, e.column} {
			if n > 0 {
				at += fmt.Sprint(":", n)
			}
		}
		errs = append(errs, &query.Error{Place: at, Cause: e.cause, Hint: e.hint})
	}
	if f.more {
		errs = append(errs, &query.Error{Place: f.file, Cause: fmt.Sprintf("only the first %d faults are shown", maxFaults)})
	}
	return errs
}

var flagPattern = regexp.MustCompile(`--[a-z][a-z-]*`)

// keyOfFlag is the key for the flag that a text begins with, or "".
func keyOfFlag(text string) string {
	if !strings.HasPrefix(text, "--") {
		return ""
	}
	name := strings.TrimPrefix(flagPattern.FindString(text), "--")
	if name = cmp.Or(otherNames[name], name); keyNamed(name) == nil {
		return ""
	}
	return name
}

// inKeys turns "give --direction min" into "give direction: min".
func inKeys(message string) string {
	return flagPattern.ReplaceAllStringFunc(message, func(flag string) string {
		if name := keyOfFlag(flag); name != "" {
			return name + ":"
		}
		return flag
	})
}
