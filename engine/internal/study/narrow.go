package study

import (
	"cmp"
	"math"

	"github.com/qnet/qnet/spec"
)

// defaultTolerance leaves half of the promised 1% to the width of the figures, and
// roughTolerance is for trials that are slow, or whose figures are themselves rough.
const defaultTolerance, roughTolerance = 0.005, 0.05

// An interval lies between a value at which a condition holds and one at which it does not.
type interval struct{ good, bad float64 }

// before reports whether one value comes before another, on the way from the good end to the bad.
func (b interval) before(x, y float64) bool { return (y-x)*(b.bad-b.good) > 0 }

func (b interval) contains(x float64) bool { return b.before(b.good, x) && b.before(x, b.bad) }

// narrow finds where bisection would end, between a trial at which a condition holds and one at which it does not.
//
// It guesses the edge from the figures so far, and tries the ends of the last interval that would hold
// the guess. That mostly takes half the trials, and the answer does not depend on the guesses.
func (s *search) narrow(good, bad *trial, holds func(*trial) bool) (_, _ *trial) {
	return s.narrowUntil(good, bad, holds, func(_, _ *trial) bool { return false })
}

// narrowUntil is [search.narrow], but stops as soon as the two ends say enough.
func (s *search) narrowUntil(good, bad *trial, holds func(*trial) bool, enough func(good, bad *trial) bool) (_, _ *trial) {
	const maxGuesses = 5 // figures that mislead so often are no guide
	least := 1e-9 * max(good.value, bad.value)
	if s.target.unit != "" {
		least = 1
	}
	whole, latest := interval{good.value, bad.value}, [2]*trial{good, bad}
	for guesses := 0; s.err == nil && !enough(good, bad); {
		known := interval{good.value, bad.value}
		_, value, open := s.bisect(whole, least, known)
		if !open {
			break
		}
		if edge, ok := guessEdge(good, bad, latest); ok && guesses < maxGuesses {
			last, _, _ := s.bisect(whole, least, interval{edge, edge})
			value = last.good
			if !known.contains(value) || known.contains(last.bad) && math.Abs(last.bad-edge) < math.Abs(value-edge) {
				value = last.bad
			}
			guesses++
		}
		t := s.at(value)
		latest = [2]*trial{latest[1], t}
		if holds(t) {
			good = t
		} else {
			bad = t
		}
	}
	return good, bad
}

// bisect halves an interval for as long as a narrower one says which half to take. It
// returns what is left and, if that is still too wide, the value that would halve it.
func (s *search) bisect(b interval, least float64, known interval) (_ interval, middle float64, open bool) {
	for {
		low, high := min(b.good, b.bad), max(b.good, b.bad)
		mean := cmp.Or(math.Sqrt(low*high), high/10)
		if middle = s.target.round(mean, 3); !b.contains(middle) {
			middle = s.target.round(mean, 4)
		}
		if middle <= low && s.target.whole {
			middle = low + 1
		}
		switch {
		case !b.contains(middle) || high <= low*(1+cmp.Or(s.tolerance, defaultTolerance)) || high <= least:
			return b, 0, false
		case !b.before(known.good, middle):
			b.good = middle
		case !b.before(middle, known.bad):
			b.bad = middle
		default:
			return b, middle, true
		}
	}
}

// guessEdge returns where the first check would reach its limit on the way from a good
// trial to a bad one. It goes by the latest two trials.
func guessEdge(good, bad *trial, latest [2]*trial) (edge float64, ok bool) {
	known := interval{good.value, bad.value}
	for _, b := range bad.unmet {
		id := idOf(b)
		if !(timesLimit(b.Check) > 1 && timesLimit(good.checks[id].Check) <= 1) {
			continue
		}
		at := reachesLimit(latest[0], latest[1], id)
		if known.contains(at) && (!ok || known.before(at, edge)) {
			edge, ok = at, true
		}
	}
	return edge, ok
}

// reachesLimit draws a line through two trials, and returns where it puts a check at its limit, or NaN.
// The logarithm of a loss is nearly linear in the value, and that of any other figure in its logarithm.
func reachesLimit(a, b *trial, id checkID) float64 {
	atA, atB := math.Log(timesLimit(a.checks[id].Check)), math.Log(timesLimit(b.checks[id].Check))
	share := atA / (atA - atB)
	switch {
	case math.IsInf(atB, 0):
		return math.NaN()
	case id.criterion == spec.MaxLoss || a.value*b.value == 0:
		return a.value + share*(b.value-a.value)
	}
	return a.value * math.Pow(b.value/a.value, share)
}
