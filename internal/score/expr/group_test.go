package expr

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

func party(name, role, skill, seats string) *profile.Profile {
	return &profile.Profile{Name: name, Fields: map[string]string{"role": role, "skill": skill, "seats": seats, "two words": "1", "tags": "x," + role}}
}

var team = []*profile.Profile{party("cy", "tank", "30", "1"), party("al", "healer", "10", "2"), party("bo", "tank", "20", "1")}

// membersOf gives the i-th profile a wait of 5i seconds.
func membersOf(e *Expression, profiles ...*profile.Profile) (members []Member, _ error) {
	for i, p := range profiles {
		m, err := e.Member(p, float64(5*i))
		if err != nil {
			return nil, err
		}
		members = append(members, m)
	}
	return members, nil
}

func groupHolds(source string) (bool, error) {
	e, err := GroupCondition(source)
	if err != nil {
		return false, err
	}
	members, err := membersOf(e, team...)
	if err != nil {
		return false, err
	}
	return e.GroupHolds(members)
}

func TestGroupExpressionsWorkAsTyped(t *testing.T) {
	for _, source := range []string{
		`sum(members.map(m, m.seats)) == 4`, `mean(members.map(m, m.skill)) == 20`, `size(members) == 3 && members.size() == 3`,
		`max(members.map(m, m.skill)) - min(members.map(m, m.skill)) == 20`, `max(sum(members.map(a, a.seats)), 9, 2) == 9`,
		`members.exists_one(m, m.role == "healer")`, `!members.all(m, m.role == "tank")`, `members.exists(m, m.name == "bo")`,
		`size(members.filter(m, m.role == "tank")) == 2`, `members.filter(m, m.skill > 15).size() == 2`,
		`sum(members.filter(m, m.role == "tank").map(m, m.skill)) == 50`, `sum(members.map(m, m.role == "tank", m.skill)) == 50`,
		`sum(members.map(m, m.role == "tank" ? m.skill : 0)) == 50`, `sum(members.map(m, m.skill * m.seats)) == 70`, `sum(members.map(m, 1)) == 3`,
		`sum(members.filter(m, false).map(m, m.skill)) == 0`, `sum([1, 2.5]) == 3.5`, `"healer" in members.map(m, m.role)`,
		`"1" in members.map(m, m["two words"])`, `2 in members.map(m, m.seats)`, `members.all(m, "x" in m.tags && has(m.role) && !("age" in m))`,
		`members.all(m, members.all(n, m == n || m.skill != n.skill))`, `members.exists(m, members.exists(n, m != n && m.role == n.role))`,
		`members.map(m, m.seats).all(z, z != "3" && z < 3) && members.map(m, m.seats).exists_one(z, z == "2")`, `true in members.map(m, m["two words"])`,
		`sets.contains(members.map(m, m.seats), ["1"])`, `members.map(m, m.tags).all(t, "x" in t && size(t) == 2)`, `members.map(m, m.seats).join(",") == "1,1,2"`,
		`sum(members.map(m, m.skill).filter(s, s > 10).filter(m, m != "30")) == 20`, `members.map(m, m["two words"]) == ["1", "1", "1"]`, `members.map(m, m.seats)[0] == "2"`,
		`members.map(m, has(m.age)).all(h, !h)`, `members.map(m, m.skill > 10, m.role).all(r, members.exists(m, m.role == r && m.seats == 1))`,
		`members[0].name == "al" && members[2].skill == 30`, `members.map(m, m.skill)[0] == 10`, `members.filter(m, m.role == "tank")[0].name == "bo"`,
		`sets.contains(members.map(m, m.role), ["tank", "healer"])`, `sum(members.map(m, {"tank": 2, "healer": 1}[m.role])) == 5`,
		`max(members.map(m, waited(m))) == 10`, `members.exists(m, m.tags.exists(t, t == "healer"))`, `members.all(m, m.role in ["tank", m.role])`,
		`sum(members.map(m, abs(m.skill - mean(members.map(n, n.skill))))) == 20`, `members.all(m, !has(m.age) || m.age > 3)`,
	} {
		if ok, err := groupHolds(source); !ok {
			t.Errorf("%s is false: %v", source, err)
			continue
		}
		e, _ := GroupCondition(source)
		if again, err := GroupCondition(e.String()); err != nil || again.String() != e.String() {
			t.Errorf("%s has the canonical text %s, which gives %v, %v", source, e, again, err)
		}
	}
}

func TestGroupErrorsNameTheCauseAndThePlace(t *testing.T) {
	for source, want := range map[string]string{
		`sum(members.map(m, m.seats)) = 4`:                   "column 30: a single = compares nothing",
		`sum(members.seats) == 4`:                            "column 12: .seats follows no single member: write members.map(m, m.seats)",
		`a.seats == 1`:                                       "column 2: .seats follows no single member",
		`sum(members) == 4`:                                  "column 5: members are not numbers",
		`members.all(m, sum(m.seats) > 1)`:                   "column 21: the field seats is one value",
		`total(members.map(m, m.seats)) == 4`:                "column 6: undeclared reference to 'total'",
		`sum(members.map(m, m.seats))`:                       "not true or false",
		`sum(members.map(m, m.role == "tank")) > 1`:          "column 4: found no matching overload for 'sum'",
		`members.all(m, rtt(m, m) < 3)`:                      "column 19: rtt belongs to a pair",
		`waited(members) > 3`:                                "column 7: waited takes one member",
		`members.all(m, m.age > 1)`:                          "age",
		`sum(members.map(m, m.role)) > 1`:                    `"tank"`,
		`mean(members.filter(m, false).map(m, m.skill)) > 1`: "mean of an empty list",
		`sum(members.map(m, 1 / (m.seats - 2))) > 1`:         "division by zero",
		`members[3].seats == 1`:                              "index out of bounds",
		`members.exists(m, members.exists(n, m.seats == n))`: "compared with a member",
	} {
		if ok, err := groupHolds(source); ok || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, %v; want %q", source, ok, err, want)
		}
	}
	if _, err := Condition(`size(members) == 2`); err == nil || !strings.Contains(err.Error(), "members is for --require-group") {
		t.Errorf("members in a condition on pairs: %v", err)
	}
}

func TestMembersThatARuleCannotTellApartAreOfOneClass(t *testing.T) {
	for source, classes := range map[string]int{
		`size(members) == 3`: 1, `members.exists(m, m.skill > 15)`: 2, `sum(members.map(m, m.skill)) > 15`: 3,
		`members.all(m, members.exists(n, m != n && m.role == n.role))`: 2, `members[0].seats == 1`: 3,
	} {
		e, err := GroupCondition(source)
		if err != nil {
			t.Fatal(err)
		}
		members, _ := membersOf(e, team...)
		seen := map[string]bool{}
		for _, m := range members {
			seen[m.Class] = true
		}
		if len(seen) != classes {
			t.Errorf("%s has %d classes, want %d", source, len(seen), classes)
		}
	}
}

func TestASumRoundsAlikeInAnyOrder(t *testing.T) {
	e, _ := GroupFormula(`sum(members.map(m, m.skill))`)
	m, _ := membersOf(e, party("a", "x", "0.1", "1"), party("b", "x", "0.2", "1"), party("c", "x", "0.3", "1"))
	one, _ := e.GroupNumber(m)
	other, _ := e.GroupNumber([]Member{m[2], m[1], m[0]})
	if one != other || one == 0 {
		t.Errorf("%v and %v", one, other)
	}
}

func TestAPartialCliqueIsRuledOutOnlyIfNoCompletionHolds(t *testing.T) {
	const sum, low, high = "sum(members.map(m, m.skill))", "min(members.map(m, m.skill))", "max(members.map(m, m.skill))"
	rng := rand.New(rand.NewPCG(1, 1))
	for _, source := range []string{
		sum + " == 1.2", sum + " - 0.1 >= 1.9", "abs(" + sum + " - 2) < 0.25", "abs(" + high + " - 0.8) > 0.15", "0.7 > " + sum, "mean(members.map(m, m.skill)) <= 0.3", high + " - " + low + " <= 0.2",
		"!(" + low + " + " + high + " < 1.3)", "!(" + low + " > 0.2 || " + high + " == 0.9 || " + sum + " <= 1)", low + " > 0.6 || " + high + " < 0.2 && size(members) > 1",
	} {
		e, err := GroupCondition(source)
		if err != nil {
			t.Fatal(err)
		}
		pruned := 0
		for range 300 {
			var profiles []*profile.Profile
			for range 4 {
				profiles = append(profiles, party("p", "x", fmt.Sprint(float64(rng.IntN(10))/10), "1"))
			}
			members, _ := membersOf(e, profiles...)
			p := Partial{Size: 4, Left: rng.IntN(5)}
			for amount := range e.Amounts() {
				both := [2]Summary{NoNodes, NoNodes}
				for i, m := range members {
					side := min(1, (i+1)/(5-p.Left))
					both[side] = both[side].With(e.Amount(m, amount))
				}
				p.Chosen, p.Available = append(p.Chosen, both[0]), append(p.Available, both[1])
			}
			if holds, _ := e.GroupHolds(members); !e.MayHold(&p) {
				if pruned++; holds {
					t.Fatalf("%s holds, and %+v is ruled out", source, p)
				}
			}
		}
		if pruned < 50 {
			t.Errorf("%s rules out only %d of 300", source, pruned)
		}
	}
}

func FuzzNoGroupExpressionPanics(f *testing.F) {
	f.Add(`sum(members.filter(m, m.role == "tank").map(m, m.skill)) > members[0].seats`)
	f.Add(`[members[0], 1].exists(m, m.seats > min([]) || string(m) in (true ? members : []))`)
	f.Add(`members.map(members, [members])[0][0].x == {members[0]: 1}[members[1]]`)
	f.Fuzz(func(t *testing.T, source string) {
		if ok, err := groupHolds(source); ok && err != nil || err != nil && strings.Contains(err.Error(), "internal error") {
			t.Errorf("%q gives %v, %v", source, ok, err)
		}
	})
}

func BenchmarkGroupFormula(b *testing.B) {
	for _, source := range []string{`mean(members.map(m, m.skill))`, `size(members.filter(m, m.role == "tank"))`} {
		e, _ := GroupFormula(source)
		members, _ := membersOf(e, team...)
		b.Run(source, func(b *testing.B) {
			for b.Loop() {
				if _, err := e.GroupNumber(members); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
