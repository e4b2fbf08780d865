package coordinator

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/parlift/parlift/internal/cluster/monitor"
	"github.com/parlift/parlift/internal/cluster/wire"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// newHandler serves the API by calling gRPC through a pipe, so one set of rules holds for both.
func (c *Coordinator) newHandler(pipe *bufconn.Listener) (http.Handler, error) {
	conn, err := wire.Dial("gateway", wire.Transport(nil), grpc.WithStreamInterceptor(cutFiles),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return pipe.DialContext(ctx) }))
	if err != nil {
		return nil, err
	}
	c.closers = append(c.closers, func() { conn.Close() })
	// Unknown fields are refused, since a misspelt one would be ignored silently.
	marshaler := &runtime.JSONPb{MarshalOptions: protojson.MarshalOptions{EmitDefaultValues: true}}
	gateway := runtime.NewServeMux(runtime.WithMarshalerOption(runtime.MIMEWildcard, marshaler),
		runtime.WithIncomingHeaderMatcher(func(string) (string, bool) { return "", false }),
		runtime.WithOutgoingHeaderMatcher(func(string) (string, bool) { return "", false }))
	if err := errors.Join(pb.RegisterJobServiceHandler(c.ctx, gateway, conn), pb.RegisterClusterServiceHandler(c.ctx, gateway, conn)); err != nil {
		return nil, err
	}
	fail := func(w http.ResponseWriter, r *http.Request, err error) {
		runtime.HTTPError(r.Context(), gateway, marshaler, w, r, wire.Status(err))
	}
	site := http.NewServeMux()
	site.Handle("/v1/", c.limitBodies(gateway, fail))
	site.HandleFunc("GET /v1/jobs/{id}/result", func(w http.ResponseWriter, r *http.Request) {
		if err := serveResult(w, r, pb.NewJobServiceClient(conn)); err != nil {
			fail(w, r, err)
		}
	})
	site.HandleFunc("GET /v1/openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, pb.OpenAPI)
	})
	if c.config.Page != nil {
		site.Handle("/", c.config.Page)
	}
	monitor.Mount(site, c.metrics.registry, c.ready)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		if err := c.admitBrowser(r); err != nil {
			fail(w, r, err)
			return
		}
		site.ServeHTTP(w, r)
	}), nil
}

// admitBrowser keeps other sites from using a browser's reach: by a request
// across origins, or by a name of their own that resolves to loopback.
func (c *Coordinator) admitBrowser(r *http.Request) error {
	if c.config.AdminToken == "" && wire.Loopback(c.config.HTTP) && !wire.Loopback(r.Host) {
		return status.Error(codes.PermissionDenied, "without tokens, this server answers only to localhost")
	}
	foreign := false
	switch site, origin := r.Header.Get("Sec-Fetch-Site"), r.Header.Get("Origin"); {
	case site == "same-origin" || site == "none":
	case site != "":
		// Following a link to the page does no harm.
		foreign = r.Method != http.MethodGet || r.Header.Get("Sec-Fetch-Mode") != "navigate" || strings.HasPrefix(r.URL.Path, "/v1/")
	case origin != "":
		parsed, err := url.Parse(origin)
		foreign = err != nil || parsed.Host != r.Host
	}
	if foreign {
		return status.Error(codes.PermissionDenied, "requests from other origins are refused")
	}
	return nil
}

// limitBodies refuses a body before it is read, since the gateway reads it whole.
func (c *Coordinator) limitBodies(next http.Handler, fail func(http.ResponseWriter, *http.Request, error)) http.Handler {
	// Base64 takes four bytes for three.
	limit := int64(c.config.MaxModelBytes)/3*4 + 1<<20
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > limit {
			fail(w, r, tooLarge("files", c.config.MaxModelBytes))
			return
		}
		if r.ContentLength < 0 || r.ContentLength > wire.Piece {
			if err := c.knows(r); err != nil {
				fail(w, r, err)
				return
			}
		}
		r.Body = http.MaxBytesReader(w, r.Body, limit)
		next.ServeHTTP(w, r)
	})
}

// knows checks a request's token alone.
func (c *Coordinator) knows(r *http.Request) error {
	ctx := metadata.NewIncomingContext(r.Context(), metadata.Pairs("authorization", r.Header.Get("Authorization")))
	return c.route(ctx, pb.ClusterService_GetIdentity_FullMethodName, func(context.Context) error { return nil },
		func(ctx context.Context, leader *grpc.ClientConn) error {
			_, err := pb.NewClusterServiceClient(leader).GetIdentity(ctx, &pb.GetIdentityRequest{})
			return err
		})
}

// serveResult sends the result file itself, where the gateway would wrap its pieces.
func serveResult(w http.ResponseWriter, r *http.Request, jobs pb.JobServiceClient) error {
	ctx := metadata.AppendToOutgoingContext(r.Context(), "authorization", r.Header.Get("Authorization"))
	stream, err := jobs.GetResult(ctx, &pb.GetResultRequest{Id: wire.Text(r.PathValue("id"))})
	if err != nil {
		return err
	}
	piece, err := stream.Recv()
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	for err == nil {
		if _, err = w.Write(piece.GetData()); err == nil {
			piece, err = stream.Recv()
		}
	}
	if !errors.Is(err, io.EOF) {
		// Breaking the connection is the only way left to say that the file is not whole.
		panic(http.ErrAbortHandler)
	}
	return nil
}

// cutFiles has the gateway send a request's files in pieces that gRPC can carry.
func cutFiles(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string, streamer grpc.Streamer, options ...grpc.CallOption) (grpc.ClientStream, error) {
	stream, err := streamer(ctx, desc, conn, method, options...)
	return cuttingStream{stream}, err
}

type cuttingStream struct{ grpc.ClientStream }

func (s cuttingStream) SendMsg(m any) error {
	var files **pb.Files
	switch request := m.(type) {
	case *pb.SubmitJobRequest:
		files = &request.Files
	case *pb.InspectModelRequest:
		files = &request.Files
	default:
		return s.ClientStream.SendMsg(m)
	}
	for *files = range wire.Pieces(*files) {
		if err := s.ClientStream.SendMsg(m); err != nil {
			return err
		}
	}
	return nil
}
