package slotted

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

// A Delay is the time, in slots, from the arrival of an accepted bit to its departure.
type Delay struct {
	Law      histogram.Law
	Mean     histogram.Interval // by Little's law, the mean backlog over time over the throughput
	Greatest float64

	// Response holds the two bounds of Aït-Salaht et al. on the mean response time
	// in whole slots: that of the first bit of a batch, and of the last bit of the
	// largest batch. The content after arrivals is capped at B + S, not at B as in
	// their Algorithm 2, which is no bound when a batch exceeds the buffer.
	Response histogram.Interval
}

// Delay bounds the delay, taking the service of different slots as independent.
func (s *Solution) Delay() Delay {
	service := s.queue.Service.Summary()
	switch {
	case s.lattice == nil:
		return Delay{Law: s.Backlog, Response: histogram.Exactly(1)}
	case service.Constant():
		return s.delayAt(service.Least)
	}
	d := Delay{Greatest: math.Inf(1)}
	if service.Least > 0 {
		d.Greatest = s.queue.Buffer / service.Least
	}
	lower, upper := s.draining(histogram.Down), s.draining(histogram.Up)
	carried := s.Carried()
	// No more waits at all than the link can send while there is a backlog.
	waiting := s.overTime[histogram.Up].exceeds(0) * service.Greatest / carried.Lower
	d.Law = histogram.Band{lower.law(histogram.Down, carried.Upper, 1), upper.law(histogram.Up, carried.Lower, waiting)}
	d.Mean = s.meanOverTime().Over(carried)
	d.Response = histogram.Interval{Lower: lower.response(1, histogram.Down), Upper: upper.response(max(1, upper.largest), histogram.Up)}
	return d
}

func (s *Solution) delayAt(rate float64) Delay {
	d := Delay{Law: s.wait(1 / rate), Greatest: s.queue.Buffer / rate}
	d.Mean = s.meanOverTime().Over(s.Carried()).Within(0, d.Greatest)
	slots, largest := histogram.Grid{Unit: rate}, s.queue.Arrivals.Summary().Greatest
	lower, upper := s.Backlog[histogram.Down], s.Backlog[histogram.Up]
	d.Response.Lower = lower.Expect(func(k int) int { return 1 + slots.Round(float64(k)*lower.Step, histogram.Down) })
	d.Response.Upper = upper.Expect(func(k int) int {
		return slots.Round(min(float64(k)*upper.Step+largest, s.queue.Buffer+rate), histogram.Up)
	})
	// What lies past the levels that were solved takes at most a slot more than its length.
	if upper.Ratio > 0 {
		d.Response.Upper += max(0, s.MeanBacklog().Upper-vector.Sum(upper.Above)*upper.Step)/rate + upper.At(len(upper.Above)-1)
	}
	return d
}

// DelayAgainst estimates the delay where the capacity is a trace with memory, so
// that a backlog tends to meet slow slots. backlogs is what a replay held at the
// end of each slot. Each slot is given the solution's backlog of the same rank,
// and drains it through the capacity that follows. It counts by what the replay
// accepted in it. carried is the mean volume that leaves the real queue in a slot.
func (s *Solution) DelayAgainst(capacity, backlogs, accepted []float64, carried histogram.Interval) Delay {
	if s.lattice == nil {
		return s.Delay()
	}
	n := len(capacity)
	cumulative := make([]float64, n+1)
	for t, volume := range capacity {
		cumulative[t+1] = cumulative[t] + volume
	}
	drain := func(after int, volume float64) float64 {
		if volume == 0 || math.IsInf(volume, 1) {
			return volume
		}
		target := cumulative[after+1] + volume
		laps := math.Ceil(target/cumulative[n]) - 1
		target = min(max(target-laps*cumulative[n], math.SmallestNonzeroFloat64), cumulative[n])
		t := sort.SearchFloat64s(cumulative, target) - 1
		return laps*float64(n) + float64(t-after-1) + (target-cumulative[t])/(cumulative[t+1]-cumulative[t])
	}

	// A golden-ratio sequence samples the slots evenly, and breaks ties without favouring a time.
	slots := make([]int, 1<<15)
	for i := range slots {
		_, fraction := math.Modf(float64(i) * math.Phi)
		slots[i] = int(fraction * float64(n))
	}
	slices.SortStableFunc(slots, func(a, b int) int { return cmp.Compare(backlogs[b], backlogs[a]) })

	d := Delay{Greatest: math.Inf(1)}
	weight, largest := 1/float64(len(slots)), s.queue.Arrivals.Summary().Greatest
	var responses [2]float64
	var law histogram.Band
	shares := make([]float64, len(slots))
	for rank, t := range slots {
		shares[rank] = max(accepted[t], tiny)
	}
	vector.Scale(shares, 1/vector.Sum(shares), shares)
	for _, r := range []histogram.Rounding{histogram.Down, histogram.Up} {
		times := make([]float64, len(slots))
		for rank, t := range slots {
			backlog := min(s.Backlog[r].Quantile((float64(rank)+0.5)*weight), s.queue.Buffer)
			times[rank] = drain(t, backlog)
			if r == histogram.Down {
				responses[r] += weight * (1 + math.Floor(times[rank]))
			} else {
				responses[r] += weight * max(1, math.Ceil(drain(t, min(backlog+largest, s.queue.Buffer+capacity[(t+1)%n]))))
			}
		}
		law[r] = histogram.Endless()
		if !math.IsInf(slices.Max(times), 1) {
			law[r] = flow.Law(flow.Discrete(times, shares), lawPoints)[r]
		}
	}
	d.Law, d.Mean, d.Response = law, s.meanOverTime().Over(carried), ordered(responses[0], responses[1])
	return d
}
