package text

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/mikelolasagasti/xz"
)

// maxDictionary is the memory that an xz file may demand: that of xz -9.
const maxDictionary = 64 << 20

// unpack undoes at most one compression and then one tar, so an archive inside
// an archive is never opened.
func unpack(f File, limit int64) ([]byte, *Fault) {
	data, err := decompress(f, limit)
	if err != nil || !isTar(data) {
		return data, err
	}
	return untar(f, data, limit)
}

func tooLarge(f File, limit int64) *Fault {
	return &Fault{Place: f.Name, Cause: fmt.Sprintf("the text is larger than the limit of %d MiB", limit>>20)}
}

// compression names how a file is compressed, or is "".
func compression(data []byte) string {
	switch {
	case bytes.HasPrefix(data, []byte{0x1f, 0x8b}):
		return "gzip"
	case bytes.HasPrefix(data, []byte("\xfd7zXZ\x00")):
		return "xz"
	}
	return ""
}

func decompress(f File, limit int64) ([]byte, *Fault) {
	format, size := compression(f.Data), int64(len(f.Data))
	if format == "xz" {
		if err := reserve(f, maxDictionary); err != nil {
			return nil, err
		}
	}
	if format != "" {
		// Measuring first refuses a bomb without holding it in memory.
		var err error
		if size, err = expand(io.Discard, f.Data, limit+1); errors.Is(err, xz.ErrMemlimit) {
			return nil, &Fault{Place: f.Name, Hint: "unpack it first",
				Cause: fmt.Sprintf("the xz file needs a dictionary larger than the limit of %d MiB", maxDictionary>>20)}
		} else if err != nil {
			return nil, &Fault{Place: f.Name, Cause: fmt.Sprintf("the %s file is damaged: %v", format, err)}
		}
	}
	switch {
	case size > limit:
		return nil, tooLarge(f, limit)
	case format == "":
		return f.Data, nil
	}
	if err := reserve(f, size); err != nil {
		return nil, err
	}
	plain := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, _ = expand(plain, f.Data, size) // it went through when it was measured
	return plain.Bytes(), nil
}

func expand(w io.Writer, data []byte, limit int64) (size int64, err error) {
	var r io.Reader
	if compression(data) == "xz" {
		r, err = xz.NewReader(bytes.NewReader(data), maxDictionary)
	} else {
		r, err = gzip.NewReader(bytes.NewReader(data))
	}
	if err != nil {
		return 0, err
	}
	return io.Copy(w, io.LimitReader(r, limit))
}

// isTar also demands the zero byte that pads a header, which no UTF-8 text has.
func isTar(data []byte) bool {
	const magicAt, blockSize = 257, 512
	return len(data) >= blockSize && bytes.HasPrefix(data[magicAt:], []byte("ustar")) && data[blockSize-1] == 0
}

// untar returns the one file of an archive.
func untar(f File, data []byte, limit int64) ([]byte, *Fault) {
	damaged := func(err error) *Fault {
		return &Fault{Place: f.Name, Cause: "the tar archive is damaged: " + err.Error()}
	}
	var content []byte
	for r := tar.NewReader(bytes.NewReader(data)); ; {
		header, err := r.Next()
		switch {
		case errors.Is(err, io.EOF) && content == nil:
			return nil, &Fault{Place: f.Name, Cause: "the archive holds no file"}
		case errors.Is(err, io.EOF):
			return content, nil
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return nil, damaged(err)
		// macOS adds a file "._name" with the attributes of each.
		case header.Typeflag != tar.TypeReg && header.Typeflag != tar.TypeGNUSparse, strings.HasPrefix(path.Base(header.Name), "._"):
			continue
		case content != nil:
			return nil, &Fault{Place: f.Name, Cause: "the archive holds more than one file", Hint: "unpack it, and name the one to read"}
		// A sparse file can be larger than its archive.
		case header.Size > limit:
			return nil, tooLarge(f, limit)
		}
		if err := reserve(f, header.Size); err != nil {
			return nil, err
		}
		content = make([]byte, header.Size)
		if _, err := io.ReadFull(r, content); err != nil {
			return nil, damaged(err)
		}
	}
}
