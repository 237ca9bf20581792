package client_test

import (
	"context"
	"fmt"

	"github.com/cliquemesh/cliquemesh"
	"github.com/cliquemesh/cliquemesh/client"
)

func Example() {
	// This node stands in for a peerd, whose control address is 127.0.0.1:7948 by default.
	daemon, err := cliquemesh.Start(cliquemesh.Config{Name: "ash", Flags: []string{
		"--score=uniform", "--gossip-addr=127.0.0.1:0", "--peer-addr=127.0.0.1:0", "--control-addr=127.0.0.1:0",
	}})
	if err != nil {
		panic(err)
	}
	defer daemon.Close()

	c, err := client.Dial(daemon.Addrs().Control, client.Options{})
	if err != nil {
		panic(err)
	}
	defer c.Close()
	for event, err := range c.Watch(context.Background()) {
		if err != nil {
			fmt.Println("trying again:", err)
			continue
		}
		fmt.Println(event.Kind, "of pool", event.Pools[0].Name, "with", len(event.Pools[0].Cliques), "cliques")
		break
	}
	// Output: state of pool default with 0 cliques
}
