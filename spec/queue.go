package spec

import (
	"math"
	"strings"

	"github.com/zclconf/go-cty/cty"
)

// A Queue is a first-in, first-out buffer with tail drop in front of a link, or
// one such buffer for each class of its Policy.
type Queue struct {
	Declaration
	Inputs []Reference // merged

	// The link has one of a Rate, a Service whose capacity varies, and a ServiceTime for each packet.
	Rate        float64
	Service     Traffic
	ServiceTime *Law

	Buffer        Quantity // bits, packets, or seconds at the link's rate; infinite if unlimited
	BufferRange   Range
	BufferWritten string // in the model's own unit, such as "64 kB"; "" if it has none
	Latency       float64

	Policy *Reference // nil if it has none

	// Burst, if above 0, makes the link a token bucket of that many bits, which fills at Rate.
	Burst        float64
	BurstRange   Range
	BurstWritten string // as BufferWritten

	Block       bool // a full buffer stops the source, and drops nothing
	OnFullRange Range
	Start       *Start // nil unless the first overflow periods are wanted

	Method       Method // "" leaves the choice to the compiler
	MethodRange  Range
	Classes      int // for HBSP; 0 when not given
	Overclassing int
}

// A Start asks for the first overflow periods of a packet queue, given its state
// just after a departure at time 0.
type Start struct {
	Packets int
	Phase   int // of the arrivals, from 1; 0 draws it from its long-run law
	Periods int
	Range   Range
}

// A Method is a way to solve a queue.
type Method string

// The methods.
const (
	HistogramMethod Method = "histogram"
	HBSPMethod      Method = "hbsp"
	PacketMethod    Method = "packet"
	FluidMethod     Method = "fluid"
)

// Slotted reports whether the method cuts time into slots. The others work in
// continuous time, and their figures do not depend on the model's slot.
func (m Method) Slotted() bool { return m == HistogramMethod || m == HBSPMethod }

func decodeQueue(b *block, m *Model) {
	b.require("input", "source.transit")
	q := &Queue{
		Inputs:       b.references("input"),
		Buffer:       decodeBuffer(b),
		BufferRange:  b.at("buffer"),
		Latency:      b.quantity("latency", Seconds).Value,
		Method:       choice(b, "method", HistogramMethod, HBSPMethod, PacketMethod, FluidMethod),
		MethodRange:  b.at("method"),
		Block:        choice(b, "on_full", "drop", "block") == "block",
		OnFullRange:  b.at("on_full"),
		Start:        decodeStart(b),
		Policy:       decodePolicyReference(b),
		BurstRange:   b.at("burst"),
		Overclassing: b.integer("overclassing", 1, 1, 1000),
	}
	q.BufferWritten = b.written("buffer", q.Buffer)
	decodeService(b, q)
	pointToPolicy(b, q.Method)
	if b.has("classes") && q.Method == HBSPMethod {
		q.Classes = b.integer("classes", 0, 2, 100_000)
	}
	if b.has("overclassing") && q.Method != HBSPMethod {
		b.errorf(b.at("overclassing"), "Attribute of another method", "Remove overclassing, or add method = \"hbsp\".")
	}
	q.Declaration = b.declare()
	m.Queues = append(m.Queues, q)
}

func decodePolicyReference(b *block) *Reference {
	policies := b.references("policy")
	if len(policies) > 1 {
		b.errorf(b.at("policy"), "Several policies", "A queue has one policy. Put all the classes in it.")
	}
	if len(policies) == 0 {
		return nil
	}
	return &policies[0]
}

func decodeService(b *block, q *Queue) {
	q.Rate = b.positive("rate", BitsPerSecond).Value
	q.Burst, q.BurstWritten = decodeBurst(b, q.Rate)
	service := b.child("service", "service_time")
	if service == nil {
		b.require("rate", `"100Mbps"`)
		return
	}
	if b.has("rate") {
		b.errorf(b.at("rate"), "Two capacities", "A queue has a rate or a %s block. Remove one of them.", service.syntax.Type)
	}
	if b.has("burst") {
		b.errorf(b.at("burst"), "Bucket without a rate", "A token bucket fills at a constant rate. Replace the %s block with a rate, or remove burst.", service.syntax.Type)
	}
	if service.syntax.Type == "service" {
		q.Service = decodeTraffic(service, "histogram", "trace")
	} else {
		q.ServiceTime = decodeLaw(service)
	}
	service.close()
}

func decodeStart(queue *block) *Start {
	b := queue.child("overflow")
	if b == nil {
		return nil
	}
	defer b.close()
	return &Start{
		Packets: b.integer("initial_packets", 0, 0, 1_000_000), Phase: b.integer("initial_phase", 0, 1, MostPhases),
		Periods: b.integer("periods", 1, 1, 100), Range: b.header(),
	}
}

func decodeBuffer(b *block) Quantity {
	b.require("buffer", `"2Mb", "20ms", "120 packets" or "unlimited"`)
	value, ok := b.value("buffer", cty.String)
	if !ok {
		return Quantity{}
	}
	if strings.EqualFold(strings.TrimSpace(value.AsString()), "unlimited") {
		return Quantity{math.Inf(1), Bits}
	}
	return b.quantity("buffer", Bits, Seconds, Packets)
}
