package multiclass

import (
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/qnet/qnet/engine/internal/histogram"
)

// A sojourn is a time that some share of the packets take: a fixed part, and one with a gamma law.
type sojourn struct{ share, fixed, mean, variance float64 }

func (s sojourn) exceeds(time float64) float64 {
	const steady = 1e-8 // a squared variation that is too small to see
	switch {
	case time < s.fixed:
		return 1
	case s.variance > steady*s.mean*s.mean && s.mean > 0:
		return mathext.GammaIncRegComp(s.mean*s.mean/s.variance, (time-s.fixed)*s.mean/s.variance)
	case time < s.fixed+s.mean:
		return 1
	}
	return 0
}

// delay returns the law of the time from a packet's arrival to the end of its transmission.
// One that finds n packets in its class waits for the rest of one service, and then for n whole ones, its own included.
func (s steadyState) delay() histogram.Continuous {
	const maxSizes, groupWidth = 4, 16 // numbers found that differ by less than a 16th are put together
	var sojourns []sojourn
	sizes := grouped(s.Times, maxSizes)
	for i, own := range sizes.Values {
		for j, work := range s.first.Values {
			sojourns = append(sojourns, sojourn{s.seen[0] * sizes.Probabilities[i] * s.first.Probabilities[j], own + work, work * (1/s.left - 1), work * s.dispersion})
		}
	}
	service, square := s.stretched(s.Times)
	first, _ := s.firstService()
	variance, rest, later := max(0, square-service*service), s.wait+s.mean-s.seen[0]*first, 0.0
	for n := 1; n < len(s.seen); n++ {
		rest, later = rest-s.seen[n]*(float64(n)+s.ahead)*service, later+s.seen[n]
	}
	// The rest of a service is set to give the mean. Its squared variation is 1/3 if services are equal, and 1 if exponential.
	var restVariance float64
	if later > 0 {
		rest = min(max(0, rest/later), max(square/service, first)+first)
		restVariance = rest * rest * (1 + 2*variance/(service*service)) / 3
	}
	shortest := slices.Min(s.Times.Values)
	for from := 1; from < len(s.seen); {
		to := min(len(s.seen), from+1+from/groupWidth)
		var share, found float64
		for n := from; n < to; n++ {
			share, found = share+s.seen[n], found+s.seen[n]*(float64(n)+s.ahead)
		}
		if share > 0 {
			n := found / share
			sojourns = append(sojourns, sojourn{share, n * shortest, rest + n*(service-shortest), restVariance + n*variance})
		}
		from = to
	}
	sojourns = slices.DeleteFunc(sojourns, func(s sojourn) bool { return s.share < negligibleShare })
	return histogram.Continuous{Typical: s.wait + s.mean, Exceeds: func(time float64) (chance float64) {
		for _, s := range sojourns {
			chance += s.share * s.exceeds(time)
		}
		return min(1, chance)
	}}
}

// negligibleShare is a share of the packets that is far beyond any percentile.
const negligibleShare = 1e-13
