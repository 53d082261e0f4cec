package packet

import (
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/vector"
)

// arrivalLaw is the law of what an accepted packet finds. One that finds n > 0
// packets stays for the rest of a service and then n whole ones, its own the last.
type arrivalLaw struct {
	empty  float64
	stages [][]float64 // by n, then by the stage of the service; nil where negligible
	last   int         // the greatest n that has stages
}

func (f *arrivalLaw) add(n int, stages []float64) {
	for len(stages) > 0 && stages[len(stages)-1] < negligibleTerm {
		stages = stages[:len(stages)-1]
	}
	if len(stages) > 0 {
		f.stages[n], f.last = stages, n
	}
}

// byServices returns the stage of the first service, by the number of whole ones
// that follow it. A packet that finds the queue empty has only its own.
func (f *arrivalLaw) byServices(fresh []float64) [][]float64 {
	for fresh[len(fresh)-1] == 0 {
		fresh = fresh[:len(fresh)-1]
	}
	stages := slices.Clone(f.stages[:f.last+1])
	stages[0] = make([]float64, len(fresh))
	vector.Scale(stages[0], f.empty, fresh)
	return stages
}

// negligibleTerm is so small that a million such terms add up to a negligible probability.
const negligibleTerm = negligible * 1e-6

// maxDelayWork limits the operations spent on an exact law of delay.
const maxDelayWork = 1e8

// exactDelay counts the ticks of a Poisson clock that drives the services.
func (s *phaseServer) exactDelay(found arrivalLaw) (histogram.Continuous, bool) {
	rate, stages := markov.Fastest(s.law.Generator), found.byServices(s.fresh())
	ticks, ok := s.ticksToLeave(stages, rate)
	survival := histogram.Histogram{First: 1, Mass: ticks}.Survival()
	return histogram.Continuous{Typical: s.law.Mean(), Exceeds: func(t float64) (p float64) {
		elapsed := markov.Poisson(rate*t, negligibleTerm)
		for k, mass := range elapsed.Mass {
			p += mass * survival.AtLeast(elapsed.First+k+1)
		}
		return p
	}}, ok
}

// ticksToLeave returns the probability of leaving at each tick, from the first.
func (s *phaseServer) ticksToLeave(stages [][]float64, rate float64) (ticks []float64, ok bool) {
	width := len(s.law.Exit)
	now, next := make([]float64, len(stages)*width), make([]float64, len(stages)*width)
	for n, law := range stages {
		copy(now[n*width:], law)
	}
	if width == 1 { // each tick ends a service
		return now, true
	}
	moves := markov.SparseOf(markov.Uniformized(s.law.Generator, rate))
	for work := 0; len(now) > 0; {
		work += len(now) / width * (len(moves) + 2*width + 8)
		if work > 8*maxDelayWork || len(ticks) > 1<<22 {
			return nil, false
		}
		next = next[:len(now)]
		ending := 0.0 // at the level above
		for at := len(now) - width; at >= 0; at -= width {
			vector.Scale(next[at:], ending, s.law.Initial)
			moves.AddStep(next[at:], 1, now[at:])
			ending = vector.Dot(s.law.Exit, now[at:]) / rate
		}
		ticks, now, next = append(ticks, ending), next, now
		for len(now) > 0 && vector.Sum(now[len(now)-width:]) < negligibleTerm {
			now = now[:len(now)-width]
		}
	}
	return ticks, true
}

// exactDelay needs service times on a lattice, so that their sums are on it too.
func (s *tickServer) exactDelay(found arrivalLaw) (histogram.Continuous, bool) {
	stages, longest, grid := found.byServices(s.fresh()), vector.Greatest(s.law.Values), histogram.Grid{}
	for _, value := range s.law.Values {
		grid.Unit = histogram.Divisor(grid.Unit, value)
	}
	if !(longest/grid.Unit*float64(len(s.law.Values)*len(s.ends)) < maxDelayWork/100) && len(s.law.Values) > 1 {
		return histogram.Continuous{}, false
	}
	window := grid.Round(longest, histogram.Up)

	steps := func(value float64) int { return int(math.Round(value / grid.Unit)) }
	shortest, service := steps(slices.Min(s.law.Values)), make([]histogram.Atom, len(s.law.Values)) // counted from the shortest
	for i, value := range s.law.Values {
		service[i] = histogram.Atom{At: steps(value) - shortest, Mass: s.law.Probabilities[i]}
	}

	// sums[n] is the law of n services.
	sums, survivals := make([]histogram.Histogram, len(stages)), make([]histogram.Survival, len(stages))
	sum, points := histogram.Point(0, 1), 0
	for n := range stages {
		// No later sum is much shorter.
		points += len(sum.Mass)
		if points+len(sum.Mass)*(len(stages)-1-n) > maxDelayWork/20 {
			return histogram.Continuous{}, false
		}
		sums[n], survivals[n] = sum, sum.Survival()
		next := histogram.Histogram{First: sum.First + shortest, Mass: make([]float64, len(sum.Mass)+steps(longest)-shortest)}
		histogram.Histogram{Mass: sum.Mass}.AddConvolved(next.Mass, 1, service)
		sum = trimmed(next)
	}
	totals := make([]float64, len(stages))
	for n, law := range stages {
		totals[n] = vector.Sum(law)
	}
	return histogram.Continuous{Typical: s.law.Mean(), Exceeds: func(t float64) (p float64) {
		k := int(t / grid.Unit)
		remaining := make([][]float64, window) // by how far a sum lies under k
		for n, law := range stages {
			if law == nil || sums[n].Last() <= k-window {
				continue
			}
			p += totals[n] * survivals[n].AtLeast(k+1)
			near := sums[n].Between(k-window+1, k)
			for i, mass := range near.Mass {
				if mass == 0 {
					continue
				}
				under := k - near.First - i
				if remaining[under] == nil {
					remaining[under] = s.remainingOf(max(0, t-grid.Value(k-under)), negligible*negligible)
				}
				p += mass * vector.Dot(law, remaining[under])
			}
		}
		return p
	}}, true
}

// trimmed drops the ends of a law whose masses are too small to change any figure.
func trimmed(h histogram.Histogram) histogram.Histogram {
	matters := func(mass float64) bool { return mass > negligibleTerm }
	first, last := slices.IndexFunc(h.Mass, matters), len(h.Mass)-1
	for !matters(h.Mass[last]) {
		last--
	}
	return h.Between(h.First+first, h.First+last)
}

// boundDelay brackets the law of delay where the exact one costs too much. It
// rounds times to a grid and the number of services to a stride, down and then up.
func (l *ladder) boundDelay(found arrivalLaw) histogram.Band {
	const groups = 1024 // of numbers of services, which caps the convolutions
	cells := 256 / max(1, min(32, l.Precision/0.01))
	fresh, mean := l.fresh(), l.Service.Mean()
	stages := found.byServices(fresh)
	stride := (len(stages) + groups - 1) / groups

	longest := mean
	for slices.Max(l.remaining(longest)) > negligible {
		longest *= 1.25
	}
	fine := histogram.Grid{Unit: max(mean/(2*cells), longest/(8*cells))}
	grid := histogram.Grid{Unit: fine.Unit * float64(2*stride)}
	remaining := make([][]float64, int(longest/fine.Unit)+2)
	for k := range remaining {
		remaining[k] = l.remaining(fine.Value(k))
	}

	var band histogram.Band
	for _, r := range []histogram.Rounding{histogram.Down, histogram.Up} {
		rest := func(stages []float64) histogram.Histogram {
			tail := histogram.Tail{Above: make([]float64, len(remaining))}
			for k := range remaining {
				tail.Above[k] = vector.Dot(stages, remaining[k])
			}
			return tail.HistogramOf(vector.Sum(stages)).Shifted(int(r)-1).Clamped(0, len(remaining))
		}
		convolve := func(a, b histogram.Histogram) histogram.Histogram { return histogram.Convolve(a, b, r) }

		grouped := make([][]float64, len(stages)/stride+2)
		for n, law := range stages {
			g := (n + int(r)*(stride-1)) / stride
			if grouped[g] == nil {
				grouped[g] = make([]float64, len(fresh))
			}
			vector.AddScaled(grouped[g], 1, law)
		}
		terms := make([]histogram.Histogram, len(grouped))
		for g, law := range grouped {
			terms[g] = rest(law).Regrid(fine, grid, r)
		}
		// The sum of terms[g] * power^g, in pairs (Estrin's scheme).
		power := histogram.Repeat(rest(fresh), stride, convolve).Regrid(fine, grid, r)
		for ; len(terms) > 1; power = convolve(power, power) {
			var paired []histogram.Histogram
			for pair := range slices.Chunk(terms, 2) {
				if len(pair) == 2 {
					pair[0] = histogram.Sum(pair[0], convolve(pair[1], power))
				}
				paired = append(paired, pair[0])
			}
			terms = paired
			if len(terms) == 1 {
				break
			}
		}
		band[r] = histogram.TailOf(terms[0], grid, r)
	}
	return band
}
