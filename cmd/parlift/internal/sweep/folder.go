package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/cmd/parlift/internal/report/atomicfile"
	"github.com/parlift/parlift/cmd/parlift/internal/sweep/plan"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

const (
	formatName = "parlift-sweep"
	// A file has the first version, unless it is the record of a run on logarithmic
	// axes, or the owner file of a folder that has held one.
	firstVersion, logVersion = 1, 2
	formatVersion            = logVersion

	ownerFile = "sweep.json"
	lockFile  = ".lock"
	runsDir   = "runs"
)

var errLocked = errors.New("another sweep is using this folder")

// stored is the form of each file that only a sweep reads.
type stored[T any] struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Content T      `json:"content"`
}

// owner names the sweep file that a folder belongs to.
type owner struct {
	File string `json:"file"`
}

// Folder holds the runs of one sweep file, for one process at a time. A run has
// ended once its record exists, which is written after its result.
type Folder struct {
	Dir   string
	lock  *os.File
	owner owner

	mu      sync.Mutex
	records map[string]Record
}

// Peek opens a folder, which need not exist, only to Load it.
func Peek(dir string) *Folder { return &Folder{Dir: dir, records: map[string]Record{}} }

// Open creates or takes up the folder of a sweep file. It refuses a folder that
// is not a sweep's if it has any of the outputs, which would be overwritten.
func Open(dir, sweepFile string, outputs []string) (*Folder, error) {
	f := Peek(dir)
	err := os.MkdirAll(dir, 0o777)
	if err == nil {
		f.lock, err = lockPatiently(f.Path(lockFile))
	}
	if err != nil {
		return nil, &query.Error{Place: dir, Cause: err.Error(), Hint: "choose another folder with --out"}
	}
	if err = f.claim(filepath.Base(sweepFile), outputs); err == nil {
		err = os.MkdirAll(f.Path(runsDir), 0o777)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	// A sweep that was killed in the middle of a write left its draft.
	for _, pattern := range []string{".parlift-*", runsDir + "/.parlift-*"} {
		f.RemoveAll(pattern)
	}
	return f, nil
}

// lockPatiently waits for a sweep that has just been killed to be gone.
func lockPatiently(name string) (lock *os.File, err error) {
	for range 20 {
		if lock, err = openLocked(name); !errors.Is(err, errLocked) {
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	return lock, err
}

func (f *Folder) claim(sweepFile string, outputs []string) error {
	f.owner = owner{sweepFile}
	was, err := read[owner](f, ownerFile)
	if errors.Is(err, fs.ErrNotExist) {
		for _, name := range outputs {
			if _, err := os.Lstat(f.Path(name)); err == nil {
				return &query.Error{Place: f.Dir, Cause: "this is not the folder of a sweep, and its " + name + " would be overwritten", Hint: "choose another with --out"}
			}
		}
		return write(f, ownerFile, firstVersion, f.owner)
	}
	if err == nil && was.File != sweepFile {
		return &query.Error{
			Place: f.Dir, Cause: "the folder holds the sweep of " + was.File,
			Hint: "choose another with --out, or if the file was renamed, change its name in " + f.Path(ownerFile),
		}
	}
	return err
}

// Close lets another sweep have the folder.
func (f *Folder) Close() error { return f.lock.Close() }

// Path is where a file of the folder is.
func (f *Folder) Path(name string) string { return filepath.Join(f.Dir, filepath.FromSlash(name)) }

// Write makes a file of the folder whole or not at all.
func (f *Folder) Write(name string, fill func(io.Writer) error) error {
	err := os.MkdirAll(filepath.Dir(f.Path(name)), 0o777)
	if err == nil {
		err = atomicfile.Write(f.Path(name), fill)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", f.Path(name), err)
	}
	return nil
}

// RemoveAll removes what it can of the files that match a pattern.
func (f *Folder) RemoveAll(pattern string) {
	names, _ := fs.Glob(os.DirFS(f.Dir), pattern)
	for _, name := range names {
		_ = os.Remove(f.Path(name)) // A file that stays does no harm.
	}
}

// ResultName is the file of the folder that parlift report reads.
func ResultName(id string) string { return path.Join(runsDir, id+".json") }

func recordName(id string) string { return path.Join(runsDir, id+".run.json") }

// Record is Pending for a run that has not ended.
func (f *Folder) Record(id string) Record {
	f.mu.Lock()
	defer f.mu.Unlock()
	if record, ok := f.records[id]; ok {
		return record
	}
	return Record{Status: Pending}
}

// Load reads the records of the runs, and lists those that are still to do,
// each question once. These include the runs that ended with a status to redo,
// at a time limit that has since been raised, or whose files are damaged.
func (f *Folder) Load(runs []*plan.Run, redo []Status, warn func(string)) (todo []*plan.Run, err error) {
	seen := map[string]bool{}
	for _, r := range runs {
		if seen[r.ID] {
			continue
		}
		seen[r.ID] = true
		record, err := f.readRecord(r.ID)
		if _, newer := errors.AsType[*query.Error](err); newer {
			return nil, err
		}
		raised := record.Status == TimedOut && (r.TimeLimit == 0 || r.TimeLimit > record.TimeLimit)
		if err == nil && !raised && !slices.Contains(redo, record.Status) {
			f.records[r.ID] = record
			continue
		}
		if todo = append(todo, r); errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			warn(fmt.Sprintf("%s is run again: %v", r.Name(), err))
		}
		if err := f.forget(r.ID); err != nil {
			return nil, err
		}
	}
	return todo, nil
}

func (f *Folder) readRecord(id string) (Record, error) {
	record, err := read[Record](f, recordName(id))
	switch {
	case err != nil:
		return record, err
	case !slices.Contains([]Status{Answered, TimedOut, Incomplete, Failed}, record.Status):
		return record, fmt.Errorf("%s is damaged", f.Path(recordName(id)))
	}
	if _, err := os.Stat(f.Path(ResultName(id))); err != nil && record.Summary != nil {
		return record, fmt.Errorf("%s is missing", f.Path(ResultName(id)))
	}
	return record, nil
}

// forget keeps a run that is to be done again pending, also if this sweep is
// killed. Its result stays until there is a new one.
func (f *Folder) forget(id string) error {
	if f.lock == nil {
		return nil
	}
	f.dropTicket(id)
	return os.Remove(f.Path(recordName(id)))
}

// Result reads the result of a run whose record has a summary.
func (f *Folder) Result(id string) (*result.Result, error) {
	file, err := os.Open(f.Path(ResultName(id)))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return result.Read(file)
}

func (f *Folder) save(id string, o *Outcome) error {
	version := firstVersion
	if o.Result != nil && o.Result.Region.Log != nil {
		// This keeps an earlier release from taking the shares for linear ones.
		version = logVersion
		if err := write(f, ownerFile, version, f.owner); err != nil {
			return err
		}
	}
	if o.Result != nil {
		if err := f.Write(ResultName(id), func(w io.Writer) error { return result.Write(w, o.Result) }); err != nil {
			return err
		}
	}
	if err := write(f, recordName(id), version, o.Record); err != nil {
		return err
	}
	f.dropTicket(id)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.records[id] = o.Record
	return nil
}

// ticket is written before a run is submitted to a cluster, and lets a later
// sweep find the job.
type ticket struct {
	RequestID string `json:"requestId"`
	Job       string `json:"job,omitempty"`
}

func ticketName(id string) string { return path.Join(runsDir, id+".job.json") }

func (f *Folder) dropTicket(id string) { _ = os.Remove(f.Path(ticketName(id))) } // Most runs have none.

func write[T any](f *Folder, name string, version int, content T) error {
	return f.Write(name, func(w io.Writer) error { return report.WriteJSON(w, stored[T]{formatName, version, content}) })
}

// read gives a *query.Error only for a file of a newer version.
func read[T any](f *Folder, name string) (T, error) {
	var file stored[T]
	data, err := os.ReadFile(f.Path(name))
	if err != nil {
		return file.Content, err
	}
	switch err := json.Unmarshal(data, &file); {
	case file.Format == formatName && file.Version > formatVersion:
		return file.Content, &query.Error{
			Place: f.Path(name), Hint: "upgrade parlift",
			Cause: fmt.Sprintf("the file has format version %d, and this parlift reads up to version %d", file.Version, formatVersion),
		}
	case err != nil || file.Format != formatName:
		return file.Content, fmt.Errorf("%s is damaged, or not the file of a sweep", f.Path(name))
	}
	return file.Content, nil
}
