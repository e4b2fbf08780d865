// Package text reads text as people save and paste it.
package text

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/parlift/parlift/internal/base/memory"
)

// MaxSize is the most bytes that a file may have, also after decompression.
const MaxSize = 256 << 20

// File converts to a query.File.
type File struct {
	Name string
	Data []byte
}

// Fault converts to a query.Error.
type Fault struct{ Place, Cause, Hint string }

// Text is a file as UTF-8 with "\n" line ends.
type Text struct {
	Name, Content string
	// guessed has the characters that were made from bytes that are not UTF-8.
	guessed string
}

// Guessed reports whether some of the file was taken to be Windows-1252.
func (t Text) Guessed() bool { return t.guessed != "" }

// Doubt is a warning on the first of these parts of the text that is garbled if
// the file has another code page, or else "". No byte tells which one it has.
func (t Text) Doubt(parts ...string) string {
	for _, part := range parts {
		if strings.ContainsAny(part, t.guessed) {
			return Quote(part) + " may be garbled: " + t.Advice()
		}
	}
	return ""
}

// Advice says what to do about a code page that was guessed.
func (t Text) Advice() string {
	return t.Name + " is not UTF-8 and was read as Windows-1252; if it has another code page, convert it, as with iconv -f CP1251 -t UTF-8"
}

// Decode is the content that Read gives.
func Decode(f File) (string, *Fault) {
	t, err := Read(f)
	return t.Content, err
}

// Read takes gzip, xz and a tar of one file, with text in UTF-8, UTF-16 or UTF-32.
// It takes a byte that is not UTF-8 as Windows-1252, which includes Latin-1.
func Read(f File) (Text, *Fault) {
	data, err := unpack(f, MaxSize)
	if err != nil {
		return Text{}, err
	}
	// Decoding, mending and Plain each make a copy, and decoding up to three bytes of one.
	copies := int64(2)
	switch {
	case !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0:
		copies = 10
	case bytes.IndexByte(data, '\r') >= 0 || utf8.RuneCount(data) < len(data):
		copies = 3
	}
	if err := reserve(f, copies*int64(len(data))); err != nil {
		return Text{}, err
	}
	s, guessed, whole := toUTF8(data)
	switch {
	case strings.Contains(s, "\x00"):
		return Text{}, &Fault{Place: f.Name, Cause: "the file is not text", Hint: "save it as plain text; of archives, only gzip, xz and tar are read"}
	case !whole:
		return Text{}, &Fault{Place: f.Name, Cause: "the file ends in the middle of a character", Hint: "save it again as UTF-8"}
	}
	// DOS ends a file with ^Z.
	return Text{f.Name, strings.TrimSuffix(mend(s), "\x1a"), guessed}, nil
}

// mend makes all line ends "\n", and drops byte-order marks, which joined files
// also have in the middle.
func mend(s string) string {
	const mark = "\ufeff"
	s = strings.TrimPrefix(s, mark)
	if !strings.Contains(s, "\r") && !strings.Contains(s, mark) {
		return s
	}
	var b strings.Builder
	b.Grow(len(s))
	_, _ = strings.NewReplacer(mark, "", "\r\r\n", "\n", "\r\n", "\n", "\r", "\n").WriteString(&b, s) // a Builder cannot fail
	return b.String()
}

func reserve(f File, need int64) *Fault {
	if gauge := new(memory.Gauge); !gauge.Fits(need) {
		return &Fault{f.Name, gauge.Shortage("the file"), memory.Hint}
	}
	return nil
}

func toUTF8(data []byte) (s, guessed string, whole bool) {
	width, order := unitOf(data)
	switch width {
	case 4:
		runes := make([]rune, len(data)/4)
		for i := range runes {
			runes[i] = rune(order.Uint32(data[4*i:]))
		}
		return string(runes), "", len(data)%4 == 0
	case 2:
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		return string(utf16.Decode(units)), "", len(data)%2 == 0
	}
	if utf8.Valid(data) {
		return string(data), "", true
	}
	var b strings.Builder
	b.Grow(len(data) + len(data)/8)
	var seen [256]bool
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
			if !seen[data[0]] {
				seen[data[0]], guessed = true, guessed+string(r)
			}
		}
		b.WriteRune(r)
		data = data[size:]
	}
	return b.String(), guessed, true
}

// unitOf tells the size and byte order of a code unit from the byte-order mark,
// or else from the zero bytes of the first character, which is ASCII in every
// format that is read here.
func unitOf(data []byte) (width int, order binary.ByteOrder) {
	starts := func(r uint32) bool { return r == 0xfeff || r > 0 && r < 0x80 }
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(data) >= 4 && starts(order.Uint32(data)) {
			return 4, order
		}
		if len(data) >= 2 && starts(uint32(order.Uint16(data))) {
			return 2, order
		}
	}
	return 1, nil
}

// Plain replaces the typography of word processors and papers by ASCII: curly
// quotes, ≤ ≥ ≠, dashes used as minus, and unusual spaces.
func Plain(s string) string {
	var b strings.Builder
	copied := 0
	for i, r := range s {
		if r < utf8.RuneSelf {
			continue
		}
		if ascii, ok := PlainRune(r); ok {
			if copied == 0 {
				b.Grow(len(s))
			}
			b.WriteString(s[copied:i])
			b.WriteString(ascii)
			copied = i + utf8.RuneLen(r)
		}
	}
	if copied == 0 {
		return s
	}
	b.WriteString(s[copied:])
	return b.String()
}

// PlainRune is what Plain puts for one character, if it replaces it.
func PlainRune(r rune) (ascii string, ok bool) {
	switch r {
	case '“', '”', '„', '‟', '″', '«', '»':
		return `"`, true
	case '‘', '’', '‚', '‛', '′':
		return "'", true
	case '≤', '⩽', '≦':
		return "<=", true
	case '≥', '⩾', '≧':
		return ">=", true
	case '≠':
		return "!=", true
	case '−', '‐', '‑', '‒', '–':
		return "-", true
	case '…':
		return "...", true
	case '\u00a0', '\u202f', '\u205f', '\u3000':
		return " ", true
	case '\u00ad', '\u200b', '\u200e', '\u200f', '\u2060', '\ufeff':
		return "", true
	}
	if r >= '\u2000' && r <= '\u200a' {
		return " ", true
	}
	return "", false
}

// Quote quotes input for a message, cutting off what is too long to read.
func Quote(s string) string {
	const longest = 60
	if utf8.RuneCountInString(s) > longest {
		return fmt.Sprintf("%.*q…", longest, s)
	}
	return fmt.Sprintf("%q", s)
}
