// Command peerd runs one node of a cliquemesh cluster.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/cliquemesh/cliquemesh"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	buildversion "github.com/cliquemesh/cliquemesh/internal/version"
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
the environment, which beats the file. SIGTERM leaves the cluster in good order, and
SIGHUP reloads the file and the secrets.`

const example = `  peerd --name fra-1 --join 127.0.0.1:7946 --field latitude=50.1 --field longitude=8.7 \
        --size 3 --score geo:latitude,longitude
  peerd --config peerd.yaml`

func main() {
	tuneRuntime()
	version = buildversion.Of(version)
	os.Exit(run(context.Background(), os.Args[1:], os.Environ(), os.Stdout, os.Stderr))
}

func run(ctx context.Context, args, environ []string, stdout, stderr io.Writer) (exit int) {
	var checkOnly bool
	cmd := &cobra.Command{
		Use: "peerd", Long: description, Example: example, Version: version,
		SilenceErrors: true, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("unexpected argument %q: peerd takes only flags", args[0])
			}
			load := func() (*config.Config, error) { return config.Load(cmd.Flags(), environ) }
			cfg, err := load()
			if err != nil {
				return err
			}
			if checkOnly {
				return check(cfg, stdout, stderr)
			}
			level := zap.NewAtomicLevelAt(cfg.LogLevel)
			log := newLogger(cfg, level, stderr)
			if err := (daemon{load, level, log}).serve(ctx, cfg); err != nil {
				log.Error(err.Error())
				exit = exitFailure
			}
			return nil
		},
	}
	config.Flags(cmd.Flags())
	cmd.Flags().BoolVar(&checkOnly, "check", false, "validate the options, the file and the secrets, and exit; it binds and changes nothing")
	cmd.SetVersionTemplate("peerd {{.Version}}\n")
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

func check(cfg *config.Config, stdout, stderr io.Writer) error {
	for _, warning := range cfg.Warnings {
		fmt.Fprintln(stderr, "peerd: warning:", warning)
	}
	if err := node.Check(cfg); err != nil {
		return err
	}
	fmt.Fprintf(stdout, "The configuration of %s is valid.\n", cfg.Profile.Name)
	if cfg.Secrets != nil {
		fmt.Fprintf(stdout, "Its certificate expires on %s.\n", cfg.Secrets.Expires.Format(time.DateOnly))
	}
	return nil
}

// daemon is the process around a node.
type daemon struct {
	load  func() (*config.Config, error)
	level zap.AtomicLevel
	log   *zap.Logger
}

func (d daemon) serve(ctx context.Context, cfg *config.Config) error {
	ctx, restore := signal.NotifyContext(ctx, syscall.SIGTERM, os.Interrupt)
	defer restore()
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	// If the log's reader goes away, SIGPIPE must not kill the node before it tells its peers.
	// Ignoring the signal would do too, but --on-change commands would inherit that.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	n, err := cliquemesh.Start(d.config(cfg, nil))
	if err != nil {
		return err
	}
	go func() { // a reload that waits for a file must not hold up a stop
		for {
			select {
			case <-hangups:
				d.reload(ctx, n)
			case <-ctx.Done():
				return
			}
		}
	}()
	select {
	case <-ctx.Done():
	case <-n.Done():
	}
	return n.Close()
}

// config takes the result of load.
func (d daemon) config(cfg *config.Config, err error) cliquemesh.Config {
	c := cliquemesh.Config{Logger: d.log}
	node.Attach(&c, node.Daemon{Config: cfg, Err: err, Version: version, Profiles: profiles()})
	return c
}

func (d daemon) reload(ctx context.Context, n *cliquemesh.Node) {
	cfg, err := d.load()
	if err == nil && cfg.File == "" && cfg.Secrets == nil {
		d.log.Warn("SIGHUP is ignored: there is no --config file and no --secrets to reload")
		return
	}
	if err := n.Reload(ctx, d.config(cfg, err)); err != nil {
		d.log.Error("reload refused; the node keeps its previous settings and secrets", zap.Error(err))
		return
	}
	d.level.SetLevel(cfg.LogLevel)
	d.log.Info("reloaded", zap.Strings("from", slices.DeleteFunc([]string{cfg.File, cfg.SecretsDir}, func(path string) bool { return path == "" })))
}

func newLogger(cfg *config.Config, level zap.AtomicLevel, out io.Writer) *zap.Logger {
	format := zap.NewProductionEncoderConfig()
	format.EncodeTime = zapcore.ISO8601TimeEncoder
	format.EncodeDuration = zapcore.StringDurationEncoder
	encoder := zapcore.NewConsoleEncoder(format)
	if cfg.LogJSON {
		encoder = zapcore.NewJSONEncoder(format)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(phrase.BidiEscaper(out))), level))
}
