package web

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestPictureHasEveryNodeInItsRole(t *testing.T) {
	sites := [][3]string{{"ams", "52", "5"}, {"fra", "50", "9"}, {"mad", "40", "-4"}, {"mil", "45", "9"}, {"sto", "59", "18"}}
	m := report.Matching{
		Cliques:   []report.Clique{{Members: []string{"ams", "fra"}}, {Members: []string{"mad", "mil"}}},
		Unmatched: []string{"sto"}, Silent: []string{"mil"},
	}
	for _, metric := range []string{"geo:y,x", "euclidean:x,y", "cosine:x,y", "uniform"} {
		pool, err := score.NewPool(score.Options{Score: metric, Size: "2"})
		must(t, err)
		var members []*score.Member
		for _, s := range sites {
			member, err := pool.Member(&profile.Descriptor{Profile: profile.Profile{Name: s[0], Fields: map[string]string{"y": s[1], "x": s[2]}}})
			must(t, err)
			members = append(members, member)
		}
		p := draw(pool, members, m, "fra")
		roles, dots := map[string]role{}, map[string]dot{}
		for _, d := range p.Dots {
			roles[d.Name], dots[d.Name] = d.Role, d
			if inside := min(d.X, d.Y) >= margin && max(d.X, d.Y) <= 100-margin; !inside {
				t.Errorf("%s: %v is out of the frame", metric, d)
			}
		}
		if diff := cmp.Diff(map[string]role{"fra": self, "ams": partner, "mad": matched, "mil": silent, "sto": unmatched}, roles); diff != "" {
			t.Errorf("%s (-want +got):\n%s", metric, diff)
		}
		if len(p.Shapes) != 2 || p.Shapes[0].Class != "clique own" || p.Labels[0].Name != "fra" {
			t.Errorf("%s: shapes %v, labels %v", metric, p.Shapes, p.Labels)
		}
		if northEast := dots["sto"].X > dots["mad"].X && dots["sto"].Y < dots["mad"].Y; pool.Metric() == "geo" && !northEast {
			t.Errorf("the map has %v and %v", dots["sto"], dots["mad"])
		}
	}
}
