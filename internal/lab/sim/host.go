package sim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/score"
	"github.com/cliquemesh/cliquemesh/internal/seal"
)

// Membership is modelled, not run. These are its delays, in rounds.
const (
	// DetectionRounds pass before a silent node is declared dead.
	DetectionRounds = 40
	// newsRounds pass before all have heard of a leave or of a healed partition.
	newsRounds = 5
	// contacts is how many random members a starting node is told of.
	contacts = 4
	// Among fewNodes, all of those could soon be gone, so all hear of all a little later.
	fewNodes = 20
)

// Host is the place of one node, through its crashes and restarts.
type Host struct {
	network     *Network
	config      core.Config
	contact     profile.Contact
	process     process // nil while the node is down
	silent      bool    // while down, messages to it vanish instead of failing
	side        int     // of a partition
	phase       int     // the step of each round in which it ticks
	pausedUntil int     // a step

	disk     []seal.Record
	sealed   []sealedClique
	lastSelf *profile.Descriptor // while it is down

	probes int // sent by all its boots

	inbox          []any
	ticked, active bool
}

// Name is the node's name.
func (h *Host) Name() string { return h.config.Profile.Name }

// Config is what the node was last started with.
func (h *Host) Config() core.Config { return h.config }

// Cliques returns the node's cliques in its i-th pool, sealed or not, heaviest first.
func (h *Host) Cliques(i int) []*score.Clique {
	cliques := h.process.Cliques(i)
	for _, s := range h.sealed {
		if s.pool == h.config.Pools[i].Pool.Name {
			cliques = slices.SortedFunc(slices.Values(append(slices.Clip(cliques), s.Clique)), score.HeaviestFirst)
		}
	}
	return cliques
}

// Peer returns the state machine of a live node that runs the default protocol.
func (h *Host) Peer() *core.Peer { return h.process.(daemon).Peer }

// Host returns the named node's host, or nil.
func (n *Network) Host(name string) *Host { return n.byName[name] }

// Live returns the hosts whose nodes run, in the order of their first start.
func (n *Network) Live() []*Host {
	return slices.DeleteFunc(slices.Clone(n.hosts), func(h *Host) bool { return h.process == nil })
}

// Start boots nodes, new ones or ones that are down. The network fills in Boot,
// Seed and what is on the node's disk, and a new address unless the configuration has one.
func (n *Network) Start(configs ...core.Config) error {
	var started []*Host
	for _, c := range configs {
		h, err := n.boot(c)
		if err != nil {
			return fmt.Errorf("%s: %w", c.Profile.Name, err)
		}
		started = append(started, h)
	}
	live := n.Live()
	for _, h := range started {
		for range contacts {
			other := live[n.rng.IntN(len(live))]
			h.process.Up(other.contact)
			other.process.Up(h.contact)
		}
		// However the lots fall, each node knows of an earlier one, as it would a seed.
		h.process.Up(live[n.rng.IntN(max(1, slices.Index(live, h)))].contact)
		n.wake(h)
	}
	n.protocol.introduce(started, live)
	if len(live) <= fewNodes {
		n.after(newsRounds*StepsPerRound, n.listAll)
	}
	return nil
}

func (n *Network) boot(c core.Config) (*Host, error) {
	h := n.byName[c.Profile.Name]
	if h != nil && h.process != nil {
		return nil, errors.New("a node of that name is running")
	}
	n.boots++
	// Like a real boot ID, it is later than every version of the boots before it.
	c.Boot, c.Seed = 1<<60+n.boots<<24, n.rng.Uint64()
	if c.Addr == "" {
		c.Addr = fmt.Sprintf("127.%d.%d.%d:7947", byte(n.boots>>16), byte(n.boots>>8), byte(n.boots))
	}
	if c.Durable, c.Seals = true, nil; h != nil {
		c.Seals = h.Disk()
	}
	process, err := n.protocol.start(c)
	if err != nil {
		return nil, err
	}
	if h == nil {
		h = &Host{network: n}
		n.hosts, n.byName[c.Profile.Name] = append(n.hosts, h), h
	}
	h.config, h.process, h.phase, h.sealed = c, process, n.rng.IntN(StepsPerRound), nil
	for _, r := range h.disk {
		if r.Phase == seal.Sealed {
			n.addSeal(h, r.ID, r.Terms)
		}
	}
	h.contact = profile.Contact{Name: c.Profile.Name, Addr: c.Addr, Boot: c.Boot}
	return h, nil
}

// Reconfigure changes a running node.
func (n *Network) Reconfigure(c core.Config) error {
	h := n.byName[c.Profile.Name]
	if err := h.Peer().Reconfigure(c); err != nil {
		return err
	}
	h.config.Profile, h.config.Pools, h.config.Directory, h.config.Draining = c.Profile, c.Pools, c.Directory, c.Draining
	h.config.Exclusive = c.Exclusive
	n.wake(h)
	return nil
}

// Kill ends a node's process. Messages to it fail outright.
func (n *Network) Kill(name string) { n.end(n.byName[name], false, DetectionRounds) }

// Unplug ends a node with its whole machine. Messages to it vanish.
func (n *Network) Unplug(name string) { n.end(n.byName[name], true, DetectionRounds) }

// Stop has a node end in good order, as for a restart.
func (n *Network) Stop(name string) { n.leave(n.byName[name], false) }

// Leave has it end in good order, and for good.
func (n *Network) Leave(name string) { n.leave(n.byName[name], true) }

// Pause stops a node's process for some rounds. What arrives meanwhile waits for it.
func (n *Network) Pause(name string, rounds int) {
	n.byName[name].pausedUntil = n.now + rounds*StepsPerRound
}

func (n *Network) leave(h *Host, forGood bool) {
	h.process.Leave(forGood)
	h.process.flush(n, h)
	n.end(h, false, newsRounds)
}

func (n *Network) end(h *Host, silent bool, noticedAfter int) {
	if d, ok := h.process.(daemon); ok {
		h.lastSelf = d.Self()
	}
	h.process, h.silent, h.inbox, h.pausedUntil = nil, silent, nil, 0
	dead := h.contact
	n.after(noticedAfter*StepsPerRound, func() {
		for _, other := range n.Live() {
			other.process.Down(dead)
			n.wake(other)
		}
	})
}

// Cut drops all messages from one node to another, until Heal. Membership does
// not notice, since it also probes through third nodes.
func (n *Network) Cut(from, to string) { n.cut[route{n.byName[from], n.byName[to]}] = true }

// Partition cuts the named nodes off from the rest, until Heal. If that lasts,
// each side declares the other dead.
func (n *Network) Partition(names []string) {
	n.partitions++
	side := n.partitions
	for _, name := range names {
		n.byName[name].side = side
	}
	n.after(DetectionRounds*StepsPerRound, func() {
		n.eachPair(func(h, other *Host) {
			if (h.side == side) != (other.side == side) {
				h.process.Down(other.contact)
				n.wake(h)
			}
		})
	})
}

// Heal mends every cut and partition.
func (n *Network) Heal() {
	clear(n.cut)
	for _, h := range n.hosts {
		h.side = 0
	}
	if n.partitions > 0 {
		n.after(newsRounds*StepsPerRound, n.listAll)
	}
}

// listAll tells each node of all the live ones that it can reach.
func (n *Network) listAll() {
	n.eachPair(func(h, other *Host) {
		if h.side == other.side {
			h.process.Up(other.contact)
		}
	})
}

func (n *Network) eachPair(visit func(h, other *Host)) {
	live := n.Live()
	for _, h := range live {
		for _, other := range live {
			visit(h, other)
		}
	}
}
