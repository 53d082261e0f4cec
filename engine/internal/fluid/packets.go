package fluid

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// InPackets returns the input with a share of its rate in packets that come at random, with sizes
// that are exponential about a mean. While a packet comes the input is far above the given rate, in a
// phase of its own, so the backlog all but jumps (Dzial, Breuer, da Silva Soares, Latouche and
// Remiche, "Fluid queues to solve jump processes").
func (c Chain) InPackets(share, size, rate float64) Chain {
	const peakFactor = 1e5
	n, peak := len(c.Rates), peakFactor*max(rate, slices.Max(c.Rates))
	var sending []int
	for i, r := range c.Rates {
		if r > 0 {
			sending = append(sending, i)
		}
	}
	jumps := Chain{mat.NewDense(n+len(sending), n+len(sending), nil), slices.Clone(c.Rates)}
	jumps.Generator.Slice(0, n, 0, n).(*mat.Dense).Copy(c.Generator)
	for k, i := range sending {
		packets := share * c.Rates[i] / size
		jumps.Rates = append(jumps.Rates, peak)
		jumps.Rates[i] = (1 - share) * c.Rates[i]
		jumps.Generator.Set(i, n+k, packets)
		jumps.Generator.Set(i, i, c.Generator.At(i, i)-packets)
		jumps.Generator.Set(n+k, i, peak/size)
		jumps.Generator.Set(n+k, n+k, -peak/size)
	}
	return jumps
}
