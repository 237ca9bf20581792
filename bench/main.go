// Command bench measures the product against its targets, each beside a baseline
// from the same run. It runs the suites named as arguments, or all of them, and
// exits with status 1 if a target is missed.
package main

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"slices"
)

// suite is a set of measurements, in a file of its own.
type suite struct {
	name, about string
	run         func(context.Context, *table) error
}

var suites = []suite{
	{"cluster", "50 real daemons with default settings", benchCluster},
	{"processes", "peerctl up with 100 and 242 real daemons, from start to stop", benchProcesses},
	{"search", "one search from scratch among 300 nodes at size 5", benchSearch},
	{"thesis", "the baselines against their published figures: 300 nodes, uniform, mean of 5 seeds", benchThesis},
	{"protocols", "1,366 simulated nodes, pearson over 20 fields, size 3", benchProtocols},
	{"scale", "simulations at size 3", benchScale},
	{"large", "10,000 simulated nodes, 4-d near, size 3", benchLarge},
}

func main() {
	chosen, err := choose(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
	fmt.Printf("%s/%s, %d cores, %s\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	if programs, err = os.MkdirTemp("", "cliquemesh-bench"); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
	failed := false
	for _, s := range chosen {
		fmt.Printf("\n%s: %s\n", s.name, s.about)
		t := newTable(os.Stdout)
		if err := s.run(context.Background(), t); err != nil {
			fmt.Fprintf(os.Stderr, "bench: %s: %v\n", s.name, err)
			failed = true
		}
		failed = failed || t.missed
	}
	_ = os.RemoveAll(programs)
	if failed {
		os.Exit(1)
	}
}

func choose(names []string) ([]suite, error) {
	if len(names) == 0 {
		return suites, nil
	}
	var known []string
	for _, s := range suites {
		known = append(known, s.name)
	}
	var chosen []suite
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			return nil, fmt.Errorf("there is no suite %q; choose from %q", name, known)
		}
		chosen = append(chosen, suites[i])
	}
	return chosen, nil
}
