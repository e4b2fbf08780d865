package cli

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"google.golang.org/grpc/codes"
	grpcstatus "google.golang.org/grpc/status"

	"github.com/parlift/parlift/internal/base/text"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/internal/model/load/source"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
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
