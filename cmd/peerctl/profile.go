package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/node/control"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
)

func newProfile() *cobra.Command {
	get := daemonVerb(&cobra.Command{Use: "get", Short: "Show the profile, and the node's own options in each pool"}, askProfile)
	return parentVerb("profile", "Show or change this node's profile", get, newProfileSet())
}

func newProfileSet() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set [KEY=VALUE...]",
		Short: "Change the running node; the matching follows",
		Long: "Change fields, links, the preference list, or the node's own options in a pool: all of\n" +
			"them, or none if one is refused. --rank and --avoid replace their lists, and an empty\n" +
			"value restores an option's default. The changes last until the daemon stops or, with\n" +
			"its --data-dir, across restarts.",
		Example: "  peerctl profile set zone=b load=0.4 --unset rack\n  peerctl profile set --pool teams --quota 2 --avoid fra-1",
		Args:    cobra.ArbitraryArgs,
	}
	profileChanges, ownChanges, pool := config.ProfileChangeFlags(cmd.Flags()), config.OwnChangeFlags(cmd.Flags()), poolFlag(cmd)
	return daemonVerb(cmd, func(ctx context.Context, client *remote.Client) (nodeProfile, error) {
		changes, err := profileChanges(cmd.Flags().Args())
		if err != nil {
			return nodeProfile{}, usageError{err}
		}
		if changes = append(changes, ownChanges()...); len(changes) == 0 {
			return nodeProfile{}, usageError{errors.New("nothing to change: give KEY=VALUE, or a flag such as --quota")}
		}
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		if _, err := client.SetProfile(ctx, &pb.SetProfileRequest{Pool: *pool, Changes: control.EncodeChanges(changes)}); err != nil {
			return nodeProfile{}, err
		}
		return askProfile(ctx, client)
	})
}

type nodeProfile struct {
	message[*pb.GetProfileResponse]
}

func askProfile(ctx context.Context, client *remote.Client) (nodeProfile, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	reply, err := client.GetProfile(ctx, &pb.GetProfileRequest{})
	return nodeProfile{asJSON(reply)}, err
}

func (n nodeProfile) WriteTable(w io.Writer) error {
	p := n.reply
	rows := [][]string{{"name", p.GetName()}}
	for _, field := range slices.Sorted(maps.Keys(p.GetFields())) {
		text := field + "=" + p.GetFields()[field]
		if !slices.Contains(p.GetPublished(), field) {
			text += " (not published: no pool reads it)"
		}
		rows = append(rows, []string{"field", text})
	}
	for _, name := range slices.Sorted(maps.Keys(p.GetLinks())) {
		rows = append(rows, []string{"link", fmt.Sprintf("%s=%g", name, p.GetLinks()[name])})
	}
	if ranks := p.GetRanks(); len(ranks) > 0 {
		rows = append(rows, []string{"rank", phrase.Names(ranks)})
	}
	for _, o := range p.GetPools() {
		rows = append(rows, []string{"pool", fmt.Sprintf("%s: quota %d; accept-size %s; search %s; avoid %s",
			o.GetPool(), o.GetQuota(), o.GetAcceptSize(), o.GetSearch(), cmp.Or(phrase.Names(o.GetAvoid()), "nobody")) + optionalText(o)})
	}
	if changed := p.GetChanged(); len(changed) > 0 {
		rows = append(rows, []string{"changed", strings.Join(changed, "; ")})
	}
	return writeColumns(w, rows)
}

// optionalText lists the own options that are shown only if they are set.
func optionalText(o *pb.OwnOptions) (text string) {
	for _, option := range [][2]string{
		{"accept-weight", o.GetAcceptWeight()},
		{"waited", o.GetWaited()},
		{"replace-after", o.GetReplaceAfter()},
		{"grace", o.GetGrace()},
		{"cooldown", o.GetCooldown()},
		{"share", phrase.Names(o.GetShare())},
	} {
		if option[1] != "" {
			text += "; " + option[0] + " " + option[1]
		}
	}
	if o.GetSpare() {
		text += "; spare"
	}
	if o.GetAwaitConfirm() {
		text += "; await-confirm"
	}
	return text
}
