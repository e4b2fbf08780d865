package client

import (
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/internal/cluster/backup"
	"github.com/parlift/parlift/internal/cluster/wire"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// Backup writes all jobs, running or not, and the tokens that were created. Like
// Restore, it is for admins. It fails if the leader is lost after the first byte.
func (c *Client) Backup(ctx context.Context, w io.Writer) error {
	begun := false
	return explainAge(c.call(ctx, slowCall, outage, func(ctx context.Context, conn *grpc.ClientConn, alive func()) error {
		if begun {
			return errors.New("the backup broke off with the connection to the leader; run it again")
		}
		stream, err := pb.NewBackupServiceClient(conn).Backup(ctx, &pb.BackupRequest{})
		for err == nil {
			var piece *pb.BackupResponse
			if piece, err = stream.Recv(); errors.Is(err, io.EOF) {
				return nil
			} else if err == nil {
				alive()
				begun = true
				_, err = w.Write(piece.GetData())
			}
		}
		return err
	}))
}

// Restore adds the jobs and tokens of a backup whose IDs and names are free. Jobs
// that had not ended go on. A damaged backup is a *query.Error, and adds nothing.
func (c *Client) Restore(ctx context.Context, file io.ReadSeeker) (response *pb.RestoreResponse, err error) {
	if err := backup.Check(file); err != nil {
		return nil, err
	}
	err = c.call(ctx, slowCall, outage, func(ctx context.Context, conn *grpc.ClientConn, alive func()) error {
		if _, err := file.Seek(0, io.SeekStart); err != nil {
			return err
		}
		stream, err := pb.NewBackupServiceClient(conn).Restore(ctx)
		for err == nil {
			var piece []byte
			// Small pieces show that the cluster is alive also while it stores a dense journal.
			piece, err = io.ReadAll(io.LimitReader(file, wire.Piece/16))
			if err == nil && (len(piece) == 0 || stream.Send(&pb.RestoreRequest{Data: piece}) != nil) {
				response, err = stream.CloseAndRecv()
				return err
			}
			alive()
		}
		return err
	})
	return response, explainAge(err)
}

func explainAge(err error) error {
	if status.Code(err) == codes.Unimplemented {
		return refusal{status.New(codes.Unimplemented, "the cluster runs an older parlift, which knows no backups; copy its --data-dir, or take a snapshot of its etcd")}
	}
	return err
}
