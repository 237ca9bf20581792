package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// The stored forms are apart from the types that the node works with, so that
// those can change without changing the format.

type storedSeal struct {
	Proposer string `json:"proposer"`
	Boot     uint64 `json:"boot"`
	Serial   uint64 `json:"serial"`
	storedTerms
	Phase   string `json:"phase"`
	AllKnow bool   `json:"all_know"`

	// Format 1 has none of these.
	Token     uint64                       `json:"token,omitempty"`
	Promised  storedBallot                 `json:"promised,omitzero"`
	Accepted  storedBallot                 `json:"accepted,omitzero"`
	Value     *storedTerms                 `json:"value,omitempty"`
	Confirmed bool                         `json:"confirmed,omitempty"`
	Fields    map[string]map[string]string `json:"fields,omitempty"`
	Hours     uint32                       `json:"hours,omitempty"`
	Forgotten []string                     `json:"forgotten,omitempty"`
	Tombstone uint64                       `json:"tombstone,omitempty"`
}

type storedTerms struct {
	PoolID  uint64         `json:"pool_id"`
	Pool    string         `json:"pool"`
	Members []storedMember `json:"members"`
	Weight  float64        `json:"weight"`

	// Format 1 has none of these.
	Epoch     uint64 `json:"epoch"`
	Index     uint64 `json:"index"`
	Leaving   string `json:"leaving,omitempty"`
	Successor string `json:"successor,omitempty"`
}

type storedBallot struct {
	Round    uint64 `json:"round"`
	Proposer string `json:"proposer"`
}

type storedMember struct {
	Name string `json:"name"`
	Addr string `json:"addr"`
	Boot uint64 `json:"boot"`

	// Format 1 has neither.
	Since uint64 `json:"since"`
	Token uint64 `json:"token,omitempty"`
}

type storedChange struct {
	Kind   string   `json:"kind"`
	Name   string   `json:"name,omitempty"`
	Values []string `json:"values,omitempty"`
	Over   []string `json:"over,omitempty"`
}

var phases = map[seal.Phase]string{
	seal.Voted: "voted", seal.Sealed: "sealed", seal.Released: "released", seal.Joining: "joining", seal.Removed: "removed",
}

func encodeSeal(r seal.Record) storedSeal {
	s := storedSeal{
		Proposer: r.ID.Proposer, Boot: r.ID.Boot, Serial: r.ID.Serial, storedTerms: encodeTerms(r.Terms),
		Phase: phases[r.Phase], AllKnow: r.AllKnow, Token: r.Token,
		Promised: storedBallot(r.Vote.Promised), Accepted: storedBallot(r.Vote.Accepted),
		Confirmed: r.Confirmed, Fields: r.Fields, Hours: r.Hours, Forgotten: r.Forgotten, Tombstone: r.Tombstone,
	}
	if r.Vote.Value != nil {
		s.Value = new(encodeTerms(*r.Vote.Value))
	}
	return s
}

func encodeTerms(t seal.Terms) storedTerms {
	s := storedTerms{
		PoolID: uint64(t.Pool), Pool: t.PoolName, Weight: t.Weight, Epoch: t.Epoch, Index: t.Index, Leaving: t.Leaving, Successor: t.Successor,
	}
	for _, m := range t.Members {
		s.Members = append(s.Members, storedMember{m.Name, m.Addr, m.Boot, m.Since, m.Token})
	}
	return s
}

func (s storedSeal) decode() (seal.Record, error) {
	r := seal.Record{
		ID:    seal.ID{Proposer: s.Proposer, Boot: s.Boot, Serial: s.Serial},
		Terms: s.terms(), AllKnow: s.AllKnow, Token: s.Token,
		Vote:      seal.Vote{Promised: seal.Ballot(s.Promised), Accepted: seal.Ballot(s.Accepted)},
		Confirmed: s.Confirmed, Fields: s.Fields, Hours: s.Hours, Forgotten: s.Forgotten, Tombstone: s.Tombstone,
	}
	for phase, word := range phases {
		if word == s.Phase {
			r.Phase = phase
		}
	}
	err := r.Validate()
	if s.Value != nil {
		r.Vote.Value = new(s.Value.terms())
		err = cmp.Or(err, r.Vote.Value.Validate())
	}
	switch {
	case r.Phase == seal.Unknown:
		return r, fmt.Errorf("%q is no phase of a seal", s.Phase)
	case err == nil && r.Epoch == 1 && !slices.Contains(r.Names(), s.Proposer):
		return r, errors.New("the proposer is no member")
	}
	return r, err
}

// terms migrates format 1, in which every clique is in its first epoch.
func (s storedTerms) terms() seal.Terms {
	t := seal.Terms{
		Pool: profile.PoolID(s.PoolID), PoolName: s.Pool, Weight: s.Weight,
		Epoch: max(s.Epoch, 1), Index: s.Index, Leaving: s.Leaving, Successor: s.Successor,
	}
	for _, m := range s.Members {
		t.Members = append(t.Members, seal.Member{Contact: profile.Contact{Name: m.Name, Addr: m.Addr, Boot: m.Boot}, Since: max(m.Since, 1), Token: m.Token})
	}
	return t
}

func encodeChanges(overlay config.Overlay) []storedChange {
	stored := []storedChange{}
	for _, o := range overlay {
		stored = append(stored, storedChange{o.Kind, o.Name, o.Values, o.Over})
	}
	return stored
}

func decodeChanges(stored []storedChange) (overlay config.Overlay) {
	for _, s := range stored {
		overlay = append(overlay, config.Override{Change: config.Change{Kind: s.Kind, Name: s.Name, Values: s.Values}, Over: s.Over})
	}
	return overlay
}

// Peer is one entry of Contents.Peers.
type Peer struct {
	// Name is empty in format 1, which has the address alone.
	Name       string
	GossipAddr string
}

// EncodePeers gives each peer as its address, a space and its name.
func EncodePeers(peers []Peer) (stored []string) {
	for _, p := range peers {
		stored = append(stored, p.GossipAddr+" "+p.Name)
	}
	return stored
}

// DecodePeers reads the peers of any format.
func DecodePeers(stored []string) (peers []Peer) {
	for _, entry := range stored {
		addr, name, _ := strings.Cut(entry, " ")
		peers = append(peers, Peer{name, addr})
	}
	return peers
}
