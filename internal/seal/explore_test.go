package seal

import (
	"flag"
	"fmt"
	"maps"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/profile"
)

// These tests visit every state that five real sealers can reach in a scenario: the members
// a, b and c, and the candidates x and y.
//
// The network keeps every message that was ever sent, and may deliver any of them at any
// time. That covers every loss, duplicate and reordering. Clocks stand still, and an
// operator's request or a timeout is an event of the scenario, which may come at any point.
// A crash may cut any step short, before or after its write lands. Heartbeats that carry no
// terms are left out, since they only tell who is missing, and the events decide that.

var deep = flag.Bool("deep", false, "explore the scenarios that take minutes too")

const everyone = "abcxy"

// scenario's events each happen at most once. The first word of each is its node:
//
//	NODE replace MEMBER NEWCOMER   take the member for dead, and ask to replace it
//	NODE force MEMBER NEWCOMER     the same, taking all others for dead, with Force
//	NODE relieve MEMBER NEWCOMER   ask to replace a live member
//	NODE timeout                   give up a proposal, and finish the open decision
//	NODE release
//	NODE wipe                      restart with an empty disk
type scenario struct {
	name    string
	dead    string // the nodes that never act
	events  []string
	crashes int
	deep    bool
	// forgetful disks lose the votes that they confirm, as if those were never written.
	forgetful bool
}

var scenarios = []scenario{
	{name: "rivals for one vacancy", dead: "c", events: []string{"a replace c x", "b replace c y"}, crashes: 1},
	{name: "each side replaces the other", events: []string{"a replace c x", "c replace a y"}},
	{name: "a member finishes what another began", dead: "cy", events: []string{"a replace c x", "b timeout"}, crashes: 1},
	{name: "a release during a change", dead: "cy", events: []string{"a replace c x", "b release"}, crashes: 1},
	{name: "a wiped member fills its own place", dead: "xy", events: []string{"c wipe", "a replace c c", "b timeout"}},

	{name: "rivals, two crashes", deep: true, dead: "c", events: []string{"a replace c x", "b replace c y"}, crashes: 2},
	{name: "rivals and a timeout", deep: true, dead: "c", events: []string{"a replace c x", "b replace c y", "a timeout"}},
	{name: "each side replaces the other, with a crash", deep: true, events: []string{"a replace c x", "c replace a y"}, crashes: 1},
	{name: "the voter in the middle is wiped", deep: true, events: []string{"a replace c x", "c replace a y", "b wipe"}},
	{name: "a handover", deep: true, dead: "y", events: []string{"c relieve c x", "b timeout"}},
}

func TestEveryReachableStateHasOneHistoryAndMakesProgress(t *testing.T) {
	for _, s := range scenarios {
		if s.deep && !*deep {
			continue
		}
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			e := newExplorer(s)
			if err := e.run(); err != nil {
				t.Fatal(err)
			}
			t.Logf("%d states; progress from each of %d combinations of nodes; %d outcomes", e.states, len(e.recovered), len(e.outcomes))
			if len(e.outcomes) < 2 {
				t.Errorf("no change was ever decided: %v", e.outcomes)
			}
		})
	}
}

func TestExplorationCatchesAMissingRule(t *testing.T) {
	for _, s := range []scenario{
		{name: "no majority", dead: "c", events: []string{"a force c x", "b force c y"}},
		{name: "no write before a vote", events: []string{"a replace c x", "c replace a y"}, crashes: 1, forgetful: true},
	} {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			e := newExplorer(s)
			e.safetyOnly = true
			if err := e.run(); err == nil || !strings.Contains(err.Error(), "two histories") {
				t.Errorf("got %v", err)
			}
		})
	}
}

// machine is one node with its disk.
type machine struct {
	*fakeNode
	self      profile.Contact
	disk      []Record
	forgetful bool
	sent      []letter
}

// input is one step of a node. If crash is not 0, the node restarts at the step's first
// write: 1 before that lands, and 2 after. With no write it restarts after the step.
type input struct {
	event   string
	message int // an index in explorer.letters, unless event is set
	crash   int
}

func (m *machine) restart() {
	m.self.Boot++
	m.start(m.self, m.disk)
	m.flush(0)
}

func (m *machine) flush(crash int) {
	for again := true; again; {
		out := m.sealer.Flush()
		for _, e := range out.Messages {
			m.sent = append(m.sent, letter{m.self, e.Message, e.To.Name})
		}
		for _, w := range out.Writes {
			if kept := w; crash != 1 {
				if m.forgetful {
					kept.Vote = Vote{}
				}
				m.disk = applied(m.disk, kept)
			}
			if crash != 0 {
				m.restart()
				return
			}
			m.sealer.Stored(w, nil)
		}
		again = len(out.Writes) > 0
	}
	if crash != 0 {
		m.restart()
	}
}

func (m *machine) happen(words []string) {
	s := m.sealer
	if words[0] == "wipe" {
		m.disk = nil
		m.restart()
		return
	}
	if len(s.cliques) == 0 || !s.cliques[0].member() {
		return
	}
	switch c := s.cliques[0]; words[0] {
	case "release":
		s.Release(pool, c.Key())
	case "timeout":
		s.propose(c, &proposal{})
	default:
		for _, p := range c.partners {
			if words[0] == "force" || words[0] == "replace" && p.Name == words[1] {
				s.Down(p.Contact)
				p.noRecord = p.Name == words[2] // as if it had said so
			}
		}
		_ = s.Replace(pool, c.Key(), Request{Member: words[1], With: words[2], Force: words[0] == "force"}) // it may be too late
	}
}

// local is a state of one node, and a way to get there.
type local struct {
	node    int
	history []input
	disk    []Record
	steps   map[input]step
}

type step struct {
	to   int // an index in explorer.locals
	sent *big.Int
}

// nodes is the state of all but the network.
type nodes struct {
	locals  [len(everyone)]int
	events  uint // bit i is set once the i-th has happened
	crashes int
}

type state struct {
	nodes
	sent *big.Int // bit i is set once the i-th letter has been sent
	from *state
	by   input
}

type explorer struct {
	scenario
	safetyOnly bool

	letters   []letter
	locals    []*local
	numbers   map[string]int // of letters and locals, by their text
	seen      map[nodes][]*big.Int
	recovered map[[len(everyone)]int]bool
	outcomes  map[string]bool
	states    int
}

func newExplorer(s scenario) *explorer {
	return &explorer{
		scenario: s, numbers: map[string]int{}, seen: map[nodes][]*big.Int{},
		recovered: map[[len(everyone)]int]bool{}, outcomes: map[string]bool{},
	}
}

func firstBoot(name string) profile.Contact {
	return profile.Contact{Name: name, Boot: uint64(name[0]) << 8}
}

// replay makes a node anew, since a sealer cannot be copied.
func (e *explorer) replay(node int, history []input) *machine {
	m := &machine{self: firstBoot(everyone[node : node+1]), forgetful: e.forgetful}
	m.fakeNode = &fakeNode{locate: firstBoot, candidates: func() []string { return strings.Split("xyabc", "") }}
	if node < 3 {
		m.disk = []Record{sealedAlready(firstBoot("a"), firstBoot("b"), firstBoot("c"))}
	}
	m.start(m.self, m.disk)
	for _, in := range history {
		if m.sent = nil; in.event != "" {
			m.happen(strings.Fields(in.event)[1:])
		} else {
			m.sealer.Receive(e.letters[in.message].from, e.letters[in.message].Message)
		}
		m.flush(in.crash)
	}
	return m
}

// number returns the index of a value, which is next if it is new.
func (e *explorer) number(next int, values ...any) int {
	var text strings.Builder
	for _, v := range values {
		dump(&text, reflect.ValueOf(v))
	}
	if _, ok := e.numbers[text.String()]; !ok {
		e.numbers[text.String()] = next
	}
	return e.numbers[text.String()]
}

// unread has the fields that decide nothing while clocks stand still.
var unread = []string{"Config", "hitch", "departed", "changed", "retryAt", "phase", "heardAt", "unfinished", "Contact", "knowers", "Knowers", "AllKnow"}

func dump(text *strings.Builder, v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			dump(text, v.Elem())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if name := v.Type().Field(i).Name; name == "Contact" {
				dump(text, v.Field(i).FieldByName("Name"))
			} else if !slices.Contains(unread, name) || name == "phase" && v.Field(i).Uint() == uint64(Released) {
				dump(text, v.Field(i))
			}
		}
	case reflect.Slice:
		for i := range v.Len() {
			dump(text, v.Index(i))
		}
	case reflect.Map:
		for _, key := range slices.SortedFunc(slices.Values(v.MapKeys()), func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) }) {
			dump(text, key)
			dump(text, v.MapIndex(key))
		}
	default:
		fmt.Fprint(text, v)
	}
	text.WriteByte(';')
}

func (e *explorer) intern(node int, history []input) (int, *machine) {
	m := e.replay(node, history)
	i := e.number(len(e.locals), "node", m.self, m.sealer, m.disk)
	if i == len(e.locals) {
		e.locals = append(e.locals, &local{node, history, m.disk, map[input]step{}})
	}
	return i, m
}

func (e *explorer) step(from int, in input) step {
	l := e.locals[from]
	if known, ok := l.steps[in]; ok {
		return known
	}
	to, m := e.intern(l.node, append(slices.Clip(l.history), in))
	next := step{to, new(big.Int)}
	for _, sent := range m.sent {
		if strings.Contains(e.dead, sent.to) || sent.Phase == Sealed && sent.Step == nil && sent.Decided == nil {
			continue
		}
		i := e.number(len(e.letters), "letter", sent.from.Name, sent.Message, sent.to)
		if i == len(e.letters) {
			e.letters = append(e.letters, sent)
		}
		next.sent.SetBit(next.sent, i, 1)
	}
	l.steps[in] = next
	return next
}

// inputs yields what can happen next, to which node, and which event that uses up.
func (e *explorer) inputs(s *state, visit func(node int, in input, event uint)) {
	for i := range s.sent.BitLen() {
		if s.sent.Bit(i) == 1 {
			visit(strings.Index(everyone, e.letters[i].to), input{message: i}, 0)
		}
	}
	for i, event := range e.events {
		if s.events&(1<<i) == 0 {
			visit(strings.Index(everyone, event[:1]), input{event: event}, 1<<i)
		}
	}
}

// saturate sends every reply that changes no node. More messages only allow more.
func (e *explorer) saturate(s *state) {
	for before := new(big.Int); before.Cmp(s.sent) != 0; {
		before.Set(s.sent)
		e.inputs(s, func(node int, in input, event uint) {
			if next := e.step(s.locals[node], in); event == 0 && next.to == s.locals[node] {
				s.sent.Or(s.sent, next.sent)
			}
		})
	}
}

// covered reports whether the same nodes have been seen with all of these messages.
func (e *explorer) covered(s *state) bool {
	var extra big.Int
	return slices.ContainsFunc(e.seen[s.nodes], func(sent *big.Int) bool { return extra.AndNot(s.sent, sent).Sign() == 0 })
}

func (e *explorer) run() error {
	first := &state{sent: new(big.Int)}
	for node := range everyone {
		first.locals[node], _ = e.intern(node, nil)
	}
	for stack := []*state{first}; len(stack) > 0; e.states++ {
		s := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if err := e.check(s); err != nil {
			return fmt.Errorf("%w, after:%s", err, e.path(s))
		}
		e.inputs(s, func(node int, in input, event uint) {
			for in.crash = 0; in.crash == 0 || in.crash <= 2 && s.crashes < e.crashes; in.crash++ {
				step := e.step(s.locals[node], in)
				if step.to == s.locals[node] {
					continue
				}
				next := &state{s.nodes, new(big.Int).Or(s.sent, step.sent), s, in}
				next.locals[node], next.events, next.crashes = step.to, s.events|event, s.crashes+min(in.crash, 1)
				if e.covered(next) {
					continue
				}
				if e.saturate(next); !e.covered(next) {
					e.seen[next.nodes], stack = append(e.seen[next.nodes], next.sent), append(stack, next)
				}
			}
		})
	}
	return nil
}

func (e *explorer) path(s *state) string {
	if s.from == nil {
		return ""
	}
	what := s.by.event
	if what == "" {
		l := e.letters[s.by.message]
		what = fmt.Sprintf("%s → %s %s", l.from.Name, l.to, describe(l.Message))
	}
	return e.path(s.from) + "\n" + what + []string{"", " (crash before the write)", " (crash after the write)"}[s.by.crash]
}

func (e *explorer) wiped(s *state, name string) bool {
	i := slices.Index(e.events, name+" wipe")
	return i >= 0 && s.events&(1<<i) != 0
}

func (e *explorer) check(s *state) error {
	var decided []*Terms
	for _, l := range s.locals {
		for i := range e.locals[l].disk {
			decided = append(decided, &e.locals[l].disk[i].Terms)
		}
	}
	for i := range s.sent.BitLen() {
		if s.sent.Bit(i) == 1 && e.letters[i].Decided != nil {
			decided = append(decided, e.letters[i].Decided)
		}
	}
	byIndex, over := map[uint64]*Terms{}, slices.ContainsFunc(e.events, func(event string) bool { return strings.HasSuffix(event, "release") })
	for _, t := range decided {
		if other := byIndex[t.Index]; other != nil && (other.Epoch != t.Epoch || other.Without(*t) != nil || t.Without(*other) != nil) {
			return fmt.Errorf("two histories: %v and %v", other.Names(), t.Names())
		}
		byIndex[t.Index] = t
	}
	if len(byIndex) > 0 {
		latest := byIndex[slices.Max(slices.Collect(maps.Keys(byIndex)))]
		e.outcomes[fmt.Sprint(latest.Epoch, latest.Names())] = true
		// A member that had not kept its slot could be taken beyond its quota.
		for _, m := range latest.Members {
			disk := e.locals[s.locals[strings.Index(everyone, m.Name)]].disk
			if kept := len(disk) == 1 && disk[0].Token == m.Token && !disk[0].Phase.Over(); !kept && !over && !e.wiped(s, m.Name) {
				return fmt.Errorf("%s is in %v, and has no slot for that", m.Name, latest.Names())
			}
		}
	}
	if e.safetyOnly || e.recovered[s.locals] {
		return nil
	}
	e.recovered[s.locals] = true
	return e.recover(s)
}

// recover starts the clocks, and connects the nodes that are not dead. They must end with
// three members who agree, unless the clique is released or has lost its majority.
func (e *explorer) recover(s *state) error {
	live := map[string]*machine{}
	var names []string
	for node, l := range s.locals {
		if name := everyone[node : node+1]; !strings.Contains(e.dead, name) {
			live[name], names = e.replay(node, e.locals[l].history), append(names, name)
			live[name].sent, live[name].policy.ReplaceAfter = nil, 1
			live[name].candidates = func() []string { return names }
			live[name].locate = func(name string) profile.Contact {
				if m := live[name]; m != nil {
					return m.self
				}
				return firstBoot(name)
			}
		}
	}
	for range 200 {
		for _, name := range names {
			live[name].sealer.Tick()
			live[name].flush(0)
		}
		for busy := true; busy; {
			busy = false
			for _, name := range names {
				sent := live[name].sent
				live[name].sent, busy = nil, busy || len(sent) > 0
				for _, l := range sent {
					if to := live[l.to]; to != nil {
						to.sealer.Receive(l.from, l.Message)
						to.flush(0)
					}
				}
			}
		}
		if whole(live) {
			return nil
		}
	}
	var disks []string
	for _, name := range names {
		disks = append(disks, fmt.Sprintf("%s %+v", name, live[name].disk))
	}
	return fmt.Errorf("no progress from this state, but to:\n%s", strings.Join(disks, "\n"))
}

func whole(live map[string]*machine) bool {
	var holders []*Record
	for _, m := range live {
		if len(m.disk) > 0 && !m.disk[0].Phase.Over() {
			holders = append(holders, &m.disk[0])
		}
	}
	if len(holders) == 0 {
		return true
	}
	for _, r := range holders {
		if r.Phase != Sealed || r.Index != holders[0].Index || r.Vote.Value != nil {
			return false
		}
	}
	return len(holders) == 3 && len(holders[0].Members) == 3
}
