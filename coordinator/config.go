package coordinator

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/query"
)

// minSecret is the fewest characters of a token that the operator chooses.
const minSecret = 16

// Config describes a coordinator. It needs one of DataDir and Etcd.Endpoints.
// The coordinators of one cluster should agree on tokens and limits, since the
// leader's hold.
type Config struct {
	// Listen is the address for gRPC, 127.0.0.1:7070 by default. HTTP is that for
	// the JSON API, the page, probes and metrics, 127.0.0.1:7071 by default.
	Listen, HTTP string
	// Advertise is where other coordinators reach this one's gRPC. The default is
	// Listen, with the host's name in place of a wildcard.
	Advertise string

	// DataDir has an etcd run in this process, with no port, on this directory.
	DataDir string
	// QuotaBytes is the quota of that etcd, 2 GiB by default.
	QuotaBytes int64
	// Etcd is an outside cluster.
	Etcd Etcd

	// Certificate turns on TLS for both addresses.
	Certificate *tls.Certificate
	// AdminToken is the secret of the admin named "admin". With it, every call
	// needs a token. WorkerToken, if not empty, is the secret of a worker.
	AdminToken, WorkerToken string
	// Insecure allows addresses beyond loopback without Certificate or AdminToken.
	Insecure bool

	// MaxModelBytes bounds the files of one job together, 64 MiB by default.
	MaxModelBytes int
	// MaxStates bounds a model's states, 20 million by default.
	MaxStates int
	// MaxJobs bounds one analyst's jobs that have not ended, 1000 by default.
	MaxJobs int
	// Retention is how long a job is kept after its end, 30 days by default.
	Retention time.Duration
	// InspectTimeout is how long the inspection of a model waits for a worker to
	// read it, 30 s by default.
	InspectTimeout time.Duration

	// Page, if not nil, serves the HTTP paths that the API and the probes leave.
	// It needs no token, so it must hold no data.
	Page http.Handler
	// Log is slog's default if it is nil.
	Log *slog.Logger
}

// Etcd says how to reach an etcd cluster.
type Etcd struct {
	// Endpoints are the HOST:PORT of its members.
	Endpoints []string
	// TLS is nil for plain text.
	TLS *tls.Config
	// Username and Password are empty unless etcd asks for them.
	Username, Password string
}

func (c Config) withDefaults() Config {
	c.Listen, c.HTTP = cmp.Or(c.Listen, "127.0.0.1:7070"), cmp.Or(c.HTTP, "127.0.0.1:7071")
	c.MaxModelBytes, c.MaxStates = cmp.Or(c.MaxModelBytes, 64<<20), cmp.Or(c.MaxStates, 20_000_000)
	c.MaxJobs, c.Retention = cmp.Or(c.MaxJobs, 1000), cmp.Or(c.Retention, 30*24*time.Hour)
	c.InspectTimeout, c.Log = cmp.Or(c.InspectTimeout, 30*time.Second), cmp.Or(c.Log, slog.Default())
	return c
}

func (c Config) check() error {
	switch {
	case (c.DataDir == "") == (len(c.Etcd.Endpoints) == 0):
		return &query.Error{Place: "--data-dir, --etcd", Cause: "exactly one place to store jobs is needed"}
	case c.AdminToken != "" && len(c.AdminToken) < minSecret || c.WorkerToken != "" && len(c.WorkerToken) < minSecret:
		return &query.Error{Place: "--admin-token-file, --worker-token-file", Cause: fmt.Sprintf("a token has fewer than %d characters", minSecret),
			Hint: "make one with: openssl rand -hex 24"}
	case c.WorkerToken != "" && c.AdminToken == "":
		return &query.Error{Place: "--worker-token-file", Cause: "without an admin's token, no caller is asked for one", Hint: "add --admin-token-file"}
	case c.WorkerToken != "" && c.AdminToken == c.WorkerToken:
		return &query.Error{Place: "--worker-token-file", Cause: "the worker's token is the admin's"}
	}
	for _, a := range []struct{ flag, address string }{{"--listen", c.Listen}, {"--http", c.HTTP}, {"--advertise", cmp.Or(c.Advertise, c.Listen)}} {
		if _, _, err := net.SplitHostPort(a.address); err != nil {
			return &query.Error{Place: a.flag, Cause: fmt.Sprintf("%q is not an address", a.address), Hint: "write HOST:PORT, or :PORT for all hosts"}
		}
		if a.flag != "--advertise" && !wire.Loopback(a.address) && !c.Insecure && (c.Certificate == nil || c.AdminToken == "") {
			return &query.Error{Place: a.flag, Cause: a.address + " can be reached from other machines, which takes tokens and TLS",
				Hint: "give --admin-token-file, --tls-cert and --tls-key, or --insecure on a network that you trust"}
		}
	}
	return nil
}
