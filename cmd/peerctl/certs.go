package main

import (
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/cliquemesh/cliquemesh/internal/node/certs"
)

const maxDays = 100 * 365

func newCerts() *cobra.Command {
	keys := parentVerb("keys", "Rotate the gossip key, in three steps",
		keyStep("add", "Step 1: add a new key, which nodes accept and do not use yet", certs.AddKey),
		keyStep("use", "Step 2: encrypt with the new key", certs.UseKey),
		keyStep("drop", "Step 3: remove every key but the one in use", certs.DropKeys))
	return parentVerb("certs", "Make and rotate a cluster's secrets", newCertsInit(), newCertsIssue(), keys)
}

// written lists what a certs verb wrote.
type written struct {
	Written []secret `json:"written"`
}

type secret struct {
	Path    string    `json:"path"`
	Kind    string    `json:"kind"`
	Expires time.Time `json:"expires,omitzero"`
}

func (l written) WriteTable(w io.Writer) error {
	rows := [][]string{{"WROTE", "KIND", "EXPIRES"}}
	for _, s := range l.Written {
		expires := "-"
		if !s.Expires.IsZero() {
			expires = s.Expires.Format(time.DateOnly)
		}
		rows = append(rows, []string{s.Path, s.Kind, expires})
	}
	return writeColumns(w, rows)
}

// certsVerb completes a verb that writes secrets under the DIR in its first argument.
func certsVerb(cmd *cobra.Command, write func(dir string, rest []string) ([]secret, error)) *cobra.Command {
	show := printer[written](cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		secrets, err := write(args[0], args[1:])
		if err != nil {
			return usageError{err}
		}
		return show(written{secrets})
	}
	return cmd
}

// expiryFlag registers --days. The time is set once the command runs.
func expiryFlag(cmd *cobra.Command, preset int) *time.Time {
	days, expires := cmd.Flags().Int("days", preset, "the certificate lasts for `N` days"), new(time.Time)
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if *days < 1 || *days > maxDays {
			return usageError{fmt.Errorf("--days must be 1 to %d, not %d", maxDays, *days)}
		}
		*expires = time.Now().UTC().Truncate(time.Second).AddDate(0, 0, *days)
		return nil
	}
	return expires
}

func newCertsInit() *cobra.Command {
	cmd := &cobra.Command{Use: "init DIR", Short: "Make a CA and a gossip key", Args: cobra.ExactArgs(1)}
	expires := expiryFlag(cmd, 3650)
	return certsVerb(cmd, func(dir string, _ []string) ([]secret, error) {
		return []secret{{dir, "ca", *expires}}, certs.Init(dir, *expires)
	})
}

func newCertsIssue() *cobra.Command {
	cmd := &cobra.Command{
		Use: "issue DIR NAME...", Short: "Write or renew DIR/NAME/, the secrets of one node or operator",
		Example: "  peerctl certs issue pki fra ams par\n  peerctl certs issue pki admin --operator",
		Args:    cobra.MinimumNArgs(2),
	}
	expires := expiryFlag(cmd, 365)
	operator := cmd.Flags().Bool("operator", false, "for peerctl on control ports, not for a node")
	return certsVerb(cmd, func(dir string, names []string) (issued []secret, err error) {
		role := certs.Node
		if *operator {
			role = certs.Operator
		}
		for _, name := range names {
			until, err := certs.Issue(dir, certs.Identity{Name: name, Role: role}, *expires)
			if err != nil {
				return nil, err
			}
			issued = append(issued, secret{filepath.Join(dir, name), string(role), until})
		}
		return issued, nil
	})
}

func keyStep(name, short string, step func(dir string) ([]string, error)) *cobra.Command {
	cmd := &cobra.Command{
		Use: name + " DIR", Short: short, Args: cobra.ExactArgs(1),
		Long: short + ".\n\nIt rewrites " + certs.KeyringFile + " in DIR and in each node's directory under it.\n" +
			"Copy the file to every node and send each a SIGHUP before the next step.",
	}
	return certsVerb(cmd, func(dir string, _ []string) ([]secret, error) {
		paths, err := step(dir)
		return each(paths, func(path string) secret { return secret{Path: path, Kind: "keyring"} }), err
	})
}
