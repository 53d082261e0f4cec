package spec

import "strings"

// A Source offers traffic to the network.
type Source struct {
	Declaration
	Traffic    Traffic
	Scale      float64 // multiplies the traffic
	Copies     int     // independent copies, summed
	PacketSize float64 // bits; 0 when not given
}

// Traffic is the block inside a source or a service block, such as a
// [*Histogram], a [*Constant] or a [*Trace].
type Traffic interface{ traffic() }

// trafficDecoders decodes each type of block that a source may hold.
var trafficDecoders = map[string]func(*block) Traffic{
	"constant":  decodeConstant,
	"histogram": decodeHistogram,
	"trace":     decodeTrace,
}

func decodeSource(b *block, m *Model) {
	s := &Source{
		Traffic:    decodeTraffic(b, sortedKeys(trafficDecoders)...),
		Scale:      b.number("scale", 1, 0, 1e12),
		Copies:     b.integer("copies", 1, 1, 1_000_000),
		PacketSize: b.positive("packet_size", Bits).Value,
	}
	s.Declaration = b.declare()
	m.Sources = append(m.Sources, s)
}

// decodeTraffic decodes the one nested block, which has one of the given types.
func decodeTraffic(b *block, types ...string) Traffic {
	nested := b.child(types...)
	if nested == nil {
		b.errorf(b.header(), "Missing block", "A %s holds one of these blocks: %s.", b.syntax.Type, strings.Join(types, ", "))
		return nil
	}
	defer nested.close()
	return trafficDecoders[nested.syntax.Type](nested)
}

// A Constant is traffic at a steady rate.
type Constant struct {
	Rate float64
}

func (*Constant) traffic() {}

func decodeConstant(b *block) Traffic {
	b.require("rate", `"10Mbps"`)
	return &Constant{b.quantity("rate", BitsPerSecond).Value}
}
