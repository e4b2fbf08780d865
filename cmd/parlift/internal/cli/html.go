package cli

import (
	"io"

	"github.com/parlift/parlift/cmd/parlift/internal/report/atomicfile"
	"github.com/parlift/parlift/cmd/parlift/internal/web"
	"github.com/parlift/parlift/pkg/result"
)

func (o *outputs) writeHTML(path string, r *result.Result) (string, error) {
	return "", atomicfile.Write(path, func(w io.Writer) error { return web.WriteReport(w, r) })
}
