package store

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const (
	// defaultQuota is etcd's own, and stands in for one that cannot be learnt.
	defaultQuota = 2 << 30
	// quotaLasts is how long a quota that took a page of metrics to learn is believed.
	quotaLasts = time.Minute
)

// ErrUntold says that etcd keeps its size from this user.
var ErrUntold = errors.New("etcd refuses its status to this user, and serves no /metrics on its client port")

// Usage is what one member of etcd tells of itself.
type Usage struct {
	Version     string
	Used, Quota int64
	// Assumed says that Quota is etcd's default, for want of its word.
	Assumed bool
	// Alarmed is also set by troubles other than space.
	Alarmed bool
}

// Gauge measures etcd. The status tells no quota before 3.6, and in many patches of
// 3.6 only root gets it; the metrics on the client port then stand in.
// It is not safe for concurrent use.
type Gauge struct {
	client *clientv3.Client
	web    *http.Client
	scheme string
	// page is from the metrics, which were asked for at read.
	page Usage
	read time.Time
}

// NewGauge takes the client's TLS, which is nil for plain text.
func NewGauge(client *clientv3.Client, secure *tls.Config) *Gauge {
	g := &Gauge{client: client, scheme: "http://", web: &http.Client{
		Transport:     &http.Transport{TLSClientConfig: secure.Clone(), DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	if secure != nil {
		g.scheme = "https://"
	}
	return g
}

// Measure gives the word of the first member that answers.
func (g *Gauge) Measure(ctx context.Context) (u Usage, err error) {
	for _, member := range members(g.client) {
		if u, err = g.measure(ctx, member); err == nil {
			break
		}
	}
	if u.Assumed = u.Quota <= 0; u.Assumed {
		u.Quota = defaultQuota
	}
	return u, err
}

func (g *Gauge) measure(ctx context.Context, member string) (Usage, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	status, err := g.client.Status(ctx, member)
	if errors.Is(err, rpctypes.ErrPermissionDenied) {
		u, err := g.metrics(ctx, member)
		if err != nil {
			return u, fmt.Errorf("%w: %w", ErrUntold, err)
		}
		return u, nil
	} else if err != nil {
		return Usage{}, err
	}
	u := Usage{Version: status.Version, Used: status.DbSizeInUse, Quota: status.DbSizeQuota, Alarmed: len(status.Errors) > 0}
	if u.Quota == 0 && member != "" {
		if time.Since(g.read) > quotaLasts {
			page, err := g.metrics(ctx, member)
			if err == nil {
				g.page = page
			}
			// A member that was only slow is asked again next time.
			if ctx.Err() == nil {
				g.read = time.Now()
			}
		}
		u.Quota = g.page.Quota
	}
	return u, nil
}

func (g *Gauge) metrics(ctx context.Context, member string) (u Usage, err error) {
	if !strings.Contains(member, "://") {
		member = g.scheme + member
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(member, "/")+"/metrics", nil)
	if err != nil {
		return u, err
	}
	response, err := g.web.Do(request)
	if err != nil {
		return u, err
	}
	defer response.Body.Close()
	lines := bufio.NewScanner(io.LimitReader(response.Body, 16<<20))
	for lines.Scan() {
		series, text, _ := strings.Cut(lines.Text(), " ")
		value, _ := strconv.ParseFloat(text, 64)
		switch name, labels, _ := strings.Cut(series, "{"); name {
		case "etcd_mvcc_db_total_size_in_use_in_bytes":
			u.Used = int64(value)
		case "etcd_server_quota_backend_bytes":
			u.Quota = int64(value)
		case "etcd_server_version":
			u.Version = strings.TrimSuffix(strings.TrimPrefix(labels, `server_version="`), `"}`)
		}
	}
	if err = lines.Err(); err == nil && u.Used == 0 {
		err = fmt.Errorf("%s tells no size (%s)", request.URL, response.Status)
	}
	return u, err
}
