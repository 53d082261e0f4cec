// Package trend finds how fast measured traffic grows, and how sure that is.
//
// Each day is compared with the same times of a usual week, which takes out the weekly
// cycle and lets a day with gaps count. Days far from those around them, such as holidays,
// are left out. A line is then fitted to the logarithms of the weeks.
package trend

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
)

const (
	day, week = 24 * time.Hour, 7 * 24 * time.Hour

	weeksInYear = 365.25 / 7
)

// LeastWeeks is the fewest weeks from which growth is estimated. A line takes two,
// and it takes two more to say anything of how they scatter about it.
const LeastWeeks = 4

// Confidence is how often the interval of a [Trend] is meant to hold the true growth.
const Confidence = 0.9

// A Trend is the share by which traffic grows in a year.
type Trend struct {
	Weeks       int // that have data; with fewer than [LeastWeeks] the rest is 0
	UnusualDays int // left out

	Growth, Lower, Upper float64
}

// A level is the logarithm of some traffic over what is usual for its time of the week.
type level struct{ weeks, log float64 }

// Of returns the trend of the volumes in slots of some width, which are NaN in gaps.
func Of(volumes []float64, width time.Duration) Trend {
	var t Trend
	var slope float64
	var rest slopeLaw
	// The usual week is that of traffic without its growth, so each round improves the next.
	for range 3 {
		slope += rest.mean()
		all := dailyLevels(volumes, width, slope)
		days := usualDays(all)
		weeks := weeklyLevels(days, width)
		if len(weeks) < LeastWeeks || time.Duration(len(volumes))*width < LeastWeeks*week {
			return Trend{Weeks: min(len(weeks), LeastWeeks-1)}
		}
		t.Weeks, t.UnusualDays = len(weeks), len(all)-len(days)
		rest = slopeOf(weeks)
	}
	yearly := func(share float64) float64 {
		return min(math.Expm1((slope+rest.quantile(share))*weeksInYear), math.MaxFloat32)
	}
	t.Growth, t.Lower, t.Upper = yearly(0.5), yearly((1-Confidence)/2), yearly((1+Confidence)/2)
	return t
}

// dailyLevels returns the level of each day that has traffic and is at least half
// measured, after taking out a growth of slope a week.
func dailyLevels(volumes []float64, width time.Duration, slope float64) (days []level) {
	type stretch struct {
		start time.Duration
		mean  float64
	}
	const finest = 5 * time.Minute
	group := max(1, int(finest/width))
	length := time.Duration(group) * width
	phaseOf := func(s stretch) time.Duration { return (s.start + length/2) % week / max(length, finest) }
	byDay, byPhase := make([][]stretch, time.Duration(len(volumes))*width/day+1), map[time.Duration][]float64{}
	for i := 0; i+group <= len(volumes); i += group {
		measured := slices.DeleteFunc(slices.Clone(volumes[i:i+group]), math.IsNaN)
		if 2*len(measured) < group {
			continue
		}
		s := stretch{start: time.Duration(i) * width}
		s.mean = stat.Mean(measured, nil) * math.Exp(-slope*inWeeks(s.start))
		byDay[s.start/day], byPhase[phaseOf(s)] = append(byDay[s.start/day], s), append(byPhase[phaseOf(s)], s.mean)
	}
	usual := map[time.Duration]float64{}
	for phase, means := range byPhase {
		usual[phase] = median(means)
	}
	for i, stretches := range byDay {
		var seen, expected float64
		for _, s := range stretches {
			seen, expected = seen+s.mean, expected+usual[phaseOf(s)]
		}
		if time.Duration(len(stretches))*length >= day/2 && seen > 0 && expected > 0 {
			days = append(days, level{float64(i) / 7, math.Log(seen / expected)})
		}
	}
	return days
}

func inWeeks(d time.Duration) float64 { return float64(d) / float64(week) }

// usualDays leaves out the days that are far from the median of those around them. That median
// follows a lasting step and the seasons, but not a holiday of two weeks.
func usualDays(days []level) (usual []level) {
	const (
		around     = 28     // days each way
		deviations = 3.5    // Iglewicz and Hoaglin, "How to Detect and Handle Outliers"
		perMedian  = 1.4826 // a normal law's standard deviation over its median deviation
		leastOdd   = 0.05   // however steady the traffic
	)
	distances := make([]float64, len(days))
	for i, d := range days {
		var near []float64
		for _, other := range days[max(0, i-around):min(len(days), i+around+1)] {
			near = append(near, other.log)
		}
		distances[i] = math.Abs(d.log - median(near))
	}
	limit := max(leastOdd, deviations*perMedian*median(distances))
	for i, d := range days {
		if distances[i] <= limit {
			usual = append(usual, d)
		}
	}
	return usual
}

// weeklyLevels returns the mean level of each week of which three days or more are known.
func weeklyLevels(days []level, width time.Duration) (weeks []level) {
	for len(days) > 0 {
		var sum level
		n := 0
		for ; n < len(days) && int(days[n].weeks) == int(days[0].weeks); n++ {
			sum = level{sum.weeks + days[n].weeks, sum.log + days[n].log}
		}
		if time.Duration(n)*max(width, day) >= 3*day {
			weeks = append(weeks, level{sum.weeks / float64(n), sum.log / float64(n)})
		}
		days = days[n:]
	}
	return weeks
}

// median returns 0 for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
