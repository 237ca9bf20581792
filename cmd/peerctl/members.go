package main

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

func newMembers() *cobra.Command {
	return daemonVerb(&cobra.Command{Use: "members", Short: "List the nodes that are alive"}, askMembers)
}

type memberList struct {
	Members []member `json:"members"`
}

type member struct {
	Name       string    `json:"name"`
	GossipAddr string    `json:"gossip_addr"`
	PeerAddr   string    `json:"peer_addr"`
	Started    time.Time `json:"started"`
	Protocol   uint32    `json:"protocol"`
	Self       bool      `json:"self"`
	Pools      []string  `json:"pools"`
	// Mismatched has those of its pools that this node defines otherwise.
	Mismatched []string `json:"mismatched_pools"`
}

func askMembers(ctx context.Context, client *remote.Client) (memberList, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	reply, err := client.Members(ctx, &pb.MembersRequest{})
	return memberList{each(reply.GetMembers(), func(m *pb.Member) member {
		return member{
			Name: m.GetName(), GossipAddr: m.GetGossipAddr(), PeerAddr: m.GetPeerAddr(),
			Started:  time.Unix(0, int64(m.GetBoot())).UTC(),
			Protocol: m.GetProtocol(), Self: m.GetSelf(), Pools: report.List(m.GetPools()),
			Mismatched: report.List(m.GetMismatchedPools()),
		}
	})}, err
}

func (l memberList) WriteTable(w io.Writer) error {
	rows := [][]string{{"NAME", "GOSSIP", "PEER", "UP", "POOLS"}}
	for _, m := range l.Members {
		if m.Self {
			m.Name += " (this node)"
		}
		up := max(0, time.Since(m.Started)).Round(time.Second) // its clock may be ahead of ours
		rows = append(rows, []string{m.Name, m.GossipAddr, m.PeerAddr, up.String(), m.poolsCell()})
	}
	return writeColumns(w, rows)
}

func (m member) poolsCell() string {
	return cmp.Or(strings.Join(each(m.Pools, func(pool string) string {
		text := phrase.Names([]string{pool})
		if slices.Contains(m.Mismatched, pool) {
			text += " (another definition)"
		}
		return text
	}), ", "), "-")
}
