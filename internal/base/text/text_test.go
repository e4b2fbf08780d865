package text

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func gzipped(data []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(data)
	_ = w.Close()
	return b.Bytes()
}

func TestDecodeGivesTheSameTextHoweverSaved(t *testing.T) {
	const want = "// Größe “µ”\nctmc\n"
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			data, err := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", lineEnd)))
			if err != nil {
				t.Fatal(err)
			}
			for _, data := range [][]byte{data, gzipped(data)} {
				if got, err := Decode(File{Data: data}); got != want || err != nil {
					t.Errorf("%v, %q: got %q, %v", e, lineEnd, got, err)
				}
			}
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for cause, data := range map[string][]byte{
		"not text": []byte("PK\x03\x04\x00\x00"),
		"damaged":  gzipped([]byte("ctmc module"))[:15],
		"middle":   []byte("\xff\xfec\x00t"),
	} {
		if _, err := Decode(File{Name: "m", Data: data}); err == nil || !strings.Contains(err.Cause, cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestTheLimitHoldsAfterDecompression(t *testing.T) {
	data := File{Data: gzipped(make([]byte, 1000))}
	if plain, err := unpack(data, 1000); err != nil || len(plain) != 1000 {
		t.Errorf("at the limit: %d bytes, %v", len(plain), err)
	}
	if _, err := unpack(data, 999); err == nil {
		t.Error("no error past the limit")
	}
}

func TestPlain(t *testing.T) {
	if got, want := Plain("P≤1e−3\u00a0[F≥2 “größe”]"), `P<=1e-3 [F>=2 "größe"]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
