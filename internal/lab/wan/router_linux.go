package wan

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sort"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// mtu is the kernel's default for a tun device.
	mtu = 1500
	// ipv4Header is the length of a header without options. It ends with the destination.
	ipv4Header = 20
	// maxQueued bounds the packets under way. Like a real router, this one drops the excess.
	maxQueued = 1 << 14
	// niceness lets the router wake on time while the processes under test fill every core.
	niceness = -20
	// maxWait keeps long delays accurate, since the kernel may overrun a wait by up to 0.5%.
	maxWait = 10 * time.Millisecond
)

type direction struct{ from, to netip.Addr }

// link is one direction of a route. Each has its own randomness, so that traffic between
// other hosts has no say in which of its packets are lost.
type link struct {
	Route
	tun     int // of the receiving host
	rng     *rand.Rand
	lastDue time.Time
}

type packet struct {
	data []byte
	tun  int
	due  time.Time
}

// router moves packets between the hosts' tun devices. It waits in ppoll, since Go's own
// timers can be a millisecond late in each direction.
type router struct {
	hosts    []*Host
	queue    []packet // earliest first
	stopPipe [2]int   // closing the second end stops the router
	done     chan error

	mu    sync.Mutex
	links map[direction]*link
}

func startRouter(hosts []*Host, seed uint64) (*router, error) {
	r := &router{hosts: hosts, done: make(chan error, 1), links: map[direction]*link{}}
	for i, from := range hosts {
		for j, to := range hosts {
			r.links[direction{from.IP, to.IP}] = &link{tun: to.tun, rng: rand.New(rand.NewPCG(seed, uint64(i*maxHosts+j)))}
		}
	}
	if err := unix.Pipe2(r.stopPipe[:], unix.O_CLOEXEC); err != nil {
		return nil, fmt.Errorf("starting the router: %w", err)
	}
	go func() { r.done <- onDisposableThread(r.run) }()
	return r, nil
}

func (r *router) stop() error {
	_ = unix.Close(r.stopPipe[1])
	defer unix.Close(r.stopPipe[0])
	return <-r.done
}

func (r *router) set(from, to netip.Addr, route Route) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.links[direction{from, to}].Route = route
}

func (r *router) run() error {
	_ = unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), niceness) // only the machine's own root may
	var fds []unix.PollFd
	for _, host := range r.hosts {
		fds = append(fds, unix.PollFd{Fd: int32(host.tun), Events: unix.POLLIN})
	}
	fds = append(fds, unix.PollFd{Fd: int32(r.stopPipe[0]), Events: unix.POLLIN})
	buffer := make([]byte, mtu)
	for {
		if _, err := unix.Ppoll(fds, r.deliver(), nil); errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			return fmt.Errorf("waiting for packets: %w", err)
		}
		if fds[len(r.hosts)].Revents != 0 {
			return nil
		}
		for i, host := range r.hosts {
			if fds[i].Revents == 0 {
				continue
			}
			size, err := unix.Read(host.tun, buffer)
			if err != nil {
				return fmt.Errorf("reading a packet from %s: %w", host.IP, err)
			}
			r.accept(host.IP, buffer[:size])
		}
	}
}

// accept queues a packet, unless it is lost or is for none of the hosts.
func (r *router) accept(from netip.Addr, data []byte) {
	if len(data) < ipv4Header || data[0]>>4 != 4 {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	l := r.links[direction{from, netip.AddrFrom4([4]byte(data[ipv4Header-4:]))}]
	if l == nil || l.rng.Float64() < l.Loss || len(r.queue) == maxQueued {
		return
	}
	// When a route gets faster, its packets must still wait for those sent before them.
	if due := time.Now().Add(l.RTT / 2); due.After(l.lastDue) {
		l.lastDue = due
	}
	at := sort.Search(len(r.queue), func(i int) bool { return r.queue[i].due.After(l.lastDue) })
	r.queue = slices.Insert(r.queue, at, packet{slices.Clone(data), l.tun, l.lastDue})
}

// deliver hands over the packets that are due, and returns how long to wait for the next one, or
// nil if there is none.
func (r *router) deliver() *unix.Timespec {
	for ; len(r.queue) > 0; r.queue = r.queue[1:] {
		next := r.queue[0]
		if wait := time.Until(next.due); wait > 0 {
			return new(unix.NsecToTimespec(min(wait, maxWait).Nanoseconds()))
		}
		_, _ = unix.Write(next.tun, next.data) // a packet that the host refuses is one more loss
	}
	return nil
}
