// Package web is a node's HTTP edge: a page, metrics, health and readiness.
//
// It only reads, and no client can hold a connection for long, except to take a
// profile. The page loads nothing from elsewhere, and all text reaches it through
// html/template. Its viewers share one reading of the node, and without viewers it
// costs nothing.
package web

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/core"
)

const (
	checkTimeout   = 2 * time.Second
	requestTimeout = 10 * time.Second
	idleTimeout    = 2 * time.Minute // outlasts the usual pause between scrapes
	maxScrapes     = 4
)

// Node is the node behind the pages. Its functions are called concurrently.
type Node struct {
	Metrics prometheus.Gatherer
	// Healthy and Ready return nil, or the reason why not.
	Healthy, Ready func(context.Context) error
	Control        Control
	// Inspect runs a function that reads the peer, at a moment when nothing else uses it.
	Inspect func(context.Context, func(*core.Peer)) error
	History *History
	// Profiles, if not nil, serves /debug/pprof/.
	Profiles http.Handler
}

// NewServer returns a server for /metrics, /healthz, /readyz and the page at /.
func NewServer(node Node, log *zap.Logger) *http.Server {
	errorLog := zap.NewStdLog(log)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(node.Metrics, promhttp.HandlerOpts{
		ErrorLog:            errorLog,
		MaxRequestsInFlight: maxScrapes,
		DisableCompression:  true, // the compressor's tables are far larger than the page
	}))
	mux.Handle("GET /healthz", check(node.Healthy))
	mux.Handle("GET /readyz", check(node.Ready))
	pages := &source{node: node, surveys: map[string]*cache[*survey]{}}
	mux.Handle("GET /{$}", withSecurityHeaders(pages.servePage))
	mux.Handle("GET /assets/{file}", withSecurityHeaders(serveAsset))
	if node.Profiles != nil {
		mux.Handle("GET /debug/pprof/", node.Profiles)
	}
	return &http.Server{
		Handler:        mux,
		ErrorLog:       errorLog,
		ReadTimeout:    requestTimeout,
		WriteTimeout:   requestTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: 16 << 10,
	}
}

func check(condition func(context.Context) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), checkTimeout)
		defer cancel()
		if err := condition(ctx); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}
