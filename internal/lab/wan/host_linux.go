package wan

import (
	"fmt"
	"net/netip"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// Host is a network namespace with one address. Its loopback is its own, and has neither
// delay nor loss.
type Host struct {
	// IP is where the other hosts reach it.
	IP netip.Addr

	namespace *os.File
	tun       int
}

func newHost(ip netip.Addr) (*Host, error) {
	h := &Host{IP: ip}
	return h, onDisposableThread(func() (err error) {
		if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
			return fmt.Errorf("making a network namespace: %w", err)
		}
		if h.namespace, err = os.Open("/proc/thread-self/ns/net"); err != nil {
			return err
		}
		if h.tun, err = setUpDevices(ip); err != nil {
			_ = h.namespace.Close()
		}
		return err
	})
}

// Do runs f inside the host, on a thread that ends with it. The sockets that f opens and
// the processes that it starts stay in the host. Goroutines that it starts are outside,
// so f must dial IP addresses: Go resolves names on other goroutines.
func (h *Host) Do(f func() error) error {
	return onDisposableThread(func() error {
		if err := unix.Setns(int(h.namespace.Fd()), unix.CLONE_NEWNET); err != nil {
			return fmt.Errorf("entering the host %s: %w", h.IP, err)
		}
		return f()
	})
}

func (h *Host) close() {
	_ = unix.Close(h.tun)
	_ = h.namespace.Close()
}

// onDisposableThread runs f on a thread that no other goroutine will use afterwards, so f
// may change it for good. Go ends a thread whose goroutine exits while locked to it.
func onDisposableThread(f func() error) error {
	done := make(chan error)
	go func() {
		runtime.LockOSThread()
		if unix.Gettid() != unix.Getpid() {
			done <- f()
			return
		}
		// The main thread cannot end, and /proc/self describes it. Holding it meanwhile
		// makes the next attempt land on another.
		defer runtime.UnlockOSThread()
		done <- onDisposableThread(f)
	}()
	return <-done
}
