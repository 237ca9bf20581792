// Command peerctl inspects running daemons, and plans a matching from a file.
//
// Results go to standard output, and progress and warnings to standard error.
// The exit status is 0 when done, 1 on a failure or a timeout, and 2 for wrong
// usage or input.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	buildversion "github.com/cliquemesh/cliquemesh/internal/version"
)

// version is set by the linker.
var version = "dev"

const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	debug.SetTraceback("crash") // or a crash would end with the status of wrong usage
	os.Exit(run())
}

func run() int {
	root := newRoot()
	// Cobra checks flags and arguments first, so an earlier error is one of usage.
	parsed := false
	root.PersistentPreRun = func(*cobra.Command, []string) { parsed = true }

	cmd, err := root.ExecuteContextC(context.Background())
	if err == nil {
		return 0
	}
	fmt.Fprintf(os.Stderr, "peerctl: %s\n", phrase.EscapeBidi(err.Error()))
	if !parsed {
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	}
	if errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitFailed
}

// usageError marks wrong usage or input.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "peerctl",
		Short: "Inspect cliquemesh daemons, or plan a matching from a file",
		Example: `  peerctl solve examples/datacentres.csv --size 3 --score geo:latitude,longitude
  peerctl cliques --addr 127.0.0.1:7948`,
		Version:       buildversion.Of(version),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("peerctl {{.Version}}\n")
	addVerbs(root, &cobra.Group{ID: "daemon", Title: "Ask or steer a daemon:"},
		newCliques(), newConfirm(), newDrain(), newExplain(), newForget(), newLeave(), newMembers(), newPool(), newProfile(),
		newRelease(), newReplace(), newRtt(), newSeal(), newStatus(), newViews(), newWait(), newWatch())
	addVerbs(root, &cobra.Group{ID: "offline", Title: "Work without one:"},
		newBrands(), newCerts(), newGraph(), newPlace(), newSim(), newSolve(), newUp())
	return root
}

// addVerbs adds verbs under one heading of the help.
func addVerbs(root *cobra.Command, group *cobra.Group, verbs ...*cobra.Command) {
	root.AddGroup(group)
	for _, verb := range verbs {
		verb.GroupID = group.ID
		root.AddCommand(verb)
	}
}
