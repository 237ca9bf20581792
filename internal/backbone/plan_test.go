package backbone

import (
	"math"
	"strings"
	"testing"
)

func TestAPlanFromOutsideMustBeSafeToShow(t *testing.T) {
	for cause, spoil := range map[string]func(*Plan){
		"":                  func(*Plan) {},
		"out of order":      func(p *Plan) { p.Nodes[2].Name = "b" },
		"control character": func(p *Plan) { p.Nodes[2].Name = "c\x1b" },
		"no other hub":      func(p *Plan) { p.Nodes[2].Uplink = "b" },
		"uplink is no":      func(p *Plan) { p.Nodes[0].Uplink = "a" },
		"its length":        func(p *Plan) { p.Nodes[1].Length = math.NaN() },
		"its part":          func(p *Plan) { p.Nodes[2].Part = 1 << 30 },
		"the bound +Inf":    func(p *Plan) { p.LowerBound = math.Inf(1) },
		"2001 nodes":        func(p *Plan) { p.Nodes = make([]Node, MaxNodes+1) },
	} {
		p := &Plan{Nodes: []Node{{Name: "a", Hub: true}, {Name: "b", Uplink: "a", Length: 1}, {Name: "c", Part: 1}}}
		spoil(p)
		if err := p.Validate(); (err == nil) != (cause == "") || err != nil && !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}
