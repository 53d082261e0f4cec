package spec

import (
	"math"
	"slices"

	"github.com/qnet/qnet/internal/digits"
)

// A Distribution is the law of the rate over one slot. Slots are independent.
type Distribution struct {
	Type            DistributionType
	Mean, Deviation float64
	Range           Range
}

// A DistributionType is a family of laws of a rate.
type DistributionType string

// The types of distribution.
const (
	Gamma     DistributionType = "gamma"
	LogNormal DistributionType = "lognormal"
)

func (*Distribution) traffic() {}

func decodeDistribution(b *block) Traffic {
	const maxVariation = 100 // past this, the mean comes from a tail that no grid reaches
	b.require("type", `"gamma"`)
	b.require("mean", `"100Mbps"`)
	b.require("stddev", `"20Mbps"`)
	d := &Distribution{
		Type: choice(b, "type", Gamma, LogNormal), Range: b.header(),
		Mean: b.positive("mean", BitsPerSecond).Value, Deviation: b.quantity("stddev", BitsPerSecond).Value,
	}
	if cv := d.Deviation / d.Mean; !b.failed && cv != 0 && (cv > maxVariation || cv < 1e-6) {
		b.errorf(b.at("stddev"), "Value out of range", "stddev is %s times the mean. Give 0, or from a millionth of the mean to %d times it.", digits.Plain(cv, 3), maxVariation)
	}
	return d
}

// OnOff is Count independent sources whose on and off periods are exponential.
// A Peak in bits per second is a fluid, and in packets per second is Poisson.
type OnOff struct {
	Count           int
	Peak            Quantity
	MeanOn, MeanOff float64
}

func (*OnOff) traffic() {}

func decodeOnOff(b *block) Traffic {
	b.require("peak_rate", `"64kbps"`)
	b.require("mean_on", `"350ms"`)
	b.require("mean_off", `"650ms"`)
	return &OnOff{
		Count: b.integer("count", 1, 1, 1_000_000), Peak: b.positive("peak_rate", BitsPerSecond, PacketsPerSecond),
		MeanOn: b.positive("mean_on", Seconds).Value, MeanOff: b.positive("mean_off", Seconds).Value,
	}
}

// Poisson is packets that arrive independently.
type Poisson struct {
	Rate  Quantity // packets or bits per second
	Range Range    // of the rate
}

func (*Poisson) traffic() {}

func decodePoisson(b *block) Traffic {
	b.require("rate", `"5000pps"`)
	return &Poisson{b.quantity("rate", PacketsPerSecond, BitsPerSecond), b.at("rate")}
}

// An MMPP is a Poisson process whose rate depends on the phase of a Markov chain.
type MMPP struct {
	Rates     []float64
	Generator [][]float64
}

func (*MMPP) traffic() {}

func decodeMMPP(b *block) Traffic {
	b.require("rates", "[1000, 8000]")
	b.require("generator", "[[-1, 1], [4, -4]]")
	m := &MMPP{b.numbers("rates"), b.matrix("generator")}
	if b.failed || !b.sameOrder("rates", len(m.Rates), "generator", m.Generator) || !b.signsHold("generator", m.Generator) {
		return m
	}
	b.checkGenerator("generator", "generator", m.Generator, func(i int) float64 { return math.Abs(m.Generator[i][i]) })
	if slices.Max(m.Rates) < minRate {
		b.errorf(b.at("rates"), "No packets", "Give at least one phase a rate above 0.")
	}
	return m
}

// A MAP is a Markov chain whose moves in D1 bring a packet and whose moves in D0 do not.
type MAP struct {
	D0, D1 [][]float64
}

func (*MAP) traffic() {}

func decodeMAP(b *block) Traffic {
	b.require("d0", "[[-3, 1], [0, -2]]")
	b.require("d1", "[[2, 0], [1, 1]]")
	m := &MAP{b.matrix("d0"), b.matrix("d1")}
	if b.failed || !b.sameOrder("d1", len(m.D1), "d0", m.D0) || !b.signsHold("d0", m.D0) {
		return m
	}
	both, packets := make([][]float64, len(m.D0)), 0.0
	for i, row := range m.D1 {
		for j, rate := range row {
			if rate < 0 {
				b.errorf(b.at("d1"), "Negative rate", "Row %d of d1 has %s in column %d. Its entries are rates of packets, so give 0 or more.", i+1, digits.Plain(rate, 10), j+1)
				return m
			}
			both[i], packets = append(both[i], m.D0[i][j]+rate), packets+rate
		}
	}
	b.checkGenerator("d0", "d0 + d1", both, func(i int) float64 { return math.Abs(m.D0[i][i]) })
	if packets == 0 {
		b.errorf(b.at("d1"), "No packets", "Give d1 at least one rate above 0.")
	}
	return m
}

// A Renewal is packets whose gaps are independent and have one law.
type Renewal struct {
	Gaps *Law
}

func (*Renewal) traffic() {}

func decodeRenewal(b *block) Traffic { return &Renewal{decodeLaw(b)} }
