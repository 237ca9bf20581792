package e2e

import (
	"testing"
	"time"
)

func TestAStarvedDaemonSlowsDownAndRecovers(t *testing.T) {
	const slowdown = "cliquemesh_slowdown"
	s, starved := running(t, near, 6)
	eventually(t, "its rounds are longer", func() bool {
		starved.Pause()
		time.Sleep(time.Second) // the fault itself, and no wait for a result
		starved.Resume()
		return sample(t, starved, slowdown) > 1
	})
	eventually(t, "it is back to full pace", func() bool { return sample(t, starved, slowdown) == 1 })
	s.settles()
}
