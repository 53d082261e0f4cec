package simulate

import (
	"math"
	"math/rand/v2"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A slotElement has independent slots, from a histogram or a gamma law.
type slotElement struct {
	slot float64

	// tilted returns the slots of the law weighted by exp(θA), and ofSlot gives log E[exp(θA)] for one.
	tilted func(theta float64) volumes
	ofSlot func(theta float64) float64

	drawn, sums []float64 // latest first, with the sums of the first 0, 1, 2… of them
	unplayed    int
}

// newSlotElement returns nil for other traffic. A lognormal law has too heavy a tail to be tilted.
func newSlotElement(traffic compiler.Traffic, copies int, scale, slot float64, source *rand.PCG) *slotElement {
	s := &slotElement{slot: slot}
	switch t := traffic.(type) {
	case *compiler.Histogram:
		values := make([]float64, len(t.Bits))
		for i, bits := range t.Bits {
			values[i] = bits * scale
		}
		s.ofSlot = func(theta float64) float64 { return float64(copies) * tiltValues(values, t.Probabilities, theta, nil) }
		s.tilted = func(theta float64) volumes {
			chances := make([]float64, len(values))
			tiltValues(values, t.Probabilities, theta, chances)
			return newHistogramSums(values, chances, source).of(copies)
		}
	case *compiler.Distribution:
		if t.Type != spec.Gamma {
			return nil
		}
		shape, unit := float64(copies)*t.Mean*t.Mean/(t.Deviation*t.Deviation), scale*slot*t.Deviation*t.Deviation/t.Mean
		s.ofSlot = func(theta float64) float64 { return -shape * math.Log1p(-min(1, theta*unit)) }
		s.tilted = func(theta float64) volumes {
			return eachSlot(distributionSlots(t, copies, scale*slot/(1-theta*unit), rand.New(source)))
		}
	default:
		return nil
	}
	return s
}

// tiltValues returns log E[exp(θX)] for a discrete law. If tilted is not nil, it gets the law weighted by exp(θX).
func tiltValues(values, probabilities []float64, theta float64, tilted []float64) float64 {
	top, sum := math.Inf(-1), 0.0
	for _, value := range values {
		top = max(top, theta*value)
	}
	for i, value := range values {
		sum += probabilities[i] * math.Exp(theta*value-top)
	}
	for i := range tilted {
		tilted[i] = probabilities[i] * math.Exp(theta*values[i]-top) / sum
	}
	return top + math.Log(sum)
}

func (s *slotElement) logMGF(theta, window float64) float64 {
	if window < s.slot {
		return s.ofSlot(theta * window / s.slot)
	}
	return math.Round(window/s.slot) * s.ofSlot(theta)
}

func (s *slotElement) tilt(theta, window float64) *tilt {
	n, tilted, plain, logMGF := int(math.Round(window/s.slot)), s.tilted(theta), s.tilted(0), s.logMGF(theta, window)
	return &tilt{
		draw: func(horizon float64) {
			s.unplayed = int(math.Round(horizon / s.slot))
			s.drawn, s.sums = resize(s.drawn, s.unplayed), append(s.sums[:0], 0)
			tilted(s.drawn[:n])
			plain(s.drawn[n:])
			for i, volume := range s.drawn {
				s.sums = append(s.sums, s.sums[i]+volume)
			}
		},
		logRatio: func() float64 { return theta*s.sums[n] - logMGF },
	}
}

// player returns what was drawn, in the order of time.
func (s *slotElement) player() volumes {
	return eachSlot(func() float64 {
		s.unplayed--
		return s.drawn[s.unplayed]
	})
}
