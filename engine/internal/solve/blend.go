package solve

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
)

// A Phase is what some traffic meets at one level of the averages.
type Phase struct {
	*Assessment
	Time float64 // the share of the period that has this level
	Rate float64 // at which the traffic is offered then
}

const levelByLevel = "traffic holds each of its measured averages long enough for the queues to settle; for a brief peak into a deep buffer, real loss and delay are lower"

// Ladder returns some tails with those that a percentile of a blend needs of each phase, in order.
func Ladder(tails []float64) []float64 {
	const rung, beyond = 3, 20
	ladder := append(slices.Clone(tails), 0.99, 0.7, 0.45)
	for tail := 0.25; tail > slices.Min(tails)/beyond; tail /= rung {
		ladder = append(ladder, tail)
	}
	slices.Sort(ladder)
	return slices.Compact(ladder)
}

// weights holds the part that each phase has in a figure.
type weights struct{ time, offered, carried []float64 }

func weightsOf(phases []Phase) weights {
	normalized := func(weight func(Phase) float64, otherwise []float64) []float64 {
		all, total := list.Map(phases, weight), 0.0
		for _, w := range all {
			total += w
		}
		if total == 0 {
			return otherwise
		}
		return list.Map(all, func(w float64) float64 { return w / total })
	}
	var w weights
	w.time = normalized(func(p Phase) float64 { return p.Time }, nil)
	w.offered = normalized(func(p Phase) float64 { return p.Time * p.Rate }, w.time)
	w.carried = normalized(func(p Phase) float64 { return p.Time * p.Rate * (1 - p.Metrics[result.LossRatio].Lower) }, w.offered)
	return w
}

func (w weights) of(metric result.Metric) []float64 {
	switch metric {
	case result.LossRatio, result.PacketLossRatio, result.NoWaitProbability:
		return w.offered
	case result.MeanDelay, result.MeanResponse:
		return w.carried
	}
	return w.time
}

// Blend returns the figures of a period that goes through some phases, which have percentiles on a [Ladder].
// Loss is weighted by the volume offered, delay by the volume carried, and the rest by time.
func Blend(phases []Phase, tails []float64) *Assessment {
	phases = list.Filter(phases, func(p Phase) bool { return p.Time > 0 })
	w := weightsOf(phases)
	heaviest := slices.MaxFunc(phases, func(a, b Phase) int {
		return cmp.Or(cmp.Compare(a.Metrics[result.LossRatio].Upper, b.Metrics[result.LossRatio].Upper), cmp.Compare(a.Rate, b.Rate))
	})
	a := new(*heaviest.Assessment)
	a.Basis, a.Measured, a.Correctable, a.Sole, a.Offer, a.width = result.Estimate, true, true, nil, nil, 0
	a.Assumes, a.Precision = append(slices.Clip(a.Assumes), levelByLevel), estimatePrecision
	for _, p := range phases {
		a.Unstable, a.Simulated, a.Quiet, a.Rough = a.Unstable || p.Unstable, a.Simulated || p.Simulated, a.Quiet && p.Quiet, a.Rough || p.Rough
		a.Longest = max(a.Longest, p.Longest)
	}
	a.Metrics, a.Percentiles = map[result.Metric]result.Figure{}, map[float64]result.Figure{}
	for metric := range heaviest.Metrics {
		a.Metrics[metric] = blendFigures(list.Map(phases, func(p Phase) result.Figure { return p.Metrics[metric] }), w.of(metric))
	}
	a.Metrics[result.MeanDelay] = a.under(a.Metrics[result.MeanDelay], a.Longest)
	for _, tail := range tails {
		a.Percentiles[tail] = a.under(blendPercentile(phases, w.carried, tail), a.Longest)
	}
	a.Distributions = maps.Clone(a.Distributions)
	for name := range a.Distributions {
		shares := w.time
		if name == result.DelayDistribution {
			shares = w.carried
		}
		a.Distributions[name] = blendCurves(list.Map(phases, func(p Phase) result.Curve { return p.Distributions[name] }), shares)
	}
	return a
}

// blendFigures returns a weighted mean. It has no ceiling, since those of the levels are not proved of the steps within them.
func blendFigures(figures []result.Figure, shares []float64) (blend result.Figure) {
	for k, f := range figures {
		if shares[k] > 0 {
			blend.Lower, blend.Upper = blend.Lower+shares[k]*f.Lower, blend.Upper+shares[k]*f.Upper
		}
	}
	if blend.Observed = runsOf(figures); blend.Observed == nil {
		return blend
	}
	for k, f := range figures {
		seen, high := f.Observed, f.Observed.High
		if f.Ceiling != nil {
			high = max(seen.Value, min(high, *f.Ceiling))
		}
		if all := blend.Observed; shares[k] > 0 {
			all.Value, all.Low, all.High = all.Value+shares[k]*seen.Value, all.Low+shares[k]*seen.Low, all.High+shares[k]*high
		}
	}
	if all := blend.Observed; all.Run == result.Replay && all.Value > 0 {
		all.High = all.Value // only a replay that saw nothing says what it could have missed
	}
	return blend
}

// runsOf returns an observation of 0 that counts the runs behind some figures, or nil unless each has one.
func runsOf(figures []result.Figure) *result.Observation {
	all := &result.Observation{Run: result.Replay}
	for _, f := range figures {
		seen := f.Observed
		if seen == nil {
			return nil
		}
		all.Slots, all.Packets, all.Episodes = all.Slots+seen.Slots, all.Packets+seen.Packets, all.Episodes+seen.Episodes
		if seen.Run != result.Replay && all.Run != result.RareEvents {
			all.Run = seen.Run
		}
	}
	return all
}

func blendPercentile(phases []Phase, shares []float64, tail float64) (blend result.Figure) {
	ladder := slices.Sorted(maps.Keys(phases[0].Percentiles))
	of := func(end func(result.Figure) float64) float64 {
		return blendQuantile(ladder, shares, tail, func(phase, rung int) float64 { return end(phases[phase].Percentiles[ladder[rung]]) })
	}
	blend.Upper = of(func(f result.Figure) float64 { return f.Upper })
	blend.Lower = min(blend.Upper, of(func(f result.Figure) float64 { return f.Lower }))
	if blend.Observed = runsOf(list.Map(phases, func(p Phase) result.Figure { return p.Percentiles[tail] })); blend.Observed != nil {
		seen := func(f result.Figure) *result.Observation {
			return cmp.Or(f.Observed, &result.Observation{Value: f.Upper, Low: f.Lower, High: f.Upper})
		}
		value := of(func(f result.Figure) float64 { return seen(f).Value })
		blend.Observed.Value = value
		blend.Observed.Low = min(value, of(func(f result.Figure) float64 { return seen(f).Low }))
		blend.Observed.High = max(value, of(func(f result.Figure) float64 { return seen(f).High }))
	}
	return blend
}

// blendQuantile returns the delay that a mixture exceeds with some probability, given the delays that each phase
// exceeds with those of an ascending ladder. Between two rungs a tail falls exponentially, and past the last it is taken as 0.
func blendQuantile(ladder, shares []float64, tail float64, quantile func(phase, rung int) float64) float64 {
	delays := make([][]float64, len(shares)) // each descending
	var corners []float64
	for k := range delays {
		for rung := 0; rung < len(ladder) && shares[k] > 0; rung++ {
			delays[k] = append(delays[k], quantile(k, rung))
		}
		for rung := len(delays[k]) - 2; rung >= 0; rung-- {
			delays[k][rung] = max(delays[k][rung], delays[k][rung+1])
		}
		corners = append(corners, delays[k]...)
	}
	within := func(x float64) bool {
		exceeded := 0.0
		for k, own := range delays {
			switch rung := slices.IndexFunc(own, func(delay float64) bool { return delay <= x }); {
			case rung < 0:
				exceeded += shares[k]
			case rung > 0:
				exceeded += shares[k] * ladder[rung] * math.Pow(ladder[rung-1]/ladder[rung], (x-own[rung])/(own[rung-1]-own[rung]))
			}
		}
		return exceeded <= tail*(1+1e-12)
	}
	slices.Sort(corners)
	corners = slices.Compact(corners)
	at := sort.Search(len(corners)-1, func(i int) bool { return within(corners[i]) })
	low, high := corners[max(0, at-1)], corners[at]
	for i := 0; i < 20 && low < high && !math.IsInf(high, 1); i++ {
		if middle := (low + high) / 2; within(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

// blendCurves returns the tail of a mixture, at some of the points of its parts.
func blendCurves(curves []result.Curve, shares []float64) (blend result.Curve) {
	const points = 256
	var all []float64
	observed := true
	for _, c := range curves {
		all, observed = append(all, c.X...), observed && (c.Observed != nil || c.X == nil)
	}
	slices.Sort(all)
	all = slices.Compact(all)
	for i, x := range all {
		if i%(len(all)/points+1) != 0 && i < len(all)-2 { // a finite buffer's tail ends in a step
			continue
		}
		var lower, upper, seen float64
		for k, c := range curves {
			next, exact := slices.BinarySearch(c.X, x)
			last := next - 1
			if exact {
				last = next
			}
			valueAt := func(values []float64, i int) float64 {
				switch {
				case len(values) == 0 || i >= len(values):
					return 0
				case i < 0:
					return 1
				}
				return values[i]
			}
			lower, upper = lower+shares[k]*valueAt(c.Lower, next), upper+shares[k]*valueAt(c.Upper, last)
			seen += shares[k] * valueAt(c.Observed, last)
		}
		blend.X, blend.Lower, blend.Upper = append(blend.X, x), append(blend.Lower, min(1, lower)), append(blend.Upper, min(1, upper))
		if observed {
			blend.Observed = append(blend.Observed, min(1, seen))
		}
	}
	return blend
}
