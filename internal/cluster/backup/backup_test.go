package backup

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/parlift/parlift/pkg/query"
)

var entries = map[string]string{"jobs/1": "{}", "tokens/zoë": "", "files/" + strings.Repeat("f", 200): strings.Repeat("model ", 999)}

func sample(t testing.TB) []byte {
	var file bytes.Buffer
	err := Write(&file, "2", func(add Each) (err error) {
		for _, key := range slices.Sorted(maps.Keys(entries)) {
			err = errors.Join(err, add(key, []byte(entries[key])))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// whole reports whether a file is accepted, and fails if it then differs from the sample.
func whole(t *testing.T, file []byte) bool {
	layout, got := "", map[string]string{}
	err := Read(bytes.NewReader(file), func(l string) error { layout = l; return nil }, func(key string, value []byte) error {
		got[key] = string(value)
		return nil
	})
	if _, fault := errors.AsType[*query.Error](err); err != nil && !fault || err == nil && (layout != "2" || !maps.Equal(got, entries)) {
		t.Fatalf("got layout %q and %d entries (%v)", layout, len(got), err)
	}
	return err == nil
}

func TestDamageIsNoticed(t *testing.T) {
	file := sample(t)
	if !whole(t, file) {
		t.Fatal("the undamaged file is refused")
	}
	for i := range file {
		if whole(t, file[:i]) {
			t.Errorf("the first %d of %d bytes pass", i, len(file))
		}
		changed := slices.Clone(file)
		changed[i] ^= 1 << (i % 8)
		whole(t, changed)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(sample(f))
	f.Fuzz(func(t *testing.T, file []byte) {
		err := Check(bytes.NewReader(file))
		if _, fault := errors.AsType[*query.Error](err); err != nil && !fault {
			t.Error(err)
		}
	})
}
