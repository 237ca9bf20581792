package profile

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// A descriptor's notes travel as JSON in reserved fields, and not as parts of its own.
// A daemon of an older release would drop a part that it does not know when it relays the
// descriptor, but it passes every field on, and counts it in the checksum.
const (
	claimsField  = "cliquemesh:claims"
	sharesField  = "cliquemesh:shares"
	sparesField  = "cliquemesh:spare"
	latencyField = "cliquemesh:rtt"
	waitedField  = "cliquemesh:waited"
	acceptField  = "cliquemesh:accept-weight"
	// maxClaimBytes bounds what claims add to every message of their owner.
	maxClaimBytes = 8 << 10
)

// Claim says that a node is a member of a sealed clique. It is a hint for others: only
// the members' own messages change a record.
type Claim struct {
	ID      string   `json:"id"`
	Pool    string   `json:"pool"`
	Epoch   uint64   `json:"epoch"`
	Members []string `json:"members"`
	// Vacant names the member whose place the node has found nobody for, if any.
	Vacant string `json:"vacant,omitempty"`
}

// SetClaims publishes as many of the claims as fit, from the first on.
func (d *Descriptor) SetClaims(claims []Claim) {
	room := min(maxClaimBytes, MaxBytes-d.Size()-len(claimsField))
	for ; len(claims) > 0; claims = claims[:len(claims)-1] {
		if text := noteText(claims); len(text) <= room {
			d.Fields[claimsField] = text
			return
		}
	}
}

// Claims returns the claims that the node publishes.
func (d *Descriptor) Claims() []Claim { return readNote[[]Claim](d, claimsField) }

// MayClaim reports false if no claim has this name or ID. It is far quicker than Claims.
func (d *Descriptor) MayClaim(word string) bool {
	return strings.Contains(d.ClaimsText, word) || strings.Contains(d.ClaimsText, `\`) // an escape may hide it
}

// MayClaimVacancy is MayClaim for any vacancy.
func (d *Descriptor) MayClaimVacancy() bool { return d.MayClaim(`"vacant"`) }

// SetShares publishes which fields are for the node's partners, by the name of the pool.
func (d *Descriptor) SetShares(fields map[string][]string) {
	if len(fields) > 0 {
		d.Fields[sharesField] = noteText(fields)
	}
}

// Shared returns the fields that the node shows its partners in a pool, or nil.
func (d *Descriptor) Shared(pool string) (fields map[string]string) {
	for _, field := range readNote[map[string][]string](d, sharesField)[pool] {
		if value, ok := d.Fields[field]; ok {
			if fields == nil {
				fields = map[string]string{}
			}
			fields[field] = value
		}
	}
	return fields
}

// SetSpare publishes the pools in which the node is a spare with a free slot.
func (d *Descriptor) SetSpare(pools []string) {
	if len(pools) > 0 {
		d.Fields[sparesField] = noteText(pools)
	}
}

// SpareIn reports whether the node would fill a vacancy in a pool, although its enrolment
// says that nobody need try it.
func (d *Descriptor) SpareIn(pool string) bool {
	return slices.Contains(readNote[[]string](d, sparesField), pool)
}

// SetWaited publishes the seconds that the node has waited, by the name of the pool.
func (d *Descriptor) SetWaited(seconds map[string]float64) { d.setNumbers(waitedField, seconds) }

// Waited returns the seconds that the node has waited in a pool.
func (d *Descriptor) Waited(pool string) float64 {
	return readNote[map[string]float64](d, waitedField)[pool]
}

// SetAcceptWeights publishes the worst weight that the node takes, by the name of the pool.
func (d *Descriptor) SetAcceptWeights(weights map[string]float64) { d.setNumbers(acceptField, weights) }

// AcceptWeight returns the worst weight that the node takes in a pool, if it has such a limit.
func (d *Descriptor) AcceptWeight(pool string) (weight float64, limited bool) {
	weight, limited = readNote[map[string]float64](d, acceptField)[pool]
	return weight, limited && InRange(weight)
}

func (d *Descriptor) setNumbers(field string, byPool map[string]float64) {
	if len(byPool) > 0 {
		d.Fields[field] = noteText(byPool)
	}
}

// SteadyFields returns the fields without the notes that come and go with the node's seals,
// its measurements and its wait.
func (d *Descriptor) SteadyFields() map[string]string {
	fields := maps.Clone(d.Fields)
	delete(fields, claimsField)
	delete(fields, sparesField)
	delete(fields, latencyField)
	delete(fields, waitedField)
	return fields
}

// OwnFields returns the fields without any notes.
func (d *Descriptor) OwnFields() map[string]string {
	fields := d.SteadyFields()
	delete(fields, sharesField)
	delete(fields, acceptField)
	return fields
}

func noteText(note any) string {
	text, _ := json.Marshal(note) // notes hold only text and finite numbers
	return string(text)
}

// readNote takes a malformed note for an empty one.
func readNote[T any](d *Descriptor, field string) (empty T) {
	text, ok := d.Fields[field]
	if !ok {
		return empty
	}
	var note T
	if json.Unmarshal([]byte(text), &note) != nil {
		return empty
	}
	return note
}
