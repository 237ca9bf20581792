package e2e

import (
	"io"
	"net/http"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/localcluster"
)

// fetch returns the body at a path of the daemon's HTTP port.
func fetch(t *testing.T, d *localcluster.Daemon, path string) string {
	t.Helper()
	reply, err := http.Get("http://" + d.Addrs.HTTP + path)
	must(t, err)
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	must(t, err)
	return string(body)
}

func TestPageShowsTheNodeAndItsPartner(t *testing.T) {
	s := emptyScenario(t, pairsOnALine)
	d := s.start(s.at("lisbon", 0))
	s.start(s.at("porto", 1))
	s.settles()
	wantText(t, fetch(t, d, "/"), "<html", "lisbon", "porto")
}
