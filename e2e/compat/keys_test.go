//go:build compat

package compat

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestReleasedKeysAndMetricsRemain(t *testing.T) {
	t.Parallel()
	compared := map[string]bool{}
	compareOfflineVerbs(t, compared)
	compareDaemons(t, compared)
	for _, words := range releasedVerbs(t) {
		verb := strings.Join(words, " ")
		if !compared[verb] && flagsIn(released.help(t, "peerctl", words...))["--output=json"] {
			t.Errorf("peerctl %s prints JSON, and this test does not run it", verb)
		}
	}
}

// compareOfflineVerbs covers the verbs that need no running daemon.
func compareOfflineVerbs(t *testing.T, compared map[string]bool) {
	const (
		cities  = "examples/datacentres.csv --score=geo:latitude,longitude"
		ranks   = "examples/partners/ranks.csv --score=ranks --size=2 --quota=2"
		servers = "examples/replicas/servers.csv --distinct=zone"
	)
	dirs := map[*version]string{released: t.TempDir(), current: t.TempDir()}
	for _, run := range []struct{ verb, args string }{
		{"solve", cities},
		{"solve", cities + " --goal=total"},
		{"solve", ranks},
		{"sim", cities + " --seal-after=2s --goal=total"},
		{"sim", ranks},
		{"up", cities + " --limit=4 --once"},
		{"brands", "examples/brands/hits.csv --keep=products"},
		{"graph maxclique", servers},
		{"graph community", servers + " --k=1"},
		{"graph cluster", servers},
		{"certs init", "PKI"},
		{"certs issue", "PKI ams"},
		{"certs keys add", "PKI"},
		{"certs keys use", "PKI"},
		{"certs keys drop", "PKI"},
	} {
		keys := func(v *version) surface {
			args := strings.Fields(run.verb + " " + run.args + " --output=json")
			if i := slices.Index(args, "PKI"); i >= 0 {
				args[i] = filepath.Join(dirs[v], "pki")
			}
			return keysIn(t, v.run(t, "peerctl", args...))
		}
		wantKept(t, "peerctl "+run.verb+" "+run.args, keys(released), keys(current))
		compared[run.verb] = true
	}
}

// pairing is three daemons of one version, steered by the peerctl of one version.
type pairing struct {
	*cluster
	peerctl, peerd *version
	ams, ber, cai  *node
	events         func() string // what peerctl watch has printed at ams
	stateFile      string        // that of ams
}

func newPairing(t *testing.T, peerctl, peerd *version) *pairing {
	p := &pairing{cluster: newCluster(t, "--size=2"), peerctl: peerctl, peerd: peerd}
	p.secure(peerctl) // some metrics exist only with secrets
	p.stateFile = filepath.Join(p.dir, "state.json")
	p.ams = p.start(peerd, "ams", 0, "--state-file="+p.stateFile)
	p.events = p.ams.watch(peerctl)
	p.hears("state")
	p.ber, p.cai = p.start(peerd, "ber", 1), p.start(peerd, "cai", 5)
	return p
}

func (p *pairing) keys(text string) surface {
	p.t.Helper()
	return keysIn(p.t, text, names(p.nodes)...)
}

// do runs a verb at a node, and returns the keys that it prints.
func (p *pairing) do(n *node, line string) surface {
	p.t.Helper()
	return p.keys(n.insist(p.peerctl, strings.Fields(line)...))
}

// says waits until a verb's JSON has some text.
func (p *pairing) says(n *node, line, text string) {
	p.t.Helper()
	p.eventually(func() error {
		if got := n.insist(p.peerctl, strings.Fields(line)...); !strings.Contains(got, text) {
			return fmt.Errorf("%s at %s does not say %s: %s", line, n, text, got)
		}
		return nil
	})
}

// hears waits until watch has printed an event of some kind.
func (p *pairing) hears(kind string) {
	p.t.Helper()
	p.eventually(func() error {
		if got := p.events(); !strings.Contains(got, `"event":"`+kind+`"`) {
			return fmt.Errorf("%s peerctl watch at %s has printed no %s event:\n%s", p.peerctl, p.ams, kind, got)
		}
		return nil
	})
}

func (p *pairing) metrics() surface {
	p.t.Helper()
	var page []byte
	p.eventually(func() error {
		client := http.Client{Timeout: patience}
		reply, err := client.Get("http://" + p.ams.daemon.Addrs.HTTP + "/metrics")
		if err != nil {
			return err
		}
		defer reply.Body.Close()
		if reply.StatusCode != http.StatusOK {
			return fmt.Errorf("/metrics of %s: %s", p.ams, reply.Status)
		}
		page, err = io.ReadAll(reply.Body)
		return err
	})
	return metricsIn(string(page))
}

// comparison takes every pairing of the versions through the same steps, and holds
// each to what the released peerctl and daemons show.
type comparison struct {
	t        *testing.T
	release  *pairing
	others   []*pairing
	compared map[string]bool
	reported surface // losses that have failed the test already
}

func (c *comparison) each(step func(*pairing)) {
	step(c.release)
	for _, p := range c.others {
		step(p)
	}
}

// samples is how often compare looks again before it calls something lost.
const samples = 200

// compare checks that what sample finds in the release, it finds in the other pairings.
// Some keys show only while a node is busy, so a difference must last to count, and
// sample must be repeatable.
func (c *comparison) compare(what string, sample func(*pairing) surface) {
	c.t.Helper()
	c.compared[what] = true
	promised := sample(c.release)
	for _, p := range c.others {
		got := sample(p)
		maps.Copy(got, c.reported)
		for i := 0; i < samples && len(got.lacks(promised)) > 0; i++ {
			time.Sleep(pause)
			promised = sample(c.release)
			maps.Copy(got, sample(p))
		}
		wantKept(c.t, fmt.Sprintf("%s, with %s peerctl and %s peerd,", what, p.peerctl, p.peerd), promised, got)
		for _, entry := range got.lacks(promised) {
			c.reported[entry] = true
		}
	}
}

// compareQueries compares everything that can be read without changing it.
func (c *comparison) compareQueries() {
	c.t.Helper()
	for _, verb := range []string{"status", "members", "views", "profile get", "pool list"} {
		c.compare(verb, func(p *pairing) surface { return p.do(p.ams, verb) })
	}
	for _, verb := range []string{"cliques", "explain", "wait"} {
		c.compare(verb, func(p *pairing) surface { return p.do(p.ams, verb+" --pool=default") })
	}
	c.compare("explain", func(p *pairing) surface { return p.do(p.cai, "explain ams --pool=default") })
	c.compare("explain", func(p *pairing) surface { return p.do(p.cai, "explain --pool=default") })
	c.compare("the state file", func(p *pairing) surface { return p.keys(readFile(c.t, p.stateFile)) })
	c.compare("/metrics", (*pairing).metrics)
}

// compareDaemons covers the verbs that talk to a daemon, the state file and the metrics.
// Many keys are left out when they are empty, so it visits the states that fill them.
func compareDaemons(t *testing.T, compared map[string]bool) {
	c := &comparison{
		t: t, compared: compared, reported: surface{},
		release: newPairing(t, released, released),
		others:  []*pairing{newPairing(t, current, current), newPairing(t, released, current), newPairing(t, current, released)},
	}
	c.each(func(p *pairing) {
		p.reaches(matched(p.ams, p.ber))
		p.hears("formed")
	})
	c.compareQueries()
	c.comparePoolVerbs()
	c.compareOtherKindsOfPool()
	c.compareSeals()
	c.compare("watch", func(p *pairing) surface { return p.keys(p.events()) })
}

func (c *comparison) comparePoolVerbs() {
	const create = "pool create spare --size=3 --score=uniform"
	c.each(func(p *pairing) { p.do(p.ber, create) })
	for verb, line := range map[string]string{"pool create": create, "pool join": "pool join spare"} {
		c.compare(verb, func(p *pairing) surface {
			defer p.do(p.ams, "pool leave spare")
			return p.do(p.ams, line)
		})
	}
	c.compare("pool leave", func(p *pairing) surface {
		p.do(p.ams, create)
		return p.do(p.ams, "pool leave spare")
	})
	c.compare("profile set", func(p *pairing) surface {
		return p.do(p.ams, "profile set note=new --link=ber=2 --rank=ber,cai --avoid=nobody --pool=default")
	})
}

// compareOtherKindsOfPool adds a pool that swaps, one of preference lists, and one that
// two nodes define differently.
func (c *comparison) compareOtherKindsOfPool() {
	c.each(func(p *pairing) {
		p.do(p.ber, "profile set --rank=ams,cai")
		for _, n := range []*node{p.ams, p.ber} {
			p.do(n, "pool create swaps --size=2 --score=uniform --goal=total")
			p.do(n, "pool create ranked --size=2 --score=ranks")
		}
		p.do(p.ams, "pool create disputed --size=2 --score=uniform")
		p.do(p.cai, "pool create disputed --size=3 --score=uniform")
	})
	c.each(func(p *pairing) {
		p.reachesIn("swaps", matched(p.ams, p.ber))
		p.reachesIn("ranked", matched(p.ams, p.ber))
		p.says(p.ams, "status", `"leader"`)
		p.says(p.ams, "status", `"differences"`)
	})
	c.compareQueries()
	for _, pool := range []string{"swaps", "ranked"} {
		c.compare("cliques", func(p *pairing) surface { return p.do(p.ams, "cliques --pool="+pool) })
	}
	c.each(func(p *pairing) {
		p.do(p.ams, "pool leave swaps")
		p.hears("dissolved")
	})
}

// compareSeals follows a clique that is sealed, loses a member, and is released without it.
func (c *comparison) compareSeals() {
	seal := func(p *pairing) surface {
		keys := p.do(p.ams, "seal ber --pool=default")
		p.reaches(sealed(p.ams, p.ber))
		return keys
	}
	c.compare("release", func(p *pairing) surface {
		seal(p)
		keys := p.do(p.ams, "release --pool=default")
		p.reaches(matched(p.ams, p.ber))
		return keys
	})
	c.compare("seal", seal)
	c.each(func(p *pairing) {
		p.hears("sealed")
		p.hears("released")
	})
	c.compareQueries()

	c.compare("leave", func(p *pairing) surface {
		if !p.ber.up {
			p.ber.restart(p.peerd)
		}
		defer p.ber.exits()
		return p.keys(p.ber.ask(p.peerctl, "leave"))
	})
	c.each(func(p *pairing) {
		p.reaches(sealed(p.ams, p.ber))
		p.hears("degraded")
	})
	c.compareQueries()

	c.each(func(p *pairing) { p.do(p.ams, "release --pool=default") })
	c.each(func(p *pairing) { p.reaches(matched(p.ams, p.cai)) })
	c.compareQueries()
}
