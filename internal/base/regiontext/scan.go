// Package regiontext reads the ranges of a region as they are written.
package regiontext

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/parlift/parlift/internal/base/exact"
	"github.com/parlift/parlift/internal/base/text"
)

const syntaxHint = "write a range as 0.1<=p<=0.9 or p=0.1:0.9"

const (
	maxParameters = 256
	// MaxBoxes limits the boxes as written, and again once overlaps are cut.
	MaxBoxes = 1024
)

// Range is the range of one parameter. Its ends are within the range of floats.
type Range struct {
	Min, Max *exact.Number
	Name     string
	Column   int
	Strict   bool
}

// scanner reads runes, so that a column counts characters as they were typed.
// Its first failure sticks.
type scanner struct {
	text []rune
	at   int
	err  *text.Fault
}

// Scan returns at least one box, each with at least one range.
func Scan(written string) ([][]Range, *text.Fault) {
	s := &scanner{text: []rune(written)}
	if s.atEnd() {
		return nil, &text.Fault{Place: "--region", Cause: "the region is empty", Hint: syntaxHint}
	}
	var boxes [][]Range
	for s.err == nil && !s.atEnd() {
		if len(boxes) == MaxBoxes {
			return nil, FaultAt(s.at+1, "", "the region has more than %d boxes", MaxBoxes)
		}
		boxes = append(boxes, s.box())
		if !s.accept(";") && !s.atEnd() {
			s.expected(`"," or ";"`)
		}
	}
	return boxes, s.err
}

func (s *scanner) box() []Range {
	spans := []Range{s.span()}
	for s.accept(",") {
		if len(spans) == maxParameters {
			s.fail(s.at, "", "the region has more than %d parameters", maxParameters)
		}
		spans = append(spans, s.span())
	}
	return spans
}

func (s *scanner) span() Range {
	s.skipSpace()
	r := Range{Column: s.at + 1}
	if isLetter(s.rune(s.at)) {
		r.Name = s.name()
		if !s.accept("=") {
			s.expected(`"="`)
		}
		r.Min = s.number()
		if r.Max = r.Min; s.accept(":") {
			r.Max = s.number()
		}
		return r
	}
	r.Min = s.number()
	weak, strict := []string{"<=", "≤", "⩽"}, "<"
	falling := strings.ContainsRune(">≥⩾", s.peek())
	if falling {
		weak, strict = []string{">=", "≥", "⩾"}, ">"
	} else if !strings.ContainsRune("<≤⩽", s.peek()) {
		s.refuseDecimalComma(s.at)
		s.refuseDecimalComma(r.Column - 2)
	}
	r.Strict = s.comparison(weak, strict)
	r.Name = s.name()
	r.Strict = s.comparison(weak, strict) || r.Strict
	r.Max = s.number()
	if falling {
		r.Min, r.Max = r.Max, r.Min
	}
	return r
}

// comparison reports whether it read the strict one.
func (s *scanner) comparison(weak []string, strict string) bool {
	if s.accept(weak...) {
		return false
	}
	if !s.accept(strict) {
		s.expected(strconv.Quote(weak[0]))
	}
	return true
}

// refuseDecimalComma is for a number that stands alone, as one half of "0,5" does.
func (s *scanner) refuseDecimalComma(at int) {
	if s.rune(at) == ',' && isDigit(s.rune(at-1)) && isDigit(s.rune(at+1)) {
		s.fail(at, "write a decimal point, as in 0.5", "this looks like a decimal comma")
	}
}

func (s *scanner) name() string {
	if !isLetter(s.peek()) {
		s.expected("a parameter's name")
	}
	return s.word()
}

func (s *scanner) word() string {
	start := s.at
	for isLetter(s.rune(s.at)) || isDigit(s.rune(s.at)) {
		s.at++
	}
	return string(s.text[start:s.at])
}

// number reads a decimal or a fraction.
func (s *scanner) number() *exact.Number {
	s.skipSpace()
	start := s.at
	value := s.decimal()
	if s.accept("/") {
		value = new(exact.Arithmetic).Div(value, s.decimal())
	}
	if near := value.Near(); math.IsInf(near, 0) || math.IsNaN(near) {
		s.fail(start, "", "%s is not a finite number", strings.TrimSpace(string(s.text[start:s.at])))
	}
	return value
}

func (s *scanner) decimal() *exact.Number {
	s.skipSpace()
	start := s.at
	for afterE := true; ; s.at++ {
		c := s.rune(s.at)
		if !isDigit(c) && !isLetter(c) && c != '.' && (!afterE || !strings.ContainsRune("+-−", c)) {
			break
		}
		afterE = c == 'e' || c == 'E'
	}
	if s.at == start {
		s.expected("a number")
	}
	word := string(s.text[start:s.at])
	text := strings.ReplaceAll(word, "−", "-")
	near, err := strconv.ParseFloat(text, 64)
	value := exact.Parse(text)
	switch {
	case err != nil && !math.IsInf(near, 0) || strings.ContainsAny(word, "_xX"):
		s.fail(start, syntaxHint, "%q is not a number", word)
	case len(text) > exact.MaxLength:
		s.fail(start, "", "this number is longer than the limit of %d characters", exact.MaxLength)
	case value == nil && near == 0:
		s.fail(start, "", "%s is too small to tell from 0", word)
	}
	return value
}

// accept skips the first of the symbols that comes next.
func (s *scanner) accept(symbols ...string) bool {
	s.skipSpace()
	for _, symbol := range symbols {
		end := min(s.at+len([]rune(symbol)), len(s.text))
		if s.err == nil && string(s.text[s.at:end]) == symbol {
			s.at = end
			return true
		}
	}
	return false
}

func (s *scanner) expected(what string) {
	if s.atEnd() {
		s.fail(s.at, syntaxHint, "expected %s, found the end", what)
		return
	}
	s.fail(s.at, syntaxHint, "expected %s, found %q", what, string(s.peek()))
}

func (s *scanner) fail(at int, hint, format string, args ...any) {
	if s.err == nil {
		s.err = FaultAt(at+1, hint, format, args...)
	}
}

func (s *scanner) skipSpace() {
	for unicode.IsSpace(s.rune(s.at)) || unicode.Is(unicode.Cf, s.rune(s.at)) {
		s.at++
	}
}

func (s *scanner) atEnd() bool {
	s.skipSpace()
	return s.at == len(s.text)
}

func (s *scanner) peek() rune {
	s.skipSpace()
	return s.rune(s.at)
}

func (s *scanner) rune(at int) rune {
	if at < 0 || at >= len(s.text) {
		return 0
	}
	return s.text[at]
}

func isDigit(c rune) bool  { return '0' <= c && c <= '9' }
func isLetter(c rune) bool { return c == '_' || unicode.IsLetter(c) }

// FaultAt is a fault at a column of the region.
func FaultAt(column int, hint, format string, args ...any) *text.Fault {
	return &text.Fault{Place: "--region", Cause: fmt.Sprintf("column %d: ", column) + fmt.Sprintf(format, args...), Hint: hint}
}
