package query

import (
	"cmp"

	"github.com/parlift/parlift/internal/base/text"
)

// Error is a fault in what the user gave: a file, a flag or a region.
// Trying again without changing the input fails again.
type Error struct {
	// Place is "file:line:column", a file and a JSON path, or a flag.
	Place string `json:"place,omitempty"`
	Cause string `json:"cause"`
	// Hint says what to do, where that is not plain from the cause.
	Hint string `json:"hint,omitempty"`
}

func (e *Error) Error() string {
	text := e.Cause
	if e.Place != "" {
		text = e.Place + ": " + text
	}
	if e.Hint != "" {
		text += "; " + e.Hint
	}
	return text
}

// fields are those of a Question, or of what goes with one, by the flags that set them.
var fields = map[string]string{
	"--prop": "Question.Property", "--const": "Question.Constants", "--region": "Question.Region", "--vary": "Question.Vary",
	"--prior": "Question.Prior", "--log": "Question.Log", "--relation": "Question.Relation", "--engine": "Question.Engine",
	"--coverage": "Question.Coverage", "--precision": "Question.Precision", "--relative": "Question.Relative",
	"--direction": "Question.Direction", "--subject-to": "Question.SubjectTo", "--max-states": "Question.MaxStates",
	"--scheduler": "Question.Scheduler", "--exp": "Question.Exp", "--terms": "Question.Terms", "--order": "Question.Order",
	"--samples": "Question.Samples", "--seed": "Question.Seed", "--confidence": "Question.Confidence",
	"--props": "Files.Properties", "--resume": "Options.Resume", "--name": "Options.Name", "--timeout": "Options.TimeLimit",
	"--server": "Config.Servers", "--token": "Config.Token", "--out": "result.Write",
}

var flagPattern = text.Pattern(`\B--[a-z][a-z-]*`)

// InFields is the error in the words of a Go program: where it names a flag such as
// --region, the copy has the field, Question.Region.
func (e *Error) InFields() *Error {
	reword := func(s string) string {
		return flagPattern().ReplaceAllStringFunc(s, func(flag string) string { return cmp.Or(fields[flag], flag) })
	}
	return &Error{Place: reword(e.Place), Cause: reword(e.Cause), Hint: reword(e.Hint)}
}
