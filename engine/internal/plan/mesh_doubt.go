package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// A doubt is what a state leaves of one limit of an objective, which are given by their indexes.
type doubt struct {
	objective, limit int
	amount           float64
}

func (s *state) addDoubts(objective int, checks []result.Check, target *solve.Assessment, bunched bool) {
	for limit, c := range checks {
		if amount := doubtOf(c, target, bunched); amount > 0 {
			s.doubts = append(s.doubts, doubt{objective, limit, amount})
		}
	}
}

// doubtOf says, from 0 to 1, how likely a closer look is to change the verdict on an estimate. A
// loss can be off by orders of magnitude, a wait by a factor, and a load hardly at all.
//
// Fluid that has waited upstream comes bunched, at rates that its source never sends, even where it is estimated never to wait.
func doubtOf(c result.Check, target *solve.Assessment, bunched bool) float64 {
	const lossDecades, waitDecades, loadDecades = 6, 1, 0.02
	const unforeseen, undecided = 0.1, 0.25
	figure, limit, decades, least := c.Figure.Upper, c.Limit, loadDecades, 0.0
	switch c.Criterion {
	case spec.MaxLoss:
		decades = lossDecades
	case spec.MaxDelay, spec.MaxMeanDelay:
		figure, limit, decades = figure-target.Latency, limit-target.Latency, waitDecades
	}
	_, packets := target.Metrics[result.PacketLossRatio]
	switch {
	case c.Evidence == result.ByProof:
		return 0
	case c.Verdict == result.Undecided:
		least = undecided
	case c.Verdict == result.Pass && bunched && !packets && decades != loadDecades:
		least = unforeseen
	}
	if target.Quiet || figure <= 0 || limit <= 0 || math.IsInf(figure, 1) {
		return least
	}
	doubt := math.Pow(max(0, 1-math.Abs(math.Log10(figure/limit))/decades), 3)
	if c.Verdict == result.Fail {
		return doubt / 2 // a wrong failure costs money, and a wrong pass packets
	}
	return least + (1-least)*doubt
}

// sortByDoubt puts first the states that are most worth examining. A limit counts
// most for the state that leaves it most in doubt, so that as many as can be are looked at.
func sortByDoubt(states []*state) {
	const runnerUp = 0.25 // of the weight of the state before it
	type entry struct {
		doubt
		in *state
	}
	var all []entry
	for _, s := range states {
		for _, d := range s.doubts {
			all = append(all, entry{d, s})
		}
	}
	slices.SortFunc(all, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.objective, b.objective), cmp.Compare(a.limit, b.limit), cmp.Compare(b.amount, a.amount), cmp.Compare(a.in.rank, b.in.rank))
	})
	worth, weight := map[*state]float64{}, 1.0
	for i, e := range all {
		weight *= runnerUp
		if i == 0 || e.objective != all[i-1].objective || e.limit != all[i-1].limit {
			weight = 1
		}
		worth[e.in] += weight * e.amount
	}
	slices.SortStableFunc(states, func(a, b *state) int { return cmp.Compare(worth[b], worth[a]) })
}
