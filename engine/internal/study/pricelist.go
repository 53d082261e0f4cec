package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/result"
)

// A priceList holds the rates that can be bought, in ascending order. Past its end
// come the multiples of the greatest: several links in parallel. If it is empty, any rate can be bought.
type priceList []float64

// priceList returns the caller's rates, or else the model's.
func (s *Bench) priceList() priceList {
	rates := s.Rates
	if model := s.model(s.Scenario).model; len(rates) == 0 && model != nil {
		rates = model.Rates
	}
	return slices.Compact(slices.Sorted(slices.Values(rates)))
}

func checkRates(rates []float64) error {
	for _, rate := range rates {
		if !(rate > 0) || math.IsInf(rate, 1) {
			return fmt.Errorf("%g b/s is not a rate that can be bought: give a finite rate above 0", rate)
		}
	}
	return nil
}

func (p priceList) greatest() float64 { return p[len(p)-1] }

// atLeast returns the least rate that covers a need.
func (p priceList) atLeast(need float64) float64 {
	if len(p) == 0 {
		return need
	}
	if at, _ := slices.BinarySearch(p, need); at < len(p) {
		return p[at]
	}
	return math.Ceil(need/p.greatest()-1e-12) * p.greatest()
}

// above returns the next rate after one.
func (p priceList) above(rate float64) float64 { return p.atLeast(rate * (1 + 1e-9)) }

// firstWithin returns the first rate over low and under high, or else high. Past
// a hundred links in parallel, one more is under 1% and not worth a trial.
func (p priceList) firstWithin(low, high float64) float64 {
	const maxParallel = 100
	if len(p) == 0 || low <= 0 || low > maxParallel*p.greatest() {
		return high
	}
	return min(p.atLeast(low*(1+1e-11)), high)
}

// below returns the last rate before one, or 0.
func (p priceList) below(rate float64) float64 {
	switch at, _ := slices.BinarySearch(p, rate); at {
	case 0:
		return 0
	case len(p):
		return p.atLeast(rate) - p.greatest()
	default:
		return p[at-1]
	}
}

// parallel returns the links that make up a rate, or nil if one does.
func (p priceList) parallel(rate float64) *result.Parallel {
	if len(p) == 0 || rate <= p.greatest() {
		return nil
	}
	return &result.Parallel{Count: int(min(math.Round(rate/p.greatest()), 1<<53)), Rate: p.greatest()}
}

// An upgrade is a change as it would be ordered.
type upgrade struct {
	change
	need     float64 // the least rate that would do, if the value comes from a price list; else 0
	parallel *result.Parallel
}

// buy turns changes that pass into ones whose rates can be bought, and that pass too.
// It returns nil if there are none, as when a faster link overruns the next one.
func (p priceList) buy(needs []change, passes func([]change) (bool, error)) ([]upgrade, error) {
	bought := needs
	if len(p) > 0 && slices.ContainsFunc(needs, change.isRate) {
		var err error
		if bought, err = p.roundUp(needs, passes); bought == nil {
			return nil, err
		}
		if bought, err = p.trim(bought, needs, passes); err != nil {
			return nil, err
		}
	}
	var upgrades []upgrade
	for i, c := range bought {
		switch {
		case len(p) == 0 || !c.isRate():
			upgrades = append(upgrades, upgrade{change: c})
		case c.value != c.present || len(bought) == 1:
			upgrades = append(upgrades, upgrade{c, min(c.value, needs[i].value), p.parallel(c.value)})
		}
	}
	return upgrades, nil
}

// isRate reports whether a target is the rate of something that is bought, which a policer's is not.
func (t target) isRate() bool { return t.knob == rateKnob }

// roundUp gives each rate the least that covers it, or one of the next few if those do not pass.
func (p priceList) roundUp(needs []change, passes func([]change) (bool, error)) ([]change, error) {
	const maxTries = 3
	bought, next := slices.Clone(needs), p.atLeast
	for range maxTries {
		for i, c := range bought {
			if c.isRate() {
				bought[i].value = next(c.value)
			}
		}
		if ok, err := passes(bought); err != nil {
			return nil, err
		} else if ok {
			return bought, nil
		}
		next = p.above
	}
	return nil, nil
}

// trim tries a few of the rates one step lower, the nearest misses first. A need is known only
// to a few percent, and what one hop gains by rounding may spare another its upgrade.
func (p priceList) trim(bought, needs []change, passes func([]change) (bool, error)) ([]change, error) {
	const maxTrimmed, nearMiss = 4, 0.9
	shares := map[int]float64{} // of its need, that the step below would give each
	var order []int
	for i, c := range bought {
		shares[i] = p.below(c.value) / needs[i].value
		if c.isRate() && (shares[i] > nearMiss || len(bought) > 1 && len(bought) <= maxTrimmed) {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(shares[b], shares[a]) })
	for _, i := range order[:min(len(order), maxTrimmed)] {
		less := slices.Clone(bought)
		less[i].value = p.below(bought[i].value)
		if len(bought) > 1 {
			less[i].value = max(less[i].value, less[i].present)
		}
		if ok, err := passes(less); err != nil {
			return nil, err
		} else if ok {
			bought = less
		}
	}
	return bought, nil
}
