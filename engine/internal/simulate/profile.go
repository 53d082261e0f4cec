package simulate

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// A profile says roughly how some traffic varies. It sets the length of a run
// and the width of its intervals, and never a value.
type profile struct {
	rate     float64 // bits per second
	variance float64 // of the volume in a long time, per second
	memory   float64 // how long a change of rate lasts
	burst    float64 // the bits that the largest such change brings

	packets, moves float64 // per second: packets, and changes of phase
	recurrences    []recurrence
}

// A recurrence is a condition that comes back about once a period, and touches a share of the traffic.
type recurrence struct{ period, share float64 }

// newRecurrence takes the shares of the time and of the volume that fall within the condition.
func newRecurrence(period, time, volume float64) recurrence {
	const aftermath = 4 // a link at a load of 0.8 takes so many times as long to work a burst off
	return recurrence{period, min(1, aftermath*(time+volume))}
}

// ruleOfThree is -log(0.05): what none of n trials show may still have a chance of 3/n
// (Hanley and Lippman-Hand, "If nothing goes wrong, is everything all right?").
const ruleOfThree = 3

// unseen returns the share of the traffic whose conditions a run of some length may have missed.
func (r recurrence) unseen(length float64) float64 {
	return r.share * min(1, ruleOfThree*r.period/length)
}

func profileOfSource(source *compiler.Source, slot float64, varying bool) profile {
	traffic, copies, scale := source.Offered()
	p := profile{rate: traffic.MeanRate() * scale * float64(copies)}
	if varying {
		p = profileOf(traffic, copies, scale, slot)
	}
	if trace, ok := traffic.(*compiler.Trace); ok && trace.Events != nil {
		for _, bits := range trace.Events.Bits {
			if bits*scale > compiler.LargestPacket {
				whole, _, _ := source.PacketsIn(bits * scale)
				p.packets += float64(whole)
			}
		}
		p.packets = (p.packets + float64(len(trace.Events.Bits))) * float64(copies) / trace.Events.Duration
	}
	return p
}

func profileOf(traffic compiler.Traffic, copies int, scale, slot float64) (p profile) {
	switch t := traffic.(type) {
	case *compiler.Histogram:
		p = profileOfValues(t.Bits, t.Probabilities, slot)
	case *compiler.Distribution:
		spread := 1 + t.Deviation*t.Deviation/(t.Mean*t.Mean) // the slot that a bit is in is so many times the mean
		p = profile{variance: t.Deviation * t.Deviation * slot, memory: slot, burst: t.Mean * slot * spread, recurrences: []recurrence{{slot * spread, 1}}}
	case *compiler.OnOff:
		p = profileOfOnOff(t, 1)
	case *compiler.Packets:
		p = profileOfPackets(t)
	case *compiler.Trace:
		p = profileOfTrace(t.Volumes, slot)
		if copies == 1 {
			p.recurrences = nil // it is replayed whole
		}
	}
	n := float64(copies)
	for i := range p.recurrences {
		p.recurrences[i].period = max(p.recurrences[i].period/n, min(p.recurrences[i].period, p.memory))
	}
	p.rate, p.variance, p.burst = traffic.MeanRate()*scale*n, p.variance*scale*scale*n, p.burst*scale
	p.packets, p.moves = p.packets*n, moveRate(traffic)*n
	return p
}

// profileOfValues is that of independent values, one each step.
func profileOfValues(values, probabilities []float64, step float64) profile {
	p, mean := profile{memory: step, burst: slices.Max(values)}, 0.0
	for i, value := range values {
		mean += value * probabilities[i]
	}
	for i, value := range values {
		chance := probabilities[i]
		p.variance += chance * (value - mean) * (value - mean) / step
		p.recurrences = append(p.recurrences, newRecurrence(step/chance, chance, chance*value/mean))
	}
	return p
}

func profileOfOnOff(o *compiler.OnOff, size float64) profile {
	cycle, n, peak := o.MeanOn+o.MeanOff, float64(o.Count), o.Peak*size
	memory := o.MeanOn * o.MeanOff / cycle // the rate's correlation falls as exp(-t/memory)
	return profile{
		variance: 2 * n * peak * peak * memory * memory / cycle, memory: memory, burst: n * peak * o.MeanOn,
		recurrences: []recurrence{{max(cycle/n, 2*memory), 1}},
	}
}

func profileOfPackets(t *compiler.Packets) profile {
	p, size := profileOfValues(t.Sizes.Values, t.Sizes.Probabilities, 1/t.Rate), t.Sizes.Mean
	var timing profile
	switch {
	case t.OnOff != nil:
		timing = profileOfOnOff(t.OnOff, size)
		timing.variance += t.Rate * size * size
	case t.D0 == nil:
		timing = profileOfValues(t.Gaps.Values, t.Gaps.Probabilities, t.Gaps.Mean)
		timing.variance, timing.burst = timing.variance*t.MeanRate()*t.MeanRate(), 0
	default:
		timing = profileOfPhases(t)
	}
	return profile{
		variance: p.variance + timing.variance, memory: timing.memory, burst: max(p.burst, timing.burst),
		packets: t.Rate, recurrences: append(p.recurrences, timing.recurrences...),
	}
}

func profileOfPhases(t *compiler.Packets) profile {
	size := t.Sizes.Mean
	p := profile{variance: t.Rate * size * size}
	if len(t.Phase) == 1 {
		return p
	}
	for i, visits := range visitRates(t) {
		if visits == 0 {
			continue
		}
		var rate float64
		for _, r := range t.D1[i] {
			rate += r
		}
		stay, excess := t.Phase[i]*(1-t.Phase[i])/visits, (rate-t.Rate)*size
		p.variance += 2 * t.Phase[i] * excess * excess * stay
		p.memory, p.burst = max(p.memory, stay), max(p.burst, rate*size*stay)
		p.recurrences = append(p.recurrences, newRecurrence(1/visits, t.Phase[i], t.Phase[i]*rate/t.Rate))
	}
	return p
}

// visitRates returns about how often each phase is reached from the likeliest, for which it is 0.
// That is how often the rarest move is made on the best way there, by Prim's algorithm.
func visitRates(t *compiler.Packets) []float64 {
	rates, done := make([]float64, len(t.Phase)), make([]bool, len(t.Phase))
	start := slices.Index(t.Phase, slices.Max(t.Phase))
	rates[start] = math.Inf(1)
	for i := start; i >= 0; {
		done[i] = true
		next := -1
		for j := range rates {
			if done[j] {
				continue
			}
			rates[j] = max(rates[j], min(rates[i], t.Phase[i]*(t.D0[i][j]+t.D1[i][j])))
			if next < 0 || rates[j] > rates[next] {
				next = j
			}
		}
		i = next
	}
	rates[start] = 0
	return rates
}

// profileOfTrace takes the greatest variance that sums of 1, 2, 4… slots show.
func profileOfTrace(volumes []float64, slot float64) (p profile) {
	const minSums = 16 // fewer give no variance worth the name
	var mean, finest float64
	for _, volume := range volumes {
		mean += volume / float64(len(volumes))
	}
	sums := slices.Clone(volumes)
	for width := 1.0; width == 1 || len(sums) >= minSums; width *= 2 {
		var squares float64
		for _, sum := range sums {
			squares += (sum - mean*width) * (sum - mean*width)
		}
		p.variance = max(p.variance, squares/(float64(len(sums))*width*slot))
		if width == 1 {
			finest = p.variance
		}
		for i := range len(sums) / 2 {
			sums[i] = sums[2*i] + sums[2*i+1]
		}
		sums = sums[:len(sums)/2]
	}
	if finest > 0 {
		p.memory, p.burst = slot*p.variance/finest, p.variance*slot/mean
		p.recurrences = []recurrence{{max(p.memory, p.burst*slot/mean), 1}}
	}
	return p
}

// moveRate returns how often the phase of some traffic moves, in a second.
func moveRate(traffic compiler.Traffic) (rate float64) {
	switch t := traffic.(type) {
	case *compiler.OnOff:
		return 2 * float64(t.Count) / (t.MeanOn + t.MeanOff)
	case *compiler.Packets:
		if t.OnOff != nil {
			return moveRate(t.OnOff)
		} else if t.D0 == nil {
			return t.Rate
		}
		for i, p := range t.Phase {
			rate += p * max(0, -t.D0[i][i]-t.D1[i][i])
		}
	}
	return rate
}
