// Package web is a node's HTTP edge: metrics, health and readiness. It only
// reads, and no client can hold a connection for long.
package web

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"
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
}

// NewServer returns a server for /metrics, /healthz, /readyz and an index at /.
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
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "cliquemesh peerd\n\n/metrics\n/healthz\n/readyz\n")
	})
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
