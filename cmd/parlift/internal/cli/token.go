package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

func (a *app) newToken() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Let analysts, workers and admins into a cluster",
		Long: `A token has a name and a role. An analyst submits jobs and sees their own. A worker
solves cells. An admin sees all jobs and manages tokens; the first admin's token is
the one in the coordinator's --admin-token-file.`,
		Example: `  parlift token create ana --server cluster.example.org:7070 --token-file admin.token
  parlift token create rack-2 --role worker`,
	}
	cmd.AddCommand(
		a.newTokenCreate(),
		a.showing("list", "List the tokens that were created", func(ctx context.Context, c *client.Client, _ string) (view, error) {
			tokens, err := c.Tokens(ctx)
			var rows [][]string
			for _, t := range tokens {
				rows = append(rows, []string{t.GetName(), strings.ToLower(strings.TrimPrefix(t.GetRole().String(), "ROLE_")), clock(t.GetCreateTime())})
			}
			return view{&pb.ListTokensResponse{Tokens: tokens}, func() error { return a.printColumns("NAME ROLE CREATED", rows) }}, err
		}),
		a.showing("revoke NAME", "End a token at once; its jobs go on", func(ctx context.Context, c *client.Client, name string) (view, error) {
			return view{&pb.RevokeTokenResponse{}, func() error { return nil }}, c.RevokeToken(ctx, name)
		}),
	)
	return cmd
}

func (a *app) newTokenCreate() *cobra.Command {
	var roleName string
	cmd := a.showing("create NAME", "Make a token and print its secret, which is not shown again", func(ctx context.Context, c *client.Client, name string) (view, error) {
		role := pb.Role(pb.Role_value["ROLE_"+strings.ToUpper(roleName)])
		if role == pb.Role_ROLE_UNSPECIFIED {
			return view{}, &query.Error{Place: "--role", Cause: fmt.Sprintf("unknown value %q", roleName), Hint: "use one of analyst, worker, admin"}
		}
		secret, err := c.CreateToken(ctx, name, role)
		return view{&pb.CreateTokenResponse{Token: &pb.Token{Name: name, Role: role}, Secret: secret}, func() error {
			_, err := fmt.Fprintln(a.stdout, secret)
			return err
		}}, err
	})
	cmd.Flags().StringVar(&roleName, "role", "analyst", "the `role`: analyst, worker or admin")
	return cmd
}
