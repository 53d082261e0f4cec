package simulate

// A packet is a real packet, a tracer or a rider.
type packet struct {
	at    float64 // when it reaches the node that takes it next
	bits  float64 // for a tracer, the volume that it stands for
	delay float64 // so far
	count float32 // the packets that it stands for: under 1 for a piece of one
	owner owner
}

// appendPacket adds a whole packet that has met no delay. It is written in place, which is quicker than to copy one that was just made.
func appendPacket(packets []packet, at, bits float64, o owner) []packet {
	packets = append(packets, packet{})
	p := &packets[len(packets)-1]
	p.at, p.bits, p.count, p.owner = at, bits, 1, o
	return packets
}

// A role says what a [packet] is.
type role uint32

const (
	carrier role = iota // a real packet
	tracer              // a sample of a source's fluid, which takes no room
	rider               // follows the packet or tracer before it along a path, and shares its fate
)

// An owner holds a role and an index: of the machine's feeds or, for a rider, of its hops.
type owner uint32

const roleBits = 2

func newOwner(r role, index int) owner { return owner(index)<<roleBits | owner(r) }
func (o owner) role() role             { return role(o & (1<<roleBits - 1)) }
func (o owner) index() int             { return int(o >> roleBits) }
