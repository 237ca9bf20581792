package node

import (
	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/node/config"
)

// useSeeds has the node join newly loaded seeds, and stop trying those that are gone.
func (n *Node) useSeeds(loaded *config.Config) {
	if err := n.members.SetSeeds(loaded.Join); err != nil { // loading has checked them
		n.log.Error("the node keeps its previous seeds", zap.Error(err))
	}
}
