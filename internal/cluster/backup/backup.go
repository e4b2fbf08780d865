// Package backup is the format of a cluster's backup: a tar archive, compressed as
// one frame of zstd with its checksum. The first file names the version of the format
// and holds the layout of the store. The others are named by their keys in that layout.
package backup

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/parlift/parlift/pkg/query"
)

const (
	magic, version = "parlift-backup-", "1"
	// maxEntry is the limit on a model, result or entry of a journal.
	maxEntry = 2 << 30
	window   = 1 << 20
)

// Each takes one entry.
type Each func(key string, value []byte) error

// Write makes a backup of the entries that a function gives.
func Write(w io.Writer, layout string, entries func(Each) error) error {
	packer, err := zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(window))
	if err != nil {
		return err
	}
	archive := tar.NewWriter(packer)
	add := func(key string, value []byte) error {
		err := archive.WriteHeader(&tar.Header{Name: key, Size: int64(len(value)), Mode: 0o600})
		if err == nil {
			_, err = archive.Write(value)
		}
		return err
	}
	if err := add(magic+version, []byte(layout)); err != nil {
		return err
	}
	// After a failure the frame stays open, so that no reader takes it for whole.
	if err := entries(add); err != nil {
		return err
	}
	return errors.Join(archive.Close(), packer.Close())
}

// Read gives the layout and then the entries. Only its end shows that they were
// undamaged. A fault of the file is a *query.Error.
func Read(r io.Reader, layout func(string) error, each Each) error {
	source := &watched{Reader: r}
	unpacker, err := zstd.NewReader(source, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(8*window))
	if err != nil {
		return err
	}
	defer unpacker.Close()
	archive := tar.NewReader(unpacker)
	key, value, err := next(archive)
	switch found, ok := strings.CutPrefix(key, magic); {
	case !ok:
		return source.blame("this is no backup of parlift, or its start is damaged")
	case found != version:
		return source.blame(fmt.Sprintf("the backup has format %.20q, and this parlift reads format %s; upgrade parlift", found, version))
	case err == nil:
		if err := layout(string(value)); err != nil {
			return err
		}
		key, value, err = next(archive)
	}
	for ; err == nil; key, value, err = next(archive) {
		if err := each(key, value); err != nil {
			return err
		}
	}
	if errors.Is(err, io.EOF) {
		// The checksum comes last.
		if _, err = io.Copy(io.Discard, unpacker); err == nil {
			return nil
		}
	}
	return source.blame("the backup is damaged or cut short: " + err.Error())
}

// Check reads a backup to its end.
func Check(r io.Reader) error {
	return Read(r, func(string) error { return nil }, func(string, []byte) error { return nil })
}

func next(archive *tar.Reader) (string, []byte, error) {
	header, err := archive.Next()
	if err != nil {
		return "", nil, err
	}
	if header.Size > maxEntry || header.Typeflag != tar.TypeReg {
		return "", nil, errors.New("an entry is no file, or larger than 2 GiB")
	}
	var value bytes.Buffer
	_, err = value.ReadFrom(archive)
	return header.Name, value.Bytes(), err
}

// watched tells a reader that fails from a file that is wrong.
type watched struct {
	io.Reader
	failure error
}

func (w *watched) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		w.failure = err
	}
	return n, err
}

func (w *watched) blame(cause string) error {
	if w.failure != nil {
		return w.failure
	}
	return &query.Error{Cause: cause}
}
