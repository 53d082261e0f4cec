package fluid

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/engine/internal/markov"
)

// solveFinite leaves out the numbers of active sources that are too rare to count, as most are
// where there are many. Leaving out the greatest takes no more from the loss than from the
// traffic, so they are put back until that is lost in the rounding of the loss.
func solveFinite(ctx context.Context, q Queue) (*Solution, error) {
	const logRounding, logFirstGuess, logSmallest = -36, -30, -700
	sources, capacity := q.Sources, q.Rate/q.Sources.Peak
	if capacity == math.Floor(capacity) {
		q.Rate = capacity * sources.Peak // so that rounding does not make that state rise or fall
	}
	active := distuv.Binomial{N: float64(sources.Count), P: sources.Activity()}
	mean := math.Round(active.Mean())
	least, most := mean, max(mean, math.Floor(capacity)+1)
	for least > 0 && !(active.LogProb(least) < 2*logRounding) {
		least--
	}
	for logLoss := active.LogProb(most) + logFirstGuess; ; {
		for most < active.N && !(active.LogProb(most)+math.Log(most/active.Mean()) < logLoss+logRounding) {
			most++
		}
		s, err := SolveChain(ctx, between(sources, int(least), int(most)), q.Rate, q.Buffer)
		if err != nil {
			return nil, err
		}
		found := max(math.Log(s.Loss), logSmallest)
		if most == active.N || !(found < logLoss) {
			return s, nil
		}
		logLoss = found - 1 // more states only add to the loss
	}
}

// between returns the chain of the number of active sources, kept within two limits.
func between(s markov.OnOff, least, most int) Chain {
	var up, down []float64
	rates := []float64{float64(least) * s.Peak}
	for i := least; i < most; i++ {
		up, down, rates = append(up, float64(s.Count-i)*s.On), append(down, float64(i+1)*s.Off), append(rates, float64(i+1)*s.Peak)
	}
	return Chain{markov.BirthDeath(up, down), rates}
}
