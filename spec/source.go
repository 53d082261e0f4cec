package spec

import (
	"fmt"
	"strings"
)

// A Source offers traffic to the network.
type Source struct {
	Declaration
	Type       string // of the block that it holds
	Traffic    Traffic
	Scale      float64 // multiplies the traffic
	Copies     int     // independent copies, summed
	PacketSize float64 // bits, the mean if there are PacketSizes; 0 when not given

	PacketSizes *Histogram // the law of a packet's size; nil if all have one

	Class      string // "" stands for [DefaultClass]
	ClassRange Range

	Demand *Demand // nil unless it sends from one node to another
	Growth float64 // the share by which it grows in a year
	Bursts *Bursts // nil unless it says what its averages hide
}

// Traffic is the block inside a source or a service block, such as a
// [*Histogram], a [*Constant] or a [*Trace].
type Traffic interface{ traffic() }

// trafficDecoders decodes each type of block that a source may hold.
var trafficDecoders = map[string]func(*block) Traffic{
	"constant":     decodeConstant,
	"distribution": decodeDistribution,
	"map":          decodeMAP,
	"mmpp":         decodeMMPP,
	"on_off":       decodeOnOff,
	"poisson":      decodePoisson,
	"renewal":      decodeRenewal,
	"histogram":    decodeHistogram,
	"trace":        decodeTrace,
}

func decodeSource(b *block, m *Model) {
	s := &Source{
		Traffic:    decodeTraffic(b, sortedKeys(trafficDecoders)...),
		Scale:      b.number("scale", 1, 0, 1e12),
		Copies:     b.integer("copies", 1, 1, 1_000_000),
		PacketSize: b.positive("packet_size", Bits).Value,
		Class:      b.className(),
		ClassRange: b.at("class"),
		Demand:     decodeDemand(b),
		Growth:     b.number("growth", 0, -0.99, 1000),
	}
	for _, nested := range b.opened {
		if trafficDecoders[nested.syntax.Type] != nil {
			s.Type = nested.syntax.Type
		}
	}
	decodePacketSizes(b, s)
	s.Bursts = decodeBursts(b, s.Traffic)
	s.Declaration = b.declare()
	m.Sources = append(m.Sources, s)
}

func decodePacketSizes(b *block, s *Source) {
	mix := b.child("packet_sizes")
	if mix == nil {
		return
	}
	defer mix.close()
	if b.has("packet_size") {
		b.errorf(b.at("packet_size"), "Two packet sizes", "A source has a packet_size or a packet_sizes block. Remove one of them.")
	}
	s.PacketSizes = &Histogram{Range: mix.header()}
	s.PacketSizes.Bits, s.PacketSizes.Probabilities = decodeDiscrete(mix, Bits, `["64B", "1500B"]`)
	if !b.failed {
		for i, bits := range s.PacketSizes.Bits {
			s.PacketSize += bits * s.PacketSizes.Probabilities[i]
		}
	}
}

// decodeTraffic decodes the one nested block, which has one of the given types.
func decodeTraffic(b *block, types ...string) Traffic {
	nested := b.child(types...)
	if nested == nil {
		b.lacks("Missing block", fmt.Sprintf("A %s holds one of these blocks: %s.", b.syntax.Type, strings.Join(types, ", ")), types...)
		return nil
	}
	defer nested.close()
	return trafficDecoders[nested.syntax.Type](nested)
}

// A Constant is traffic at a steady rate in bits. A constant block with a rate in
// packets is a [Renewal] whose gaps are equal.
type Constant struct {
	Rate float64
}

func (*Constant) traffic() {}

func decodeConstant(b *block) Traffic {
	b.require("rate", `"10Mbps"`)
	rate := b.quantity("rate", BitsPerSecond, PacketsPerSecond)
	if rate.Dimension == PacketsPerSecond && rate.Value > 0 {
		return &Renewal{&Law{Type: ConstantLaw, Mean: 1 / rate.Value, Range: b.header()}}
	}
	return &Constant{rate.Value}
}
