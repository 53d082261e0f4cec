package slotted

import (
	"math"
	"sort"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
	"github.com/qnet/qnet/internal/vector"
)

// A banding groups a queue's states, each a phase and a content, into the phases
// of its departures. They are bands of the total backlog upstream: the content
// plus the pressure of the phase.
type banding struct {
	content  []histogram.Histogram // P(X = x, phase), by phase
	pressure []int                 // by phase
	edges    []int                 // the least total of each band but the first
	top      int                   // the greatest content
}

func (c *corner) banding(r histogram.Rounding, bands int) *banding {
	b := &banding{}
	var totals []histogram.Histogram
	for phase, pressure := range c.steps.Pressure() {
		// The clamp only keeps the histogram of totals small for a very slow phase.
		content, shift := c.content(phase, r), int(math.Round(min(max(pressure, -(1<<20)), 1<<20)))
		b.content, b.pressure, b.top = append(b.content, content), append(b.pressure, shift), max(b.top, content.Last())
		totals = append(totals, content.Shifted(shift))
	}
	b.edges = phased.Bands(histogram.Sum(totals...).Trimmed(), bands)
	return b
}

func (b *banding) bands() int { return len(b.edges) + 1 }

func (b *banding) band(phase, content int) int {
	return sort.SearchInts(b.edges, b.pressure[phase]+min(content, b.top)+1)
}

// start returns the least content that a phase has in a band or above it.
func (b *banding) start(phase, band int) int {
	switch band {
	case 0:
		return 0
	case b.bands():
		return b.top + 1
	}
	return min(max(b.edges[band-1]-b.pressure[phase], 0), b.top+1)
}

// within returns the masses of a phase's contents in a band.
func (b *banding) within(phase, band int) histogram.Histogram {
	return b.content[phase].Between(b.start(phase, band), b.start(phase, band+1)-1)
}

// departureKernel returns the departures as a flow whose phases are bands.
//
// A slot either drains the queue and sends all there was, or saturates the link
// and sends its capacity. In the second case the volume is taken as independent
// of the next band, which is exact for a constant rate.
func (c *corner) departureKernel(service phased.Kernel, r histogram.Rounding, bands int) phased.Kernel {
	b := c.banding(r, bands)
	joint := phased.New(b.bands())
	fullRate, drainedVolume := c.addDrained(joint, b, service)
	for e, mass := range c.saturating(b) {
		if mass <= 0 {
			continue
		}
		law := fullRate[e/b.bands()]
		if law.Total() == 0 { // lost in the noise of the transforms
			law = service.Marginal()
		}
		joint.Entries[e] = histogram.Sum(joint.Entries[e], law.Scaled(mass/law.Total()))
	}
	departures := phased.FromJoint(joint)
	return departures.SlowedToVariance(c.longRunVariance(b, departures.Marginal(), drainedVolume, r))
}

// longRunVariance estimates that of the departures, Var(V) + 2 Cov(V, h), from the
// queue's own states. Their pressure h is what they add to future departures: of
// the bit at level x, the chance 1 - P(X > B - x) that the queue empties before it
// overflows (Siegmund's duality), and of the arrivals' pressure the average chance.
func (c *corner) longRunVariance(b *banding, volume histogram.Histogram, drainedVolume []float64, r histogram.Rounding) float64 {
	tail, law := c.backlog(r), histogram.Sum(b.content...)
	kept := make([]float64, b.top+2) // kept[x] is what leaves of a content x
	for x := 1; x < len(kept); x++ {
		kept[x] = kept[x-1] + 1 - min(1, tail.At(c.buffer-x))
	}
	chance := vector.Dot(law.Mass, kept[law.First+1:]) - vector.Dot(law.Mass, kept[law.First:])

	// A slot that leaves a backlog has sent the link's capacity.
	mean, left := volume.Moment(), law.Between(1, b.top).Total()
	if left == 0 {
		return 0
	}
	capacity := (mean - vector.Sum(drainedVolume)) / left
	covariance := 0.0
	for phase, content := range b.content {
		backlog, pressure := content.Between(1, b.top), chance*float64(b.pressure[phase])
		covariance += (capacity-mean)*(vector.Dot(backlog.Mass, kept[backlog.First:])+pressure*backlog.Total()) +
			pressure*(drainedVolume[phase]-mean*content.Between(0, 0).Total())
	}
	return volume.Variance() + 2*covariance
}

// addDrained adds the slots that drain the queue to joint. It returns, for each
// band, the masses of the volume in the other slots; and for each next phase of the
// queue, the sum of volume times mass in these.
func (c *corner) addDrained(joint phased.Kernel, b *banding, service phased.Kernel) (fullRate []histogram.Histogram, drainedVolume []float64) {
	m, n := c.arrivals.Phases, service.Phases
	least, _ := c.arrivals.Span()
	_, most := service.Span()
	deepest := max(0, min(b.top, most-least)) // more content than this cannot drain
	var memory vector.Arena
	defer memory.Release()
	sums := phased.NewConvolver(0, deepest, least, max(least, most), &memory)
	arrivals, chance := make([]phased.Factor, m*m), make([]float64, m*m)
	for e, h := range c.arrivals.Entries {
		arrivals[e], chance[e] = sums.Right(h.Between(least, most), 1), h.Total()
	}

	fullRate, drainedVolume = make([]histogram.Histogram, b.bands()), make([]float64, m*n)
	for band := range fullRate {
		for k := range n {
			offered, totals := make([]phased.Accumulator, m), make([]float64, m) // by next phase of the arrivals
			for i := range m {
				content := b.within(i*n+k, band)
				factor := sums.Left(content.Between(0, deepest), 1)
				for j := range m {
					sums.Add(&offered[j], &factor, &arrivals[i*m+j])
				}
				vector.AddScaled(totals, content.Total(), chance[i*m:][:m])
			}
			for j := range m {
				work := sums.Finish(&offered[j])
				survival, beyond := work.Survival(), max(0, totals[j]-work.Total())
				for l := range n {
					capacity, next := service.At(k, l), b.band(j*n+l, 0)
					sent := drained(work, capacity)
					joint.Set(band, next, histogram.Sum(joint.At(band, next), sent))
					drainedVolume[j*n+l] += sent.Moment()
					fullRate[band] = histogram.Sum(fullRate[band], saturated(capacity, func(v int) float64 { return survival.AtLeast(v) + beyond }))
				}
			}
		}
	}
	return fullRate, drainedVolume
}

// saturating returns, row by row, the probability of each band followed by each
// other in a slot that leaves work behind.
func (c *corner) saturating(b *banding) []float64 {
	n := b.bands()
	moves := make([]float64, n*n)
	reaches := make([]float64, 2*b.top+2) // reaches[top + 1 - d] = P(D >= d)
	for e, steps := range c.steps.Entries {
		if steps.Empty() {
			continue
		}
		from, to := e/c.steps.Phases, e%c.steps.Phases
		survival := steps.Survival()
		for k := range reaches {
			reaches[k] = survival.AtLeast(b.top + 1 - k)
		}
		for band := range n {
			content := b.within(from, band)
			higher := 0.0 // the probability of ending above the band in hand
			for next := b.band(to, b.top); next >= b.band(to, 1) && !content.Empty(); next-- {
				atLeast := vector.Dot(content.Mass, reaches[b.top+1-max(1, b.start(to, next))+content.First:])
				moves[band*n+next] += max(0, atLeast-higher)
				higher = atLeast
			}
		}
	}
	return moves
}
