package config

import (
	"fmt"
	"slices"
)

// Overlay is all that was changed through peerctl, with one entry a setting. It
// is plain data, for encoding/json.
//
// The most recent change wins: an entry holds for as long as the flags, the environment
// and the file say of its setting what they said when it was made.
type Overlay []Override

// Override is a change, and the values that it replaced.
type Override struct {
	Change
	Over []string `json:"over,omitempty"`
}

// Live is a running node's settings. It never changes; its methods return the
// next, or an error that says why there can be none.
type Live struct {
	// Config is the overlay applied to what was loaded.
	*Config
	Overlay Overlay
	loaded  *Config
}

// Start returns the settings of a node that has had no change yet.
func Start(loaded *Config) *Live { return &Live{Config: loaded, loaded: loaded} }

// Resume returns the settings of a node that has stored an overlay, and the changes
// in it that the loaded settings supersede.
func Resume(loaded *Config, stored Overlay) (*Live, []Change, error) {
	return (&Live{loaded, stored, loaded}).Reloaded(loaded)
}

// With applies all of the changes, or none.
func (l *Live) With(changes ...Change) (*Live, error) {
	overlay := slices.Clone(l.Overlay)
	for _, ch := range changes {
		if (ch.Kind == kindField || ch.Kind == kindLink) && len(ch.Values) == 0 && l.get(ch) == nil {
			return nil, fmt.Errorf("the profile has no %s to remove", ch)
		}
		leaving := ch.IsPool() && len(ch.Values) == 0
		overlay = slices.DeleteFunc(overlay, func(o Override) bool {
			return o.Name == ch.Name && (o.Kind == ch.Kind || leaving && o.IsOwn())
		})
		// Saying again what was loaded needs no entry, but an own option must be
		// checked to have a pool.
		if over := l.loaded.get(ch); !slices.Equal(over, ch.Values) || ch.IsOwn() && l.PoolIndex(ch.Name) < 0 {
			overlay = append(overlay, Override{ch, over})
		}
	}
	return l.next(l.loaded, overlay)
}

// Reloaded puts newly loaded settings under the overlay. It also returns the
// changes that they supersede. The node keeps its name and its data directory.
func (l *Live) Reloaded(loaded *Config) (next *Live, superseded []Change, err error) {
	loaded = loaded.clone()
	loaded.Profile.Name, loaded.DataDir = l.Profile.Name, l.DataDir
	var overlay Overlay
	for _, o := range l.Overlay {
		joined := slices.ContainsFunc(overlay, func(p Override) bool { return p.IsPool() && p.Name == o.Name })
		orphaned := o.IsOwn() && !joined && loaded.PoolIndex(o.Name) < 0
		if orphaned || !slices.Equal(loaded.get(o.Change), o.Over) {
			superseded = append(superseded, o.Change)
		} else {
			overlay = append(overlay, o)
		}
	}
	next, err = l.next(loaded, overlay)
	return next, superseded, err
}

func (l *Live) next(loaded *Config, overlay Overlay) (*Live, error) {
	// Pools go first, since own options need theirs; and those left make room for
	// those joined.
	slices.SortStableFunc(overlay, func(a, b Override) int { return a.stage() - b.stage() })
	c := loaded.clone()
	for _, o := range overlay {
		if err := c.set(o.Change); err != nil {
			return nil, fmt.Errorf("%s: %w", o.Change, err)
		}
	}
	// A pool that stays remembers which problems it has met.
	for i, p := range c.Pools {
		if j := l.PoolIndex(p.Pool.Name); j >= 0 && l.Pools[j].Pool.ID == p.Pool.ID {
			c.Pools[i].Pool = l.Pools[j].Pool
		}
	}
	if err := c.check(); err != nil {
		return nil, err
	}
	return &Live{c, overlay, loaded}, nil
}

func (o Override) stage() int {
	switch {
	case !o.IsPool():
		return 2
	case len(o.Values) > 0:
		return 1
	}
	return 0
}

// NeedRestart names the options that differ in next, and that a running node
// cannot change.
func (c *Config) NeedRestart(next *Config) (names []string) {
	for name, same := range map[string]bool{
		"name":              c.Profile.Name == next.Profile.Name,
		"cluster":           c.Cluster == next.Cluster,
		"advertise":         c.Advertise == next.Advertise,
		"advertise-gossip":  c.AdvertiseGossip == next.AdvertiseGossip,
		"advertise-peer":    c.AdvertisePeer == next.AdvertisePeer,
		"gossip-addr":       c.GossipAddr == next.GossipAddr,
		"peer-addr":         c.PeerAddr == next.PeerAddr,
		"control-addr":      c.ControlAddr == next.ControlAddr,
		"http-addr":         c.HTTPAddr == next.HTTPAddr,
		"pprof":             c.Pprof == next.Pprof,
		"secrets":           (c.Secrets == nil) == (next.Secrets == nil),
		"data-dir":          c.DataDir == next.DataDir,
		"state-file":        c.StateFile == next.StateFile,
		"on-change":         c.OnChange == next.OnChange,
		"on-change-timeout": c.OnChangeTimeout == next.OnChangeTimeout,
		"on-change-retry":   c.OnChangeRetry == next.OnChangeRetry,
		"exit-when-sealed":  c.ExitWhenSealed == next.ExitWhenSealed,
		"log-format":        c.LogJSON == next.LogJSON,
	} {
		if !same {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
