package score_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

var fieldLists = map[string]struct {
	fields    []string
	canonical string
}{
	` x , y`:                 {[]string{"x", "y"}, `x,y`},
	`"tea, hot" ,"milk"`:     {[]string{"tea, hot", "milk"}, `"tea, hot",milk`},
	`"say ""no"", twice"`:    {[]string{`say "no", twice`}, `"say ""no"", twice"`},
	`5" disks,"Fun" rating`:  {[]string{`5" disks`, `"Fun" rating`}, `5" disks,"Fun" rating`},
	`#2-#4,#9,"#1-#2",#1-2x`: {[]string{"#2", "#3", "#4", "#9", "#1-#2", "#1-2x"}, `#2,#3,#4,#9,"#1-#2",#1-2x`},
}

func TestFieldsMayBeQuotedOrNumbered(t *testing.T) {
	for list, want := range fieldLists {
		fields, err := score.SplitFields(list)
		if err != nil || !slices.Equal(fields, want.fields) {
			t.Errorf("%s: got %q, %v; want %q", list, fields, err, want.fields)
		}
		pool, err := score.NewPool(score.Options{Score: "differ:" + list})
		if err != nil || pool.Options().Score != "differ:"+want.canonical {
			t.Errorf("%s: got %v, %v; want the canonical list %s", list, pool, err, want.canonical)
		}
	}
	for _, list := range []string{"#0-#2", "#3-#2", "#1-#999999999"} {
		if _, err := score.NewPool(score.Options{Score: "differ:" + list}); err == nil || !strings.Contains(err.Error(), "the range") {
			t.Errorf("%s: got %v", list, err)
		}
	}
}

func TestLongTitlesMakeValidNamesThatKeepBothEnds(t *testing.T) {
	name := score.FieldName("When " + strings.Repeat("é", 200) + " [Monday]")
	if err := profile.CheckName(name); err != nil || !strings.HasPrefix(name, "When ") || !strings.HasSuffix(name, "[Monday]") {
		t.Errorf("got %q, %v", name, err)
	}
}

func FuzzFieldLists(f *testing.F) {
	for list := range fieldLists {
		f.Add(list)
	}
	f.Add(strings.Repeat("x", 200) + " \xff")
	f.Fuzz(func(t *testing.T, list string) {
		fields, err := score.SplitFields(list)
		if err != nil {
			return
		}
		if again, err := score.SplitFields(score.JoinFields(fields)); err != nil || !slices.Equal(again, fields) {
			t.Fatalf("%q came back as %q, %v", fields, again, err)
		}
	})
}
