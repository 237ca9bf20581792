package sim

import (
	"fmt"
	"math"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/node/transport/wire"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func TestMeterAgreesWithTheRealEncoding(t *testing.T) {
	const nodes, tolerance = 40, 0.03
	for _, c := range []struct {
		score string
		dims  int
	}{{"uniform", 0}, {"euclidean", 4}, {"pearson", 20}, {"links", 0}, {"ranks", 0}} {
		generator, network := NewGenerator(c.dims, 1), NewNetwork(Wake, 1)
		pool, err := score.NewPool(score.Options{Score: score.WithFields(c.score, generator.Fields), Size: "2"})
		if err != nil {
			t.Fatal(err)
		}
		for i := range nodes {
			p := generator.Next()
			p.Links = map[string]float64{}
			for j := 1; j <= nodes; j++ {
				if name := fmt.Sprint("n", j); j != i+1 {
					p.Links[name], p.Ranks = float64(1+i+j), append(p.Ranks, name)
				}
			}
			if err := network.Start(core.Config{Profile: p, Directory: nodes, Pools: []core.PoolConfig{{Pool: pool}}}); err != nil {
				t.Fatal(err)
			}
		}
		var messages, bytes int64
		for range 15 * StepsPerRound {
			network.step()
			for _, p := range network.packets[network.now+1] {
				messages++
				bytes += int64(proto.Size(wire.Compact(wire.Encode([]core.Message{*p.body.(*core.Message)}))))
			}
		}
		got := network.Traffic()
		t.Logf("%s: the meter is off by %+.1f%%", c.score, 100*(float64(got.Bytes)/float64(bytes)-1))
		if got.Messages != messages || got.Pages == 0 || math.Abs(float64(got.Bytes)/float64(bytes)-1) > tolerance {
			t.Errorf("%s: the meter has %+v, for %d messages of %d bytes", c.score, got, messages, bytes)
		}
	}
}
