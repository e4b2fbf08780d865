package coordinator

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/parlift/parlift/coordinator/internal/auth"
	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/internal/cluster/wire"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

const (
	apiPrefix = "/parlift.v1."
	// forwardedKey marks a call that has been passed on, and must not be again.
	forwardedKey = "parlift-forwarded"
)

var errNoToken = status.Error(codes.Unauthenticated, "this cluster needs a token; an admin makes one with parlift token create")

// rolesFor lists who may call a method. One that is not named is for admins.
func rolesFor(method string) []pb.Role {
	switch {
	case method == pb.ClusterService_GetIdentity_FullMethodName:
		return []pb.Role{pb.Role_ROLE_ANALYST, pb.Role_ROLE_ADMIN, pb.Role_ROLE_WORKER}
	case strings.HasPrefix(method, apiPrefix+"WorkService/"):
		return []pb.Role{pb.Role_ROLE_WORKER}
	case strings.HasPrefix(method, apiPrefix+"JobService/"), method == pb.ClusterService_GetCluster_FullMethodName:
		return []pb.Role{pb.Role_ROLE_ANALYST, pb.Role_ROLE_ADMIN}
	}
	return []pb.Role{pb.Role_ROLE_ADMIN}
}

// call is what the services find in their context.
type call struct {
	*term
	caller auth.Caller
}

type callKey struct{}

func callOf(ctx context.Context) call { return ctx.Value(callKey{}).(call) }

func (c *Coordinator) routeUnary(ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (response any, err error) {
	err = c.route(ctx, info.FullMethod, func(ctx context.Context) (err error) {
		response, err = handler(ctx, request)
		return err
	}, func(ctx context.Context, leader *grpc.ClientConn) error {
		// An empty message keeps all fields, as unknown ones.
		response = &emptypb.Empty{}
		return leader.Invoke(ctx, info.FullMethod, request, response)
	})
	return response, err
}

func (c *Coordinator) routeStream(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler) error {
	return c.route(stream.Context(), info.FullMethod, func(ctx context.Context) error {
		return handler(server, boundStream{stream, ctx})
	}, func(ctx context.Context, leader *grpc.ClientConn) error {
		return relay(ctx, stream, leader, info.FullMethod)
	})
}

// boundStream stops carrying messages when a narrower context ends.
type boundStream struct {
	grpc.ServerStream
	ctx context.Context
}

func (s boundStream) Context() context.Context { return s.ctx }

func (s boundStream) SendMsg(m any) error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	return s.ServerStream.SendMsg(m)
}

func (s boundStream) RecvMsg(m any) error {
	err := s.ServerStream.RecvMsg(m)
	if s.ctx.Err() != nil {
		return s.ctx.Err()
	}
	return err
}

// route answers a call here, or passes it on to the leader with the caller's token.
func (c *Coordinator) route(ctx context.Context, method string, here func(context.Context) error, there func(context.Context, *grpc.ClientConn) error) error {
	if !strings.HasPrefix(method, apiPrefix) {
		return here(ctx)
	}
	secret := secretOf(ctx)
	if secret == "" && c.config.AdminToken != "" {
		return errNoToken
	}
	forwarded := len(metadata.ValueFromIncomingContext(ctx, forwardedKey)) > 0
	// An election is usually over sooner than a caller would try again.
	for range 50 {
		if t := c.term.Load(); t != nil {
			return t.answer(ctx, method, secret, here)
		}
		if l := c.leader.Load(); l != nil && !forwarded {
			err := there(metadata.AppendToOutgoingContext(ctx, forwardedKey, "1", "authorization", "Bearer "+secret), l.conn)
			if code := status.Code(err); code == codes.Unavailable || code == codes.Canceled {
				return wire.ErrLeaderless
			}
			return err
		}
		if !wire.Sleep(ctx, 20*time.Millisecond) {
			break
		}
	}
	return wire.ErrLeaderless
}

func secretOf(ctx context.Context) string {
	for _, value := range metadata.ValueFromIncomingContext(ctx, "authorization") {
		if scheme, secret, _ := strings.Cut(value, " "); strings.EqualFold(scheme, "Bearer") {
			return strings.TrimSpace(secret)
		}
	}
	return ""
}

// answer checks the caller, and runs a handler until the term or the token ends.
// An empty secret has been let through by route.
func (t *term) answer(ctx context.Context, method, secret string, handler func(context.Context) error) error {
	// A leader that has been deposed unawares would deny jobs and tokens that exist.
	if t.store.Confirm() != nil {
		return wire.ErrLeaderless
	}
	caller := auth.Caller{Name: auth.Local, Role: pb.Role_ROLE_ADMIN, Valid: context.Background()}
	if secret != "" {
		var known bool
		if caller, known = t.tokens.Identify(secret); !known {
			return status.Error(codes.Unauthenticated, "the token is wrong, or has been revoked")
		}
		if !slices.Contains(rolesFor(method), caller.Role) {
			role := strings.ToLower(strings.TrimPrefix(caller.Role.String(), "ROLE_"))
			return status.Errorf(codes.PermissionDenied, "the token of %s has the role %s, which may not call %s", caller.Name, role, method[strings.LastIndexByte(method, '/')+1:])
		}
	}
	ctx, cancel := context.WithCancel(context.WithValue(ctx, callKey{}, call{t, caller}))
	defer cancel()
	defer context.AfterFunc(t.store.Context(), cancel)()
	defer context.AfterFunc(caller.Valid, cancel)()
	switch err := handler(ctx); {
	case err == nil:
		return nil
	case t.store.Context().Err() != nil:
		return wire.ErrLeaderless
	case caller.Valid.Err() != nil:
		return status.Error(codes.Unauthenticated, "the token has been revoked")
	case errors.Is(err, store.ErrFull):
		return status.Error(codes.ResourceExhausted, err.Error())
	default:
		return wire.Status(err)
	}
}

// relay copies the messages of a stream to the leader, and its answers back.
func relay(ctx context.Context, caller grpc.ServerStream, leader *grpc.ClientConn, method string) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	upstream, err := leader.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
	if err != nil {
		return err
	}
	go func() {
		for {
			var m emptypb.Empty
			if err := caller.RecvMsg(&m); errors.Is(err, io.EOF) {
				_ = upstream.CloseSend()
				return
			} else if err != nil {
				cancel()
				return
			}
			if upstream.SendMsg(&m) != nil {
				return // The reason comes with the answers.
			}
		}
	}()
	for {
		var m emptypb.Empty
		if err := upstream.RecvMsg(&m); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := caller.SendMsg(&m); err != nil {
			return err
		}
	}
}
