package simulate

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qnet/qnet/compiler"
)

const (
	maxPhases = 16      // tilting takes many products of matrices of this size
	maxJumps  = 1 << 16 // of one copy in a window; a table holds a row for each
)

// A chainElement is some copies of a Markov chain that brings packets or on-off fluid.
// Its time runs backward, so an age is a time before the end of the replication.
type chainElement struct {
	shares []float64 // of the time, by phase
	d0, d1 matrix    // of the reversed chain, as in [compiler.Packets]
	peak   float64   // the rate of fluid in phase 1; 0 for packets
	copies int
	plain  *chain
	random *rand.Rand

	sizes compiler.Law
	queue *compiler.Queue // that is to overflow

	// What was last drawn, by ascending age.
	horizon  float64
	events   []event
	sums     []float64 // the volume that is younger than each event, and then the whole
	rates    []float64 // of fluid, just after each event in real time, and then at the start
	unplayed int
	player   periods
	spacings []float64
	sorter   eventSorter
}

// newChainElement takes traffic of which each packet is kept with some chance. It returns nil if that is not Markovian, or too large.
func newChainElement(traffic compiler.Traffic, copies int, kept float64, queue *compiler.Queue, random *rand.Rand) *chainElement {
	c := &chainElement{copies: copies, queue: queue, random: random}
	var d0, d1 [][]float64
	onOff := func(o *compiler.OnOff, packets float64) {
		cycle := o.MeanOn + o.MeanOff
		c.copies, c.shares = o.Count, []float64{o.MeanOff / cycle, o.MeanOn / cycle}
		d0, d1 = [][]float64{{-1 / o.MeanOff, 1 / o.MeanOff}, {1 / o.MeanOn, -1/o.MeanOn - packets}}, [][]float64{{0, 0}, {0, packets}}
	}
	switch t := traffic.(type) {
	case *compiler.OnOff:
		onOff(t, 0)
		c.peak, c.player.draw = t.Peak, c.nextPeriod
	case *compiler.Packets:
		c.sizes, c.shares, d0, d1 = t.Sizes, t.Phase, t.D0, t.D1
		if t.OnOff != nil {
			onOff(t.OnOff, t.OnOff.Peak)
		}
	}
	if d0 == nil || len(d0) > maxPhases || slices.Min(c.shares) <= 0 {
		return nil
	}
	c.d0, c.d1 = newMatrix(len(d0)), newMatrix(len(d0))
	for i, from := range c.shares {
		for j, to := range c.shares {
			c.d0[i][j], c.d1[i][j] = (d0[j][i]+(1-kept)*d1[j][i])*to/from, kept*d1[j][i]*to/from
		}
	}
	c.plain = packetChain(&compiler.Packets{D0: c.d0, D1: c.d1, Phase: c.shares})
	return c
}

// logGain returns log E[exp(θ × size)] for a packet. On a link with service times all count as equal.
func (c *chainElement) logGain(theta float64) float64 {
	switch {
	case c.peak > 0:
		return 0
	case c.queue.ServiceTime != nil:
		return theta * c.queue.PacketSize
	}
	return tiltValues(c.sizes.Values, c.sizes.Probabilities, theta, nil)
}

// uniformized returns K0 and K1, which have no negative entries, and κ, such that
// E[exp(θA)] = π exp((K0 + K1 - κI) τ) 1. The jumps of K1 bring a packet.
func (c *chainElement) uniformized(theta float64) (k0, k1 matrix, kappa float64) {
	k0, k1 = c.d0.times(1), c.d1.times(math.Exp(c.logGain(theta)))
	if c.peak > 0 {
		k0[1][1] += theta * c.peak
	}
	for i := range k0 {
		kappa = max(kappa, -k0[i][i])
	}
	for i := range k0 {
		k0[i][i] += kappa
	}
	return k0, k1, kappa
}

func (c *chainElement) logMGF(theta, window float64) float64 {
	if len(c.shares) == 1 {
		return float64(c.copies) * c.d1[0][0] * window * math.Expm1(c.logGain(theta))
	}
	k0, k1, kappa := c.uniformized(theta)
	return float64(c.copies) * (k0.plus(k1).times(window).logExp(c.shares) - kappa*window)
}

// tilt draws a window exactly from the weighted law. With K = K0 + K1, the number of jumps n has a chance in
// proportion to π (Kτ)ⁿ 1 / n!, their times are uniform, and each goes by K times what the jumps that are left weigh.
func (c *chainElement) tilt(theta, window float64) *tilt {
	k0, k1, kappa := c.uniformized(theta)
	k := k0.plus(k1)
	const deviations = 12 // of the Poisson law that bounds n; past them it has under 1e-17
	expected := k.norm() * window
	jumps := expected + deviations*(math.Sqrt(expected)+2)
	if !(jumps <= maxJumps) {
		return nil
	}
	ahead, logWeights := k.times(window).series(c.shares, int(jumps))
	chances := make([]float64, len(logWeights))
	logMGF := float64(c.copies) * (tiltValues(logWeights, slices.Repeat([]float64{1}, len(chances)), 1, chances) - kappa*window)
	w := &chainWindow{length: window, k0: k0, k1: k1, ahead: ahead, jumps: newAlias(chances)}

	// A buffer that counts packets is filled by the number of the youngest, and by the size of those before them.
	logGain, sizedFrom := c.logGain(theta), 0.0
	if c.queue.ServiceTime != nil {
		sizedFrom = window
	} else if c.queue.Places > 0 {
		sizedFrom = window * c.queue.Buffer / (c.queue.Buffer + c.queue.Service.MeanRate()*window)
	}
	if c.peak > 0 {
		return &tilt{
			draw: func(horizon float64) {
				c.draw(w, horizon)
				c.sumFluid()
			},
			logRatio: func() float64 { return theta*c.fluidWithin(window) - logMGF },
		}
	}
	sized := compiler.Law{Values: c.sizes.Values, Probabilities: make([]float64, len(c.sizes.Values))}
	tiltValues(c.sizes.Values, c.sizes.Probabilities, theta, sized.Probabilities)
	plainSizes, tiltedSizes := newDiscreteLaw(c.sizes), newDiscreteLaw(sized)
	return &tilt{
		draw: func(horizon float64) {
			c.draw(w, horizon)
			for i, e := range c.events {
				sizes := plainSizes
				if e.age >= sizedFrom && e.age < window {
					sizes = tiltedSizes
				}
				c.events[i].amount = sizes.draw(c.random)
				c.sums = append(c.sums, c.sums[i]+c.events[i].amount)
			}
		},
		logRatio: func() float64 {
			first, end := c.younger(sizedFrom), c.younger(window)
			return float64(first)*logGain + theta*(c.sums[end]-c.sums[first]) - logMGF
		},
	}
}

// A chainWindow is what one copy needs to draw a window.
type chainWindow struct {
	length float64
	k0, k1 matrix
	ahead  [][]float64 // Kⁿ 1, each up to a factor
	jumps  alias
}

// draw sets the events of all the copies.
func (c *chainElement) draw(w *chainWindow, horizon float64) {
	c.horizon, c.events, c.sums = horizon, c.events[:0], append(c.sums[:0], 0)
	for range c.copies {
		walker := walker{chain: c.plain, random: c.random}
		first := c.drawWindow(w)
		walker.enter(first, walker.phaseAt(first))
		for age := w.length; ; {
			from := walker.phase
			if walker.now.intensity == 0 && age+walker.wait >= horizon {
				break
			}
			time, packet := walker.step()
			if age += time; age >= horizon {
				break
			}
			c.note(age, from, walker.phase, packet)
		}
	}
	if c.copies > 1 {
		c.events = c.sorter.byAge(c.events, horizon)
	}
	c.unplayed = len(c.events)
}

// drawWindow notes the events of one copy, and returns its phase at the old end of the window.
func (c *chainElement) drawWindow(w *chainWindow) (phase int) {
	n := w.jumps.pick(c.random.Uint64())
	phase, _ = c.choose(c.shares, nil, w.ahead[n])
	c.note(0, 0, phase, false)
	if n == 0 {
		return phase
	}
	var total float64 // sums of exponential times, over the last of them, are sorted uniform times
	c.spacings = resize(c.spacings, n+1)
	for i := range c.spacings {
		total += c.random.ExpFloat64()
		c.spacings[i] = total
	}
	for i, sum := range c.spacings[:n] {
		next, packet := 0, true
		if len(c.shares) > 1 {
			next, packet = c.choose(w.k0[phase], w.k1[phase], w.ahead[n-1-i])
		}
		c.note(sum/total*w.length, phase, next, packet)
		phase = next
	}
	return phase
}

// choose draws a phase by its entry in either of two rows times its weight, and tells whether that was in the second.
func (c *chainElement) choose(first, second, weights []float64) (phase int, inSecond bool) {
	left := c.random.Float64() * (dot(first, weights) + dot(second, weights))
	for which, row := range [...][]float64{first, second} {
		for j, entry := range row {
			if share := entry * weights[j]; share > 0 {
				phase, inSecond, left = j, which == 1, left-share
				if left < 0 {
					return phase, inSecond
				}
			}
		}
	}
	return phase, inSecond
}

func (c *chainElement) note(age float64, from, to int, packet bool) {
	if packet || c.peak > 0 && from != to {
		c.events = append(c.events, event{age, float64(to - from)})
	}
}

// younger returns the number of events under an age.
func (c *chainElement) younger(age float64) int {
	n, _ := slices.BinarySearchFunc(c.events, age, func(e event, age float64) int { return cmp.Compare(e.age, age) })
	return n
}

func (c *chainElement) sumFluid() {
	var on, age, volume float64
	c.sums, c.rates = c.sums[:0], c.rates[:0]
	for _, e := range c.events {
		volume += on * c.peak * (e.age - age)
		c.sums, c.rates = append(c.sums, volume), append(c.rates, on*c.peak)
		on, age = on+e.amount, e.age
	}
	c.rates, c.player.end = append(c.rates, on*c.peak), 0
}

func (c *chainElement) fluidWithin(age float64) float64 {
	n := c.younger(age)
	if n == 0 {
		return 0
	}
	return c.sums[n-1] + c.rates[n]*(age-c.events[n-1].age)
}

// nextPeriod plays the fluid that was drawn.
func (c *chainElement) nextPeriod() (rate, length float64) {
	rate = c.rates[c.unplayed]
	if c.unplayed == 0 || c.events[c.unplayed-1].age == 0 {
		return rate, math.Inf(1)
	}
	c.unplayed--
	return rate, max(0, c.horizon-c.events[c.unplayed].age-c.player.end)
}

// emit plays the packets that were drawn.
func (c *chainElement) emit(b *block, o owner, to *merger) {
	for ; c.unplayed > 0 && c.horizon-c.events[c.unplayed-1].age < b.end; c.unplayed-- {
		e := c.events[c.unplayed-1]
		to.packets = append(to.packets, packet{at: c.horizon - e.age, bits: e.amount, count: 1, owner: o})
	}
	to.endRun()
}
