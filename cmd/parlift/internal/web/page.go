package web

import (
	"io"
	"net/http"
)

// NewPage serves the cluster's page at "/". The page holds no data: it calls the
// JSON API beside it with the user's token, and so is bound by the same rules.
func NewPage() (http.Handler, error) {
	page, err := newDocument("page.js", "'self'", "base.css", "viewer.css", "cluster.css")
	if err != nil {
		return nil, err
	}
	text := page.head + page.tail
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		// Browsers heed frame-ancestors only in a header.
		w.Header().Set("Content-Security-Policy", page.policy+"; frame-ancestors 'none'")
		_, _ = io.WriteString(w, text)
	})
	return mux, nil
}
