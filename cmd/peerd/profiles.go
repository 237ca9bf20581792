package main

import (
	"net/http"
	"net/http/pprof"
)

// profiles leaves out the handlers for the command line and for symbols: a command line
// can hold private fields and avoid lists, and a profile carries its own symbols.
func profiles() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
	mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	return mux
}
