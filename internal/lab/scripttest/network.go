package scripttest

// Network carries a script's messages, all that are under way at a time. Its zero
// value loses and delays nothing.
type Network[M any] struct {
	faults    map[link]string
	due, held []packet[M]
}

type link struct{ from, to string }

type packet[M any] struct {
	link
	message M
}

// Do carries out a command about the network, and reports whether it was one:
//
//	lose FROM TO…   lose the messages of these links
//	hold FROM TO…   delay them until a heal
//	heal [FROM TO…] mend these links, or all
func (n *Network[M]) Do(words []string) bool {
	if words[0] != "lose" && words[0] != "hold" && words[0] != "heal" {
		return false
	}
	if n.faults == nil || len(words) == 1 {
		n.faults = map[link]string{}
	}
	for i := 2; i < len(words); i++ {
		n.faults[link{words[1], words[i]}] = words[0]
	}
	held := n.held
	n.held = nil
	for _, p := range held {
		n.Send(p.from, p.to, p.message)
	}
	return true
}

// Send posts a message, and returns a note for the trace if it does not get through.
func (n *Network[M]) Send(from, to string, m M) (note string) {
	p := packet[M]{link{from, to}, m}
	switch n.faults[p.link] {
	case "lose":
		return " (lost)"
	case "hold":
		n.held = append(n.held, p)
		return " (held)"
	}
	n.due = append(n.due, p)
	return ""
}

// Settle flushes the nodes and delivers their messages in turn, until none is left.
func (n *Network[M]) Settle(flush func(), deliver func(to string, m M)) {
	for flush(); len(n.due) > 0; flush() {
		due := n.due
		n.due = nil
		for _, p := range due {
			deliver(p.to, p.message)
		}
	}
}
