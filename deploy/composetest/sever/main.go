//go:build compose && linux

// Command sever cuts a container off from some addresses, or mends that. It
// pins them to a hardware address that nobody has, so packets vanish without an
// error, as on a broken network.
//
//	sever cut|mend IP...
package main

import (
	"log"
	"net/netip"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// request is the kernel's struct arpreq.
type request struct {
	ip       unix.RawSockaddrInet4
	family   uint16
	hardware [14]byte
	flags    int32
	_        unix.RawSockaddrInet4
	_        [unix.IFNAMSIZ]byte
}

const completeAndPermanent = 0x02 | 0x04

func main() {
	operation := map[string]uintptr{"cut": unix.SIOCSARP, "mend": unix.SIOCDARP}[os.Args[1]]
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	if err != nil {
		log.Fatal(err)
	}
	for _, ip := range os.Args[2:] {
		r := request{
			ip:     unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: netip.MustParseAddr(ip).As4()},
			family: unix.ARPHRD_ETHER, hardware: [14]byte{2, 0, 0, 0, 0, 1}, flags: completeAndPermanent,
		}
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(socket), operation, uintptr(unsafe.Pointer(&r))); errno != 0 {
			log.Fatalf("%s %s: %v", os.Args[1], ip, errno)
		}
	}
}
