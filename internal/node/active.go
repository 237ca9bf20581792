package node

import (
	"context"
	"time"

	"go.uber.org/zap"

	"github.com/cliquemesh/cliquemesh/internal/core"
	"github.com/cliquemesh/cliquemesh/internal/latency"
	"github.com/cliquemesh/cliquemesh/internal/matching"
)

const (
	// inboxSize bounds what waits for the active goroutine; past it, senders wait.
	inboxSize = 128
	// calmRoundsToReady keeps a pause between two messages from passing for rest.
	calmRoundsToReady = 3
)

// act is the active goroutine. It returns nil when it is time to leave.
func (n *Node) act(ctx context.Context, failed <-chan error) error {
	n.flush()
	for n.sealedRounds < lingerRounds {
		select {
		case <-ctx.Done():
			return nil
		case <-n.leave:
			n.forGood = true
			return nil
		case err := <-failed:
			return err
		case err := <-n.members.Fatal():
			return err
		case read := <-n.queries:
			read()
			continue
		case change := <-n.inbox:
			change()
		case a := <-n.members.Answers():
			n.peer.Measured(latency.Sample{From: contactOf(a.From), RTT: a.RTT, Late: a.Late})
			continue // it takes effect in a later round
		case <-n.members.Changed():
			n.memberSync.hear(n.members.Events(), n.clock.Starved())
			n.disk.membersChanged()
		case <-n.clock.Rounds():
			n.checkReady()
			n.logProblems()
			n.drain() // a heartbeat that has arrived must count before a timeout does
			n.memberSync.tick()
			n.peer.Tick()
			n.flush() // so that what is published is not the middle of a step
			n.keepUp()
		}
		n.drain()
		n.flush()
	}
	n.log.Info("sealed, and every member knows")
	return nil
}

// drain takes only what is queued already, so that a flood cannot hold up a flush.
func (n *Node) drain() {
	for range len(n.inbox) {
		(<-n.inbox)()
	}
}

func (n *Node) flush() {
	out := n.peer.Flush()
	n.history.Record(out)
	for _, to := range out.Probes { // before the messages, which would keep the peer busy
		n.members.Probe(to.Name, to.Boot)
	}
	n.send(out.Messages)
	for _, search := range out.Searches {
		n.workers.Go(func() { n.search(search) })
	}
	for _, event := range out.Events {
		n.announce(event)
	}
	for _, write := range out.Writes {
		n.storeSeal(write)
	}
	for _, move := range out.Moves {
		n.log.Info("place in the backbone", zap.String("pool", move.Pool.Name),
			zap.String("role", string(move.Role)), zap.String("hub", move.Hub), zap.Int("neighbours", len(move.Neighbours)))
	}
	if len(out.Events)+len(out.SealEvents)+len(out.Moves) > 0 {
		n.publish(out.SealEvents...)
	}
	for _, event := range out.SealEvents {
		n.announceSeal(event)
	}
}

func (n *Node) send(messages []core.Message) {
	for _, m := range messages {
		n.metrics.Sent(m.Kind())
	}
	n.client.Send(messages...)
}

func (n *Node) search(s *core.Search) {
	done := make(chan struct{})
	defer close(done)
	n.workers.Go(func() {
		select {
		case <-n.stopped:
			s.Cancel()
		case <-done:
		}
	})
	start := time.Now()
	s.Run()
	took := time.Since(start)
	_ = n.post(context.Background(), func() { // a stopped node has no use for it
		n.peer.Finish(s)
		if n.settings.Load().PoolIndex(s.Pool()) >= 0 { // a pool that was left has no metrics
			n.metrics.Searched(s.Pool(), took)
		}
	})
}

func (n *Node) receive(messages []core.Message) {
	for _, m := range messages {
		if err := n.peer.Receive(m); err != nil {
			n.malformed(err)
		} else {
			n.metrics.Received(m.Kind())
		}
	}
}

func (n *Node) announce(e core.Event) {
	pool := zap.String("pool", e.Pool.Name)
	if e.Clique != nil {
		n.log.Info("clique "+string(e.Kind), pool,
			zap.Strings("members", e.Clique.Names()), zap.Float64("weight", e.Pool.Shown(e.Clique)))
		return
	}
	level := zap.InfoLevel
	if e.Kind == matching.Unreachable {
		level = zap.WarnLevel
	}
	n.log.Log(level, "peer "+string(e.Kind), pool, zap.String("node", e.Peer))
}

// checkReady makes the node ready, for good, once it has joined and come to rest.
func (n *Node) checkReady() {
	if n.ready.Load() {
		return
	}
	status := n.peer.Status()
	// A node that has heard from none of the members is at rest only for want of news.
	calm := n.members.Joined() && (n.memberSync.alone() || len(n.peer.Known()) > 0)
	for _, pool := range status.Pools {
		calm = calm && pool.Settled
	}
	if !calm {
		n.calmRounds = 0
	} else if n.calmRounds++; n.calmRounds == calmRoundsToReady {
		n.servers.peer.SetReady()
		n.servers.control.SetReady()
		n.ready.Store(true)
		n.log.Info("ready")
	}
}
