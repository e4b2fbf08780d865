package coordinator_test

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"go.etcd.io/etcd/client/pkg/v3/transport"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/parlift/parlift/coordinator"
	"github.com/parlift/parlift/internal/cluster/clustertest"
	"github.com/parlift/parlift/internal/cluster/wire"
	"github.com/parlift/parlift/pkg/client"
	"github.com/parlift/parlift/pkg/query"
	"github.com/parlift/parlift/pkg/result"
	pb "github.com/parlift/parlift/proto/parlift/v1"
	"github.com/parlift/parlift/worker"
)

func newToken(t *testing.T, admin *client.Client, name string) string {
	secret, err := admin.CreateToken(t.Context(), name, pb.Role_ROLE_ANALYST)
	must(t, err)
	return secret
}

func TestRolesAndOwnership(t *testing.T) {
	t.Parallel()
	leader, s := pair(t, coordinator.Config{AdminToken: adminToken, WorkerToken: workerToken})
	ctx, admin, files, q := t.Context(), s.client(t, adminToken), clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.9)
	anaToken, boToken := newToken(t, admin, "ana"), newToken(t, admin, "bo")
	ana, bo := s.client(t, anaToken), s.client(t, boToken)
	id := submit(t, ana, files, q, client.Options{RequestID: "1"})
	if submit(t, bo, files, q, client.Options{RequestID: "1"}) == id {
		t.Error("two analysts share a request ID")
	}
	for c, want := range map[*client.Client]int{ana: 1, bo: 1, admin: 2} {
		if jobs, err := c.Jobs(ctx); len(jobs) != want {
			t.Errorf("%d jobs are listed, want %d (%v)", len(jobs), want, err)
		}
	}
	for token, want := range map[string]int{boToken: 404, workerToken: 403, "wrong": 401, "": 401} {
		for _, route := range []string{"GET ", "GET /watch", "GET /result", "POST /cancel", "DELETE "} {
			method, path, _ := strings.Cut(route, " ")
			if code, answer := s.http(t, method, "/v1/jobs/"+id+path, "", "Authorization: Bearer "+token); code != want {
				t.Errorf("%s with %q: %d %s", route, token, code, answer)
			}
		}
	}
	_, err := s.client(t, workerToken).Submit(ctx, files, q, client.Options{})
	wantCode(t, "a worker submits", err, codes.PermissionDenied)
	_, err = ana.CreateToken(ctx, "eve", pb.Role_ROLE_ADMIN)
	wantCode(t, "an analyst makes a token", err, codes.PermissionDenied)
	wantCode(t, "an analyst revokes a token", ana.RevokeToken(ctx, "bo"), codes.PermissionDenied)
	_, err = admin.CreateToken(ctx, "ana", pb.Role_ROLE_ANALYST)
	wantCode(t, "a name twice", err, codes.AlreadyExists)
	for _, token := range []string{anaToken, adminToken, ""} {
		ctx, cancel := context.WithTimeout(ctx, clustertest.Patience)
		if err := worker.Run(ctx, worker.Config{Servers: []string{s.Addr()}, Token: token, Log: quiet}); err == nil {
			t.Errorf("%q works as a worker's token", token)
		}
		cancel()
	}

	_, err = ana.Watch(ctx, id, func(*pb.Job) { _ = admin.RevokeToken(ctx, "ana") })
	wantCode(t, "a watch under a revoked token", err, codes.Unauthenticated)
	leader.stop()
	_, err = ana.Identity(ctx)
	wantCode(t, "a revoked token under the next leader", err, codes.Unauthenticated)
	if who, err := bo.Identity(ctx); who.GetName() != "bo" {
		t.Errorf("under the next leader bo is %v (%v)", who, err)
	}
	startWorker(t, worker.Config{Servers: []string{s.Addr()}, Token: workerToken})
	wantLocal(t, admin, id, files, q)
}

// These are refused before anything listens.
func TestOtherAddressesTakeTokensAndTLS(t *testing.T) {
	certificate := clustertest.NewCertificate(t).Pair
	for _, config := range []coordinator.Config{
		{Listen: ":0"}, {HTTP: "0.0.0.0:0"}, {Listen: "[::]:0", AdminToken: adminToken}, {Listen: ":0", Certificate: certificate}, {AdminToken: "short"},
	} {
		config.DataDir = t.TempDir()
		_, err := coordinator.Start(t.Context(), config)
		if _, ok := errors.AsType[*query.Error](err); !ok {
			t.Errorf("%+v: %v", config, err)
		}
	}
}

func TestBrowsersAreHeldToTheHostAndOrigin(t *testing.T) {
	t.Parallel()
	s := start(t, coordinator.Config{Page: http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})})
	for _, c := range []struct {
		route   string
		headers []string
		want    int
	}{
		{"GET /v1/jobs", nil, 200},
		{"GET /v1/jobs", []string{"Host: localhost:7071", "Origin: http://localhost:7071"}, 200},
		{"GET /v1/jobs", []string{"Sec-Fetch-Site: same-origin"}, 200},
		{"GET /", []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate"}, 200},
		{"GET /v1/jobs", []string{"Host: rebound.example:7071", "Sec-Fetch-Site: same-origin"}, 403},
		{"POST /v1/tokens", []string{"Origin: http://other.example"}, 403},
		{"POST /v1/tokens", []string{"Origin: null"}, 403},
		{"POST /v1/tokens", []string{"Sec-Fetch-Site: same-site", "Sec-Fetch-Mode: navigate"}, 403},
	} {
		method, path, _ := strings.Cut(c.route, " ")
		if code, answer := s.http(t, method, path, `{"name": "x"}`, c.headers...); code != c.want {
			t.Errorf("%s %v: %d %s", c.route, c.headers, code, answer)
		}
	}
}

func TestAJobOverHTTP(t *testing.T) {
	t.Parallel()
	s, files := start(t, coordinator.Config{}), clustertest.Example(t, "pumps.prism")
	startWorker(t, worker.Config{Servers: []string{s.Addr()}})
	q := clustertest.Pumps(0.99)
	body := fmt.Sprintf(`{"question": {"property": %q, "region": %q, "coverage": 0.99}, "files": {"model": {"name": "pumps.prism", "data": %q}}}`,
		q.Property, q.Region, base64.StdEncoding.EncodeToString(files.Model.Data))
	_, answer := s.http(t, "POST", "/v1/jobs", body)
	var submitted pb.SubmitJobResponse
	must(t, protojson.Unmarshal([]byte(answer), &submitted))
	path := "/v1/jobs/" + submitted.GetJob().GetId()
	if _, lines := s.http(t, "GET", path+"/watch", ""); !strings.Contains(lines, "JOB_STATE_FINISHED") {
		t.Fatal(lines)
	}
	_, answer = s.http(t, "GET", path+"/result", "")
	got, err := result.Read(strings.NewReader(answer))
	must(t, err)
	if diff := clustertest.Differences(clustertest.Local(t, files, q), got); diff != "" {
		t.Error(diff)
	}
	for _, bad := range []string{"", "{", strings.Replace(body, "coverage", "coverag", 1), strings.Replace(body, "0.99", `"NaN"`, 1)} {
		if code, answer := s.http(t, "POST", "/v1/jobs", bad); code != http.StatusBadRequest {
			t.Errorf("%.60s: %d %s", bad, code, answer)
		}
	}
	for path, want := range map[string]string{
		"/metrics": fmt.Sprintf("\nparlift_cells_stored_total %d\n", got.Stats.Solves), "/v1/openapi.json": `"/v1/jobs/{id}/result"`, "/v1/cluster": `"local"`,
	} {
		if _, answer := s.http(t, "GET", path, ""); !strings.Contains(answer, want) {
			t.Errorf("%s lacks %q", path, want)
		}
	}
	conn, err := wire.Dial(s.Addr(), wire.Transport(nil))
	must(t, err)
	defer conn.Close()
	clustertest.Eventually(t, "gRPC's health is good", func() bool {
		health, _ := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
		return health.GetStatus() == grpc_health_v1.HealthCheckResponse_SERVING
	})
}

// securedEtcd wants a client certificate and a password, of a user with parlift's keys only.
func securedEtcd(t *testing.T, certificate clustertest.Certificate) coordinator.Etcd {
	address := clustertest.Etcd(t, func(config *embed.Config) {
		config.ListenClientUrls = append(config.ListenClientUrls[:0:0], config.ListenClientUrls...)
		config.ListenClientUrls[0].Scheme, config.BcryptCost = "https", 4
		config.ClientTLSInfo = transport.TLSInfo{CertFile: certificate.CertFile, KeyFile: certificate.KeyFile, TrustedCAFile: certificate.CertFile}
	})
	etcd := coordinator.Etcd{
		Endpoints: []string{address}, Username: "parlift", Password: "secret",
		TLS: &tls.Config{RootCAs: certificate.Trust, Certificates: []tls.Certificate{*certificate.Pair}},
	}
	root, err := clientv3.New(clientv3.Config{Endpoints: etcd.Endpoints, TLS: etcd.TLS, Logger: zap.NewNop()})
	must(t, err)
	defer root.Close()
	for _, name := range []string{"root", "parlift"} {
		_, userErr := root.UserAdd(t.Context(), name, "secret")
		_, roleErr := root.RoleAdd(t.Context(), name)
		_, grantErr := root.UserGrantRole(t.Context(), name, name)
		must(t, errors.Join(userErr, roleErr, grantErr))
	}
	_, err = root.RoleGrantPermission(t.Context(), "parlift", "/parlift/", "/parlift0", clientv3.PermissionType(clientv3.PermReadWrite))
	must(t, err)
	_, err = root.AuthEnable(t.Context())
	must(t, err)
	return etcd
}

func TestTLSOnEveryLink(t *testing.T) {
	t.Parallel()
	certificate := clustertest.NewCertificate(t)
	config := coordinator.Config{Certificate: certificate.Pair, AdminToken: adminToken, WorkerToken: workerToken, Etcd: securedEtcd(t, certificate)}
	one, other := start(t, config), start(t, config)
	trust, files, q := &tls.Config{RootCAs: certificate.Trust}, clustertest.Example(t, "pumps.prism"), clustertest.Pumps(0.99)
	startWorker(t, worker.Config{Servers: []string{other.Addr()}, Token: workerToken, TLS: trust})
	c := clustertest.Connect(t, client.Config{Servers: []string{one.Addr()}, Token: adminToken, TLS: trust})
	wantLocal(t, c, submit(t, c, files, q, client.Options{}), files, q)

	_, err := one.client(t, adminToken).Jobs(t.Context())
	wantCode(t, "plain text", err, codes.Unavailable)
	browser := http.Client{Transport: &http.Transport{TLSClientConfig: trust, DisableKeepAlives: true}}
	response, err := browser.Get("https://" + one.HTTPAddr() + "/v1/jobs")
	must(t, err)
	if response.Body.Close(); response.StatusCode != http.StatusUnauthorized {
		t.Errorf("HTTPS without a token: %s", response.Status)
	}
	config.Etcd.Password = "wrong"
	config.Listen, config.HTTP = "127.0.0.1:0", "127.0.0.1:0"
	if _, err := coordinator.Start(t.Context(), config); err == nil {
		t.Error("etcd took a wrong password")
	}
}
