//go:build wan && linux

package kubernetes

import (
	"encoding/binary"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/cliquemesh/cliquemesh/internal/lab/wan"
)

// The parts of RFC 1035 that a look-up of an address uses.
const (
	headerSize    = 12
	typeA         = 1
	classInternet = 1
	answerFlags   = 0x8580 // an authoritative response from a server that recurses
	noSuchName    = 3
	questionName  = 0xc000 | headerSize // a pointer to the name in the question
)

// A resolver returns the addresses of a name. A name without any does not exist, which is
// what Kubernetes says of a headless service without endpoints.
type resolver func(name string, client netip.Addr) []netip.Addr

// serveDNS answers on a host's port 53 until the test ends.
func serveDNS(t *testing.T, host *wan.Host, resolve resolver) {
	t.Helper()
	var conn *net.UDPConn
	must(t, host.Do(func() (err error) {
		conn, err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(host.IP, 53)))
		return err
	}))
	done := make(chan struct{})
	t.Cleanup(func() {
		conn.Close()
		<-done
	})
	go func() {
		defer close(done)
		query := make([]byte, 1500)
		for {
			size, client, err := conn.ReadFromUDPAddrPort(query)
			if err != nil {
				return
			}
			// A client that gets no answer asks again.
			_, _ = conn.WriteToUDPAddrPort(answer(query[:size], client.Addr(), resolve), client)
		}
	}()
}

// answer trusts the query's form, since only Go's resolver can reach this server.
func answer(query []byte, client netip.Addr, resolve resolver) []byte {
	var labels []string
	end := headerSize
	for ; query[end] != 0; end += 1 + int(query[end]) {
		labels = append(labels, string(query[end+1:][:query[end]]))
	}
	kind := binary.BigEndian.Uint16(query[end+1:])
	question := query[headerSize : end+5]

	flags := uint16(answerFlags)
	addrs := resolve(strings.Join(labels, "."), client)
	if len(addrs) == 0 {
		flags |= noSuchName
	}
	if kind != typeA {
		addrs = nil
	}
	reply := appendWords(nil, binary.BigEndian.Uint16(query), flags, 1, uint16(len(addrs)), 0, 0)
	reply = append(reply, question...)
	for _, addr := range addrs {
		// The two zeros are the time to live, and 4 is the length of the address.
		reply = append(appendWords(reply, questionName, typeA, classInternet, 0, 0, 4), addr.AsSlice()...)
	}
	return reply
}

func appendWords(message []byte, words ...uint16) []byte {
	for _, word := range words {
		message = binary.BigEndian.AppendUint16(message, word)
	}
	return message
}
