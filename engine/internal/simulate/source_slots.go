package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/vector"
	"github.com/qnet/qnet/spec"
)

const (
	binomialCost = 30 // about how many values of a histogram are picked in the time of one binomial draw

	// A slot that sums more copies or more moves than these is close to normal. It is drawn
	// from so many, and its deviation from the mean is scaled to the variance of them all.
	maxTerms, maxMoves = 1024, 32
)

// newVolumes returns the slots of some copies of a traffic, each times a scale.
// The offsets of copies of a trace are drawn again at least once an epoch.
func newVolumes(traffic compiler.Traffic, copies int, scale, slot, epoch float64, source *rand.PCG) volumes {
	fewer, fewerCopies, shorter, part := thin(traffic, copies, slot)
	var draw volumes
	switch t := fewer.(type) {
	case *compiler.Histogram:
		draw = newHistogramSums(t.Bits, t.Probabilities, source).of(fewerCopies)
	case *compiler.Distribution:
		draw = eachSlot(distributionSlots(t, fewerCopies, slot, rand.New(source)))
	case *compiler.OnOff:
		draw = eachSlot(onOffSlots(t, shorter, rand.New(source)))
	case *compiler.Packets:
		draw = eachSlot(packetSlots(t, fewerCopies, shorter, rand.New(source)))
	case *compiler.Trace:
		draw = traceSlots(t, fewerCopies, int(min(float64(len(t.Volumes)), math.Ceil(epoch/slot))), rand.New(source))
	}
	if part == 1 {
		return func(next []float64) {
			draw(next)
			vector.Scale(next, scale, next)
		}
	}
	mean, widening := traffic.MeanRate()*slot*float64(copies), 1/math.Sqrt(part)
	shift := mean * (1 - part*widening)
	return func(next []float64) {
		draw(next)
		for i, volume := range next {
			next[i] = scale * max(0, shift+volume*widening)
		}
	}
}

// thin returns a part of a slot of traffic that is little work to draw: fewer copies, or else a shorter time.
func thin(traffic compiler.Traffic, copies int, slot float64) (fewer compiler.Traffic, fewerCopies int, shorter, part float64) {
	wanted := min(1, maxMoves/(moveRate(traffic)*slot*float64(copies)))
	fewer, fewerCopies, part = traffic, copies, 1
	thinOnOff := func(o compiler.OnOff) *compiler.OnOff {
		count := int(math.Ceil(float64(o.Count) * wanted))
		o.Count, part = count, float64(count)/float64(o.Count)
		return &o
	}
	switch t := traffic.(type) {
	case *compiler.Histogram:
	case *compiler.OnOff:
		fewer = thinOnOff(*t)
	case *compiler.Distribution:
		if t.Type != spec.Gamma {
			fewerCopies = min(copies, maxTerms)
		}
	case *compiler.Packets:
		fewerCopies = min(int(math.Ceil(float64(copies)*wanted)), maxTerms)
		if t.OnOff != nil {
			fewer = &compiler.Packets{OnOff: thinOnOff(*t.OnOff), Sizes: t.Sizes}
		}
	default:
		fewerCopies = min(copies, maxTerms)
	}
	part *= float64(fewerCopies) / float64(copies)
	time := min(1, wanted/part)
	return fewer, fewerCopies, slot * time, part * time
}

// slotCost returns the work of one slot of some copies of a traffic.
func slotCost(traffic compiler.Traffic, copies int, slot float64) float64 {
	traffic, copies, slot, _ = thin(traffic, copies, slot)
	n := float64(copies)
	switch t := traffic.(type) {
	case *compiler.Histogram:
		return pickCost * min(n, binomialCost*float64(len(t.Bits)))
	case *compiler.Distribution:
		if t.Type == spec.Gamma {
			return 2 * drawCost
		}
		return drawCost * n
	case *compiler.OnOff:
		return pickCost + drawCost*slot*moveRate(t)
	case *compiler.Packets:
		sizes := min(t.Rate*slot*n, binomialCost*float64(len(t.Sizes.Values)-1))
		return pickCost*(n+sizes+binomialCost) + drawCost*n*slot*moveRate(t)
	}
	return n
}

func eachSlot(draw func() float64) volumes {
	return func(next []float64) {
		for i := range next {
			next[i] = draw()
		}
	}
}

// traceSlots plays a trace in a loop. Several copies start at random slots of it, again after each epoch.
func traceSlots(t *compiler.Trace, copies, epoch int, random *rand.Rand) volumes {
	n, heads, left := len(t.Volumes), make([]int, copies), 0
	if copies == 1 {
		heads[0], left = (n-t.Offset%n)%n, math.MaxInt
	}
	return func(next []float64) {
		clear(next)
		for len(next) > 0 {
			if left == 0 {
				for i := range heads {
					heads[i] = random.IntN(n)
				}
				left = max(1, epoch)
			}
			span := min(len(next), left)
			for i := range heads {
				for sums := next[:span]; len(sums) > 0; {
					run := t.Volumes[heads[i]:min(n, heads[i]+len(sums))]
					for k, volume := range run {
						sums[k] += volume
					}
					sums, heads[i] = sums[len(run):], (heads[i]+len(run))%n
				}
			}
			next, left = next[span:], left-span
		}
	}
}

// histogramSums draws sums of independent values of a histogram.
type histogramSums struct {
	values, probabilities []float64
	index                 alias
	source                *rand.PCG
}

func newHistogramSums(values, probabilities []float64, source *rand.PCG) *histogramSums {
	return &histogramSums{values, probabilities, newAlias(probabilities), source}
}

func (h *histogramSums) of(terms int) volumes {
	if terms == 1 {
		return func(next []float64) {
			values, index, source := h.values, h.index, h.source
			for i := range next {
				next[i] = values[index.pick(source.Uint64())]
			}
		}
	}
	return func(next []float64) {
		for i := range next {
			next[i] = h.draw(terms)
		}
	}
}

func (h *histogramSums) draw(terms int) (sum float64) {
	if terms > binomialCost*len(h.values) {
		return h.multinomial(float64(terms))
	}
	for range terms {
		sum += h.values[h.index.pick(h.source.Uint64())]
	}
	return sum
}

// multinomial draws how many of the terms take each value.
func (h *histogramSums) multinomial(left float64) (sum float64) {
	mass, last := 1.0, len(h.values)-1
	for i, p := range h.probabilities[:last] {
		n := left
		if p < mass && left > 0 {
			n = distuv.Binomial{N: left, P: p / mass, Src: h.source}.Rand()
		}
		sum, left, mass = sum+n*h.values[i], left-n, mass-p
	}
	return sum + left*h.values[last]
}

func onOffSlots(o *compiler.OnOff, slot float64, random *rand.Rand) func() float64 {
	w := onOffChain(o).walk(random)
	return func() float64 {
		volume, _ := w.run(slot)
		return volume
	}
}

func packetSlots(p *compiler.Packets, copies int, slot float64, random *rand.Rand) func() float64 {
	walkers, phases := make([]walker, copies), packetChain(p)
	for i := range walkers {
		walkers[i] = phases.walk(random)
	}
	sizes := newHistogramSums(p.Sizes.Values, p.Sizes.Probabilities, rand.NewPCG(random.Uint64(), 0))
	return func() float64 {
		var mean, packets float64
		for i := range walkers {
			integral, brought := walkers[i].run(slot)
			mean, packets = mean+integral, packets+brought
		}
		if mean > 1e12 { // the deviation is a millionth of that, and the exact draw loses its digits
			packets += math.Round(mean + math.Sqrt(mean)*random.NormFloat64())
		} else if mean > 0 {
			packets += distuv.Poisson{Lambda: mean, Src: random}.Rand()
		}
		if len(p.Sizes.Values) == 1 {
			return packets * p.Sizes.Mean
		}
		return sizes.draw(int(min(packets, 1<<62)))
	}
}

// distributionSlots draws sums of some copies of a distribution.
func distributionSlots(d *compiler.Distribution, copies int, slot float64, random *rand.Rand) func() float64 {
	variation := d.Deviation * d.Deviation / (d.Mean * d.Mean)
	if d.Type == spec.Gamma {
		sum := distuv.Gamma{Alpha: float64(copies) / variation, Beta: 1 / variation, Src: random}
		return func() float64 { return slot * d.Mean * sum.Rand() }
	}
	sigma := math.Sqrt(math.Log1p(variation))
	return func() (sum float64) {
		for range copies {
			sum += math.Exp(sigma*random.NormFloat64() - sigma*sigma/2)
		}
		return slot * d.Mean * sum
	}
}
