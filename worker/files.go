package worker

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/cluster/work"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/solver/refine"
)

// errFetch is a failure that another try, or another worker, may not have.
var errFetch = errors.New("cannot fetch a file")

type content []byte

func (c content) Bytes() int64 { return int64(len(c)) + 1<<10 }

func (s *solving) inputs(ctx context.Context, spec work.Spec) (files query.Files, err error) {
	if files.Model, err = s.file(ctx, spec.Model); err == nil {
		files.Properties, err = s.file(ctx, spec.Properties)
	}
	return files, err
}

func (s *solving) file(ctx context.Context, f work.File) (query.File, error) {
	file := query.File{Name: f.Name}
	if f.Hash == "" {
		return file, nil
	}
	err := s.files.use(ctx, f.Hash, func(ctx context.Context) (content, error) {
		packed, err := s.fetch(ctx, f.Hash)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", errFetch, err)
		}
		return unpack(packed, f)
	}, func(data content) error {
		file.Data = data
		return nil
	})
	return file, err
}

func (s *solving) fetch(ctx context.Context, hash string) ([]byte, error) {
	ctx, alive, stop := wire.Watchdog(ctx, 30*time.Second)
	defer stop()
	conn, err := s.link.Conn()
	if err != nil {
		return nil, err
	}
	stream, err := pb.NewWorkServiceClient(conn).FetchFile(ctx, &pb.FetchFileRequest{Hash: hash})
	var packed []byte
	for err == nil {
		var piece *pb.FetchFileResponse
		if piece, err = stream.Recv(); errors.Is(err, io.EOF) {
			return packed, nil
		}
		alive()
		packed = append(packed, piece.GetData()...)
	}
	return nil, err
}

func unpack(packed []byte, f work.File) (content, error) {
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	data, err := decoder.DecodeAll(packed, nil)
	if err != nil || (query.File{Data: data}).Hash() != f.Hash {
		return nil, fmt.Errorf("the stored copy of %s is damaged", f.Name)
	}
	return data, nil
}

// resumed returns the state from which a job goes on, if it has a result to resume.
func (s *solving) resumed(ctx context.Context, f work.File, h result.Header) (*refine.Change, error) {
	if f.Hash == "" {
		return nil, nil
	}
	file, err := s.file(ctx, f)
	if err != nil {
		return nil, err
	}
	earlier, err := result.Read(bytes.NewReader(file.Data))
	if err != nil {
		return nil, err
	}
	state, err := refine.Resume(h, earlier)
	return &state, err
}
