// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Check tells whether Write could create the file, and leaves nothing behind.
func Check(path string) error {
	if isStream(path) {
		return nil
	}
	draft, _, err := createDraft(path)
	if err != nil {
		return withoutPath(err)
	}
	return cmp.Or(draft.Close(), os.Remove(draft.Name()))
}

// Write replaces the file by what fill writes, unless fill fails. It follows a
// symbolic link, and writes straight to a device or a pipe. Its errors do not
// name the file.
func Write(path string, fill func(io.Writer) error) error {
	if isStream(path) {
		stream, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return withoutPath(err)
		}
		return withoutPath(cmp.Or(buffered(stream, fill), stream.Close()))
	}
	draft, target, err := createDraft(path)
	if err != nil {
		return withoutPath(err)
	}
	// Without Sync, a power cut could leave the new name on an empty file.
	if err = cmp.Or(buffered(draft, fill), draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), target)
	}
	if err != nil {
		_ = os.Remove(draft.Name()) // The first failure is the one to tell.
	}
	return withoutPath(err)
}

// Same reports whether two paths name one file, which need not exist yet.
func Same(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB) && !isStream(a)
	}
	dirA, errA := os.Stat(filepath.Dir(a))
	dirB, errB := os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(dirA, dirB) && filepath.Base(a) == filepath.Base(b)
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// createDraft opens a new file beside the target, because only a rename within
// one file system is atomic.
func createDraft(path string) (draft *os.File, target string, err error) {
	if target, err = filepath.EvalSymlinks(path); err != nil {
		target = path
	}
	old, err := os.Stat(target)
	switch {
	case err == nil && old.IsDir() || target == "" || os.IsPathSeparator(target[len(target)-1]):
		return nil, "", errors.New("it names a folder")
	case err == nil && old.Mode().Perm()&0o222 == 0:
		return nil, "", errors.New("the file is read-only")
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return nil, "", err
	}
	name := filepath.Join(filepath.Dir(target), ".parlift-"+rand.Text()[:10])
	draft, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, "", errors.New("its folder does not exist")
	}
	if err == nil && old != nil {
		_ = draft.Chmod(old.Mode().Perm()) // Some file systems have no modes to keep.
	}
	return draft, target, err
}

func buffered(w io.Writer, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 64<<10)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// withoutPath hides the draft's name, which means nothing to a user.
func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return failure.Err
	}
	return err
}
