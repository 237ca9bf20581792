package store

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// The stored forms are apart from the types that the node works with, so that
// those can change without changing the format.

type storedSeal struct {
	Proposer string         `json:"proposer"`
	Boot     uint64         `json:"boot"`
	Serial   uint64         `json:"serial"`
	PoolID   uint64         `json:"pool_id"`
	Pool     string         `json:"pool"`
	Members  []storedMember `json:"members"`
	Weight   float64        `json:"weight"`
	Phase    string         `json:"phase"`
	AllKnow  bool           `json:"all_know"`
}

type storedMember struct {
	Name string `json:"name"`
	Addr string `json:"addr"`
	Boot uint64 `json:"boot"`
}

type storedChange struct {
	Kind   string   `json:"kind"`
	Name   string   `json:"name,omitempty"`
	Values []string `json:"values,omitempty"`
	Over   []string `json:"over,omitempty"`
}

var phases = map[seal.Phase]string{seal.Voted: "voted", seal.Sealed: "sealed", seal.Released: "released"}

func encodeSeal(r seal.Record) storedSeal {
	s := storedSeal{
		Proposer: r.ID.Proposer, Boot: r.ID.Boot, Serial: r.ID.Serial,
		PoolID: uint64(r.Pool), Pool: r.PoolName, Weight: r.Weight, Phase: phases[r.Phase], AllKnow: r.AllKnow,
	}
	for _, m := range r.Members {
		s.Members = append(s.Members, storedMember{m.Name, m.Addr, m.Boot})
	}
	return s
}

func (s storedSeal) decode() (seal.Record, error) {
	r := seal.Record{
		ID:      seal.ID{Proposer: s.Proposer, Boot: s.Boot, Serial: s.Serial},
		Terms:   seal.Terms{Pool: profile.PoolID(s.PoolID), PoolName: s.Pool, Weight: s.Weight},
		AllKnow: s.AllKnow,
	}
	for phase, word := range phases {
		if word == s.Phase {
			r.Phase = phase
		}
	}
	for i, m := range s.Members {
		if i > 0 && s.Members[i-1].Name >= m.Name {
			return r, errors.New("the members are not sorted and distinct")
		}
		r.Members = append(r.Members, profile.Contact{Name: m.Name, Addr: m.Addr, Boot: m.Boot})
	}
	switch {
	case r.Phase == seal.Unknown:
		return r, fmt.Errorf("%q is no phase of a seal", s.Phase)
	case len(r.Members) < profile.MinSize || len(r.Members) > profile.MaxSize:
		return r, fmt.Errorf("a clique cannot have %d members", len(r.Members))
	case !slices.Contains(r.Names(), s.Proposer):
		return r, errors.New("the proposer is no member")
	}
	return r, nil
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
