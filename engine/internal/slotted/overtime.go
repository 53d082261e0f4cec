package slotted

import (
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

// A ramp is a bound on the law of the backlog at a random instant, not at the end of a slot.
//
// Traffic is even within a slot, so the backlog goes from X to X + D in a straight
// line, held between 0 and the buffer. At a random instant it is X + U D with U
// uniform. On a lattice the tail of that is linear between the levels, but for the
// steps that come from D = 0.
type ramp struct {
	sloped, stepped histogram.Tail // the two parts of the tail, at the levels
	top             float64        // the buffer, in levels
}

func (c *corner) overTime(r histogram.Rounding) ramp {
	lowest, highest := c.steps.Span()
	levels := min(c.buffer, len(c.Tails[0][r].Above)+min(max(0, highest), highest-lowest))
	level := histogram.Tail{Step: c.grid.Unit, Ratio: c.Tails[0][r].Ratio}
	sum := ramp{level, level, math.Inf(1)}
	sum.sloped.Above = make([]float64, levels+1)
	if c.buffer != unlimited {
		sum.top = float64(c.buffer)
	}
	var memory vector.Arena
	defer memory.Release()
	for phase := range c.Tails {
		steps := c.steps.Row(phase)
		atoms, reach := steps.Atoms(maxAtoms), levels+1
		windowed := atoms != nil && levels > manyLevels && max(-steps.First, steps.Last()) <= 16*levels
		if windowed {
			reach *= 16
		}
		// P(X > k; phase), as far to each side as a step can carry it.
		above := c.exceeding(phase, r, -min(max(0, steps.Last()), reach), levels+min(max(0, -steps.First-1), reach), &memory)
		if windowed {
			addWindows(sum.sloped.Above, above, atoms, r, &memory)
		} else if moved := histogram.Convolve(above, partOfStep(steps, reach, r), r).Between(0, levels); !moved.Empty() {
			vector.AddScaled(sum.sloped.Above[moved.First:], 1, moved.Mass)
		}
		if still := steps.Between(0, 0).Total(); still > 0 {
			if sum.stepped.Above == nil {
				sum.stepped.Above = make([]float64, levels+1)
			}
			vector.AddScaled(sum.stepped.Above, still, above.Between(0, levels).Mass)
		}
	}
	return sum
}

// With so few different steps over so many levels, [addWindows] is quicker than a convolution.
const maxAtoms, manyLevels = 64, 64

// exceeding returns a bound on P(X > k; phase) for k from first, which is 0 or less, to last.
func (c *corner) exceeding(phase int, r histogram.Rounding, first, last int, memory *vector.Arena) histogram.Histogram {
	above, tail := memory.Zeros(last-first+1), c.Tails[phase][r]
	for k := range -first {
		above[k] = c.Phase[phase]
	}
	held := above[-first:][:min(last+1, c.buffer)]
	for k := copy(held, tail.Above); k < len(held) && tail.Ratio > 0; k++ {
		held[k] = tail.At(k)
	}
	return histogram.Histogram{First: first, Mass: above}
}

// addWindows adds to dst the convolution of a tail with what [partOfStep] returns. For each step
// that is the mean of the tail over a window, and so the difference of two of its sums from the top.
func addWindows(dst []float64, above histogram.Histogram, steps []histogram.Atom, r histogram.Rounding, memory *vector.Arena) {
	fromTop, running := histogram.Histogram{First: above.First, Mass: memory.Take(len(above.Mass))}, 0.0
	for k, p := range slices.Backward(above.Mass) {
		running += p
		fromTop.Mass[k] = running
	}
	// A tail does not rise, so neither sum is more than its length times the window's mean.
	margin := float64((len(steps)+2)*len(above.Mass)) * 0x1p-52
	if r == histogram.Down {
		margin = -margin
	}
	edges := []histogram.Atom{{}}
	for _, step := range steps {
		if step.At != 0 {
			each := step.Mass / float64(step.At)
			edges[0].Mass -= each
			edges = append(edges, histogram.Atom{At: step.At, Mass: each})
		}
	}
	fromTop.AddConvolved(dst, 1+margin, edges)
}

// partOfStep returns the masses of U D, rounded up, for the steps D that are not 0.
// A rise of more than reach passes every level, so it counts as reach. So does a
// longer fall for an upper bound, and for a lower one it is left out.
func partOfStep(steps histogram.Histogram, reach int, r histogram.Rounding) histogram.Histogram {
	first, last := max(-reach, min(steps.First+1, 1)), min(reach, max(steps.Last(), 0))
	partial := histogram.Histogram{First: first, Mass: make([]float64, last-first+1)}
	var overTop, underBottom float64
	for k, mass := range steps.Mass {
		// Each step is entered at its far end, and spread towards 0 below.
		switch d := steps.First + k; {
		case d > 0:
			partial.Mass[min(d, last)-first] += mass / float64(d)
			overTop += mass * float64(max(0, d-last)) / float64(d)
		case d < 0:
			partial.Mass[max(d+1, first)-first] += mass / float64(-d)
			underBottom += mass * float64(max(0, first-d-1)) / float64(-d)
		}
	}
	for y := last - 1; y >= 1; y-- {
		partial.Mass[y-first] += partial.Mass[y+1-first]
	}
	for y := first + 1; y <= 0; y++ {
		partial.Mass[y-first] += partial.Mass[y-1-first]
	}
	if overTop > 0 {
		partial.Mass[last-first] += overTop
	}
	if underBottom > 0 && r == histogram.Up {
		partial.Mass[0] += underBottom
	}
	return partial
}

func (r ramp) exceeds(x float64) float64 {
	levels := x / r.sloped.Step
	if levels >= r.top*(1-1e-14) { // the buffer itself, to rounding
		return 0
	}
	k, f := math.Modf(min(levels, 0x1p52))
	return r.stepped.At(int(k)) + (1-f)*r.sloped.At(int(k)) + f*r.sloped.At(int(k)+1)
}

// tail returns a bound on the ramp whose value is a multiple of the unit, with its probabilities divided by a share.
func (r ramp) tail(rounding histogram.Rounding, share float64) histogram.Tail {
	t := r.sloped
	t.Above = make([]float64, int(min(r.top, float64(len(t.Above)))))
	if len(t.Above) == int(min(r.top, math.MaxInt32)) {
		t.Ratio = 0
	}
	for k := range t.Above {
		sloped := r.sloped.At(k)
		if rounding == histogram.Down {
			sloped = r.sloped.At(k + 1)
		}
		t.Above[k] = min(1, (r.stepped.At(k)+sloped)/share)
	}
	return t
}

// divided returns the same ramp on levels that are some times closer.
func (r ramp) divided(parts int) ramp {
	fine := histogram.Tail{Step: r.sloped.Step / float64(parts)}
	d := ramp{fine, fine, r.top * float64(parts)}
	for k := range r.sloped.Above {
		for part := range parts {
			f := float64(part) / float64(parts)
			d.sloped.Above, d.stepped.Above = append(d.sloped.Above, (1-f)*r.sloped.At(k)+f*r.sloped.At(k+1)), append(d.stepped.Above, r.stepped.At(k))
		}
	}
	return d
}

// mean returns the area under the ramp.
func (r ramp) mean() float64 {
	sloped, stepped, ends := r.sloped, r.stepped, r.sloped.At(0)
	if top := int(min(r.top, math.MaxInt32)); top <= len(sloped.Above) {
		ends -= sloped.At(top)
		sloped.Above, stepped.Above, sloped.Ratio, stepped.Ratio = sloped.Above[:top], stepped.Above[:min(top, len(stepped.Above))], 0, 0
	}
	return min(stepped.Mean()+sloped.Mean()-ends/2*sloped.Step, r.top*sloped.Step)
}

func (s *Solution) meanOverTime() histogram.Interval {
	return ordered(s.overTime[histogram.Down].mean(), s.overTime[histogram.Up].mean()).Within(0, s.queue.Buffer)
}

// A wait is the law of the backlog that an accepted bit finds in front of a link of
// constant rate, times a factor.
//
// Volume enters above any backlog x just as fast as it drains there, so
// P(a bit finds over x) = P(backlog > x at a random instant) / utilization.
type wait struct {
	ramps       [2]ramp
	utilization [2]float64 // by which each is divided
	factor      float64
	coarse      bool // the levels are too far apart to round the law to
}

func (s *Solution) wait(factor float64) wait {
	busy := s.Carried().Over(s.queue.Service.Summary().Mean)
	return wait{s.overTime, [2]float64{histogram.Down: max(busy.Upper, tiny), histogram.Up: max(busy.Lower, tiny)}, factor, s.byShortcut}
}

// Quantile implements [histogram.Law].
func (w wait) Quantile(p float64) histogram.Interval {
	var ends [2]float64
	for r, ramp := range w.ramps {
		ends[r] = histogram.Continuous{Exceeds: ramp.exceeds, Typical: ramp.sloped.Step}.Quantile(p * w.utilization[r]).Upper
		ends[r] = w.factor * min(ends[r], ramp.top*ramp.sloped.Step)
	}
	return ordered(ends[0], ends[1])
}

// Coarsened implements [histogram.Law].
func (w wait) Coarsened(n int) (band histogram.Band) {
	for r, ramp := range w.ramps {
		if parts := n / max(1, len(ramp.sloped.Above)); w.coarse && parts > 1 && ramp.sloped.Ratio == 0 {
			ramp = ramp.divided(parts)
		}
		band[r] = ramp.tail(histogram.Rounding(r), w.utilization[r])
	}
	return band.Coarsened(n).Scaled(w.factor)
}

// VolumeAtLoss estimates the harmonic mean of a slot's arrivals over what is lost,
// or is 0 if nothing is. It tells how far the sources rise together when they lose.
func (s *Solution) VolumeAtLoss() float64 {
	if s.lattice == nil || math.IsInf(s.queue.Buffer, 1) {
		return 0
	}
	c, served := s.lattice.corners[histogram.Up][histogram.Down], s.queue.Service.Summary().Mean.Middle()
	var lost, overVolume float64
	for phase, band := range c.Tails {
		steps, excess := c.steps.Row(phase), 0.0 // E[(X + d - B)+; phase]
		for d := 1; d <= steps.Last(); d++ {
			if d > c.buffer {
				excess += c.Phase[phase]
			} else {
				excess += band[histogram.Up].At(c.buffer - d)
			}
			if d >= steps.First {
				part := excess * steps.Mass[d-steps.First]
				lost, overVolume = lost+part, overVolume+part/(served+float64(d)*c.grid.Unit)
			}
		}
	}
	if overVolume == 0 {
		return 0
	}
	return lost / overVolume
}
