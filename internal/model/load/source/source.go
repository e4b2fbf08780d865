// Package source has places in input files, and the way that the parts of the
// loader stop at a fault.
//
// Parsers and compiled expressions recurse deeply and can do nothing about a
// fault but give up, so they call Pos.Fail, which unwinds to the nearest Try.
package source

import (
	"fmt"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/pkg/query"
)

// File is decoded input: a file, or the value of a flag.
type File struct {
	Name string
	Text string
	// Path, if set, names an offset in place of its line and column.
	Path func(offset int) string

	once sync.Once
	// breaksBefore counts the line ends before each block. An entry for each
	// line could take four times the memory of the text.
	breaksBefore []int
}

// At is the position of a byte.
func (f *File) At(offset int) Pos { return Pos{File: f, Offset: offset} }

// Pos is a place in a File. A negative Offset stands for all of it.
type Pos struct {
	File   *File
	Offset int
}

// Whole is the place of a whole file or flag.
func Whole(name string) Pos { return Pos{File: &File{Name: name}, Offset: -1} }

// Line counts from 1.
func (p Pos) Line() int {
	const block = 4096
	f := p.File
	f.once.Do(func() {
		f.breaksBefore = make([]int, len(f.Text)/block+1)
		for i := 1; i < len(f.breaksBefore); i++ {
			f.breaksBefore[i] = f.breaksBefore[i-1] + strings.Count(f.Text[(i-1)*block:i*block], "\n")
		}
	})
	offset := max(p.Offset, 0)
	return 1 + f.breaksBefore[offset/block] + strings.Count(f.Text[offset/block*block:offset], "\n")
}

func (p Pos) String() string {
	switch {
	case p.File == nil:
		return ""
	case p.Offset < 0:
		return p.File.Name
	case p.File.Path != nil:
		return p.File.Name + ": " + p.File.Path(p.Offset)
	}
	before := p.File.Text[:p.Offset]
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	return fmt.Sprintf("%s:%d:%d", p.File.Name, p.Line(), column)
}

// Fault is what is wrong at a place. The place is turned into text only if the
// fault is reported, which many are not.
type Fault struct {
	Pos   Pos
	Cause string
	Hint  string
}

// Err is the fault as a *query.Error, or nil for no fault.
func (f *Fault) Err() error {
	if f == nil {
		return nil
	}
	return &query.Error{Place: f.Pos.String(), Cause: f.Cause, Hint: f.Hint}
}

// In is a copy of the fault that names the state in which it was met.
func (f *Fault) In(state string) *Fault {
	return &Fault{Pos: f.Pos, Cause: f.Cause + ", in state " + state, Hint: f.Hint}
}

// Raise unwinds to the nearest Try.
func (f *Fault) Raise() { panic(f) }

// Fail raises a fault at this place.
func (p Pos) Fail(format string, args ...any) { p.FailHint("", format, args...) }

// FailHint is Fail with advice on what to do.
func (p Pos) FailHint(hint, format string, args ...any) {
	panic(&Fault{Pos: p, Cause: fmt.Sprintf(format, args...), Hint: hint})
}

// Try runs a function and returns the fault that it raised, if any.
func Try(run func()) (fault *Fault) {
	defer func() {
		if r := recover(); r != nil {
			var ok bool
			if fault, ok = r.(*Fault); !ok {
				panic(r)
			}
		}
	}()
	run()
	return nil
}

// CheckLength raises a fault for a name, number or string of that many bytes if
// it is so long that its copies would count against the memory.
func (p Pos) CheckLength(length int) {
	const longest = 1 << 20
	if length > longest {
		p.Fail("this name, number or string is longer than the limit of %d MiB", longest>>20)
	}
}

// Quote quotes input for a message.
func Quote(s string) string { return text.Quote(s) }

// Read decodes a file. Any failure is a *query.Error.
func Read(f query.File) (text.Text, error) {
	t, fault := text.Read(text.File(f))
	if fault != nil {
		return t, (*query.Error)(fault)
	}
	return t, nil
}
