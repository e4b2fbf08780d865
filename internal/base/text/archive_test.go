package text

import (
	"archive/tar"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// sample is a file of testdata. Those that end in .xz were packed by xz and GNU tar.
func sample(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// tarred gives each name the same content, but for a folder.
func tarred(content []byte, names ...string) []byte {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for _, name := range names {
		if strings.HasSuffix(name, "/") {
			_ = w.WriteHeader(&tar.Header{Name: name})
			continue
		}
		_ = w.WriteHeader(&tar.Header{Name: name, Size: int64(len(content))})
		_, _ = w.Write(content)
	}
	_ = w.Close()
	return b.Bytes()
}

func TestAnArchiveReadsAsThePlainFile(t *testing.T) {
	plain := sample(t, "m.drn")
	for name, data := range map[string][]byte{
		"xz":               sample(t, "plain.drn.xz"),
		"tar in xz":        sample(t, "tar.drn.xz"),
		"tar":              tarred(plain, "m.drn"),
		"tar in gzip":      gzipped(tarred(plain, "m.drn")),
		"long name":        gzipped(tarred(plain, strings.Repeat("größe", 40))),
		"folder, on a Mac": gzipped(tarred(plain, "out/", "out/._m.drn", "out/m.drn")),
	} {
		if got, err := Decode(File{Data: data}); got != string(plain) || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	comment := strings.Repeat("/", 257) + "ustar" + strings.Repeat(" ", 300)
	if got, err := Decode(File{Data: []byte(comment)}); got != comment {
		t.Errorf("text was taken for a tar: %v", err)
	}
}

func TestArchivesThatAreRefused(t *testing.T) {
	plain, packed := sample(t, "m.drn"), sample(t, "tar.drn.xz")
	flipped := bytes.Clone(packed)
	flipped[len(flipped)/2] ^= 1
	for _, c := range []struct {
		data  []byte
		cause string
	}{
		{tarred(plain, "a", "b"), "more than one file"},
		{tarred(plain, "empty/"), "holds no file"},
		{tarred(plain, "a")[:520], "the tar archive is damaged"},
		{packed[:len(packed)-9], "the xz file is damaged"},
		{flipped, "the xz file is damaged"},
		{sample(t, "greedy.drn.xz"), "dictionary larger than the limit of 64 MiB"},
		{gzipped(gzipped(plain)), "not text"},
		{tarred(packed, "a.xz"), "not text"},
		{bytes.Repeat(sample(t, "mebibyte.xz"), 100_000), "larger than the limit of 256 MiB"},
	} {
		if _, err := Decode(File{Name: "m", Data: c.data}); err == nil || !strings.Contains(err.Cause, c.cause) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	plain := sample(f, "m.drn")
	for _, seed := range [][]byte{sample(f, "plain.drn.xz"), sample(f, "tar.drn.xz"), tarred(plain, "d/", "d/m"), gzipped(tarred(plain, "m"))} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		const limit = 1 << 16
		if got, err := unpack(File{Data: data}, limit); err == nil && len(got) > limit {
			t.Errorf("%d bytes, past the limit", len(got))
		}
	})
}
