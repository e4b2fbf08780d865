package galileo

import (
	"strings"

	"github.com/parlift/parlift/internal/model/load/source"
)

// word is a name, with or without quotes, or any other run of characters between blanks.
type word struct {
	text       string
	quoted     bool
	start, end int
}

func (w word) is(keyword string) bool { return !w.quoted && w.text == keyword }

const blanks = " \t\r\n\f\v"

// withoutComments has blanks in their place, so that all else keeps its line and offset.
func withoutComments(file *source.File) string {
	s := []byte(file.Text)
	for i := 0; i < len(s); i++ {
		length := 0
		switch rest := file.Text[i:]; {
		case rest[0] == '"':
			end := strings.IndexAny(rest[1:], "\"\n")
			if end < 0 || rest[1+end] != '"' {
				file.At(i).Fail("this quotation mark is not closed on its line")
			}
			i += end + 1
		case strings.HasPrefix(rest, "//"):
			if length = strings.IndexByte(rest, '\n'); length < 0 {
				length = len(rest)
			}
		case strings.HasPrefix(rest, "/*"):
			if length = strings.Index(rest[2:], "*/") + 4; length < 4 {
				file.At(i).Fail("this comment is never closed")
			}
		}
		for ; length > 0; length-- {
			if s[i] != '\n' {
				s[i] = ' '
			}
			if length > 1 {
				i++
			}
		}
	}
	return string(s)
}

// statements yields the words before each semicolon of a text without comments.
func statements(file *source.File) func(yield func([]word) bool) {
	return func(yield func([]word) bool) {
		var words []word
		for s, i := file.Text, 0; i < len(s); {
			w := word{start: i}
			switch {
			case strings.IndexByte(blanks, s[i]) >= 0:
				i++
				continue
			case s[i] == ';':
				if words != nil && !yield(words) {
					return
				}
				words, i = nil, i+1
				continue
			case s[i] == '"':
				w.end = i + 2 + strings.IndexByte(s[i+1:], '"')
				w.text, w.quoted = s[i+1:w.end-1], true
			default:
				if w.end = i + strings.IndexAny(s[i:], blanks+`;"`); w.end < i {
					w.end = len(s)
				}
				w.text = s[i:w.end]
			}
			file.At(i).CheckLength(len(w.text))
			if words, i = append(words, w), w.end; len(words) > maxLinks {
				file.At(i).Fail("this line has more than the limit of %d words", maxLinks)
			}
		}
		if words != nil {
			refuseUnended(file, words[len(words)-1])
		}
	}
}

func refuseUnended(file *source.File, last word) {
	file.At(last.end).Fail("a semicolon is missing after %s", source.Quote(last.text))
}

// requireEnded finds the start of another statement among the words of one.
func requireEnded(file *source.File, words []word) {
	for i := 1; i+1 < len(words); i++ {
		if !strings.Contains(file.Text[words[i-1].end:words[i].start], "\n") {
			continue
		}
		next := words[i+1]
		_, isGate := gateType(next)
		isValue := !next.quoted && strings.Index(next.text, "=") > 0 && !strings.Contains(words[i].text, "=")
		if words[i].is("toplevel") || words[i].is("param") || isGate || isValue && i > 1 && !strings.HasSuffix(words[i-1].text, "=") {
			refuseUnended(file, words[i-1])
		}
	}
}
