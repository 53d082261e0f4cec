package capture

import (
	"bytes"
	"cmp"
	"net/netip"
)

// A number is the value of a field, or says why there is none.
type number int32

const (
	absent     number = -1 // the packet has no such field
	unreadable number = -2 // it may have one, but the capture does not show it
)

// The two ends of a packet's way.
const source, destination = 0, 1

// headers holds the outermost of each field by which packets are told apart.
type headers struct {
	macs      [2][]byte     // nil if the link type shows none
	addresses [2]netip.Addr // valid if protocol is a value
	ports     [2]number

	vlan, dscp, protocol number
}

// The EtherTypes and IP protocols that lead to further headers.
const (
	typeIPv4, typeIPv6, typeMPLS, typePPPoE = 0x0800, 0x86dd, 0x8847, 0x8864
	typeVLAN, typeQinQ, typeOldQinQ         = 0x8100, 0x88a8, 0x9100

	hopByHop, routing, fragment, destinationOptions = 0, 43, 44, 60
	tcp, udp, sctp                                  = 6, 17, 132
)

// headers reads a packet's headers, as far as they were captured, once for all who ask.
func (p *Packet) headers() *headers {
	h := &p.parsed
	if p.isParsed {
		return h
	}
	p.isParsed = true
	*h = headers{ports: [2]number{unreadable, unreadable}, vlan: absent, dscp: unreadable, protocol: unreadable}
	switch data := p.data; {
	case p.link == ethernet:
		h.readEthernet(data)
	case p.link == cooked && len(data) >= cookedHeader:
		h.readCooked(big.Uint16(data[14:]), data[cookedHeader:])
	case p.link == cooked2 && len(data) >= cooked2Header:
		h.readCooked(big.Uint16(data), data[cooked2Header:])
	case p.link == raw || p.link == rawBSD || p.link == rawOpenBSD || p.link == rawIPv4 || p.link == rawIPv6:
		h.readIP(data)
	case len(data) < 4: // the size of each header below
	case p.link == null || p.link == loop:
		h.readIP(data[familyHeader:])
	case p.link == ciscoHDLC:
		h.readPayload(big.Uint16(data[2:]), data[4:])
	case p.link == ppp || p.link == pppInHDLC:
		h.readPPP(bytes.TrimPrefix(data, []byte{0xff, 0x03}))
	}
	return h
}

func (h *headers) readEthernet(data []byte) {
	if len(data) < ethernetHeader {
		h.vlan = unreadable
		return
	}
	h.macs = [2][]byte{source: data[6:12], destination: data[:6]}
	h.readPayload(big.Uint16(data[12:]), data[ethernetHeader:])
}

// readCooked reads what follows Linux's cooked header, which names its protocol.
func (h *headers) readCooked(protocol uint16, data []byte) {
	if protocol == wrappedEthernet {
		h.readEthernet(data)
	} else {
		h.readPayload(protocol, data)
	}
}

// readPayload reads what follows an EtherType.
func (h *headers) readPayload(etherType uint16, data []byte) {
	const tag, pppoeHeader = 4, 6
	for etherType == typeVLAN || etherType == typeQinQ || etherType == typeOldQinQ {
		if len(data) < tag {
			h.vlan = cmp.Or(max(h.vlan, 0), unreadable)
			return
		}
		if h.vlan == absent {
			h.vlan = number(big.Uint16(data) & 0xfff)
		}
		etherType, data = big.Uint16(data[2:]), data[tag:]
	}
	switch etherType {
	case typeIPv4, typeIPv6:
		h.readIP(data)
	case typeMPLS:
		for ; len(data) >= tag; data = data[tag:] {
			if bottom := data[2]&1 != 0; bottom {
				h.readIP(data[tag:])
				return
			}
		}
	case typePPPoE:
		h.readPPP(data[min(len(data), pppoeHeader):])
	default:
		h.notIP()
	}
}

func (h *headers) readPPP(data []byte) {
	const pppIPv4, pppIPv6 = 0x21, 0x57
	switch {
	case len(data) < 2:
	case big.Uint16(data) == pppIPv4 || big.Uint16(data) == pppIPv6:
		h.readIP(data[2:])
	default:
		h.notIP()
	}
}

func (h *headers) notIP() { h.dscp, h.protocol, h.ports = absent, absent, [2]number{absent, absent} }

// readIP reads the headers of RFC 791 and RFC 8200. Only a first fragment shows its ports.
func (h *headers) readIP(data []byte) {
	const ipv4Header, ipv6Header, extension = 20, 40, 8
	var size int
	var laterFragment bool
	switch {
	case len(data) >= ipv4Header && data[0]>>4 == 4:
		h.dscp, h.protocol = number(data[1]>>2), number(data[9])
		h.addresses = [2]netip.Addr{netip.AddrFrom4([4]byte(data[12:])), netip.AddrFrom4([4]byte(data[16:]))}
		size, laterFragment = 4*int(data[0]&0xf), big.Uint16(data[6:])&0x1fff != 0
	case len(data) >= ipv6Header && data[0]>>4 == 6:
		h.dscp, h.protocol = number(big.Uint16(data)>>6&0x3f), number(data[6])
		h.addresses = [2]netip.Addr{netip.AddrFrom16([16]byte(data[8:])), netip.AddrFrom16([16]byte(data[24:]))}
		size = ipv6Header
		for !laterFragment && (h.protocol == hopByHop || h.protocol == routing || h.protocol == fragment || h.protocol == destinationOptions) {
			if len(data) < size+extension {
				return
			}
			laterFragment = h.protocol == fragment && big.Uint16(data[size+2:])>>3 != 0
			h.protocol, size = number(data[size]), size+extension*(1+int(data[size+1]))
		}
	default:
		return
	}
	if h.protocol != tcp && h.protocol != udp && h.protocol != sctp {
		h.ports = [2]number{absent, absent}
	} else if !laterFragment && len(data) >= size+4 {
		h.ports = [2]number{number(big.Uint16(data[size:])), number(big.Uint16(data[size+2:]))}
	}
}
