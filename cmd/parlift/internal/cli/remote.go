package cli

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"google.golang.org/grpc/codes"
	grpcstatus "google.golang.org/grpc/status"

	"github.com/parlift/parlift/cmd/parlift/internal/report"
	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
)

// defaultServer is where parlift serve listens.
const defaultServer = "127.0.0.1:7070"

// remote is the flags that say how to reach a cluster.
type remote struct {
	servers, token, tokenFile, authority, serverName string
	insecure                                         bool
}

func (r *remote) bind(flags *pflag.FlagSet, usage string) {
	flags.Var((*joined)(&r.servers), "server", usage)
	flags.StringVar(&r.token, "token", "", "the `secret` of a token; safer as PARLIFT_TOKEN")
	flags.StringVar(&r.tokenFile, "token-file", "", "read the token from this `file`")
	flags.StringVar(&r.authority, "tls-ca", "", "trust the certificates in this `file` (default: the system's)")
	flags.StringVar(&r.serverName, "tls-server-name", "", "expect this `name` in the certificate (default: the server's host)")
	flags.BoolVar(&r.insecure, "insecure", false, "use no TLS, also beyond loopback")
}

// config uses TLS unless all servers are on loopback and no flag speaks of TLS.
func (r *remote) config() (config client.Config, err error) {
	config.Servers, config.Token = splitList(r.servers), strings.TrimSpace(r.token)
	if len(config.Servers) == 0 {
		config.Servers = []string{defaultServer}
	}
	wanted := r.authority+r.serverName != ""
	switch {
	case r.token != "" && r.tokenFile != "":
		return config, &query.Error{Place: "--token, --token-file", Cause: "both give a token", Hint: "leave one out; PARLIFT_TOKEN counts as --token"}
	case r.insecure && wanted:
		return config, &query.Error{Place: "--insecure", Cause: "this turns off the TLS that --tls-ca and --tls-server-name are for"}
	case r.tokenFile != "":
		if config.Token, err = readSecret("--token-file", r.tokenFile); err != nil {
			return config, err
		}
	}
	if wanted || !r.insecure && slices.ContainsFunc(config.Servers, func(server string) bool { return !wire.Loopback(server) }) {
		config.TLS = &tls.Config{ServerName: r.serverName, MinVersion: tls.VersionTLS12}
		config.TLS.RootCAs, err = readAuthority("--tls-ca", r.authority)
	}
	return config, err
}

// use calls f with a client, and explains its failure.
func (r *remote) use(f func(*client.Client) error) error {
	config, err := r.config()
	if err != nil {
		return err
	}
	c, err := client.New(config)
	if err != nil {
		return err
	}
	defer c.Close()
	return explainRefusal(f(c), config)
}

func explainRefusal(err error, config client.Config) error {
	switch code := grpcstatus.Code(err); {
	case code == codes.NotFound || code == codes.AlreadyExists:
		return &query.Error{Cause: err.Error()}
	case code == codes.Unauthenticated && config.Token == "":
		return fmt.Errorf("%w; give it as PARLIFT_TOKEN or with --token-file", err)
	case code != codes.Unavailable:
		return err
	case strings.Contains(err.Error(), "server preface") && config.TLS == nil:
		return fmt.Errorf("%w; give the gRPC port, and --tls-ca if it has TLS", err)
	case strings.Contains(err.Error(), "does not look like a TLS handshake"):
		return fmt.Errorf("%w; a server without TLS takes --insecure", err)
	case strings.Contains(err.Error(), "unknown authority"):
		return fmt.Errorf("%w; name the cluster's certificate with --tls-ca", err)
	}
	return err
}

func splitList(list string) []string { return strings.Fields(strings.ReplaceAll(list, ",", " ")) }

// readSecret is "" for no path.
func readSecret(flag, path string) (secret string, err error) {
	if path == "" {
		return "", nil
	}
	file, err := query.ReadFile(path)
	if err == nil {
		var decoded text.Text
		decoded, err = source.Read(file)
		secret = decoded.Content
	}
	if secret = strings.TrimSpace(secret); err == nil && secret == "" {
		err = errors.New(path + " is empty")
	}
	if err != nil {
		return "", &query.Error{Place: flag, Cause: err.Error()}
	}
	return secret, nil
}

// readAuthority is nil, which stands for the system's, for no path.
func readAuthority(flag, path string) (*x509.CertPool, error) {
	pem, err := readSecret(flag, path)
	if pem == "" {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM([]byte(pem)) {
		return nil, &query.Error{Place: flag, Cause: path + " holds no certificate in PEM format"}
	}
	return pool, nil
}

func (j *job) bindRemote(flags *pflag.FlagSet) {
	j.remote.bind(flags, "run on the cluster with these coordinators, as in host:7070")
	flags.StringVar(&j.name, "name", "", "the job's `name` on the cluster (default: the model's)")
	flags.BoolVar(&j.detach, "detach", false, "print the job's ID and return; parlift jobs result gives the answer")
}

// checkRemote refuses flags that would have no effect where the job runs.
func (a *app) checkRemote(j *job, out *outputs) error {
	if j.remote.servers == "" {
		if j.detach || j.name != "" {
			return &query.Error{Place: "--detach, --name", Cause: "these are for a job on a cluster", Hint: "add --server HOST:PORT"}
		}
		return nil
	}
	if j.threads != 0 {
		a.warn("--threads has no effect with --server: workers have their own")
	}
	for _, file := range fileKinds {
		switch {
		case !j.detach || out.path(file.flag) == "":
		case file.flag == "scheduler":
			a.warn("the scheduler will be kept with the result; parlift jobs result --scheduler writes it")
		default:
			return &query.Error{Place: "--" + file.flag, Cause: "--detach returns before there is a result", Hint: "give this flag to parlift jobs result"}
		}
	}
	return nil
}

// options has the time limit too, so that a job ends even if this process is killed.
func (j *job) options() client.Options {
	return client.Options{Name: j.name, TimeLimit: j.timeout, Resume: j.resume}
}

func (a *app) submit(ctx context.Context, j *job, files query.Files) error {
	return j.remote.use(func(c *client.Client) error {
		submitted, err := c.Submit(ctx, files, j.question, j.options())
		if err != nil {
			return err
		}
		return report.WriteJSON(a.stdout, map[string]string{"job": submitted.GetId()})
	})
}

func (a *app) solveRemotely(ctx context.Context, j *job, files query.Files, progress func(result.Progress)) (r *result.Result, err error) {
	err = j.remote.use(func(c *client.Client) (err error) {
		defer a.warnOfNoWorkers(ctx, c)()
		options := j.options()
		options.Progress = progress
		r, err = c.Solve(ctx, files, j.question, options)
		return err
	})
	return r, explainStop(err)
}

// warnOfNoWorkers explains a wait that could last for ever, unless it is called off.
func (a *app) warnOfNoWorkers(ctx context.Context, c *client.Client) (callOff func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		if !wire.Sleep(ctx, 3*time.Second) {
			return
		}
		if cluster, err := c.Cluster(ctx); err == nil && len(cluster.GetWorkers()) == 0 {
			a.warn("the cluster has no workers; the job waits for one")
		}
	}()
	return func() {
		cancel()
		<-done
	}
}
