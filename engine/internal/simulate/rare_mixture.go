package simulate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A component is one law of a mixture: a tilt for each element.
type component struct {
	chance float64
	tilts  []*tilt
	volume float64 // that it aims to bring in its window
}

// An overload is the likeliest way to overflow the queue within a window. Its chance is
// at most exp(-exponent), by Chernoff's bound: exponent = max θ(B + Cτ) - log E[exp(θA(τ))].
type overload struct {
	window, theta, exponent float64

	// caps holds for each queue upstream the tilt that keeps its link busy. More would only fill its buffer.
	caps map[*compiler.Queue]float64
}

const (
	// Windows whose exponent is within this of the least get a tilt. The others have under 0.1% of its chance.
	relevantExponent = 7

	// A replication starts empty, so it misses overloads that began earlier. They are taken to add at most this share.
	coldStartBias = 0.01

	// This share of the replications is not tilted, so that no weight is over its inverse
	// (Hesterberg, "Weighted average importance sampling and defensive mixture distributions").
	untiltedShare = 0.1

	// A link upstream that is random could itself speed up. That is likely to matter once it is this busy.
	maxUpstreamLoad = 0.9
)

// chooseMixture sets the exponent, and reports false if there is none. It then sets the tilts and the times of
// a replication. Where no tilt would reach the overloads that matter it leaves the mixture nil, and the
// queue adds only the Chernoff bound of its exponent to the doubt in the result.
func (e *experiment) chooseMixture(ctx context.Context) bool {
	overloads := e.overloads(ctx, e.queue.Buffer)
	if len(overloads) == 0 || e.saturatesRandomLink(likeliestOf(overloads)) {
		return false
	}
	least := likeliestOf(overloads).exponent
	e.exponent = least
	if room := e.envelopes[e.queue].minRoom(e.queue); room < e.queue.Buffer && e.queue.ServiceTime == nil {
		e.exponent = likeliestOf(append(e.overloads(ctx, room), overload{exponent: least})).exponent
	}
	if least >= maxExponent || overloads[len(overloads)-1].exponent < least+relevantExponent {
		return true
	}
	// Slots are tilted whole, so nothing here aims at an overload that is much shorter than one.
	overloads = slices.DeleteFunc(overloads, func(o overload) bool { return o.exponent > least+relevantExponent || o.window < e.slot })
	if len(overloads) == 0 || likeliestOf(overloads).exponent > least+1 || e.holdsBurstsBeyond(overloads[len(overloads)-1].window) {
		return true
	}
	likeliest := likeliestOf(overloads)

	// Over a window of τ the logarithm of the weight varies by about twice the exponent, so little over τ/exponent.
	e.counted = e.wholeSlots(likeliest.window / max(2, least))
	e.horizon = overloads[len(overloads)-1].window + e.counted
	for _, node := range e.nodes {
		if queue, ok := node.(*compiler.Queue); ok && queue != e.queue {
			e.horizon += e.wholeSlots(e.expected.queues[queue].forgetting)
		}
	}
	if !(e.horizon*e.expected.cost < rareEffort/minEpisodes) {
		return true
	}
	var total float64
	for _, o := range overloads {
		total += math.Exp((least - o.exponent) / 2) // flatter than their chances, in case those mislead
	}
	e.mixture = []component{e.componentFor(overload{}, untiltedShare)}
	for _, o := range overloads {
		e.mixture = append(e.mixture, e.componentFor(o, (1-untiltedShare)*math.Exp((least-o.exponent)/2)/total))
	}
	if slices.ContainsFunc(e.mixture, func(c component) bool { return slices.Contains(c.tilts, nil) }) {
		e.mixture = nil
	}
	return true
}

func likeliestOf(overloads []overload) overload {
	return slices.MinFunc(overloads, func(a, b overload) int { return cmp.Compare(a.exponent, b.exponent) })
}

// holdsBurstsBeyond reports whether a queue upstream can take longer than a window to pass a burst on.
// The bursts that matter may then be older than any tilt reaches.
func (e *experiment) holdsBurstsBeyond(window float64) bool {
	for queue, link := range e.links {
		if queue != e.queue && !e.envelopes[queue].keepsUnder(queue) && min(queue.Buffer, e.expected.queues[queue].burst) > window*link.rate {
			return true
		}
	}
	return false
}

// overloads returns one for each window of a geometric ladder. It returns none if the queue is overloaded
// on average, or if the context is cancelled.
func (e *experiment) overloads(ctx context.Context, buffer float64) (all []overload) {
	const (
		ratio    = 1.3 // neighbours then overlap, up to exponents of about 50
		shortest = 32  // the ladder starts at this fraction of the quickest change
		longest  = 64  // and ends at this many of the slowest
	)
	c, capacity := e.expected.queues[e.queue], e.links[e.queue].rate
	if c.rate >= capacity || len(e.elements) == 0 && e.link == nil {
		return nil
	}
	quickest := math.Inf(1)
	for _, source := range e.sources {
		if of := e.profiles[source]; of.packets > 0 {
			quickest = min(quickest, c.packetSize/capacity)
		} else if e.formOf(source) == asPeriods {
			quickest = min(quickest, of.memory)
		}
	}
	window, last := quickest/shortest, longest*(c.memory+buffer/(capacity-c.rate)+e.slot)
	if e.slot > 0 {
		window = min(window, e.slot)
	}
	for step := 0; window <= last; window *= ratio {
		if ctx.Err() != nil {
			return nil
		}
		if window > e.slot {
			window = e.wholeSlots(window)
		} else if window*ratio > e.slot {
			window = e.slot
		}
		o := overload{window: window, caps: map[*compiler.Queue]float64{}}
		for _, node := range e.nodes {
			if queue, ok := node.(*compiler.Queue); ok && queue != e.queue {
				_, o.caps[queue], _ = e.maximize(step, math.Inf(1), func(theta float64) float64 {
					return theta*e.linkVolume(queue, window) - e.inputLogMGF(queue, theta, o, nil)
				})
			}
		}
		step, o.theta, o.exponent = e.maximize(step, 2*maxExponent, func(theta float64) float64 {
			link := -theta * capacity * window
			if e.link != nil {
				link = e.link.logMGF(-theta, window)
			}
			return theta*buffer - link - e.inputLogMGF(e.queue, theta, o, nil)
		})
		all = append(all, o)
		if len(all) > maxWindows {
			return nil
		}
	}
	return all
}

// maxWindows spans times from a nanosecond to years.
const maxWindows = 150

// linkVolume returns the most that a queue's link delivers in a window, if it sends at its mean rate.
func (e *experiment) linkVolume(queue *compiler.Queue, window float64) float64 {
	return e.links[queue].rate*window + e.envelopes[queue].largest
}

// maximize finds the maximum of a concave function of θ that is 0 at 0. It searches a geometric ladder
// of θ, beginning at a given step, and stops early once the value is enough.
func (e *experiment) maximize(step int, enough float64, height func(theta float64) float64) (top int, theta, value float64) {
	const (
		stepsPerOctave = 16      // a tilt that is 2% off costs next to nothing
		lastStep       = 40 * 16 // either way, from a tilt of 1 over the queue's own volume
	)
	unit := e.queue.Buffer + e.expected.queues[e.queue].burst
	thetaAt := func(step int) float64 { return math.Exp2(float64(step)/stepsPerOctave) / unit }
	for value = height(thetaAt(step)); !(value > 0) && step > -lastStep; value = height(thetaAt(step)) {
		step -= stepsPerOctave
	}
	for stride := stepsPerOctave; stride > 0; stride /= 2 {
		for _, move := range []int{stride, -stride} {
			for value < enough && step+move <= lastStep && step+move >= -lastStep {
				next := height(thetaAt(step + move))
				if !(next > value*(1+spanRounding)) {
					break
				}
				step, value = step+move, next
			}
		}
	}
	return step, thetaAt(step), max(0, value)
}

// inputLogMGF returns log E[exp(θA)] for what reaches a node in the window of an overload.
// If tilts is not nil, it gets the tilt of each source.
func (e *experiment) inputLogMGF(node compiler.Node, theta float64, o overload, tilts map[*compiler.Source]float64) (sum float64) {
	for _, id := range e.inputs[node] {
		switch flow := e.network.Flows[id]; from := flow.Node.(type) {
		case *compiler.Queue:
			capped := min(theta, o.caps[from])
			sum += e.inputLogMGF(from, capped, o, tilts) + (theta-capped)*e.linkVolume(from, o.window)
		case *compiler.Splitter:
			share := 1.0
			if !e.thinning[from] && from.Mode != spec.SourceSplit {
				share = from.Shares[e.onlyOutput(from)].Share
			}
			sum += e.inputLogMGF(from, theta*share, o, tilts)
		default:
			if tilts != nil {
				tilts[flow.Source] = theta
			}
			if element := e.elements[flow.Source]; element != nil {
				sum += element.logMGF(theta, o.window)
			} else if !e.elsewhere[flow.Source] {
				sum += theta * e.profiles[flow.Source].rate * o.window
			}
		}
	}
	return sum
}

// saturatesRandomLink reports whether an overload needs nearly all that some random link upstream sends on average.
func (e *experiment) saturatesRandomLink(o overload) bool {
	const nudge = 1e-4 // of the tilt, for the slope of the logarithm, which is the mean volume
	for queue, capped := range o.caps {
		if _, steady := queue.Service.(compiler.Constant); steady {
			continue
		}
		theta := min(o.theta, capped)
		volume := (e.inputLogMGF(queue, theta, o, nil) - e.inputLogMGF(queue, theta*(1-nudge), o, nil)) / (theta * nudge)
		if !(volume < maxUpstreamLoad*e.links[queue].rate*o.window) {
			return true
		}
	}
	return false
}

func (e *experiment) componentFor(o overload, chance float64) component {
	c, thetas := component{chance: chance}, map[*compiler.Source]float64{}
	if o.window > 0 {
		e.inputLogMGF(e.queue, o.theta, o, thetas)
		c.volume = e.queue.Buffer + e.links[e.queue].rate*o.window
	}
	for _, source := range e.sources {
		if element := e.elements[source]; element != nil {
			c.tilts = append(c.tilts, element.tilt(thetas[source], o.window))
		}
	}
	if e.link != nil {
		c.tilts = append(c.tilts, e.link.tilt(-o.theta, o.window))
	}
	return c
}

// replicationCost returns the work of one, which is infinite if there is no mixture.
func (e *experiment) replicationCost() float64 {
	const visitCost = 150 // of a node or a copy of a source, whatever it holds
	if e.mixture == nil {
		return math.Inf(1)
	}
	cost := visitCost*float64(len(e.nodes)+len(e.sources)) + e.horizon*(e.expected.cost+e.expected.events*drawCost)
	for _, source := range e.sources {
		if chain, ok := e.elements[source].(*chainElement); ok {
			cost += visitCost * float64(chain.copies)
		}
	}
	c := e.expected.queues[e.queue]
	for _, component := range e.mixture {
		cost += drawCost * float64(len(component.tilts))
		if c.packets > 0 {
			cost += component.chance * component.volume / c.packetSize * (drawCost + packetCost)
		}
	}
	return cost
}
