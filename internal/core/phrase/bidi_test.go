package phrase

import (
	"slices"
	"strings"
	"testing"
)

func TestBidiControlsAreEscapedHoweverTheTextIsCut(t *testing.T) {
	const text, want = "a\u202eb \u2066é\u061c\u200f 😀 שלום\u200d\xff\n", `a\u202eb \u2066é\u061c\u200f` + " 😀 שלום\u200d\xff\n"
	for size := 1; size <= len(text); size++ {
		var got strings.Builder
		w := BidiEscaper(&got)
		for piece := range slices.Chunk([]byte(text), size) {
			if n, err := w.Write(piece); n != len(piece) || err != nil {
				t.Fatal(n, err)
			}
		}
		if got.String() != want {
			t.Errorf("in pieces of %d bytes: %q", size, got.String())
		}
	}
}
