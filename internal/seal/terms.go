package seal

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

// MaxMembers allows for a successor beside a member that is leaving.
const MaxMembers = profile.MaxSize + 1

// Member is one place in a clique. Its Contact is where the node was when it joined.
type Member struct {
	profile.Contact
	// Since is the epoch in which it joined.
	Since uint64
	// Token names the reservation by which it joined, and is 0 for a founder. A node of
	// this name is the member only if its record has the same token.
	Token uint64
}

// Terms is what the members vote on: a clique's first members, or its next ones. A
// value is never changed once it is shared.
type Terms struct {
	// Pool is the definition under which the clique formed. The seal belongs to the
	// pool's name, so it outlives that definition.
	Pool     profile.PoolID
	PoolName string
	// Members is sorted by name. Only the boots listed here may vote on the first terms.
	Members []Member
	// Weight is in the score's own unit, as of the last change. It leaves out Leaving.
	Weight float64
	// Epoch is 1 at first, and grows by one with each change of members.
	Epoch uint64
	// Index counts the decisions since the first terms. A decision may change nothing,
	// which is how a change that nobody finished is called off.
	Index uint64
	// Leaving is the member that will be dropped once Successor is ready. Both are
	// empty at other times.
	Leaving, Successor string
}

// Found returns a clique's first terms. The members must be sorted by name.
func Found(pool profile.PoolID, poolName string, members []profile.Contact, weight float64) Terms {
	t := Terms{Pool: pool, PoolName: poolName, Weight: weight, Epoch: 1}
	for _, c := range members {
		t.Members = append(t.Members, Member{Contact: c, Since: 1})
	}
	return t
}

// Names returns the members' names.
func (t Terms) Names() []string {
	names := make([]string, len(t.Members))
	for i, m := range t.Members {
		names[i] = m.Name
	}
	return names
}

// Key identifies the members, as in score.Weight.
func (t Terms) Key() string { return strings.Join(t.Names(), score.Separator) }

// Staying returns the members' names without Leaving and the given one.
func (t Terms) Staying(except string) []string {
	return slices.DeleteFunc(t.Names(), func(name string) bool { return name == t.Leaving || name == except })
}

// Member returns the place of a name, if it has one.
func (t Terms) Member(name string) (Member, bool) {
	if i := t.index(name); i >= 0 {
		return t.Members[i], true
	}
	return Member{}, false
}

func (t Terms) index(name string) int {
	return slices.IndexFunc(t.Members, func(m Member) bool { return m.Name == name })
}

// lists reports whether the node with this name and token is a member.
func (t Terms) lists(name string, token uint64) bool {
	m, ok := t.Member(name)
	return ok && m.Token == token
}

// Without names the members that are not in the other terms. One that has joined again
// under its old name is another member.
func (t Terms) Without(other Terms) (names []string) {
	for _, m := range t.Members {
		if !other.lists(m.Name, m.Token) {
			names = append(names, m.Name)
		}
	}
	return names
}

func (t Terms) majority() int { return len(t.Members)/2 + 1 }

// Change is a change of one place.
type Change struct {
	// Out is the member that goes, and In the node that takes its place. In is empty
	// to drop one of the two members of a handover, which ends that.
	Out, In string
	// Handover means that Out is alive, and stays until In is ready.
	Handover bool
	// Requested means that no timeout is behind the change, but an operator.
	Requested bool
}

// next returns the terms after a change. The zero Change keeps the members.
func (t Terms) next(change Change, newcomer Member) Terms {
	if t.Index++; change.Out == "" {
		return t
	}
	t.Epoch++
	t.Members = slices.Clone(t.Members)
	switch {
	case change.Handover:
		t.Leaving, t.Successor = change.Out, change.In
	case change.In == "":
		t.Leaving, t.Successor = "", ""
		fallthrough
	default:
		t.Members = slices.DeleteFunc(t.Members, func(m Member) bool { return m.Name == change.Out })
	}
	if change.In != "" {
		newcomer.Since = t.Epoch
		t.Members = append(t.Members, newcomer)
		slices.SortFunc(t.Members, func(a, b Member) int { return strings.Compare(a.Name, b.Name) })
	}
	return t
}

// Validate checks terms that come from a peer or from the disk.
func (t Terms) Validate() error {
	switch size := len(t.Staying("")); {
	case size < profile.MinSize || size > profile.MaxSize:
		return fmt.Errorf("a clique cannot have %d members", size)
	case math.IsNaN(t.Weight) || math.IsInf(t.Weight, 0):
		return errors.New("the weight is not a finite number")
	case t.Epoch == 0 || t.Epoch-1 > t.Index || t.Index > profile.MaxCounter:
		return fmt.Errorf("epoch %d cannot follow from %d decisions", t.Epoch, t.Index)
	case t.Leaving+t.Successor != "" && (t.Leaving == t.Successor || t.index(t.Leaving) < 0 || t.index(t.Successor) < 0):
		return errors.New("the handover is not between two members")
	}
	for i, m := range t.Members {
		switch err := profile.CheckName(m.Name); {
		case err != nil:
			return err
		case i > 0 && t.Members[i-1].Name >= m.Name:
			return errors.New("the members are not sorted and distinct")
		case m.Since == 0 || m.Since > t.Epoch:
			return fmt.Errorf("%s cannot have joined in epoch %d", m.Name, m.Since)
		}
	}
	return profile.CheckName(t.PoolName)
}
