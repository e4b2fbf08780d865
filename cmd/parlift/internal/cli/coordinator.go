package cli

import (
	"crypto/tls"
	"errors"
	"io"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/parlift/parlift/cmd/parlift/internal/web"
	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/pkg/query"
)

// server is the flags that serve and coordinator share.
type server struct {
	config                          coordinator.Config
	logging                         logging
	maxModelSize                    size
	certificate, key                string
	adminTokenFile, workerTokenFile string
}

func (s *server) bind(flags *pflag.FlagSet) {
	c := &s.config
	flags.StringVar(&c.Listen, "listen", defaultServer, "the `address` for gRPC")
	flags.StringVar(&c.HTTP, "http", "127.0.0.1:7071", "the `address` for the page, the JSON API, probes and metrics")
	flags.StringVar(&s.certificate, "tls-cert", "", "serve TLS with the certificate in this `file`")
	flags.StringVar(&s.key, "tls-key", "", "the `file` with that certificate's key")
	flags.StringVar(&s.adminTokenFile, "admin-token-file", "", "ask all callers for tokens, and take the first admin's from this `file`")
	flags.StringVar(&s.workerTokenFile, "worker-token-file", "", "accept the token in this `file` from workers")
	flags.BoolVar(&c.Insecure, "insecure", false, "listen beyond loopback even without TLS or tokens")
	flags.Var(&s.maxModelSize, "max-model-size", "refuse a job with larger files (default 64MiB)")
	flags.Var((*count)(&c.MaxStates), "max-states", "refuse a model with more states (default 20 million)")
	flags.Var((*count)(&c.MaxJobs), "max-jobs", "the most jobs that one analyst may have queued or running (default 1000)")
	flags.Var((*duration)(&c.Retention), "retention", "how long a job is kept after its end (default 720h)")
	flags.Var((*duration)(&c.InspectTimeout), "inspect-timeout", "how long the page waits for a worker to read a model (default 30s)")
	s.logging.bind(flags)
}

// load reads the files that the flags name, and sets the process up as a server.
func (s *server) load(log io.Writer) (coordinator.Config, error) {
	if os.Getenv("GOGC") == "" {
		// Running jobs are held in memory, and by default take twice their size.
		debug.SetGCPercent(50)
	}
	c := s.config
	var failures [5]error
	c.MaxModelBytes = int(s.maxModelSize)
	c.Log, failures[0] = s.logging.open(log)
	c.Certificate, failures[1] = readKeyPair("--tls", s.certificate, s.key)
	c.AdminToken, failures[2] = readSecret("--admin-token-file", s.adminTokenFile)
	c.WorkerToken, failures[3] = readSecret("--worker-token-file", s.workerTokenFile)
	c.Page, failures[4] = web.NewPage()
	return c, errors.Join(failures[:]...)
}

// etcdFlags say how to reach an outside etcd.
type etcdFlags struct{ endpoints, authority, certificate, key, user, passwordFile string }

func (e *etcdFlags) bind(flags *pflag.FlagSet) {
	flags.Var((*joined)(&e.endpoints), "etcd", "the members of etcd, as in a:2379,b:2379; https:// turns on TLS")
	flags.StringVar(&e.authority, "etcd-ca", "", "use TLS with etcd, and trust the certificates in this `file`")
	flags.StringVar(&e.certificate, "etcd-cert", "", "present the certificate in this `file` to etcd")
	flags.StringVar(&e.key, "etcd-key", "", "the `file` with that certificate's key")
	flags.StringVar(&e.user, "etcd-user", "", "sign in to etcd with this `name`")
	flags.StringVar(&e.passwordFile, "etcd-password-file", "", "the `file` with that user's password")
}

func (e *etcdFlags) load() (coordinator.Etcd, error) {
	etcd := coordinator.Etcd{Endpoints: splitList(e.endpoints), Username: e.user}
	switch {
	case len(etcd.Endpoints) == 0:
		return etcd, &query.Error{Place: "--etcd", Cause: "no member of etcd is given", Hint: "for one machine without etcd, use parlift serve"}
	case (e.user == "") != (e.passwordFile == ""):
		return etcd, &query.Error{Place: "--etcd-user, --etcd-password-file", Cause: "one is given without the other"}
	}
	authority, authorityErr := readAuthority("--etcd-ca", e.authority)
	pair, pairErr := readKeyPair("--etcd", e.certificate, e.key)
	password, passwordErr := readSecret("--etcd-password-file", e.passwordFile)
	if etcd.Password = password; authority != nil || pair != nil || strings.Contains(e.endpoints, "https://") {
		etcd.TLS = &tls.Config{RootCAs: authority, MinVersion: tls.VersionTLS12}
		if strings.Contains(e.endpoints, "http://") {
			return etcd, &query.Error{Place: "--etcd", Cause: "an http:// member would go without the TLS that is asked for"}
		}
	}
	if pair != nil {
		etcd.TLS.Certificates = []tls.Certificate{*pair}
	}
	return etcd, errors.Join(authorityErr, pairErr, passwordErr)
}

func (a *app) newCoordinator() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "coordinator",
		Short: "Run one of a cluster's coordinators, on an outside etcd",
		Long: `Coordinators elect a leader, which drives all jobs; the others pass calls on to it,
and take over if it is lost. Beyond loopback they need tokens and TLS.`,
		Example: `  parlift coordinator --etcd etcd-0:2379,etcd-1:2379,etcd-2:2379 --listen :7070 --http :7071 \
      --tls-cert tls.crt --tls-key tls.key --admin-token-file admin.token --worker-token-file worker.token`,
		Args: noArguments,
	}
	var s server
	var etcd etcdFlags
	etcd.bind(cmd.Flags())
	cmd.Flags().StringVar(&s.config.Advertise, "advertise", "", "the `address` at which other coordinators reach this one (default: --listen)")
	s.bind(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, err := s.load(a.stderr)
		if err == nil {
			config.Etcd, err = etcd.load()
		}
		if err != nil {
			return err
		}
		c, err := coordinator.Start(cmd.Context(), config)
		if err != nil {
			return err
		}
		return c.Wait()
	}
	return cmd
}
