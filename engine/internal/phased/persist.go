package phased

import (
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

// moments returns the variance that n slots of the flow have, over n, as n grows:
// Var(A) + 2 Cov(A, pressure of the next phase). It also returns the covariance
// of A with the pressure of its own phase.
func (k Kernel) moments() (longRun, persistence float64) {
	pi, pressure := k.Stationary(), k.Pressure()
	mean := 0.0
	for e, h := range k.Entries {
		mean += pi[e/k.Phases] * h.Moment()
	}
	for e, h := range k.Entries {
		_, first, second := h.Moments(mean)
		from, to := e/k.Phases, e%k.Phases
		longRun += pi[from] * (second + 2*first*pressure[to])
		persistence += pi[from] * first * pressure[from]
	}
	return longRun, persistence
}

// Lumping forgets where in its group a state was, and so shortens a flow's memory.
// Over a few merges and hops that can divide a loss by eight. The cure is to let
// the phase stay as it is in a share ε of the slots, which keeps the law of a
// slot and lengthens the memory; ε is set so that the lumped flow has a property
// that is known of the whole one.

// maxStay caps ε, so that a poor target cannot freeze the phases.
const maxStay = 0.75

// staying overwrites k.
func (k Kernel) staying(share float64) Kernel {
	for i := 0; i < k.Phases && share > 0; i++ {
		row := histogram.Sum(k.Entries[i*k.Phases:][:k.Phases]...)
		vector.Scale(row.Mass, share, row.Mass)
		for j := range k.Phases {
			vector.Scale(k.At(i, j).Mass, 1-share, k.At(i, j).Mass)
		}
		if own := k.At(i, i); !own.Empty() {
			vector.AddScaled(row.Mass[own.First-row.First:], 1, own.Mass)
		}
		k.Set(i, i, row)
	}
	return k
}

// SlowedToVariance makes k's phases last longer, until n slots of the flow have
// n times the given variance as n grows. Pressures grow by 1/(1 - ε), and so that
// variance by 2 ε/(1 - ε) times the persistence. It overwrites k.
func (k Kernel) SlowedToVariance(variance float64) Kernel {
	have, persistence := k.moments()
	if !(variance > have && persistence > 0) {
		return k
	}
	return k.staying(min(maxStay, (variance-have)/(variance-have+2*persistence)))
}

// slowedToGrowth makes k's phases last longer, until it has the given growth at θ. It overwrites k.
func (k Kernel) slowedToGrowth(theta, growth float64) Kernel {
	moments, logScale := k.tiltedMoments(theta)
	m, target := k.Phases, math.Exp(growth-logScale)
	slowed := make([]float64, m*m)
	low, high := 0.0, maxStay
	for range 8 {
		share := (low + high) / 2
		vector.Scale(slowed, 1-share, moments)
		for i := range m {
			slowed[i*m+i] += share * vector.Sum(moments[i*m:][:m])
		}
		if perronRoot(slowed, m) < target {
			low = share
		} else {
			high = share
		}
	}
	return k.staying(low)
}
