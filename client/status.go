package client

import (
	"slices"
	"strings"

	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
)

// Status is where a node stands.
type Status struct {
	Name string
	// Members counts the live nodes of the cluster, this one among them.
	Members int
	// Ready means that the node has joined the cluster, and its pools have settled at least once.
	Ready, Draining bool
	Pools           []Pool
	// Warnings says what is odd about the node's pools and options, such as an expression that fails.
	Warnings []string
}

// Pool is a node's place in one pool.
type Pool struct {
	Name string
	// State is "searching", "matched", "unmatched" or "sealed".
	State string
	// Cliques is best first.
	Cliques []Clique

	// The rest is set only where the goal is a backbone. Role is "hub", "leaf" or "none", and
	// Hub is a leaf's hub, or a hub's own name.
	Role, Hub string
	// Neighbours has the nodes at the other ends of the node's links, sorted.
	Neighbours []string
	// Fields has what each of them shows with --share, by its name.
	Fields map[string]map[string]string
}

// Clique is a group that the node is in.
type Clique struct {
	// Members is sorted, and has the node itself.
	Members []string
	Weight  float64
	// Fields has what each member shows its partners with --share, by the member's name.
	Fields map[string]map[string]string
	// Missing has the members that do not answer, in a clique that is sealed or in its grace.
	Missing []string

	// The rest is set for a sealed clique only.
	Sealed bool
	// ID stays for life, and Epoch grows with each change of members.
	ID    string
	Epoch uint32
	// Since has the epoch in which each member joined.
	Since map[string]uint32
	// Leaving has the members that have a successor.
	Leaving []string
	// Violations says which of the pool's rules the members break.
	Violations []string
}

// anyClique is what the cliques of a status and of an event have in common.
type anyClique interface {
	GetMembers() []string
	GetWeight() float64
	GetFields() map[string]*structpb.Struct
	GetMissing() []string
	GetSealed() bool
	GetId() string
	GetEpoch() uint32
	GetSince() map[string]uint32
	GetLeaving() []string
	GetViolations() []string
}

func cliqueOf(c anyClique) Clique {
	out := Clique{
		Members: c.GetMembers(), Weight: c.GetWeight(), Fields: map[string]map[string]string{}, Missing: c.GetMissing(),
		Sealed: c.GetSealed(), ID: c.GetId(), Epoch: c.GetEpoch(), Since: c.GetSince(), Leaving: c.GetLeaving(), Violations: c.GetViolations(),
	}
	for member, shared := range c.GetFields() {
		out.Fields[member] = textsOf(shared)
	}
	return out
}

func textsOf(shared *structpb.Struct) map[string]string {
	texts := map[string]string{}
	for name, value := range shared.GetFields() {
		texts[name] = value.GetStringValue()
	}
	return texts
}

// share records what a neighbour in a backbone shows.
func (p *Pool) share(neighbour string, shared *structpb.Struct) {
	if p.Fields == nil {
		p.Fields = map[string]map[string]string{}
	}
	p.Fields[neighbour] = textsOf(shared)
}

func poolOf[C anyClique](name, state string, cliques []C) Pool {
	p := Pool{Name: name, State: state}
	for _, c := range cliques {
		p.Cliques = append(p.Cliques, cliqueOf(c))
	}
	return p
}

func statusOf(reply *pb.StatusResponse) Status {
	s := Status{Name: reply.GetName(), Members: int(reply.GetMembers()), Ready: reply.GetReady(), Draining: reply.GetDraining()}
	for _, p := range reply.GetPools() {
		state := strings.ToLower(strings.TrimPrefix(p.GetState().String(), "STATE_"))
		pool := poolOf(p.GetPool(), state, p.GetCliques())
		pool.Role, pool.Hub, pool.Neighbours = p.GetRole(), p.GetHub(), p.GetNeighbours()
		for name, shared := range p.GetFields() {
			pool.share(name, shared)
		}
		s.Pools = append(s.Pools, pool)
		for _, warning := range slices.Concat(p.GetWarnings(), p.GetPrivateWarnings()) {
			s.Warnings = append(s.Warnings, "pool "+p.GetPool()+": "+warning)
		}
	}
	return s
}
