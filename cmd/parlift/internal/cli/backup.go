package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/cmd/parlift/internal/report/atomicfile"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

const backupExample = `  parlift backup monday.backup --server cluster.example.org:7070 --token-file admin.token
  parlift restore monday.backup --server cluster.example.org:7070 --token-file admin.token`

func (a *app) newBackup() *cobra.Command {
	cmd := a.showing("backup FILE", "Save a running cluster's jobs and tokens", func(ctx context.Context, c *client.Client, path string) (view, error) {
		if err := atomicfile.Check(path); err != nil {
			return view{}, &query.Error{Place: path, Cause: err.Error()}
		}
		_, absent := os.Stat(path)
		err := atomicfile.Write(path, func(w io.Writer) error { return c.Backup(ctx, w) })
		if err == nil && absent != nil {
			// It holds every analyst's models. Some file systems have no modes.
			_ = os.Chmod(path, 0o600)
		}
		return view{&pb.BackupRequest{}, func() error { return nil }}, err
	})
	cmd.Example = backupExample
	return cmd
}

func (a *app) newRestore() *cobra.Command {
	cmd := a.showing("restore FILE", "Add the jobs and tokens of a backup that a cluster lacks", func(ctx context.Context, c *client.Client, path string) (view, error) {
		file, err := os.Open(path)
		var done *pb.RestoreResponse
		if err == nil {
			defer file.Close()
			done, err = c.Restore(ctx, file)
		}
		if failure, ok := errors.AsType[*fs.PathError](err); ok {
			err = &query.Error{Place: path, Cause: failure.Err.Error()}
		} else if fault, ok := errors.AsType[*query.Error](err); ok {
			fault.Place = path
		}
		return view{done, func() error {
			return a.printColumns("WHAT RESTORED PRESENT", [][]string{
				{"jobs", fmt.Sprint(done.GetJobs()), fmt.Sprint(done.GetSkippedJobs())},
				{"tokens", fmt.Sprint(done.GetTokens()), fmt.Sprint(done.GetSkippedTokens())},
			})
		}}, err
	})
	cmd.Example = backupExample
	return cmd
}
