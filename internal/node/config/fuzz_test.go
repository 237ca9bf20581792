package config

import (
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/core"
)

// FuzzLoad checks that any file and environment end in an error, or in settings
// that a node can start and reload with.
func FuzzLoad(f *testing.F) {
	f.Add(twoPools, "PEERD_POOL=a PEERD_QUOTA=2 PEERD_JOIN=a,b:1")
	f.Add("", "PEERD_SCORE=links PEERD_LINK=a,b=1,c=2 PEERD_SIZE=2-4 PEERD_PAD=0")
	f.Add("rank: [b, c]\npools: [{size: 2, score: ranks}]", "PEERD_AVOID=b PEERD_INSECURE=1 PEERD_PEER_ADDR=:0")
	f.Add("fields: &f {x: 1, t: [a, b]}\nlinks: *f\n", "")
	f.Add(`name: a
data-dir: d
fields: {x: 1, y: 2, zone: z, tags: [a, b]}
pools:
- {pool: p, score: "cel:a.x * b.y", require: a.zone != b.zone, seal-after: 1s, stickiness: 1}
- pool: q
  goal: total
  distinct: [zone]
  score: [{score: "overlap:tags"}, {score: "geo:x,y", weight: 0.5, target: 8}]
`, "PEERD_FIELD=x=3,tags=c,d")
	f.Fuzz(func(t *testing.T, yaml, environ string) {
		if all := yaml + environ; strings.Contains(all, "CONFIG") || strings.Contains(strings.ToLower(all), "secrets") {
			t.Skip("it would read a file that is not the test's")
		}
		c, err := load(t, "", environ, yaml)
		if err != nil {
			return
		}
		settings := c.Peer()
		settings.Durable = c.DataDir != ""
		if _, err := core.New(settings); err != nil {
			t.Fatalf("a node cannot start: %v", err)
		}
		if _, _, err := Start(c).Reloaded(c); err != nil {
			t.Fatalf("a node cannot reload: %v", err)
		}
	})
}
