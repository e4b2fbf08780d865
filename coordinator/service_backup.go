package coordinator

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/grpc"

	"github.com/parlift/parlift/coordinator/internal/auth"
	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/backup"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

type backupService struct {
	pb.UnimplementedBackupServiceServer
}

// pieceWriter sends what is written to it in pieces that gRPC can carry.
type pieceWriter func(piece []byte) error

func (send pieceWriter) Write(data []byte) (int, error) {
	for piece := range slices.Chunk(data, wire.Piece) {
		if err := send(piece); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

// pieceReader joins the pieces of a restore.
type pieceReader struct {
	receive func() (*pb.RestoreRequest, error)
	rest    []byte
}

func (r *pieceReader) Read(p []byte) (int, error) {
	for len(r.rest) == 0 {
		piece, err := r.receive()
		if err != nil {
			return 0, err
		}
		r.rest = piece.GetData()
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

func (backupService) Backup(_ *pb.BackupRequest, stream grpc.ServerStreamingServer[pb.BackupResponse]) error {
	c := callOf(stream.Context())
	out := bufio.NewWriter(pieceWriter(func(piece []byte) error { return stream.Send(&pb.BackupResponse{Data: piece}) }))
	err := backup.Write(out, store.Layout, func(each backup.Each) error {
		if err := c.store.Scan(auth.Prefix, each); err != nil {
			return err
		}
		return c.jobs.Backup(each)
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

func (backupService) Restore(stream grpc.ClientStreamingServer[pb.RestoreRequest, pb.RestoreResponse]) error {
	c, response := callOf(stream.Context()), &pb.RestoreResponse{}
	restorer := c.jobs.NewRestorer(stream.Context())
	defer restorer.Close()
	err := backup.Read(&pieceReader{receive: stream.Recv}, func(layout string) error {
		if !store.Opens(layout) {
			return &query.Error{Cause: fmt.Sprintf("the backup has layout %.20q, and this cluster reads up to layout %q; upgrade it", layout, store.Layout)}
		}
		return nil
	}, func(key string, value []byte) error {
		if !strings.HasPrefix(key, auth.Prefix) {
			return restorer.Add(key, value)
		}
		added, err := c.tokens.Restore(value)
		if added {
			response.Tokens++
		} else {
			response.SkippedTokens++
		}
		return err
	})
	if err == nil {
		err = restorer.Flush()
	}
	if err != nil {
		return err
	}
	response.Jobs, response.SkippedJobs = int32(restorer.Added), int32(restorer.Skipped)
	return stream.SendAndClose(response)
}
