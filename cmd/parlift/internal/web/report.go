package web

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/region"
	"github.com/parlift/parlift/pkg/result"
)

const (
	resultElement = `<script type="application/json" id="result">`
	boxElement    = `<script type="application/json" id="box">`
)

// WriteReport writes a page that holds a result, the large satisfied box of its summary, and its viewer.
func WriteReport(w io.Writer, r *result.Result) error {
	page, err := newDocument("report.js", "'none'", "base.css", "viewer.css")
	if err != nil {
		return err
	}
	var data bytes.Buffer
	if err := result.Write(&data, r); err != nil {
		return err
	}
	box, aroundOwn := report.SatisfiedBox(r)
	large, err := json.Marshal(struct {
		Box       region.Box `json:"box"`
		AroundOwn bool       `json:"aroundOwn"`
	}{box, aroundOwn})
	if err != nil {
		return err
	}
	// In JSON a "<" can only stand in a string, and without one nothing ends the element.
	inert := bytes.ReplaceAll(data.Bytes(), []byte("<"), []byte(`\u003c`))
	for _, part := range [][]byte{[]byte(page.head + resultElement), inert, []byte("</script>\n" + boxElement), large, []byte("</script>\n" + page.tail)} {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

// ReadResult is result.Read, which also finds the result in a page of WriteReport.
func ReadResult(r io.Reader) (*result.Result, error) {
	// All that comes before the result is the page's style.
	const longestHead = 1 << 18
	in := bufio.NewReaderSize(r, longestHead)
	head, _ := in.Peek(longestHead) // Reading meets a failure again.
	if !bytes.HasPrefix(bytes.TrimLeft(head, "\ufeff \r\n"), []byte("<")) {
		return result.Read(in)
	}
	before, _, found := bytes.Cut(head, []byte(resultElement))
	if !found {
		return nil, &query.Error{Cause: "this is not a parlift result", Hint: "save one with --out"}
	}
	_, _ = in.Discard(len(before) + len(resultElement)) // These have been peeked at.
	return result.Read(&untilMarkup{in: in})
}

// untilMarkup ends before the first "<".
type untilMarkup struct {
	in    io.Reader
	ended bool
}

func (u *untilMarkup) Read(p []byte) (int, error) {
	if u.ended {
		return 0, io.EOF
	}
	n, err := u.in.Read(p)
	if i := bytes.IndexByte(p[:n], '<'); i >= 0 {
		n, err, u.ended = i, nil, true
	}
	return n, err
}
