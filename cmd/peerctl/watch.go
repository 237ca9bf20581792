package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/notify"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

func newWatch() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Stream changes to this node's cliques",
		Long: "Print the node's state, and then each change, as one JSON object a line. Every line has\n" +
			"the whole state. The exit status is 0 on Ctrl-C or when the daemon stops in good order.",
	}
	format := choiceFlag(cmd, "output", "o", "the format of each line", "json", "table")
	return clientVerb(cmd, func(ctx context.Context, client *remote.Client) error {
		ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
		defer stop()
		err := client.Follow(ctx, func(event *pb.WatchResponse) error { return writeEvent(cmd.OutOrStdout(), format.value, event) })
		if ctx.Err() != nil {
			return nil
		}
		return err
	})
}

func writeEvent(w io.Writer, format string, event *pb.WatchResponse) error {
	if format == "table" {
		_, err := fmt.Fprintf(w, "%-9s  %s\n", event.GetEvent(), printable(eventText(event)))
		return err
	}
	line, err := notify.Line(event)
	if err == nil {
		_, err = w.Write(line)
	}
	return err
}

func eventText(event *pb.WatchResponse) string {
	if c := event.GetClique(); c != nil {
		return event.GetPool() + ": " + watchedText(c)
	}
	return strings.Join(each(event.GetPools(), func(p *pb.WatchedPool) string {
		if p.Role != nil {
			return p.GetPool() + ": " + watchedPlace(p)
		}
		return strings.Join(append([]string{p.GetPool() + ":", p.GetState()}, each(p.GetCliques(), watchedText)...), " ")
	}), "; ")
}

func watchedText(c *pb.WatchedClique) string {
	text := "{" + phrase.Names(c.GetMembers()) + "}"
	if c.GetEpoch() > 1 {
		text += fmt.Sprint(" epoch ", c.GetEpoch())
	}
	if len(c.GetLeaving()) > 0 {
		text += " leaving " + phrase.Names(c.GetLeaving())
	}
	if len(c.GetMissing()) > 0 {
		text += " missing " + phrase.Names(c.GetMissing())
	}
	return text
}
