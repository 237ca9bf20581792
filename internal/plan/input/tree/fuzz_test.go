package tree_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/tree"
)

// checkPlace fails unless an error has a line of the text.
func checkPlace(t *testing.T, text string, err error) {
	t.Helper()
	if at, ok := errors.AsType[*tree.Error](err); err != nil && (!ok || at.Line < 1 || at.Line > 1+strings.Count(text, "\n")) {
		t.Fatalf("the error has no line of the text: %#v", err)
	}
}

func fuzzGraph(f *testing.F, parse func(string, func(string) string) (tree.Value, error), seed string) {
	f.Add(seed)
	f.Fuzz(func(t *testing.T, text string) {
		v, err := parse(text, strings.TrimSpace)
		checkPlace(t, text, err)
		for _, list := range []tree.Value{v.Field("nodes"), v.Field("edges")} {
			if err == nil && (!list.IsList() || !list.HoldsOnly(tree.Value.IsObject)) {
				t.Fatalf("this is no node-link document: %v", v)
			}
		}
	})
}

func FuzzGML(f *testing.F) {
	fuzzGraph(f, tree.GML, "# a comment\ngraph [ directed 1 node [ id 1 label \"a &amp; b\" x 1 x 2 ]\nedge [ source 1 target 1 ] ]")
}

func FuzzGraphML(f *testing.F) {
	fuzzGraph(f, tree.GraphML, `<graphml><key id="w" attr.name="weight"><default>1</default></key><graph edgedefault="directed">`+
		`<node id="a"><graph><node id="b"/></graph></node><edge source="a" target="b"><data key="w">2</data></edge></graph></graphml>`)
}

func FuzzJSON(f *testing.F) {
	f.Add(`{"NaN": [NaN, -Infinity, "a\"NaN"]}` + "\n[1]")
	f.Add(`"NaN \\"` + "\r")
	f.Fuzz(func(t *testing.T, text string) {
		documents, err := tree.JSON(text, func(s string) string { return s })
		checkPlace(t, text, err)
		var want *string
		if json.Unmarshal([]byte(text), &want) == nil && want != nil && (err != nil || documents[0].Text != *want) {
			t.Fatalf("got %v, %v; want %q", documents, err, *want)
		}
	})
}
