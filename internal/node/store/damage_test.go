//go:build !race

// bbolt reads past the end of a damaged page. The store recovers from that, but the race
// detector checks such pointers, and ends the program.

package store

import (
	"bytes"
	"math/rand/v2"
	"os"
	"testing"
)

func TestDamageIsRefusedOrHarmless(t *testing.T) {
	good, random, page, refused := sampleFile(t), rand.New(rand.NewPCG(1, 2)), os.Getpagesize(), 0
	for range 400 {
		data := bytes.Clone(good)
		// The start of a page says how to read the rest.
		data[random.IntN(len(data)/page)*page+random.IntN(1<<(3+random.IntN(8)))] ^= byte(1 + random.IntN(255))
		if try(t, dirWith(t, data), "a") != nil {
			refused++
		}
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}
