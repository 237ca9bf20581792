package seal

import (
	"errors"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// fakeNode has one slot, and takes the first of its candidates that may fill a vacancy.
type fakeNode struct {
	sealer     *Sealer
	policy     Policy
	candidates func() []string
	locate     func(name string) profile.Contact
}

const pool = "p"

func (n *fakeNode) Willing(profile.PoolID, string) bool      { return len(n.sealer.Slots(pool)) == 0 }
func (n *fakeNode) Locate(c profile.Contact) profile.Contact { return n.locate(c.Name) }
func (n *fakeNode) Policy(string) Policy                     { return n.policy }
func (n *fakeNode) Weigh(Terms) float64                      { return 0 }

func (n *fakeNode) Choose(v Vacancy) (profile.Contact, error) {
	for _, name := range n.candidates() {
		_, listed := v.Member(name)
		if (!listed || name == v.Out && v.Wiped) && v.Passed[name] == "" && (v.With == "" || v.With == name) {
			return n.locate(name), nil
		}
	}
	text := "no candidate"
	for _, name := range n.candidates() {
		if reason := v.Passed[name]; reason != "" {
			text += "; " + name + " " + reason
		}
	}
	return profile.Contact{}, errors.New(text)
}

func (n *fakeNode) Admit(_ ID, t Terms, _ Change) error {
	if !n.Willing(0, "") || slices.ContainsFunc(t.Names(), func(name string) bool { return slices.Contains(n.policy.Avoid, name) }) {
		return errors.New("declines")
	}
	return nil
}

func (n *fakeNode) start(self profile.Contact, disk []Record) *Sealer {
	n.sealer = New(Config{Self: self, Durable: true, Records: slices.Clone(disk), Node: n})
	return n.sealer
}

// applied returns a disk after a write has landed.
func applied(disk []Record, w Write) []Record {
	disk = slices.DeleteFunc(slices.Clone(disk), func(r Record) bool { return r.ID == w.ID })
	if !w.Delete {
		disk = append(disk, w.Record)
	}
	return disk
}

// sealedAlready returns the record that each of these founders has once all know of the seal.
func sealedAlready(founders ...profile.Contact) Record {
	return Record{ID: ID{founders[0].Name, founders[0].Boot, 1}, Terms: Found(0, pool, founders, 0), Phase: Sealed, AllKnow: true}
}
