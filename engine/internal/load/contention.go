package load

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/compiler"
)

// A contention is some traffic and a rate that it may exceed. That is a queue's traffic and its link's rate,
// or a class's traffic and the rate of its policer, its weighted share, or what the classes above it leave.
type contention struct {
	rates, variances []float64 // by step; the second is nil if nothing comes by chance
	capacity         float64

	tailScale float64 // see [compiler.Bursts.TailScale]
	buffers   float64 // how many bursts of the usual size the buffer holds
	packets   bool
}

// contentionsOf returns those that decide the figures of a queue.
func (t timeline) contentionsOf(o *Offer) []*contention {
	all := []*contention{t.contention(o, o.rate(), o.Queue.Buffer)}
	policy := o.Queue.Policy
	if policy == nil {
		return all
	}
	for _, class := range policy.Classes {
		own, weights := o.OfPolicyClass(class.Name), 0.0
		if class.Police != nil && own.Varies() {
			all = append(all, t.contention(own, class.Police.Rate, class.Police.Burst))
		}
		for _, peer := range policy.Classes {
			if peer.Level == class.Level {
				weights += peer.Weight
			}
		}
		if weights > class.Weight && own.Varies() && o.Course().Peak > 0.5 { // a share binds only on a link that fills
			all = append(all, t.contention(own, o.rate()*class.Weight/weights, class.Buffer))
		}
		ahead := o.filter(func(s *compiler.Source) bool {
			i := policy.Of(s.Class)
			return i >= 0 && policy.Classes[i].Level <= class.Level
		})
		if class.Level < policy.Classes[len(policy.Classes)-1].Level && ahead.Varies() {
			all = append(all, t.contention(ahead, o.rate(), class.Buffer))
		}
	}
	return all
}

func (t timeline) contention(o *Offer, capacity, buffer float64) *contention {
	const drainTimes = 16 // the bursts' memory is measured over so many times to drain the buffer
	c := &contention{rates: t.rates(o), capacity: capacity}
	long := drainTimes * max(o.Slot, min(buffer/capacity, t.step/drainTimes))
	var steady, overSlot, overLong float64 // variances
	for _, p := range o.Parts() {
		c.packets = c.packets || p.Source.HasPackets()
		bursts, mean := p.Source.Bursts(), p.Share*p.Source.OfferedRate()
		if bursts == nil {
			n := p.noiseOver(o.Slot, o.Slot)
			steady, overSlot, overLong = steady+n.variance, overSlot+n.variance, overLong+p.noiseOver(long, o.Slot).variance
			if n.variance > 0 {
				c.tailScale = max(c.tailScale, n.variance/n.mean)
			}
			continue
		}
		if c.variances == nil {
			c.variances = make([]float64, len(c.rates))
		}
		if !t.add(c.variances, bursts.Variance(o.Slot), p) {
			steady += mean * bursts.Variance(o.Slot)
		}
		overSlot, overLong = overSlot+mean*bursts.Variance(o.Slot), overLong+mean*bursts.Variance(long)
		c.tailScale = max(c.tailScale, bursts.TailScale(mean))
	}
	if overSlot == 0 {
		c.variances = nil
		return c
	}
	if c.variances == nil {
		c.variances = make([]float64, len(c.rates))
	}
	floats.AddConst(steady, c.variances)
	c.buffers = min(buffer, capacity*t.step) / max(long*overLong/overSlot/2, o.Slot/2)
	return c
}

// A harm is a quick stand-in for a figure. Summed over time, the levels must give about the same harms as the steps do.
const (
	overload = iota // the rate in excess, which makes delay
	loss            // the part of that which no buffer takes
	queueing        // of packets behind each other
	numHarms
)

// harmsAt returns rough measures of harm at a mean rate and a variance. They need only grow
// with the rate about as the true figures do. The chance of an overload is Bernstein's bound,
// and that of a full buffer falls as in the fluid queue of many flows, by the spare rate.
func (c *contention) harmsAt(rate, variance float64) (h [numHarms]float64) {
	const maxLoad = 0.98
	spare := c.capacity - rate
	if c.packets {
		h[queueing] = rate / (1 - min(maxLoad, rate/c.capacity))
	}
	h[overload], h[loss] = max(0, -spare), max(0, -spare)
	if variance <= 0 {
		return h
	}
	const maxExponent = 60 // exponents beyond which nothing counts
	if exponent := spare * spare / (2 * (variance + c.tailScale/3*math.Abs(spare))); exponent < maxExponent {
		near := math.Sqrt(variance/(2*math.Pi)) * math.Exp(-exponent)
		h[overload] += near
		h[loss] += near * math.Exp(-min(maxExponent, c.buffers*math.Abs(spare)/variance)) / (1 + c.buffers/math.Sqrt(variance))
	}
	return h
}

func (c *contention) variance(step int) float64 {
	if c.variances == nil {
		return 0
	}
	return c.variances[step]
}

// harmless reports whether nothing happens even with the greatest rate and the greatest variance together.
func (c *contention) harmless() bool {
	peak, variance := 0.0, 0.0
	for _, rate := range c.rates {
		if rate > peak {
			peak = rate
		}
	}
	if c.variances != nil {
		variance = slices.Max(c.variances)
	}
	return !c.packets && c.harmsAt(peak, variance)[overload] <= negligibleHarm*peak
}
