package query

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/parlift/parlift/internal/base/memory"
)

// maxFileSize keeps a wrong path, such as a device, from exhausting memory.
const maxFileSize = 256 << 20

// File is a model or property file as it was saved. Its name is used only in
// messages: the format is told from the content.
type File struct {
	Name string
	Data []byte
}

// Files are the inputs of a Question.
type Files struct {
	Model File
	// Properties is an optional property file in PRISM's syntax.
	Properties File
}

// ReadFile reads a file of at most 256 MiB, if it fits in memory. Any failure is an *Error.
func ReadFile(path string) (File, error) {
	data, err := readLimited(path)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return File{}, &Error{Place: path, Cause: err.Error()}
	}
	return File{Name: path, Data: data}, nil
}

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	// A pipe or a device does not tell its size, so its buffer grows as it is read.
	size := int64(64 << 10)
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	var data []byte
	var gauge memory.Gauge
	for allocated := size; size <= maxFileSize; allocated += size {
		if !gauge.Fits(allocated) {
			return nil, errors.New(gauge.Shortage("the file"))
		}
		// The byte to spare tells the end of the file from a full buffer.
		buffer := make([]byte, size+1)
		held := copy(buffer, data)
		n, err := io.ReadFull(f, buffer[held:])
		data = buffer[:held+n]
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return data, nil
		} else if err != nil {
			return nil, err
		}
		size = max(size+1, min(2*size, maxFileSize))
	}
	return nil, fmt.Errorf("the file is larger than the limit of %d MiB", maxFileSize>>20)
}

// Hash is the SHA-256 of the file's bytes, in hexadecimal.
func (f File) Hash() string {
	sum := sha256.Sum256(f.Data)
	return hex.EncodeToString(sum[:])
}
