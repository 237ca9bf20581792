package input_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/input"
)

func TestGzipIsReadWholeWhateverSizeItStates(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var b strings.Builder
	for range 3000 { // enough for several chunks
		fmt.Fprintf(&b, "n%d,n%d,%d\n", rng.IntN(500), rng.IntN(500), rng.IntN(1000))
	}
	text := b.String()
	want, err := pairs(text, input.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for name, packed := range map[string]string{
		"one file":         gzipped(text, 1),
		"two files joined": gzipped(text[:20_000], 1) + gzipped(text[20_000:], 1),
		"an empty end":     gzipped(text, 1) + gzipped("", 1),
		"tightly packed":   gzipped(text+strings.Repeat("\n", 1<<20), 1),
	} {
		if got, err := pairs(packed, input.Options{}); err != nil || got != want {
			t.Errorf("%s: got %.40s, %v; want %.40s", name, got, err, want)
		}
	}
	packed := gzipped(text, 1)
	for name, damaged := range map[string]string{
		"only the mark":  packed[:2],
		"cut short":      packed[:len(packed)/2],
		"too low a size": packed[:len(packed)-4] + "\x10\x00\x00\x00",
	} {
		if _, err := pairs(damaged, input.Options{}); err == nil || !strings.Contains(err.Error(), "damaged or cut short") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestEveryLineEndCountsOnce(t *testing.T) {
	got, err := input.Decode([]byte("a\r\nb\r\r\nc\rd\r\re\r\r\r\nf\n\r"))
	if want := "a\nb\nc\nd\n\ne\n\nf\n\n"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}
