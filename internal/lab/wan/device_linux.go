package wan

import (
	"fmt"
	"net/netip"

	"golang.org/x/sys/unix"
)

const tunName = "wan0"

// setUpDevices gives the calling thread's namespace a working loopback, and a tun device
// that leads to the /24 around ip. The device lasts until the returned descriptor is closed.
func setUpDevices(ip netip.Addr) (tun int, err error) {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return -1, fmt.Errorf("opening a socket to configure devices: %w", err)
	}
	defer unix.Close(socket)
	if tun, err = unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0); err != nil {
		return -1, fmt.Errorf("opening /dev/net/tun: %w", err)
	}
	for _, step := range []ioctl{
		{what: "creating", device: tunName, fd: tun, request: unix.TUNSETIFF, flags: unix.IFF_TUN | unix.IFF_NO_PI},
		{what: "setting the address of", device: tunName, fd: socket, request: unix.SIOCSIFADDR, addr: ip.AsSlice()},
		{what: "setting the netmask of", device: tunName, fd: socket, request: unix.SIOCSIFNETMASK, addr: []byte{255, 255, 255, 0}},
		{what: "bringing up", device: tunName, fd: socket, request: unix.SIOCSIFFLAGS, flags: unix.IFF_UP},
		{what: "bringing up", device: "lo", fd: socket, request: unix.SIOCSIFFLAGS, flags: unix.IFF_UP},
	} {
		if err := step.call(); err != nil {
			_ = unix.Close(tun)
			return -1, fmt.Errorf("%s %s: %w", step.what, step.device, err)
		}
	}
	return tun, nil
}

// ioctl is a request that gives a device either flags or an IPv4 address.
type ioctl struct {
	what, device string
	fd           int
	request      uint
	flags        uint16
	addr         []byte
}

func (i ioctl) call() error {
	arg, err := unix.NewIfreq(i.device)
	if err != nil {
		return err
	}
	if i.addr == nil {
		arg.SetUint16(i.flags)
	} else if err := arg.SetInet4Addr(i.addr); err != nil {
		return err
	}
	return unix.IoctlIfreq(i.fd, i.request, arg)
}
