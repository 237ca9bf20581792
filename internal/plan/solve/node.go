package solve

import (
	"maps"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Node is a member of the pool, with the options that are its own. Its descriptor
// has its whole profile.
type Node struct {
	*score.Member
	core.Own
}

// NewNode checks a profile against the pool. A problem with one field is a
// *profile.FieldError.
func NewNode(pool *score.Pool, p profile.Profile, own core.Own) (Node, error) {
	member, err := enrol(pool, own, p, func(string) bool { return true })
	return Node{member, own}, err
}

// Profile returns the node's profile as it was given, without what it publishes beside that.
func (n Node) Profile() profile.Profile {
	p := n.Descriptor.Profile
	p.Fields = n.Descriptor.OwnFields()
	return p
}

// Enrol returns the members that the nodes are when all know each other: each with
// its avoid list, and with only the given nodes on its preference list.
func Enrol(pool *score.Pool, nodes []Node) ([]*score.Member, error) {
	present := map[string]bool{}
	if pool.UsesRanks() {
		for _, n := range nodes {
			present[n.Name] = true
		}
	}
	members := make([]*score.Member, len(nodes))
	for i, n := range nodes {
		member := n.Member
		if pool.UsesRanks() {
			var err error
			if member, err = enrol(pool, n.Own, n.Descriptor.Profile, func(name string) bool { return present[name] }); err != nil {
				return nil, err
			}
		}
		members[i] = member.Avoiding(n.Avoid)
	}
	return members, nil
}

func enrol(pool *score.Pool, o core.Own, p profile.Profile, present func(name string) bool) (*score.Member, error) {
	enrolment := pool.Enrol(&p, o.Quota, o.Accept, present)
	d := &profile.Descriptor{Profile: p, Pools: []profile.Enrolment{enrolment}}
	if pool.ReadsWait() || o.AcceptWeight.Set {
		d.Fields = map[string]string{}
		maps.Copy(d.Fields, p.Fields)
		core.NoteTerms(d, []core.PoolConfig{{Pool: pool, Own: o}})
	}
	return pool.Member(d)
}
