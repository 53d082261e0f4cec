package load

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/internal/list"
)

// A Schedule groups the steps of some averages by level, so that a few solves stand for them all.
type Schedule struct {
	Levels [][]int // the steps of each, ascending
	Steps  int     // in all

	// Coarse is set if the limit on the number of levels leaves the mean of some too far from its peaks.
	Coarse bool
}

// Shares returns the part of some steps, or of all for nil, that falls in each level.
func (s Schedule) Shares(steps []int) []float64 {
	shares := make([]float64, len(s.Levels))
	for k, level := range s.Levels {
		if steps == nil {
			shares[k] = float64(len(level)) / float64(s.Steps)
		}
		for _, step := range steps {
			if _, has := slices.BinarySearch(level, step); has {
				shares[k] += 1 / float64(len(steps))
			}
		}
	}
	return shares
}

// Parts cuts the time from the first step to the last into some equal parts, and returns the shares of each that has steps.
func (s Schedule) Parts(parts int) (shares [][]float64) {
	first, end := math.MaxInt, 0
	for _, level := range s.Levels {
		first, end = min(first, level[0]), max(end, level[len(level)-1]+1)
	}
	for part := range parts {
		counts := list.Map(s.Levels, func(level []int) float64 {
			from, _ := slices.BinarySearch(level, first+part*(end-first)/parts)
			to, _ := slices.BinarySearch(level, first+(part+1)*(end-first)/parts)
			return float64(to - from)
		})
		if total := floats.Sum(counts); total > 0 {
			floats.Scale(1/total, counts)
			shares = append(shares, counts)
		}
	}
	return shares
}

const (
	// The levels keep each harm to this share of itself. Under fineFrom of the
	// volume the tolerance widens, until a negligibleHarm needs no level of its own.
	tolerance, fineFrom, negligibleHarm = 0.04, 1e-8, 1e-15

	coarseFrom = 6 // times the tolerance

	usualLevels, levelsEach, maxLevels = 16, 8, 256 // at most: for any schedule, for each contention in it, and in all
)

// Group returns one schedule for some offers that vary.
//
// Harm grows ever faster with the rate, so a level's mean rate does less than its steps do. Starting
// from one level, it splits whichever understates most: first where the traffic outruns the link,
// and then between the steps that do more than their mean harm and the others. Levels so become finer
// towards each queue's peak. Each busy hour is kept as closely as the whole.
func Group(offers []*Offer) Schedule {
	var parts []Part
	for _, o := range offers {
		parts = append(parts, o.Parts()...)
	}
	t := timelineOf(parts, offers[0].Slot)
	all := make([]int, 0, t.steps)
	for i := range t.steps {
		if t.measuring(i) != nil {
			all = append(all, i)
		}
	}
	var measures []*measure
	contentions := 0
	for _, o := range offers {
		hour := slices.Clone(o.Course().Hour.Steps)
		for i := range hour {
			hour[i] -= t.first
		}
		for i, c := range t.contentionsOf(o) {
			if c.harmless() {
				continue
			}
			m := newMeasure(c, all, hour)
			measures, contentions = append(measures, m), contentions+1
			for j := 0; i == 0 && j < len(o.watched); j++ {
				measures = append(measures, m.of(t.rates(o.watched[j]), all))
			}
		}
	}
	s := Schedule{Levels: [][]int{all}, Steps: len(all)}
	for _, m := range measures {
		m.set(0, all)
	}
	for len(s.Levels) < min(maxLevels, usualLevels+levelsEach*contentions+2*len(measures)) {
		worst := worstOf(measures, true)
		if worst.excess <= 1 {
			break
		}
		lower, upper := worst.split(s.Levels[worst.level])
		if len(lower) == 0 || len(upper) == 0 {
			worst.gaps[worst.level] = gaps{} // it is rounding alone
			continue
		}
		s.Levels[worst.level] = lower
		s.Levels = append(s.Levels, upper)
		for _, m := range measures {
			m.set(worst.level, lower)
			m.set(len(s.Levels)-1, upper)
		}
	}
	s.Coarse = worstOf(measures, false).excess > coarseFrom
	for _, level := range s.Levels {
		for i := range level {
			level[i] += t.first
		}
	}
	return s
}

// The periods over which harms are summed.
const (
	whole = iota
	busyHour
	periods
)

// A measure follows how far the levels miss the harms of one contention.
type measure struct {
	*contention
	own     []float64 // the rates of the traffic whose harm it is
	hour    []int
	byStep  [][harms]float32
	allowed [periods][harms]float64
	gaps    []gaps // by level
}

type gaps struct {
	of        [periods][harms]float64
	straddles bool // some steps outrun the capacity, and some do not
}

func newMeasure(c *contention, all, hour []int) *measure {
	m := &measure{contention: c, own: c.rates, hour: hour, byStep: make([][harms]float32, len(c.rates))}
	for _, i := range all {
		for h, harm := range c.harmsAt(c.rates[i], c.variance(i)) {
			m.byStep[i][h] = float32(harm)
		}
	}
	m.allow(all)
	return m
}

// of returns the measure of some of the traffic, which takes its share of the harm of each step.
func (m *measure) of(rates []float64, all []int) *measure {
	part := &measure{contention: m.contention, own: rates, hour: m.hour, byStep: m.byStep}
	part.allow(all)
	return part
}

func (m *measure) allow(all []int) {
	for period, steps := range [periods][]int{all, m.hour} {
		total := m.sums(steps)
		for h, harm := range total.harms {
			widened := max(1, math.Pow(fineFrom*total.own/max(harm, math.SmallestNonzeroFloat32), 0.2))
			m.allowed[period][h] = max(negligibleHarm*total.rate, harm*tolerance*widened)
		}
	}
}

// sums are over some steps. The harms are those of the measure's own traffic.
type sums struct {
	rate, variance, own float64
	harms               [harms]float64
}

func (m *measure) sums(steps []int) (s sums) {
	for _, i := range steps {
		if m.rates[i] <= 0 || math.IsNaN(m.rates[i]) {
			continue
		}
		own := min(m.own[i], m.rates[i])
		s.rate, s.variance, s.own = s.rate+m.rates[i], s.variance+m.variance(i), s.own+own
		for h, harm := range m.byStep[i] {
			s.harms[h] += float64(harm) * own / m.rates[i]
		}
	}
	return s
}

// inHour returns the steps of the busy hour that a level has.
func (m *measure) inHour(steps []int) []int {
	return slices.DeleteFunc(slices.Clone(m.hour), func(i int) bool {
		_, has := slices.BinarySearch(steps, i)
		return !has
	})
}

// set records the gaps of a level, which may be the next.
func (m *measure) set(level int, steps []int) {
	var g gaps
	n, hour := float64(len(steps)), m.inHour(steps)
	all, inHour := m.sums(steps), m.sums(hour)
	for h, atMean := range m.harmsAt(all.rate/n, all.variance/n) {
		if all.rate > 0 {
			atMean *= all.own / all.rate
		}
		g.of[whole][h], g.of[busyHour][h] = math.Abs(all.harms[h]-n*atMean), math.Abs(inHour.harms[h]-float64(len(hour))*atMean)
	}
	g.straddles = slices.ContainsFunc(steps, func(i int) bool { return m.overloads(i) != m.overloads(steps[0]) })
	if level == len(m.gaps) {
		m.gaps = append(m.gaps, g)
	}
	m.gaps[level] = g
}

func (m *measure) overloads(step int) bool { return m.rates[step] > m.capacity }

// A miss is one harm that the levels do not keep, and the level that is most to blame.
type miss struct {
	*measure
	period, harm, level int
	excess              float64 // the sum of the gaps over what is allowed
}

func worstOf(measures []*measure, straddles bool) (worst miss) {
	for _, m := range measures {
		for period := range periods {
			for harm := range harms {
				now := miss{measure: m, period: period, harm: harm}
				for level, g := range m.gaps {
					now.excess += g.of[period][harm] / m.allowed[period][harm]
					if g.of[period][harm] > m.gaps[now.level].of[period][harm] {
						now.level = level
					}
				}
				if now.excess > worst.excess {
					worst = now
				}
			}
		}
		const justOver = 1.01
		if level := slices.IndexFunc(m.gaps, func(g gaps) bool { return g.straddles }); straddles && level >= 0 && worst.excess < justOver {
			worst = miss{measure: m, level: level, excess: justOver}
		}
	}
	return worst
}

func (m miss) split(steps []int) (lower, upper []int) {
	mean := 0.0
	for _, i := range steps {
		mean += float64(m.byStep[i][m.harm]) / float64(len(steps))
	}
	isUpper := func(i int) bool { return float64(m.byStep[i][m.harm]) > mean }
	switch hour := m.inHour(steps); {
	case m.gaps[m.level].straddles:
		isUpper = m.overloads
	case m.period == busyHour && len(hour) < len(steps):
		isUpper = func(i int) bool {
			_, has := slices.BinarySearch(hour, i)
			return has
		}
	}
	for _, i := range steps {
		if isUpper(i) {
			upper = append(upper, i)
		} else {
			lower = append(lower, i)
		}
	}
	return lower, upper
}
