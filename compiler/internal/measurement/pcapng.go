package measurement

import (
	"bufio"
	"bytes"
	"iter"
	"math"
	"math/bits"
)

// The block types and options of Tüxen et al., "PCAP Now Generic (pcapng)
// Capture File Format" (IETF draft-ietf-opsawg-pcapng).
const (
	sectionBlock        = 0x0a0d0d0a
	interfaceBlock      = 1
	obsoletePacketBlock = 2
	simplePacketBlock   = 3
	statisticsBlock     = 5
	packetBlock         = 6

	byteOrderMagic = 0x1a2b3c4d

	interfaceName, timeResolution, timeOffset = 2, 9, 14 // options of an interface
	droppedByInterface, droppedBySystem       = 5, 7     // options of statistics
)

// leastBlockSizes holds the size of each type of block without data or options.
var leastBlockSizes = [...]uint32{interfaceBlock: 20, obsoletePacketBlock: 32, statisticsBlock: 24, packetBlock: 32}

func isPcapng(head []byte) bool {
	return len(head) >= 12 && bytes.HasPrefix(head, []byte("\n\r\r\n")) &&
		byteOrder{big: head[8] == 0x1a}.uint32(head[8:]) == byteOrderMagic
}

// A section is a part of a pcapng file, with its own byte order and interfaces.
type section struct {
	*capture
	byteOrder
	clocks []interfaceClock
}

type interfaceClock struct {
	number    int    // in the capture
	perSecond uint64 // ticks
	offset    int64  // seconds
	dropped   uint64 // packets, as last reported
}

func readPcapng(in *bufio.Reader, c *capture) error {
	s := section{capture: c}
	for {
		block, err := next(in, 12)
		if err != nil {
			return err
		}
		kind := s.uint32(block)
		if kind == sectionBlock {
			if !isPcapng(block) {
				return c.damagedf("a section has no byte order")
			}
			s = section{capture: c, byteOrder: byteOrder{big: block[8] == 0x1a}}
		}
		size := s.uint32(block[4:])
		if size%4 != 0 || size < 12 || size > maxRecord || kind <= packetBlock && size < leastBlockSizes[kind] {
			return c.damagedf("a block claims %d bytes", size)
		}
		// What matters in a block lies within a buffer's length of its start.
		if block, err = next(in, min(int(size), bufferSize)); err != nil {
			return err
		}
		if int(size) > len(block) {
			block = bytes.Clone(block)
		} else if s.uint32(block[size-4:]) != size {
			return c.damagedf("a block's two lengths differ")
		}
		if err := skip(in, int(size)); err != nil {
			return err
		}
		if err := s.readBlock(kind, block[8:len(block)-4]); err != nil {
			return err
		}
	}
}

func (s *section) readBlock(kind uint32, body []byte) error {
	switch kind {
	case packetBlock:
		return s.readPacket(s.uint32(body), body)
	case obsoletePacketBlock:
		return s.readPacket(uint32(s.uint16(body)), body)
	case simplePacketBlock:
		return faultf(0, "packet %d has no timestamp (it is a simple packet block), so the capture says nothing of rates: capture again with tcpdump or dumpcap", s.packets+1)
	case interfaceBlock:
		return s.readInterface(body)
	case statisticsBlock:
		s.readStatistics(body)
	case sectionBlock:
		if len(body) < 16 || s.uint16(body[4:]) != 1 {
			return faultf(0, "the pcapng version is unknown: convert the file with editcap -F pcapng")
		}
	}
	return nil
}

func (s *section) readPacket(id uint32, body []byte) error {
	if uint64(id) >= uint64(len(s.clocks)) {
		return s.damagedf("a packet is on interface %d, which is not declared", id)
	}
	clock := &s.clocks[id]
	ticks := uint64(s.uint32(body[4:]))<<32 | uint64(s.uint32(body[8:]))
	high, low := bits.Mul64(ticks%clock.perSecond, 1e9)
	nanoseconds, _ := bits.Div64(high, low, clock.perSecond)
	seconds := int64(min(ticks/clock.perSecond, 1<<40)) + clock.offset
	if seconds < earliest/1e9 || seconds >= latest/1e9 {
		return s.damagedf("a time is outside the years 1938 to 2191")
	}
	s.add(clock.number, seconds*1e9+int64(nanoseconds), s.uint32(body[16:]))
	return nil
}

func (s *section) readInterface(body []byte) error {
	if len(s.interfaces) == maxInterfaces {
		return faultf(0, "the capture declares over %d interfaces: split it with editcap", maxInterfaces)
	}
	name, clock := "", interfaceClock{perSecond: 1e6}
	for code, value := range s.options(body[8:]) {
		switch {
		case code == interfaceName:
			name = text(bytes.TrimRight(value[:min(len(value), 256)], "\x00"))
		case code == timeOffset && len(value) == 8:
			clock.offset = max(-1<<39, min(int64(s.uint64(value)), 1<<39))
		case code != timeResolution || len(value) != 1:
		case value[0] <= 19: // a negative power of 10
			clock.perSecond = uint64(math.Pow10(int(value[0])))
		case value[0] >= 0x80 && value[0] < 0x80+64: // a negative power of 2
			clock.perSecond = 1 << (value[0] - 0x80)
		default:
			return s.damagedf("an interface has the time resolution %#x", value[0])
		}
	}
	clock.number = s.addInterface(name)
	s.clocks = append(s.clocks, clock)
	return nil
}

// readStatistics takes an interface's count of dropped packets, which is cumulative.
func (s *section) readStatistics(body []byte) {
	id := s.uint32(body)
	if uint64(id) >= uint64(len(s.clocks)) {
		return
	}
	var dropped uint64
	for code, value := range s.options(body[12:]) {
		if (code == droppedByInterface || code == droppedBySystem) && len(value) == 8 {
			dropped += s.uint64(value)
		}
	}
	if clock := &s.clocks[id]; dropped > clock.dropped {
		s.dropped, clock.dropped = s.dropped+dropped-clock.dropped, dropped
	}
}

// options yields the code and value of each option in a list.
func (s *section) options(list []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(list) >= 4 {
			code, size := s.uint16(list), int(s.uint16(list[2:]))
			if code == 0 || 4+size > len(list) || !yield(code, list[4:4+size]) {
				return
			}
			list = list[min(len(list), 4+(size+3)&^3):]
		}
	}
}
