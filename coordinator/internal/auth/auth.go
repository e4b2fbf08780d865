// Package auth keeps the tokens, and tells who holds one.
package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/parlift/parlift/coordinator/internal/store"
	"github.com/parlift/parlift/pkg/query"
	pb "github.com/parlift/parlift/proto/parlift/v1"
)

// The names of callers whose tokens are not stored.
const (
	Local  = "local"
	Admin  = "admin"
	Worker = "worker"
)

// Prefix comes before a token's name in its key.
const Prefix = "tokens/"

var validName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL\pN][\pL\pN._@-]{0,63}$`) })

// Caller is the holder of a token.
type Caller struct {
	Name string
	Role pb.Role
	// Valid ends when the token is revoked.
	Valid context.Context
}

// Sees reports whether the caller may see and change the jobs of an owner.
func (c Caller) Sees(owner string) bool { return c.Role == pb.Role_ROLE_ADMIN || c.Name == owner }

// token is stored. A secret has 130 random bits, so a plain hash protects it.
type token struct {
	Name    string    `json:"name"`
	Role    pb.Role   `json:"role"`
	Hash    string    `json:"hash"`
	Created time.Time `json:"created"`

	valid  context.Context
	revoke context.CancelFunc
}

func (t *token) message() *pb.Token {
	return &pb.Token{Name: t.Name, Role: t.Role, CreateTime: timestamppb.New(t.Created)}
}

func hash(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// Registry lasts for one leader's term. It is safe for concurrent use.
type Registry struct {
	store *store.Store
	// given are the callers whose secrets come from the configuration, by hash.
	given map[string]Caller
	// stored has a *token for each hash.
	stored   sync.Map
	changing sync.Mutex
}

// Load reads the stored tokens, and adds callers that are given by their secrets.
func Load(s *store.Store, given map[string]Caller) (*Registry, error) {
	r := &Registry{store: s, given: map[string]Caller{}}
	for secret, caller := range given {
		caller.Valid = context.Background()
		r.given[hash(secret)] = caller
	}
	return r, s.Scan(Prefix, func(key string, value []byte) error {
		var t token
		if err := json.Unmarshal(value, &t); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		r.add(&t)
		return nil
	})
}

func (r *Registry) add(t *token) {
	t.valid, t.revoke = context.WithCancel(context.Background())
	r.stored.Store(t.Hash, t)
}

func (r *Registry) tokens() []*token {
	var tokens []*token
	for _, t := range r.stored.Range {
		tokens = append(tokens, t.(*token))
	}
	return tokens
}

// Identify finds the holder of a secret.
func (r *Registry) Identify(secret string) (Caller, bool) {
	if stored, ok := r.stored.Load(hash(secret)); ok {
		t := stored.(*token)
		return Caller{t.Name, t.Role, t.valid}, true
	}
	caller, ok := r.given[hash(secret)]
	return caller, ok
}

// Create makes a token, and returns it with its secret.
func (r *Registry) Create(name string, role pb.Role) (*pb.Token, string, error) {
	switch _, known := pb.Role_name[int32(role)]; {
	case !known:
		return nil, "", &query.Error{Place: "role", Cause: fmt.Sprintf("%d is not a role", role)}
	case !validName().MatchString(name):
		return nil, "", &query.Error{Cause: fmt.Sprintf("%.80q cannot name a token", name), Hint: `use up to 64 letters, digits and, after the first, "._@-"`}
	case name == Local || name == Admin || name == Worker:
		return nil, "", &query.Error{Cause: fmt.Sprintf("the name %s is reserved", name)}
	}
	secret := "parlift_" + rand.Text()
	t := &token{Name: name, Role: cmp.Or(role, pb.Role_ROLE_ANALYST), Hash: hash(secret), Created: time.Now()}
	if err := r.save(t); err != nil {
		return nil, "", err
	}
	return t.message(), secret, nil
}

func (r *Registry) save(t *token) error {
	r.changing.Lock()
	defer r.changing.Unlock()
	if slices.ContainsFunc(r.tokens(), func(other *token) bool { return other.Name == t.Name }) {
		return status.Errorf(codes.AlreadyExists, "there is a token named %s; revoke it to make a new one", t.Name)
	}
	value, err := json.Marshal(t)
	if err == nil {
		err = r.store.Write(store.Put(Prefix+t.Name, value))
	}
	if err == nil {
		r.add(t)
	}
	return err
}

// Restore adds a token as it was once stored, unless its name is taken.
func (r *Registry) Restore(value []byte) (added bool, err error) {
	var t token
	if json.Unmarshal(value, &t) != nil || !validName().MatchString(t.Name) {
		return false, &query.Error{Cause: "the backup holds a token that cannot be read"}
	}
	if err = r.save(&t); status.Code(err) == codes.AlreadyExists {
		return false, nil
	}
	return err == nil, err
}

// List gives the stored tokens by name.
func (r *Registry) List() []*pb.Token {
	var list []*pb.Token
	for _, t := range r.tokens() {
		list = append(list, t.message())
	}
	slices.SortFunc(list, func(a, b *pb.Token) int { return cmp.Compare(a.Name, b.Name) })
	return list
}

// Revoke removes a token, and ends its Caller.Valid.
func (r *Registry) Revoke(name string) error {
	r.changing.Lock()
	defer r.changing.Unlock()
	for _, t := range r.tokens() {
		if t.Name != name {
			continue
		}
		if err := r.store.Write(store.Delete(Prefix + name)); err != nil {
			return err
		}
		r.stored.Delete(t.Hash)
		t.revoke()
		return nil
	}
	return status.Errorf(codes.NotFound, "there is no token named %.80q", name)
}
