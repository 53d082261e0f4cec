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

// countRounding is [rounding] for counts, which are in single precision to keep a packet small.
const countRounding = 0x1p-22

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

// A merger sorts packets that come in sorted runs. Of equal times, that of the
// earlier run goes first, so riders stay behind what they follow.
type merger struct {
	packets, spare []packet
	ends           []int // of the runs
}

func (m *merger) reset() { m.packets, m.ends = m.packets[:0], m.ends[:0] }

// endRun closes the run that was appended to packets.
func (m *merger) endRun() {
	if n := len(m.ends); len(m.packets) > 0 && (n == 0 || m.ends[n-1] < len(m.packets)) {
		m.ends = append(m.ends, len(m.packets))
	}
}

func (m *merger) merged() []packet {
	for len(m.ends) > 1 {
		m.spare = resize(m.spare, len(m.packets))
		start, runs := 0, 0
		for i := 0; i < len(m.ends); i += 2 {
			middle, end := m.ends[i], m.ends[min(i+1, len(m.ends)-1)]
			mergeTwo(m.spare[start:end], m.packets[start:end], middle-start)
			m.ends[runs], start = end, end
			runs++
		}
		m.packets, m.spare, m.ends = m.spare, m.packets, m.ends[:runs]
	}
	return m.packets
}

// mergeTwo merges the runs before and after the middle of src. Its choice compiles without a branch.
func mergeTwo(dst, src []packet, middle int) {
	i, j, n := 0, middle, 0
	for ; i < middle && j < len(src); n++ {
		second := oneIf(src[j].at < src[i].at)
		dst[n] = src[i+(j-i)*second]
		i, j = i+1-second, j+second
	}
	n += copy(dst[n:], src[i:middle])
	copy(dst[n:], src[j:])
}
