package wire

import (
	"cmp"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/profile"
	"github.com/cliquemesh/cliquemesh/internal/report"
	"github.com/cliquemesh/cliquemesh/internal/score"
)

func encodeBackbone(m *backbone.Message, pool profile.PoolID) *pb.BackboneCall {
	call := &pb.BackboneCall{
		Pool: uint64(pool), Reply: m.Reply, Follows: m.Follows, Planning: m.Planning, Takeover: m.Takeover,
		Version: m.Version, Hubs: m.Hubs, Nodes: uint32(m.Nodes), Plan: Plan(m.Plan), Seq: m.Seq,
		Asked: m.Asked, Answered: m.Answered,
	}
	if q := m.Question; q != nil {
		call.Question = &pb.BackboneQuestion{Nodes: q.Nodes, Hubs: q.Hubs, Limits: q.Limits}
	}
	if a := m.Answer; a != nil {
		call.Answer = &pb.BackboneAnswer{Reach: a.Reach, Lengths: a.Lengths, Shortest: a.Shortest}
	}
	return call
}

// Plan encodes a backbone's plan, which may be nil.
func Plan(p *backbone.Plan) *pb.BackbonePlan {
	if p == nil {
		return nil
	}
	return &pb.BackbonePlan{LowerBound: p.LowerBound, Nodes: encodeAll(p.Nodes, func(n backbone.Node) *pb.BackboneNode {
		return &pb.BackboneNode{Name: n.Name, Hub: n.Hub, Uplink: n.Uplink, Length: n.Length, Part: int32(n.Part)}
	})}
}

func decodeBackbone(in *pb.BackboneCall) (*backbone.Message, error) {
	m := &backbone.Message{
		Reply: in.GetReply(), Follows: in.GetFollows(), Planning: in.GetPlanning(), Takeover: in.GetTakeover(),
		Version: in.GetVersion(), Hubs: in.GetHubs(), Nodes: int(min(in.GetNodes(), backbone.MaxNodes)), Plan: report.PlanOf(in.GetPlan()), Seq: in.GetSeq(),
		Asked: in.GetAsked(), Answered: in.GetAnswered(),
	}
	err := atMost(score.MaxHubs, "hubs", m.Hubs)
	for _, name := range m.Hubs {
		err = cmp.Or(err, profile.CheckName(name))
	}
	if m.Plan != nil {
		err = cmp.Or(err, m.Plan.Validate())
	}
	if q := in.GetQuestion(); q != nil {
		m.Question = &backbone.Question{Nodes: q.GetNodes(), Hubs: q.GetHubs(), Limits: q.GetLimits()}
		err = cmp.Or(err, m.Question.Validate())
	}
	if a := in.GetAnswer(); a != nil {
		m.Answer = &backbone.Answer{Reach: a.GetReach(), Lengths: a.GetLengths(), Shortest: a.GetShortest()}
		err = cmp.Or(err, m.Answer.Validate())
	}
	return m, err
}
