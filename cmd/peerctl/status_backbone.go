package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"slices"

	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/cliquemesh/cliquemesh/api/proto/cliquemesh/v1"
	"github.com/cliquemesh/cliquemesh/internal/backbone"
	"github.com/cliquemesh/cliquemesh/internal/core/phrase"
	"github.com/cliquemesh/cliquemesh/internal/report"
)

// backbonePlace is a node's part of a backbone.
type backbonePlace struct {
	Role       backbone.Role             `json:"role"`
	Hub        string                    `json:"hub"`
	Neighbours []string                  `json:"neighbours"`
	Addresses  map[string]string         `json:"addresses"`
	Fields     map[string]map[string]any `json:"fields"`
	Planner    string                    `json:"planner"`
	Range      *float64                  `json:"range,omitempty"`
}

func toBackbonePlace(p *pb.PoolStatus) *backbonePlace {
	if p.GetRole() == "" {
		return nil
	}
	place := &backbonePlace{
		Role: backbone.Role(p.GetRole()), Hub: p.GetHub(), Neighbours: report.List(p.GetNeighbours()),
		Addresses: map[string]string{}, Fields: map[string]map[string]any{}, Planner: p.GetPlanner(), Range: p.Range,
	}
	maps.Copy(place.Addresses, p.GetAddresses())
	for name, fields := range p.GetFields() {
		place.Fields[name] = fields.AsMap()
	}
	return place
}

func (p *backbonePlace) describe(add func(label, text string), unit string) {
	add("role", string(p.Role))
	if p.Role == backbone.Leaf {
		add("hub", p.Hub)
	}
	if len(p.Neighbours) > 0 {
		add("neighbours", phrase.Names(p.Neighbours))
	}
	for _, name := range p.Neighbours {
		for _, field := range slices.Sorted(maps.Keys(p.Fields[name])) {
			add("  "+name, fmt.Sprintf("%s=%v", field, p.Fields[name][field]))
		}
	}
	if p.Range != nil {
		add("range", phrase.Weight(*p.Range, unit))
	}
	add("planner", p.Planner)
}

// writePlacesCSV writes a row for each of the node's links, or one for a pool in which it has none.
func (s nodeStatus) writePlacesCSV(w io.Writer) error {
	rows := [][]string{{"pool", "name", "role", "hub", "neighbour"}}
	for _, p := range s.Pools {
		for _, neighbour := range append(slices.Clip(p.Neighbours), "")[:max(1, len(p.Neighbours))] {
			rows = append(rows, each([]string{p.Pool, s.Name, string(p.Role), p.Hub, neighbour}, report.EscapeFormula))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func watchedPlace(p *pb.WatchedPool) string {
	switch backbone.Role(p.GetRole()) {
	case backbone.Hub:
		return "hub of {" + phrase.Names(each(p.GetNeighbours().GetValues(), (*structpb.Value).GetStringValue)) + "}"
	case backbone.Leaf:
		return "leaf of " + p.GetHub()
	default:
		return p.GetState()
	}
}
