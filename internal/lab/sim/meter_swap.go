package sim

import "github.com/cliquemesh/cliquemesh/internal/swap"

func (m *meter) swap(s *swap.Message) int {
	size, groups := 3*fixed64+counter, []*swap.Group{s.Group}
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
