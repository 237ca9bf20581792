package solve

import (
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// Node is a member of the pool, with the options that are its own. Its descriptor
// has its whole profile.
type Node struct {
	*score.Member
	Own
}

// Own is a node's options that are no part of the pool's definition.
type Own struct {
	Quota  int           // 0 means 1
	Accept profile.Sizes // 0 means all the pool's sizes
	Avoid  []string
}

// NewNode checks a profile against the pool. A problem with one field is a
// *profile.FieldError.
func NewNode(pool *score.Pool, p profile.Profile, own Own) (Node, error) {
	enrolment := pool.Enrol(&p, own.Quota, own.Accept, func(string) bool { return true })
	member, err := pool.Member(&profile.Descriptor{Profile: p, Pools: []profile.Enrolment{enrolment}})
	return Node{member, own}, err
}
