package web

import (
	"bytes"
	"io"

	"github.com/parlift/parlift/pkg/result"
)

// WriteReport writes a page that holds a result and its viewer.
func WriteReport(w io.Writer, r *result.Result) error {
	page, err := newDocument("report.js", "'none'", "base.css", "viewer.css")
	if err != nil {
		return err
	}
	var data bytes.Buffer
	if err := result.Write(&data, r); err != nil {
		return err
	}
	// In JSON a "<" can only stand in a string, and without one nothing ends the element.
	inert := bytes.ReplaceAll(data.Bytes(), []byte("<"), []byte(`\u003c`))
	for _, part := range [][]byte{[]byte(page.head + `<script type="application/json" id="result">`), inert, []byte("</script>\n" + page.tail)} {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}
