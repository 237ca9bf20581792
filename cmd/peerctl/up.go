package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
	"github.com/cliquemesh/cliquemesh/internal/plan/solve"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// defaultMaxDaemons stops a large file from exhausting the machine by mistake.
const defaultMaxDaemons = 256

// problemsTimeout is how long the daemons have, in all, to give their warnings.
const problemsTimeout = 10 * time.Second

func newUp() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "up FILE",
		Short: "Run one real daemon a row, on loopback",
		Long: "Start one peerd process a row on loopback, and print the matching once the daemons\n" +
			"say that they have settled and, with --seal-after, sealed. They run until Ctrl-C, and\n" +
			"never outlive peerctl.\n\n" + fileHelp,
		Example: "  peerctl up examples/datacentres.csv --size 3 --score geo:latitude,longitude --once",
	}
	once := cmd.Flags().Bool("once", false, "stop the daemons after printing the matching")
	most := cmd.Flags().Int("max-daemons", defaultMaxDaemons, "refuse to start more than `N` processes")
	limit := timeoutFlag(cmd, 2*time.Minute, "how long the daemons have to start and settle")
	show := printer[poolMatching](cmd)
	up := func(p population) error {
		if err := p.checkBackbone(cmd, backbone.MaxNodes); err != nil {
			return err
		}
		if len(p.nodes) > *most {
			return usageError{fmt.Errorf(
				"the file has %d rows, and each would be a process: use --limit, raise --max-daemons from %d, or use peerctl solve",
				len(p.nodes), *most)}
		}
		peerd, err := localcluster.FindPeerd()
		if err != nil {
			return err
		}
		interrupted, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		cluster, err := localcluster.New(peerd, p.options)
		if err != nil {
			return err
		}
		defer cluster.Close()
		cluster.Directory = p.directory

		if !cmd.Flags().Changed("timeout") {
			limit.Duration += p.pool.WaitMax // the pool cannot settle sooner
		}
		ctx, cancel := context.WithTimeoutCause(interrupted, limit.Duration, limit.expired())
		defer cancel()
		m, err := bringUp(ctx, cluster, p.nodes, cmd.ErrOrStderr())
		if interrupted.Err() != nil {
			return errors.New("interrupted before the daemons settled")
		}
		warn(cmd, each(problems(interrupted, cluster), printable)...)
		if err != nil {
			return err
		}
		if !m.Exact && cluster.Pool().Determined() && !p.pool.ReadsRTT() {
			warn(cmd, "the matching is not proven: that takes --search exact or exhaustive, within its budget, and a --directory larger than the pool")
		}
		if err := show(poolMatching{Matching: m}); err != nil || *once || len(p.nodes) == 0 {
			return cmp.Or(err, wholeBackbone(m))
		}
		cmd.PrintErr(directions(cluster.Live()))
		<-interrupted.Done()
		return nil
	}
	return fileVerb(cmd, withLasting(cmd, up, "replace-after", "grace", "cooldown", "await-confirm", "share"))
}

func bringUp(ctx context.Context, cluster *localcluster.Cluster, nodes []solve.Node, log io.Writer) (report.Matching, error) {
	began := time.Now()
	bar := newProgress(log, "Daemons started", 0)
	err := cluster.StartAll(ctx, nodes, func(count int) { bar.set(count, len(nodes)) })
	bar.close()
	if err != nil {
		return report.Matching{}, err
	}
	bar = newProgress(log, "Nodes matched", 0)
	m, err := cluster.Settle(ctx, func(m report.Matching) { bar.set(m.Placed(), len(nodes)) })
	bar.close()
	if err == nil {
		fmt.Fprintf(log, "%s settled in %.1f s\n", phrase.Count(len(nodes), "daemon"), time.Since(began).Seconds())
	}
	return m, err
}

// problems returns what the daemons warn of beyond the pool's definition, each once.
// A daemon that does not answer is passed over: settling has reported it.
func problems(ctx context.Context, cluster *localcluster.Cluster) []string {
	ctx, cancel := context.WithTimeout(ctx, problemsTimeout)
	defer cancel()
	var texts []string
	for _, d := range cluster.Live() {
		if status, err := d.Status(ctx); err == nil {
			texts = append(texts, status.GetWarnings()...)
		}
	}
	told := cluster.Pool().Warnings()
	return slices.DeleteFunc(score.MergeProblems(texts), func(text string) bool { return slices.Contains(told, text) })
}

// directions says how to reach the daemons.
func directions(daemons []*localcluster.Daemon) string {
	if len(daemons) == 0 {
		return ""
	}
	rows := [][]string{{"NAME", "PID", "CONTROL", "METRICS"}}
	for _, d := range daemons {
		rows = append(rows, []string{d.Name, strconv.Itoa(d.PID()), d.Addrs.Control, "http://" + d.Addrs.HTTP + "/metrics"})
	}
	return fmt.Sprintf(`
%s
Ask any daemon at its control address, or kill one and watch the rest regroup:
  peerctl status --addr %[2]s
  peerctl cliques --addr %[2]s
Press Ctrl-C to stop them all.
`, columns(rows), daemons[0].Addrs.Control)
}
