// Package wire holds what clients, workers and coordinators agree on beyond the
// .proto files: how to reach a cluster, and how messages map to Go's types.
package wire

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/parlift/parlift/pkg/query"
)

const (
	// Heartbeat is how often a stream with nothing to say shows that it is alive.
	Heartbeat = time.Second
	// Silence is how long a peer may say nothing before it is given up. gRPC's
	// own keepalive cannot be set this short.
	Silence = 4 * time.Second
	// Piece is the most data that one message of a stream carries.
	Piece = 1 << 20
)

// Link is a connection to one of several coordinators. It is safe for concurrent use.
type Link struct {
	servers []string
	options []grpc.DialOption

	mu     sync.Mutex
	next   int
	conn   *grpc.ClientConn
	closed bool
	// spared is when a coordinator was last given time to find a leader.
	spared time.Time
}

// NewLink does not connect yet. A nil config means plain text.
func NewLink(servers []string, token string, config *tls.Config) (*Link, error) {
	if len(servers) == 0 {
		return nil, &query.Error{Place: "--server", Cause: "no address is given", Hint: "write HOST:PORT, as in localhost:7070"}
	}
	for _, server := range servers {
		if _, port, err := net.SplitHostPort(server); err != nil || port == "" || strings.Contains(server, "/") {
			return nil, &query.Error{Place: "--server", Cause: fmt.Sprintf("%q is not an address", server), Hint: "write HOST:PORT, as in localhost:7070"}
		}
	}
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, &query.Error{Place: "--token", Cause: "the token holds a space or a character that is not ASCII"}
	}
	options := []grpc.DialOption{Transport(config)}
	if token != "" {
		options = append(options, grpc.WithPerRPCCredentials(bearer(token)))
	}
	return &Link{servers: servers, options: options}, nil
}

// Transport is TLS, or plain text for a nil config.
func Transport(config *tls.Config) grpc.DialOption {
	if config == nil {
		return grpc.WithTransportCredentials(insecure.NewCredentials())
	}
	return grpc.WithTransportCredentials(credentials.NewTLS(config))
}

// Dial prepares a connection to exactly this address.
func Dial(address string, options ...grpc.DialOption) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///"+address, options...)
}

// Servers lists the addresses.
func (l *Link) Servers() []string { return l.servers }

// Conn is the connection in use.
func (l *Link) Conn() (conn *grpc.ClientConn, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return nil, errors.New("the connection to the cluster has been closed")
	}
	if l.conn == nil {
		l.conn, err = Dial(l.servers[l.next%len(l.servers)], l.options...)
		l.next++
	}
	return l.conn, err
}

// Drop gives up on a connection because of an error, and ends all calls on it.
// The next one goes to the next server, or through a load balancer to another
// behind the same address. A coordinator without a leader gets a moment first:
// it may be about to lead, and the next server may be the leader that fell silent.
func (l *Link) Drop(conn *grpc.ClientConn, cause error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if IsLeaderless(cause) {
		if time.Since(l.spared) > Silence {
			l.spared = time.Now()
		}
		if time.Since(l.spared) < Heartbeat {
			return
		}
	}
	if l.conn == conn {
		l.conn = nil
		conn.Close()
	}
}

// Close ends all calls.
func (l *Link) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	conn := l.conn
	l.conn, l.closed = nil, true
	if conn == nil {
		return nil
	}
	return conn.Close()
}

type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

func (bearer) RequireTransportSecurity() bool { return false }

// ErrSilent is the cause with which Watchdog ends a context.
var ErrSilent = errors.New("the other side has stopped answering")

// Watchdog returns a context that ends unless alive is called often enough.
func Watchdog(ctx context.Context, patience time.Duration) (_ context.Context, alive, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(patience, func() { cancel(ErrSilent) })
	return ctx, func() { timer.Reset(patience) }, func() { timer.Stop(); cancel(nil) }
}

// Sleep reports false if the context ends first.
func Sleep(ctx context.Context, span time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(span):
		return true
	}
}

// Loopback reports whether a host, with or without a port, names only this machine.
func Loopback(host string) bool {
	if bare, _, err := net.SplitHostPort(host); err == nil {
		host = bare
	}
	return strings.EqualFold(host, "localhost") || net.ParseIP(strings.Trim(host, "[]")).IsLoopback()
}

// ErrLeaderless is the answer of a coordinator that is up while no leader is.
var ErrLeaderless = status.Error(codes.Unavailable, "no coordinator leads: an election is under way, or etcd has no majority")

// IsLeaderless recognizes ErrLeaderless after its trip over the network.
func IsLeaderless(err error) bool { return errors.Is(err, ErrLeaderless) }
