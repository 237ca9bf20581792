package membership

import (
	"bytes"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func key(b byte) []byte { return bytes.Repeat([]byte{b}, 32) }

func (c *cluster) addWithKeys(name string, keys ...[]byte) *node {
	cfg := c.config(name)
	cfg.Keys = keys
	return c.start(cfg)
}

func (n *node) reaches(other *node) bool {
	_, err := n.gossip.Join([]string{other.self.GossipAddr})
	return err == nil
}

func TestOnlyHoldersOfTheKeyJoin(t *testing.T) {
	c := newCluster(t)
	a := c.addWithKeys("a", key(1))
	if c.addWithKeys("plain").reaches(a) || c.addWithKeys("stranger", key(2)).reaches(a) || len(a.Members()) != 1 {
		t.Errorf("a node without the key got in: %v", a.Members())
	}
	if !c.addWithKeys("b", key(1)).reaches(a) {
		t.Error("a node with the key is kept out")
	}
}

func TestNodesTalkAtEveryStepOfARotation(t *testing.T) {
	c := newCluster(t)
	a, b := c.addWithKeys("a", key(1)), c.addWithKeys("b", key(1))
	for step, keys := range [][][]byte{{key(1), key(2)}, {key(2), key(1)}, {key(2)}} {
		for _, n := range []*node{a, b} {
			if err := n.UseKeys(keys); err != nil || !a.reaches(b) || !b.reaches(a) {
				t.Fatalf("the nodes cannot talk after step %d at %s: %v", step+1, n.self.Name, err)
			}
		}
	}
	if a.UseKeys([][]byte{key(3), {1}}) == nil || a.UseKeys(nil) != nil {
		t.Error("want an error for a short key, and none for no keys")
	}
	if diff := cmp.Diff([][]byte{key(2)}, a.keyring.GetKeys()); diff != "" {
		t.Errorf("keys (-want +got):\n%s", diff)
	}
}
