package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/node/remote"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

func newStatus() *cobra.Command {
	return withHealthCheck(daemonVerb(&cobra.Command{Use: "status", Short: "Show this node's cliques"}, askStatus))
}

type nodeStatus struct {
	Name     string       `json:"name"`
	Members  uint32       `json:"members"`
	Ready    bool         `json:"ready"`
	Version  string       `json:"version"`
	Draining bool         `json:"draining,omitempty"`
	Pools    []poolStatus `json:"pools"`
}

type poolStatus struct {
	Pool         string     `json:"pool"`
	State        string     `json:"state"`
	Changes      uint64     `json:"changes"`
	Unit         string     `json:"unit,omitempty"`
	Cliques      []clique   `json:"cliques"`
	Releasing    []clique   `json:"releasing,omitempty"`
	Joining      []clique   `json:"joining,omitempty"`
	Lost         []clique   `json:"lost,omitempty"`
	Spare        bool       `json:"spare,omitempty"`
	ExcludedBy   string     `json:"excluded_by,omitempty"`
	Group        []string   `json:"group,omitempty"`
	Leader       string     `json:"leader,omitempty"`
	Settled      bool       `json:"settled"`
	Unreachable  []string   `json:"unreachable"`
	Mismatches   []mismatch `json:"mismatches"`
	Quota        uint32     `json:"quota"`
	Satisfaction *float64   `json:"satisfaction,omitempty"`
	Warnings     []string   `json:"warnings"`
	// This is nil unless the goal is a backbone.
	*backbonePlace

	rules      string
	candidates uint32
}

// mismatch is a group of nodes whose pool has our name and another definition.
type mismatch struct {
	Nodes       []string     `json:"nodes"`
	Differences []difference `json:"differences"`
}

type difference struct {
	Option string `json:"option"`
	Ours   string `json:"ours"`
	Theirs string `json:"theirs"`
}

func askStatus(ctx context.Context, client *remote.Client) (nodeStatus, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	reply, err := client.Status(ctx, &pb.StatusRequest{})
	return nodeStatus{
		Name: reply.GetName(), Members: reply.GetMembers(), Ready: reply.GetReady(), Version: reply.GetVersion(),
		Draining: reply.GetDraining(), Pools: each(reply.GetPools(), toPoolStatus),
	}, err
}

func toPoolStatus(p *pb.PoolStatus) poolStatus {
	return poolStatus{
		Pool:          p.GetPool(),
		State:         strings.ToLower(strings.TrimPrefix(p.GetState().String(), "STATE_")),
		Changes:       p.GetChanges(),
		Unit:          p.GetUnit(),
		Cliques:       each(p.GetCliques(), toOwnClique),
		Joining:       each(p.GetJoining(), toClique),
		Lost:          each(p.GetLost(), toClique),
		Spare:         p.GetSpare(),
		ExcludedBy:    p.GetExcludedBy(),
		Releasing:     each(p.GetReleasing(), toClique),
		Group:         slices.Sorted(slices.Values(p.GetGroup())),
		Leader:        cmp.Or(p.GetGroup()...),
		Settled:       p.GetSettled(),
		Unreachable:   report.List(p.GetUnreachable()),
		Mismatches:    each(p.GetMismatches(), toMismatch),
		rules:         rulesText(p.GetSettings()),
		Quota:         p.GetQuota(),
		Satisfaction:  p.Satisfaction,
		Warnings:      report.List(slices.Concat(p.GetWarnings(), p.GetPrivateWarnings())),
		candidates:    p.GetCandidates(),
		backbonePlace: toBackbonePlace(p),
	}
}

func rulesText(settings []*pb.Setting) string {
	return strings.Join(each(settings, func(s *pb.Setting) string { return s.GetKey() + " " + s.GetValue() }), "; ")
}

func toMismatch(m *pb.Mismatch) mismatch {
	return mismatch{m.GetNodes(), each(m.GetDifferences(), func(d *pb.Difference) difference {
		return difference{d.GetKey(), d.GetOurs(), d.GetTheirs()}
	})}
}

func (s nodeStatus) WriteTable(w io.Writer) error {
	text := fmt.Sprintf("Node %s: %s alive\n", s.Name, phrase.Count(int(s.Members), "member"))
	if s.Draining {
		text += "It is draining, and takes no new place; peerctl drain --undo ends that.\n"
	}
	if len(s.Pools) == 0 {
		text += "\nIt is in no pool; peerctl pool list shows those that it could join.\n"
	}
	for _, p := range s.Pools {
		text += fmt.Sprintf("\nPool %s: %s\n%s", p.Pool, p.State, columns(p.rows()))
	}
	_, err := io.WriteString(w, text)
	return err
}

func (p poolStatus) rows() [][]string {
	var rows [][]string
	add := func(label, text string) { rows = append(rows, []string{"  " + label, text}) }
	if p.backbonePlace != nil {
		p.describe(add, p.Unit)
	}
	for _, c := range p.Cliques {
		add("clique", strings.TrimSpace(fmt.Sprintf("%s (%s) %s", phrase.Names(c.Members), phrase.Weight(c.Weight, p.Unit), c.condition())))
		for _, detail := range c.details() {
			add("  "+detail[0], detail[1])
		}
	}
	for _, c := range p.Joining {
		add("joining", phrase.Names(c.Members)+"; a slot is reserved until they decide")
	}
	for _, c := range p.Lost {
		add("no record of", phrase.Names(c.Members)+"; a slot is kept until they replace this node, or take it back")
	}
	if p.ExcludedBy != "" {
		add("excluded", "by a vote or a seal in pool "+p.ExcludedBy)
	}
	if p.Spare {
		add("spare", "forms no clique, and only fills vacancies")
	}
	for _, c := range p.Releasing {
		add("released", fmt.Sprintf("%s; yet to hear of it: %s", phrase.Names(c.Members), phrase.Names(c.Waiting)))
	}
	if len(p.Group) > 0 {
		if len(p.Cliques) == 0 {
			add("partial group", phrase.Names(p.Group))
		}
		add("leader", p.Leader)
	}
	add("rules", p.rules)
	if p.Quota > 1 {
		add("quota", fmt.Sprint(p.Quota))
	}
	if p.Satisfaction != nil {
		add("satisfaction", fmt.Sprintf("%.3f", *p.Satisfaction))
	}
	add("knows", phrase.Count(int(p.candidates), "other node"))
	add("changes", strconv.FormatUint(p.Changes, 10))
	if len(p.Unreachable) > 0 {
		add("unreachable", phrase.Names(p.Unreachable))
	}
	for _, m := range p.Mismatches {
		add("differs", m.String())
	}
	for _, warning := range p.Warnings {
		add("warning", warning)
	}
	return rows
}

func (m mismatch) String() string {
	differences := each(m.Differences, func(d difference) string {
		return fmt.Sprintf("%s is %s there and %s here", d.Option, cmp.Or(d.Theirs, "unset"), cmp.Or(d.Ours, "unset"))
	})
	return fmt.Sprintf("cannot match with %s: %s", phrase.Names(m.Nodes), strings.Join(differences, "; "))
}

// WriteCSV lists the node's cliques, pool after pool, or its places if all its pools are backbones.
func (s nodeStatus) WriteCSV(w io.Writer) error {
	if len(s.Pools) > 0 && !slices.ContainsFunc(s.Pools, func(p poolStatus) bool { return p.backbonePlace == nil }) {
		return s.writePlacesCSV(w)
	}
	var own report.Matching
	for _, p := range s.Pools {
		own.Cliques = append(own.Cliques, each(p.Cliques, func(c clique) report.Clique { return c.Clique })...)
	}
	if len(own.Cliques) == 0 {
		own.Unmatched = []string{s.Name}
	}
	return own.WriteCSV(w)
}
