//go:build wan && linux

package kubernetes

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// listsAll holds once a pod lists every pod, at its present address.
func (c *cluster) listsAll(p *pod) error {
	out, err := p.peerctl("members", "-o", "json")
	if err != nil {
		return err
	}
	type member struct {
		Name string
		Addr string `json:"gossip_addr"`
	}
	var list struct{ Members []member }
	if err := json.Unmarshal(out, &list); err != nil {
		return err
	}
	for _, other := range c.pods {
		if !slices.Contains(list.Members, member{other.name, other.host.IP.String() + ":7946"}) {
			return fmt.Errorf("%s at %s is not among %v", other.name, other.host.IP, list.Members)
		}
	}
	return nil
}

type clique struct {
	ID               string
	Epoch            int
	Sealed           bool
	Members, Missing []string
}

// cliqueOf returns a pod's only clique, by its own account.
func cliqueOf(p *pod) (clique, error) {
	out, err := p.peerctl("status", "-o", "json")
	if err != nil {
		return clique{}, err
	}
	type pool struct{ Cliques [1]clique }
	var status struct{ Pools [1]pool }
	err = json.Unmarshal(out, &status)
	return status.Pools[0].Cliques[0], err
}

// startSealed starts every pod, and seals a clique without waiting for --seal-after.
func (c *cluster) startSealed() (sealed clique) {
	c.t.Helper()
	c.createAll()
	c.await("to list all", c.listsAll)
	eventually(c.t, "a seal", func() (err error) {
		for ordinal := range c.set.Spec.Replicas {
			p := c.pods[ordinal]
			if _, err = p.peerctl("seal"); err == nil {
				sealed, err = cliqueOf(p)
				break
			}
		}
		if err == nil && (!sealed.Sealed || len(sealed.Missing) > 0) {
			err = fmt.Errorf("the clique is %+v", sealed)
		}
		return err
	})
	c.awaitWhole(sealed)
	return sealed
}

// awaitWhole waits until each member has the same seal as before, and misses nobody.
func (c *cluster) awaitWhole(sealed clique) {
	c.t.Helper()
	c.await("to have its seal", func(p *pod) error {
		got, err := cliqueOf(p)
		if err == nil && slices.Contains(sealed.Members, p.name) && !reflect.DeepEqual(got, sealed) {
			return fmt.Errorf("it has %+v, want %+v", got, sealed)
		}
		return err
	})
}

func TestPodsDeadlockUntilTheServiceListsThoseThatAreNotReady(t *testing.T) {
	c := newCluster(t)
	shipped := c.service
	c.locked(func() { c.service.Spec.PublishNotReadyAddresses = false })
	c.createAll()

	// Each try asks for both kinds of address. Five tries take about 3 s, which is
	// several times what a node needs to become ready.
	const lookups = 10
	c.await("to try its seed in vain", func(p *pod) (err error) {
		c.locked(func() {
			if count := c.lookups[p.host.IP]; count < lookups {
				err = fmt.Errorf("it has asked %d times", count)
			}
		})
		return err
	})
	c.await("to be alive", c.alive)
	c.await("to say why it is not ready", func(p *pod) error {
		err := c.ready(p)
		if err == nil {
			t.Fatalf("%s is ready, though the service lists no pod", p.name)
		}
		if strings.Contains(err.Error(), "no seed has answered") {
			return nil
		}
		return err
	})

	c.locked(func() { c.service = shipped })
	c.await("to be ready", c.ready)
	c.await("to list all", c.listsAll)
}

func TestAPodThatIsAloneBecomesReadyAndTheRestJoinIt(t *testing.T) {
	c := newCluster(t)
	for ordinal := range c.set.Spec.Replicas {
		c.create(ordinal)
		c.await("to be ready", c.ready)
	}
	c.await("to list all", c.listsAll)
}

func TestARollingUpdateKeepsTheSealAtNewAddressesWithNewCertificates(t *testing.T) {
	c := newCluster(t)
	sealed := c.startSealed()
	c.issue()
	for ordinal := c.set.Spec.Replicas - 1; ordinal >= 0; ordinal-- {
		c.pods[ordinal].terminate(t)
		c.remove(ordinal)
		c.create(ordinal)
		c.await("to be ready", c.ready)
	}
	c.await("to list all", c.listsAll)
	c.awaitWhole(sealed)
}

func TestTheSealOutlastsTheLossOfEveryPodAndAShuffleOfAddresses(t *testing.T) {
	c := newCluster(t)
	sealed := c.startSealed()
	for ordinal := range c.set.Spec.Replicas {
		c.pods[ordinal].kill()
		c.remove(ordinal)
	}
	c.createAll()
	c.await("to be ready", c.ready)
	c.await("to list all", c.listsAll)
	c.awaitWhole(sealed)
}
