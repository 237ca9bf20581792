package tree_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input/tree"
)

func TestTooManyValuesAreRefusedBeforeAnyIsBuilt(t *testing.T) {
	tidy := func(text string) string {
		t.Fatalf("parsed %q", text)
		return text
	}
	_, inGML := tree.GML(`graph [ label "g" `+strings.Repeat("x 1 ", 5_000_000)+"]", tidy)
	_, inGraphML := tree.GraphML("<graphml><graph>"+strings.Repeat(`<edge id="e"/>`, 1_250_001)+"</graph></graphml>", tidy)
	_, inJSON := tree.JSON(`["a"`+strings.Repeat(",1", 5_000_000)+"]", tidy)
	for _, err := range []error{inGML, inGraphML, inJSON} {
		if !errors.As(err, new(*tree.Error)) || !strings.Contains(err.Error(), "5000000 values") {
			t.Errorf("got %v", err)
		}
	}
}
