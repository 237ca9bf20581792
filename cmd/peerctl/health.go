package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
)

const (
	defaultHTTPAddr = "127.0.0.1:7949"
	// healthTimeout outlasts the time that /healthz gives the node.
	healthTimeout = 3 * time.Second
)

var errUnhealthy = errors.New("the daemon is not healthy")

// withHealthCheck gives status the flag --health, for a container's health check. That
// has no operator's certificate and cannot see the daemon's flags, so it tries both ports.
func withHealthCheck(cmd *cobra.Command) *cobra.Command {
	flags, showStatus := cmd.Flags(), cmd.RunE
	health := flags.Bool("health", false, "only check that the daemon answers, at /healthz or else at its control port; prints nothing")
	httpAddr := flags.String("http-addr", "", "for --health, the daemon's HTTP address, as `HOST:PORT` (default: $PEERD_HTTP_ADDR, or "+defaultHTTPAddr+")")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case !*health && flags.Changed("http-addr"):
			return usageError{errors.New("--http-addr goes with --health; the status comes from the control port, at --addr")}
		case !*health:
			return showStatus(cmd, args)
		}
		errHTTP := askHealthz(cmd.Context(), cmp.Or(*httpAddr, os.Getenv(config.EnvPrefix+"HTTP_ADDR"), defaultHTTPAddr))
		if errHTTP == nil || errors.Is(errHTTP, errUnhealthy) {
			return errHTTP
		}
		addr, _ := flags.GetString("addr")
		secrets, _ := flags.GetString("secrets")
		client, err := dial(addr, secrets)
		if err != nil {
			return usageError{err}
		}
		defer client.Close()
		if _, err := askStatus(cmd.Context(), client); err != nil {
			return fmt.Errorf("no answer from /healthz (%w); set PEERD_HTTP_ADDR to the daemon's HTTP address\nNor from the control port: %w", errHTTP, err)
		}
		return nil
	}
	return cmd
}

// askHealthz takes the address as the daemon was given it, which may be that of every interface.
func askHealthz(ctx context.Context, addr string) error {
	host, port, err := net.SplitHostPort(addr)
	if err != nil {
		return err
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	ctx, cancel := context.WithTimeout(ctx, healthTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+net.JoinHostPort(host, port)+"/healthz", nil)
	if err != nil {
		return err
	}
	reply, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request) // with no proxy, and no redirect
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	switch reply.StatusCode {
	case http.StatusOK:
		return nil
	case http.StatusServiceUnavailable:
		reason, _ := io.ReadAll(io.LimitReader(reply.Body, 256)) // the status says enough without it
		return fmt.Errorf("%w: %s", errUnhealthy, printable(strings.TrimSpace(string(reason))))
	}
	return fmt.Errorf("%s answers with status %d", addr, reply.StatusCode)
}
