package profile

import (
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestNotesAreReadBackAndStayWithinTheLimit(t *testing.T) {
	claim := Claim{ID: "7", Pool: "p", Epoch: 2, Members: []string{"a", strings.Repeat("b", MaxName)}, Vacant: "a"}
	own := map[string]string{"url": "u", "big": strings.Repeat("x", MaxBytes-1000)}
	d := &Descriptor{Profile: Profile{Name: "a", Fields: map[string]string{"url": "u", "big": own["big"]}}, Addr: "127.0.0.1:1"}
	d.SetShares(map[string][]string{"p": {"url"}})
	d.SetSpare([]string{"q"})
	d.SetClaims(slices.Repeat([]Claim{claim}, MaxQuota))
	if claims := d.Claims(); len(claims) != 4 || !reflect.DeepEqual(claims[0], claim) || d.Validate() != nil {
		t.Errorf("%d claims, %v", len(claims), d.Validate())
	}
	if d.Shared("p")["url"] != "u" || len(d.Shared("p")) != 1 || d.Shared("q") != nil || d.SpareIn("p") || !d.SpareIn("q") {
		t.Errorf("shared %v; spare in p %v", d.Shared("p"), d.SpareIn("p"))
	}
	if !reflect.DeepEqual(d.OwnFields(), own) {
		t.Errorf("it has %d fields of its own", len(d.OwnFields()))
	}
	if d.Fields[claimsField] = `[{"id": "7"}, 1]`; d.Claims() != nil {
		t.Errorf("a malformed note gives %v", d.Claims())
	}
}

func TestTheQuickLookAtClaimsMissesNothing(t *testing.T) {
	for _, name := range []string{"plain", "ü", `a"b`, "<c>"} {
		for _, vacant := range []string{"", name} {
			d := &Descriptor{Profile: Profile{Fields: map[string]string{}}}
			d.SetClaims([]Claim{{ID: "7e", Members: []string{name}, Vacant: vacant}})
			if d.Checksum(); !d.MayClaim(name) || !d.MayClaim("7e") || vacant != "" && !d.MayClaimVacancy() {
				t.Errorf("it misses something in %s", d.ClaimsText)
			}
			if name == "plain" && (d.MayClaim("other") || d.MayClaimVacancy() != (vacant != "")) {
				t.Errorf("it finds too much in %s", d.ClaimsText)
			}
		}
	}
}
