package radix_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/plan/radix"
)

func sortsAsSlicesDoes[T cmp.Ordered](t *testing.T, key func(T) uint64, draw func(*rand.Rand) T) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	for _, length := range []int{0, 1, 24, 25, 300, 20_000} {
		items := make([]T, length)
		for i := range items {
			items[i] = draw(rng)
		}
		want := slices.Sorted(slices.Values(items))
		if radix.Sort(items, key, cmp.Compare); !slices.Equal(items, want) {
			t.Errorf("%d items are not as slices.Sort leaves them", length)
		}
	}
}

func TestIntegersOfEveryMagnitude(t *testing.T) {
	sortsAsSlicesDoes(t, func(n uint64) uint64 { return n }, func(rng *rand.Rand) uint64 { return rng.Uint64() >> rng.IntN(64) })
}

func TestNumbersOfBothSigns(t *testing.T) {
	special := []float64{0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.SmallestNonzeroFloat64, -1e100}
	sortsAsSlicesDoes(t, radix.Float, func(rng *rand.Rand) float64 {
		if rng.IntN(4) == 0 {
			return special[rng.IntN(len(special))]
		}
		return rng.NormFloat64()
	})
}

func TestBothZerosHaveOneKey(t *testing.T) {
	if plus, minus := radix.Float(0), radix.Float(math.Copysign(0, -1)); plus != minus {
		t.Errorf("0 has the key %x, and -0 has %x", plus, minus)
	}
}

func TestTextsThatShareTheirKeys(t *testing.T) {
	starts := []string{"", "n", "é", "node-", "a long prefix "}
	sortsAsSlicesDoes(t, radix.Text, func(rng *rand.Rand) string { return fmt.Sprint(starts[rng.IntN(len(starts))], rng.IntN(5000)) })
}
