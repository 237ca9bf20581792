package profile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
)

const (
	// MaxPools is how many pools one node can be in.
	MaxPools = 16
	// MaxQuota is how many cliques of one pool a node can be in.
	MaxQuota = 64
	// MaxCounter bounds versions and sequence numbers, so that the owner of a
	// counter can always go past a value that someone else made up.
	MaxCounter = 1 << 63
	maxAddr    = 300
)

// Contact says where one run of a node listens for its peers.
type Contact struct {
	Name string
	Addr string
	Boot uint64
}

// Descriptor is everything that a node publishes.
type Descriptor struct {
	Profile
	// Addr is where the node listens for its peers.
	Addr string
	// Boot identifies one run of the node. A new one voids the promises of the last.
	Boot uint64
	// Version orders the descriptors of one name, across boots too.
	Version uint64
	Pools   []Enrolment

	// These are set by Checksum, and never sent. ClaimsText and Latency repeat notes that a
	// node looks at in every descriptor that it learns. Latency is nil if there is no such note.
	Sum        uint64
	ClaimsText string
	Latency    *Latency
}

// Enrolment is a node's place in one pool.
type Enrolment struct {
	Definition
	// Accept is the set of clique sizes that the node takes; zero means all
	// that the pool allows.
	Accept Sizes
	// Ranks and Quota are set where the pool scores preference lists. The list has just
	// the nodes that the owner knows to be in the pool. A Quota above 1 is also set where
	// the pool trades members.
	Ranks []string
	Quota int
	// HasAvoidList is set where a pool swaps members, if the node has an avoid list. Leaders
	// then ask it before they put it in a clique with new members.
	HasAvoidList bool
	// Sealed means that others need not try the node: seals fill its quota, or it is a
	// spare, or it is draining.
	Sealed bool
}

func (e *Enrolment) check(owner string) error {
	if err := e.Validate(); err != nil {
		return err
	}
	if err := CheckQuota(e.Quota); err != nil {
		return err
	}
	if size := namesSize(e.Ranks); size > MaxBytes {
		return fmt.Errorf("the preference list has %d bytes; the limit is %d", size, MaxBytes)
	}
	return CheckRanks(owner, e.Ranks)
}

// CheckQuota allows 0, which stands for the default.
func CheckQuota(quota int) error {
	if quota < 0 || quota > MaxQuota {
		return fmt.Errorf("quota %d is out of range: it is 1 to %d", quota, MaxQuota)
	}
	return nil
}

// ParseQuota reads a quota as a user writes it.
func ParseQuota(text string) (int, error) {
	quota, err := strconv.Atoi(text)
	if err != nil || quota == 0 || CheckQuota(quota) != nil {
		return 0, fmt.Errorf("%.40q is not a whole number from 1 to %d", text, MaxQuota)
	}
	return quota, nil
}

// Contact returns where the described node listens.
func (d *Descriptor) Contact() Contact {
	return Contact{Name: d.Name, Addr: d.Addr, Boot: d.Boot}
}

// Supersedes reports whether d is newer than another descriptor of the same name.
func (d *Descriptor) Supersedes(old *Descriptor) bool {
	return d.Version > old.Version || d.Version == old.Version && (d.Boot > old.Boot || d.Boot == old.Boot && d.Sum > old.Sum)
}

// PoolIndex returns the place of a pool in d.Pools, or -1.
func (d *Descriptor) PoolIndex(id PoolID) int {
	for i := range d.Pools {
		if d.Pools[i].ID == id {
			return i
		}
	}
	return -1
}

// InPoolNamed reports whether the node is in a pool of a name, under any rules.
func (d *Descriptor) InPoolNamed(name string) bool {
	return slices.ContainsFunc(d.Pools, func(e Enrolment) bool { return e.Name == name })
}

// SealedIn reports whether the node forms no more cliques in a pool.
func (d *Descriptor) SealedIn(id PoolID) bool {
	i := d.PoolIndex(id)
	return i >= 0 && d.Pools[i].Sealed
}

// Validate checks a descriptor that came from outside.
func (d *Descriptor) Validate() error {
	if err := d.Profile.Validate(); err != nil {
		return err
	}
	switch {
	case d.Addr == "" || len(d.Addr) > maxAddr:
		return errors.New("the address is empty or too long")
	case d.Version > MaxCounter:
		return errors.New("the version is out of range")
	case len(d.Pools) > MaxPools:
		return fmt.Errorf("a node can be in at most %d pools, not %d", MaxPools, len(d.Pools))
	}
	for i, pool := range d.Pools {
		if err := pool.check(d.Name); err != nil {
			return err
		}
		if slices.ContainsFunc(d.Pools[:i], func(e Enrolment) bool { return e.Name == pool.Name }) {
			return fmt.Errorf("two pools are named %q", pool.Name)
		}
	}
	return nil
}
