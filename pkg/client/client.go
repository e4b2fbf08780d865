// Package client runs questions on a parlift cluster. Most programs need only
// New and Client.Solve.
//
// Calls outlast the loss of a coordinator: they try the other addresses until
// one answers. Bad input is a *query.Error, as in a local run. Other refusals
// have a code that google.golang.org/grpc/status.Code reads.
package client

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/internal/cluster/wire"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

const (
	// outage is how long calls other than Watch wait for a cluster to come back.
	outage = time.Minute
	// firstContact is how long a cluster that has never answered is tried.
	firstContact = 2 * time.Second
	retryEvery   = 150 * time.Millisecond
	// slowCall is the silence allowed to calls that move a whole model or result.
	slowCall = 30 * time.Second
)

// Config says how to reach a cluster.
type Config struct {
	// Servers are the HOST:PORT of one or more coordinators.
	Servers []string
	// Token may be empty for a server that needs none.
	Token string
	// TLS is nil for plain text.
	TLS *tls.Config
}

// Client is safe for concurrent use.
type Client struct {
	link *wire.Link
	// answered tells an outage, which is worth waiting out, from a wrong address.
	answered atomic.Bool
}

// New returns a client, which connects when it is first used.
func New(config Config) (*Client, error) {
	link, err := wire.NewLink(config.Servers, config.Token, config.TLS)
	if err != nil {
		return nil, err
	}
	return &Client{link: link}, nil
}

// Close ends all calls. Jobs go on.
func (c *Client) Close() error { return c.link.Close() }

// attempt is one try of a call. It calls alive for each message that gets through.
type attempt func(ctx context.Context, conn *grpc.ClientConn, alive func()) error

// call repeats an attempt for as long as the cluster is out of reach, up to a
// limit unless that is 0. An attempt that is silent for too long is given up.
func (c *Client) call(ctx context.Context, silence, limit time.Duration, try attempt) error {
	var why string
	for start, tries := time.Now(), 1; ; tries++ {
		conn, err := c.link.Conn()
		if err != nil {
			return err
		}
		if err = c.try(ctx, conn, silence, try); err == nil {
			return nil
		}
		// The server may act on a deadline before the context here has.
		if deadline, ok := ctx.Deadline(); ctx.Err() != nil || ok && !time.Now().Before(deadline) {
			<-ctx.Done()
			return ctx.Err()
		}
		if !passing(err) {
			return explain(err)
		}
		if c.link.Drop(conn, err); why == "" || status.Code(err) != codes.Canceled {
			why = status.Convert(err).Message()
		}
		waited := time.Since(start)
		if limit > 0 && waited > limit || !c.answered.Load() && waited > firstContact && tries >= len(c.link.Servers()) {
			cause := fmt.Sprintf("cannot reach %s: %s", strings.Join(c.link.Servers(), ", "), why)
			return refusal{status.New(codes.Unavailable, cause)}
		}
		if !wire.Sleep(ctx, retryEvery) {
			return ctx.Err()
		}
	}
}

// passing reports a failure of the way to the leader, as opposed to its answer.
// Canceled comes of another call having dropped the connection. No coordinator
// answers Internal, which is gRPC's word for a stream that a proxy has reset or cut
// short. A proxy's own HTTP 500, and a reset of an unknown kind, arrive as Unknown.
func passing(err error) bool {
	switch status.Code(err) {
	case codes.Unavailable, codes.Canceled, codes.Internal:
		return true
	case codes.Unknown:
		return strings.Contains(err.Error(), "unexpected HTTP status code") || strings.Contains(err.Error(), "RST_STREAM")
	}
	return false
}

func (c *Client) try(ctx context.Context, conn *grpc.ClientConn, silence time.Duration, try attempt) error {
	ctx, alive, stop := wire.Watchdog(ctx, silence)
	defer stop()
	err := try(ctx, conn, alive)
	switch {
	case err != nil && errors.Is(context.Cause(ctx), wire.ErrSilent):
		return status.Error(codes.Unavailable, wire.ErrSilent.Error())
	case !passing(err) || wire.IsLeaderless(err):
		c.answered.Store(true)
	}
	return err
}

// unary makes a call of one request and one response.
func unary[Response any](ctx context.Context, c *Client, call func(context.Context, *grpc.ClientConn) (Response, error)) (response Response, err error) {
	err = c.call(ctx, 2*wire.Silence, outage, func(ctx context.Context, conn *grpc.ClientConn, _ func()) (err error) {
		response, err = call(ctx, conn)
		return err
	})
	return response, err
}

// refusal is a status whose text is fit to show.
type refusal struct{ status *status.Status }

func (r refusal) Error() string              { return r.status.Message() }
func (r refusal) GRPCStatus() *status.Status { return r.status }

func explain(err error) error {
	s, ok := status.FromError(err)
	if !ok {
		return err
	}
	for _, detail := range s.Details() {
		if fault, ok := detail.(*pb.InputError); ok {
			return wire.Fault(fault)
		}
	}
	return refusal{s}
}
