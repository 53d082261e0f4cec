package fluid

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/engine/internal/markov"
)

// solveFinite leaves out the numbers of active sources that are too rare to count, as most are
// where there are many. Leaving out the highest numbers lowers the loss by at most the share of
// the traffic that they send. So more of them are taken, until that share is under the rounding of the loss.
func solveFinite(ctx context.Context, q Queue) (*Solution, error) {
	const logRounding, logFirstGuess, logSmallest = -36, -30, -700
	sources, capacity := q.Sources, q.Rate/q.Sources.Peak
	if capacity == math.Floor(capacity) {
		q.Rate = capacity * sources.Peak // so that rounding does not make that state rise or fall
	}
	active := distuv.Binomial{N: float64(sources.Count), P: sources.Activity()}
	mean := math.Round(active.Mean())
	minActive, maxActive := mean, max(mean, math.Floor(capacity)+1)
	for minActive > 0 && !(active.LogProb(minActive) < 2*logRounding) {
		minActive--
	}
	for logLoss := active.LogProb(maxActive) + logFirstGuess; ; {
		for maxActive < active.N && !(active.LogProb(maxActive)+math.Log(maxActive/active.Mean()) < logLoss+logRounding) {
			maxActive++
		}
		s, err := SolveChain(ctx, activeBetween(sources, int(minActive), int(maxActive)), q.Rate, q.Buffer)
		if err != nil {
			return nil, err
		}
		found := max(math.Log(s.Loss), logSmallest)
		if maxActive == active.N || !(found < logLoss) {
			return s, nil
		}
		logLoss = found - 1 // more states only add to the loss
	}
}

// activeBetween returns the chain of the number of active sources, kept within two limits.
func activeBetween(s markov.OnOff, minActive, maxActive int) Chain {
	var up, down []float64
	rates := []float64{float64(minActive) * s.Peak}
	for i := minActive; i < maxActive; i++ {
		up, down, rates = append(up, float64(s.Count-i)*s.On), append(down, float64(i+1)*s.Off), append(rates, float64(i+1)*s.Peak)
	}
	return Chain{markov.BirthDeath(up, down), rates}
}
