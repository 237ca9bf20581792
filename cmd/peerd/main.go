// Command peerd runs one node of a cliquemesh cluster.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/config"
	"github.com/cliquemesh/cliquemesh/internal/node"
)

// version is set by the linker.
var version = "dev"

const (
	exitFailure = 1
	exitUsage   = 2
)

const description = `peerd runs one node. With no coordinator, the nodes of a pool find each other and
settle into the best small groups that their profiles allow; peerctl shows them.

Each option is also an environment variable, such as PEERD_PEER_ADDR. A flag beats
the environment, which beats the file. SIGTERM leaves the cluster in good order.`

const example = `  peerd --name fra-1 --join 127.0.0.1:7946 --field latitude=50.1 --field longitude=8.7 \
        --size 3 --score geo:latitude,longitude
  peerd --config peerd.yaml`

func main() {
	os.Exit(run(context.Background(), os.Args[1:], os.Environ(), os.Stdout, os.Stderr))
}

func run(ctx context.Context, args, environ []string, stdout, stderr io.Writer) (exit int) {
	cmd := &cobra.Command{
		Use: "peerd", Long: description, Example: example, Version: version,
		SilenceErrors: true, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("unexpected argument %q: peerd takes only flags", args[0])
			}
			cfg, err := config.Load(cmd.Flags(), environ)
			if err != nil {
				return err
			}
			log := newLogger(cfg, stderr)
			if err := serve(ctx, cfg, log); err != nil {
				log.Error(err.Error())
				exit = exitFailure
			}
			return nil
		},
	}
	config.Flags(cmd.Flags())
	cmd.SetArgs(args)
	cmd.SetOut(stdout)
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		return fmt.Errorf("%w (peerd --help lists the flags)", err)
	})
	if err := cmd.Execute(); err != nil {
		fmt.Fprintln(stderr, "peerd:", err)
		return exitUsage
	}
	return exit
}

func serve(ctx context.Context, cfg *config.Config, log *zap.Logger) error {
	ctx, restore := signal.NotifyContext(ctx, syscall.SIGTERM, os.Interrupt)
	defer restore()
	defer ignoreHangups(log)()
	// Losing the reader of the log must not end the node without its goodbyes.
	signal.Ignore(syscall.SIGPIPE)

	for _, warning := range cfg.Warnings {
		log.Warn(warning)
	}
	n, err := node.New(cfg, version, log)
	if err != nil {
		return err
	}
	return n.Run(ctx)
}

func ignoreHangups(log *zap.Logger) (stop func()) {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		for range hangups {
			log.Warn("SIGHUP is ignored: restart the node to change its settings")
		}
	}()
	return func() {
		signal.Stop(hangups)
		close(hangups)
	}
}
