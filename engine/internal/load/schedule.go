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
	// Each harm by the levels must be within the tolerance of that by the steps. For a harm under fineFrom
	// of the volume the tolerance is wider, and an error under negligibleHarm of the volume never matters.
	tolerance, fineFrom, negligibleHarm = 0.04, 1e-8, 1e-15

	coarseFrom = 6 // a schedule that misses by so many times the tolerance is [Schedule.Coarse]

	// A schedule may have baseLevels, and more for each contention in it, up to maxLevels.
	baseLevels, levelsPerContention, maxLevels = 16, 8, 256
)

// Group returns one schedule for some offers that vary.
//
// Harm grows ever faster with the rate, so the harm at a level's mean rate understates that of its
// steps. Group starts from one level, and splits whichever understates most: first into the steps that
// overload the link and those that do not, and then into those above and below the level's mean harm.
// Levels so become finer towards each queue's peak. Each busy hour is held to the same tolerance as the whole.
func Group(offers []*Offer) Schedule {
	var parts []Part
	for _, o := range offers {
		parts = append(parts, o.Parts()...)
	}
	t := timelineOf(parts, offers[0].Slot)
	all := make([]int, 0, t.steps)
	for i := range t.steps {
		if t.measuredAt(i) != nil {
			all = append(all, i)
		}
	}
	var accounts []*harmAccount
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
			m := newHarmAccount(c, all, hour)
			accounts, contentions = append(accounts, m), contentions+1
			for j := 0; i == 0 && j < len(o.watched); j++ {
				accounts = append(accounts, m.forPart(t.rates(o.watched[j]), all))
			}
		}
	}
	s := Schedule{Levels: [][]int{all}, Steps: len(all)}
	for _, m := range accounts {
		m.set(0, all)
	}
	for len(s.Levels) < min(maxLevels, baseLevels+levelsPerContention*contentions+2*len(accounts)) {
		worst := worstOf(accounts, true)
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
		for _, m := range accounts {
			m.set(worst.level, lower)
			m.set(len(s.Levels)-1, upper)
		}
	}
	s.Coarse = worstOf(accounts, false).excess > coarseFrom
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
	numPeriods
)

// A harmAccount records how far the harms of one contention by the levels are from those by the steps.
type harmAccount struct {
	*contention
	own     []float64 // the rates of the traffic whose harm it is
	hour    []int
	byStep  [][numHarms]float32
	allowed [numPeriods][numHarms]float64
	gaps    []gaps // by level
}

// gaps are the errors that one level makes.
type gaps struct {
	of        [numPeriods][numHarms]float64
	straddles bool // some steps outrun the capacity, and some do not
}

func newHarmAccount(c *contention, all, hour []int) *harmAccount {
	m := &harmAccount{contention: c, own: c.rates, hour: hour, byStep: make([][numHarms]float32, len(c.rates))}
	for _, i := range all {
		for h, harm := range c.harmsAt(c.rates[i], c.variance(i)) {
			m.byStep[i][h] = float32(harm)
		}
	}
	m.setAllowed(all)
	return m
}

// forPart returns the account of some of the traffic, which takes its share of the harm of each step.
func (m *harmAccount) forPart(rates []float64, all []int) *harmAccount {
	part := &harmAccount{contention: m.contention, own: rates, hour: m.hour, byStep: m.byStep}
	part.setAllowed(all)
	return part
}

func (m *harmAccount) setAllowed(all []int) {
	for period, steps := range [numPeriods][]int{all, m.hour} {
		total := m.sums(steps)
		for h, harm := range total.harms {
			widened := max(1, math.Pow(fineFrom*total.own/max(harm, math.SmallestNonzeroFloat32), 0.2))
			m.allowed[period][h] = max(negligibleHarm*total.rate, harm*tolerance*widened)
		}
	}
}

// sums are over some steps. The harms are those of the account's own traffic.
type sums struct {
	rate, variance, own float64
	harms               [numHarms]float64
}

func (m *harmAccount) sums(steps []int) (s sums) {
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
func (m *harmAccount) inHour(steps []int) []int {
	return slices.DeleteFunc(slices.Clone(m.hour), func(i int) bool {
		_, has := slices.BinarySearch(steps, i)
		return !has
	})
}

// set records the gaps of a level, which may be the next.
func (m *harmAccount) set(level int, steps []int) {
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

func (m *harmAccount) overloads(step int) bool { return m.rates[step] > m.capacity }

// A shortfall is one harm that the levels get wrong, and the level that is most to blame.
type shortfall struct {
	*harmAccount
	period, harm, level int
	excess              float64 // the sum of the gaps over what is allowed
}

// worstOf returns the greatest shortfall. If straddles is set, a level that mixes overloaded
// steps with others counts as just over the tolerance, however small its error.
func worstOf(accounts []*harmAccount, straddles bool) (worst shortfall) {
	for _, m := range accounts {
		for period := range numPeriods {
			for harm := range numHarms {
				now := shortfall{harmAccount: m, period: period, harm: harm}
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
			worst = shortfall{harmAccount: m, level: level, excess: justOver}
		}
	}
	return worst
}

func (m shortfall) split(steps []int) (lower, upper []int) {
	mean := 0.0
	for _, i := range steps {
		mean += float64(m.byStep[i][m.harm]) / float64(len(steps))
	}
	isUpper := func(i int) bool { return float64(m.byStep[i][m.harm]) > mean }
	hour := m.inHour(steps)
	switch {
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
