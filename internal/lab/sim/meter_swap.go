package sim

import "github.com/cliquemesh/cliquemesh/internal/swap"

func (m *meter) swap(s *swap.Message) int {
	size, groups := 3*fixed64+counter, []*swap.Group{s.Group}
	for _, flag := range []bool{s.Regroups, s.Every, s.Kind == swap.Prepare, s.Cliques > 0, len(s.Seats) > 0} {
		if flag {
			size += framing
		}
	}
	if size += 8 * len(s.Seats); s.Vetoed != 0 {
		size += fixed64
	}
	if s.Change != nil {
		size, groups = size+fixed64*(1+len(s.Change.From)), append(groups, s.Change.To...)
	}
	for _, g := range groups {
		if g != nil {
			size += framing + fixed64
			for _, d := range g.Members {
				size += m.descriptor(d)
			}
		}
	}
	return size
}
