// Package prism parses PRISM's languages for models and for properties, with
// Storm's extension to Markov automata. Its functions raise a source.Fault.
package prism

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/parlift/parlift/internal/model/load/expr"
	"github.com/parlift/parlift/internal/model/load/source"
)

const (
	maxTokens = 10_000_000
	// tokenBytes covers a token and the syntax made from it.
	tokenBytes = 120
)

type kind uint8

const (
	end kind = iota
	word
	number
	quoted
	// symbol is an operator, or any character that starts no other token.
	symbol
)

type token struct {
	kind       kind
	start, end int32
}

// scan splits the text between two offsets into tokens. The last is of kind end.
func scan(file *source.File, from, to int) []token {
	s := file.Text[:to]
	tokens := make([]token, 0, min((to-from)/3+2, 1<<16))
	var budget source.Budget
	open := 0
	for i := skipBlank(file, s, from); i < len(s); i = skipBlank(file, s, i) {
		k, length := next(s[i:])
		file.At(i).CheckLength(length)
		tokens = append(tokens, token{k, int32(i), int32(i + length)})
		// The parser would refuse this too, but only once all the tokens are held.
		switch s[i] {
		case '(':
			open++
			expr.CheckDepth(file.At(i), open)
		case ')':
			open--
		}
		if len(tokens) > maxTokens {
			file.At(i).Fail("the file has more than the limit of %d tokens", maxTokens)
		}
		budget.Require(file.At(-1), "the file", int64(len(tokens))*tokenBytes)
		i += length
	}
	last := int32(from)
	if len(tokens) > 0 {
		last = tokens[len(tokens)-1].end
	}
	return append(tokens, token{end, last, last})
}

func skipBlank(file *source.File, s string, i int) int {
	for i < len(s) {
		switch c := s[i]; {
		case c == ' ' || c >= '\t' && c <= '\r':
			i++
		case strings.HasPrefix(s[i:], "//"):
			line, _, _ := strings.Cut(s[i:], "\n")
			i += len(line)
		case strings.HasPrefix(s[i:], "/*"):
			length := strings.Index(s[i+2:], "*/")
			if length < 0 {
				file.At(i).Fail("this comment is never closed")
			}
			i += length + len("/**/")
		default:
			return i
		}
	}
	return i
}

func next(s string) (kind, int) {
	switch {
	case letter(s) > 0:
		return word, wordLength(s)
	case digitAt(s, 0) || s[0] == '.' && digitAt(s, 1):
		return number, numberLength(s)
	case s[0] == '"':
		if i := strings.IndexAny(s[1:], "\"\n"); i >= 0 && s[1+i] == '"' {
			return quoted, i + 2
		}
	}
	for _, operator := range [...]string{"<=>", "<=", ">=", "!=", "=>", "->", "..", "|||", "||"} {
		if s[0] == operator[0] && strings.HasPrefix(s, operator) {
			return symbol, len(operator)
		}
	}
	_, length := utf8.DecodeRuneInString(s)
	return symbol, length
}

// letter is the length of the letter that starts s, or 0.
func letter(s string) int {
	if r, length := utf8.DecodeRuneInString(s); r == '_' || unicode.IsLetter(r) {
		return length
	}
	return 0
}

func digitAt(s string, i int) bool { return i < len(s) && s[i] >= '0' && s[i] <= '9' }

// wordLength takes "a.b" as one word, which names a variable of an automaton.
func wordLength(s string) int {
	i := 0
	for i < len(s) {
		switch length := letter(s[i:]); {
		case length > 0:
			i += length
		case digitAt(s, i) || s[i] == '.' && letter(s[i+1:]) > 0:
			i++
		default:
			return i
		}
	}
	return i
}

func numberLength(s string) int {
	digits := func(i int) int {
		for digitAt(s, i) {
			i++
		}
		return i
	}
	i := digits(0)
	if strings.HasPrefix(s[i:], ".") && !strings.HasPrefix(s[i:], "..") {
		i = digits(i + 1)
	}
	if i < len(s) && s[i]|0x20 == 'e' {
		j := i + 1
		if j < len(s) && (s[j] == '+' || s[j] == '-') {
			j++
		}
		if digitAt(s, j) {
			i = digits(j)
		}
	}
	return i
}
