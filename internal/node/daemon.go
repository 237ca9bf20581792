package node

import (
	"net/http"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
)

// Daemon is what a node is given by the process that runs it.
type Daemon struct {
	Config *config.Config
	// Err, in a reload, says why there is no Config.
	Err     error
	Version string
	// Profiles serves /debug/pprof/ under --pprof. Importing net/http/pprof would add it to
	// http.DefaultServeMux too, which a library must not do to its program.
	Profiles http.Handler
}

// Attach has a *cliquemesh.Config stand for settings that peerd has read already, so that
// peerd needs nothing that the public API would have to keep. That package sets it.
var Attach func(config any, d Daemon)
