package jobs

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"

	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/result"
)

// writeResult gives what result.Write does, with the cells last and one by one:
// as a whole, their text would take several times the memory of the job.
func writeResult(w io.Writer, r *result.Result) error {
	if len(r.Cells) == 0 {
		return result.Write(w, r)
	}
	var head bytes.Buffer
	bare := *r
	bare.Cells = nil
	if err := result.Write(&head, &bare); err != nil {
		return err
	}
	// A bufio.Writer keeps its first error for Flush.
	out := bufio.NewWriterSize(w, wire.Piece)
	_, _ = out.Write(bytes.TrimSuffix(head.Bytes(), []byte("}\n")))
	cells, separator := json.NewEncoder(out), `,"cells":[`
	if r.Quantity != (result.Quantity{}) {
		separator = `,"quantityCells":[`
	} else if r.Region.Log != nil {
		separator = `,"logCells":[`
	}
	for _, cell := range r.Cells {
		cell.Quantity = result.Quantity{}
		_, _ = out.WriteString(separator)
		if err := cells.Encode(&cell); err != nil {
			return err
		}
		separator = ","
	}
	_, _ = out.WriteString("]}\n")
	return out.Flush()
}

// pack compresses what a function writes.
func pack(write func(*zstd.Encoder) error) ([]byte, error) {
	var packed bytes.Buffer
	encoder, err := zstd.NewWriter(&packed, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20))
	if err != nil {
		return nil, err
	}
	err = errors.Join(write(encoder), encoder.Close())
	return packed.Bytes(), err
}
