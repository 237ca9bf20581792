package cliquemesh_test

import (
	"context"
	"fmt"

	"github.com/cliquemesh/cliquemesh"
	"github.com/cliquemesh/cliquemesh/client"
)

// Two nodes form a pair, and each learns where the other serves.
func Example() {
	start := func(name, skill string, join ...string) *cliquemesh.Node {
		node, err := cliquemesh.Start(cliquemesh.Config{
			Name:   name,
			Fields: map[string]string{"skill": skill, "url": "http://" + name + ".example"},
			Join:   join,
			Flags:  []string{"--size=2", "--score=euclidean:skill", "--share=url", "--gossip-addr=127.0.0.1:0", "--peer-addr=127.0.0.1:0"},
		})
		if err != nil {
			panic(err)
		}
		return node
	}
	ash := start("ash", "10")
	defer ash.Close()
	birch := start("birch", "14", ash.Addrs().Gossip)
	defer birch.Close()

	for event, err := range ash.Watch(context.Background()) {
		if err != nil {
			panic(err)
		}
		if cliques := event.Pools[0].Cliques; len(cliques) > 0 {
			fmt.Println(cliques[0].Members, cliques[0].Weight, cliques[0].Fields["birch"]["url"])
			break
		}
	}
	// A change that the pool cannot use is refused whole.
	fmt.Println(ash.SetProfile(context.Background(), "", client.Field("skill", "high")))
	// Output:
	// [ash birch] 4 http://birch.example
	// pool default: skill "high" is not a number; nothing was changed
}
