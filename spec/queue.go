package spec

import (
	"math"
	"strings"

	"github.com/zclconf/go-cty/cty"
)

// A Queue is a first-in, first-out buffer with tail drop in front of a link.
type Queue struct {
	Declaration
	Inputs []Reference // merged

	// The link has either a Rate or a Service whose capacity varies.
	Rate    float64
	Service Traffic

	Buffer      Quantity // bits, packets, or seconds at the link's rate; infinite if unlimited
	BufferRange Range
	Latency     float64

	Method       Method // "" leaves the choice to the compiler
	Classes      int    // for HBSP; 0 when not given
	Overclassing int
}

// A Method is a way to solve a queue.
type Method string

// The methods.
const (
	HistogramMethod Method = "histogram"
	HBSPMethod      Method = "hbsp"
)

func decodeQueue(b *block, m *Model) {
	b.require("input", "source.transit")
	q := &Queue{
		Inputs:       b.references("input"),
		Buffer:       decodeBuffer(b),
		BufferRange:  b.at("buffer"),
		Latency:      b.quantity("latency", Seconds).Value,
		Method:       choice(b, "method", HistogramMethod, HBSPMethod),
		Classes:      b.integer("classes", 0, 2, 100_000),
		Overclassing: b.integer("overclassing", 1, 1, 1000),
	}
	decodeLink(b, q)
	for _, name := range []string{"classes", "overclassing"} {
		if b.has(name) && q.Method != HBSPMethod {
			b.errorf(b.at(name), "Attribute of another method", "Remove %s, or add method = \"hbsp\".", name)
		}
	}
	q.Declaration = b.declare()
	m.Queues = append(m.Queues, q)
}

func decodeLink(b *block, q *Queue) {
	q.Rate = b.positive("rate", BitsPerSecond).Value
	service := b.child("service")
	if service == nil {
		b.require("rate", `"100Mbps"`)
		return
	}
	if b.has("rate") {
		b.errorf(b.at("rate"), "Two capacities", "A queue has a rate or a service block. Remove one of them.")
	}
	q.Service = decodeTraffic(service, "histogram", "trace")
	service.close()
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
