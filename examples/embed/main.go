// Command embed starts three nodes in its own process, and prints the clique that they form.
package main

import (
	"context"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/cliquemesh/cliquemesh"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	var first *cliquemesh.Node
	for _, city := range []struct{ name, lat, lon string }{{"ams", "52.4", "4.9"}, {"fra", "50.1", "8.7"}, {"par", "48.9", "2.4"}} {
		config := cliquemesh.Config{
			Name:   city.name,
			Fields: map[string]string{"lat": city.lat, "lon": city.lon},
			Flags:  []string{"--size=3", "--score=geo:lat,lon", "--gossip-addr=127.0.0.1:0", "--peer-addr=127.0.0.1:0"},
		}
		if first != nil {
			config.Join = []string{first.Addrs().Gossip}
		}
		node, err := cliquemesh.Start(config)
		if err != nil {
			return err
		}
		defer node.Close()
		if first == nil {
			first = node
		}
	}

	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	for event, err := range first.Watch(ctx) {
		if err != nil {
			return err
		}
		if cliques := event.Pools[0].Cliques; len(cliques) > 0 {
			fmt.Printf("%s: %.0f km apart on average\n", strings.Join(cliques[0].Members, ", "), cliques[0].Weight)
			return nil
		}
	}
	return fmt.Errorf("no clique has formed: %w", ctx.Err())
}
