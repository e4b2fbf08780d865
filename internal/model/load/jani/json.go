package jani

import (
	"encoding/json"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

const (
	maxValues = 5_000_000
	// valueBytes covers a value and the syntax made from it.
	valueBytes = 250
)

// reader parses JSON. Unlike encoding/json it keeps the place of every value,
// which is what lets an error in a rate name its edge.
type reader struct {
	file *source.File
	text string
	at   int
	// stack has the items of the objects and arrays that are still open.
	stack         []value
	depth, values int
	budget        source.Budget
}

// readJSON gives values whose places are JSON paths. Its own faults have lines and columns.
func readJSON(file *source.File) *value {
	r := reader{file: &source.File{Name: file.Name, Text: file.Text}, text: file.Text}
	if countValues(r.text) > maxValues {
		file.At(-1).Fail("the file has more than the limit of %d values", maxValues)
	}
	root := r.value(file)
	if r.skipBlank(); r.at < len(r.text) {
		r.unexpected("the end of the file")
	}
	file.Path = root.pathTo
	return &root
}

// countValues counts the marks that a value can follow, without holding any value.
func countValues(s string) (count int) {
	inString := false
	for i := 0; i < len(s); i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			inString = !inString
		case ',', '[', '{':
			if !inString {
				count++
			}
		}
	}
	return count
}

func (r *reader) skipBlank() {
	for r.at < len(r.text) && (r.text[r.at] == ' ' || r.text[r.at] == '\n' || r.text[r.at] == '\t') {
		r.at++
	}
}

func (r *reader) accept(c byte) bool {
	if r.skipBlank(); r.at == len(r.text) || r.text[r.at] != c {
		return false
	}
	r.at++
	return true
}

func (r *reader) unexpected(wanted string) {
	pos, rest := r.file.At(r.at), r.text[r.at:]
	if rest == "" {
		pos.FailHint("is the file cut off?", "invalid JSON: expected %s, but found the end of the file", wanted)
	}
	found, _ := utf8.DecodeRuneInString(rest)
	hint := ""
	switch plain, typographic := text.PlainRune(found); {
	case typographic:
		hint = "replace it by " + source.Quote(plain)
	case isDigit(rest[0]) && r.at > 1 && r.text[r.at-1] == ',' && isDigit(r.text[r.at-2]):
		pos.FailHint("write a decimal point, as in 0.5", "invalid JSON: a number has a decimal comma")
	case found == '/':
		hint = "JSON has no comments"
	}
	pos.FailHint(hint, "invalid JSON: expected %s, but found %q", wanted, string(found))
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func (r *reader) value(file *source.File) value {
	r.skipBlank()
	v := value{pos: file.At(r.at)}
	r.values++
	r.budget.Require(r.file.At(-1), "the file", int64(r.values+len(r.stack))*valueBytes)
	switch rest := r.text[r.at:]; {
	case r.accept('{'):
		v.kind, v.items = object, r.items(file, '}')
	case r.accept('['):
		v.kind, v.items = array, r.items(file, ']')
	case strings.HasPrefix(rest, `"`):
		v.kind, v.text = str, r.string()
	case strings.HasPrefix(rest, "true"):
		v.kind, v.text = boolean, r.take(len("true"))
	case strings.HasPrefix(rest, "false"):
		v.kind, v.text = boolean, r.take(len("false"))
	case strings.HasPrefix(rest, "null"):
		v.kind, v.text = null, r.take(len("null"))
	case rest != "" && (rest[0] == '-' || isDigit(rest[0])):
		v.kind, v.text = number, r.take(len(rest)-len(strings.TrimLeft(rest, "0123456789+-.eE")))
	default:
		r.unexpected("a value")
	}
	return v
}

func (r *reader) take(length int) string {
	r.file.At(r.at).CheckLength(length)
	r.at += length
	return r.text[r.at-length : r.at]
}

func (r *reader) items(file *source.File, closing byte) []value {
	if r.accept(closing) {
		return nil
	}
	r.depth++
	expr.CheckDepth(r.file.At(r.at), r.depth)
	base := len(r.stack)
	for more := true; more; more = r.accept(',') {
		key := ""
		if closing == '}' {
			key = r.key()
		}
		item := r.value(file)
		item.key = key
		r.stack = append(r.stack, item)
	}
	if !r.accept(closing) {
		r.unexpected(`"," or "` + string(closing) + `"`)
	}
	items := slices.Clone(r.stack[base:])
	r.stack = r.stack[:base]
	r.depth--
	return items
}

func (r *reader) key() string {
	if r.skipBlank(); !strings.HasPrefix(r.text[r.at:], `"`) {
		r.unexpected("a key in double quotes")
	}
	key := r.string()
	if !r.accept(':') {
		r.unexpected(`":"`)
	}
	return key
}

func (r *reader) string() string {
	start, escaped := r.at, false
	for r.at++; r.at < len(r.text) && r.text[r.at] != '"' && r.text[r.at] != '\n'; r.at++ {
		if r.text[r.at] == '\\' {
			escaped = true
			r.at++
		}
	}
	if r.at >= len(r.text) || r.text[r.at] != '"' {
		r.file.At(start).Fail("invalid JSON: this string is never closed")
	}
	r.at++
	r.file.At(start).CheckLength(r.at - start)
	if !escaped {
		return r.text[start+1 : r.at-1]
	}
	var s string
	if err := json.Unmarshal([]byte(r.text[start:r.at]), &s); err != nil {
		r.file.At(start).Fail("invalid JSON: %v", err)
	}
	return s
}
