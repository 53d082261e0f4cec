package flow

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
)

// The volume of on-off sources over a time t has the variance
// 2 v (t/s - (1 - exp(-st))/s²), where v is that of their rate and s = On + Off.
func TestProcessesHaveTheirMeanAndVariance(t *testing.T) {
	sizes := markov.Discrete{Values: []float64{320, 12000}, Probabilities: []float64{0.75, 0.25}}
	for _, slot := range []float64{1e-4, 0.05, 300} {
		for _, count := range []int{1, 500} {
			s := markov.OnOff{Count: count, On: 2, Off: 6, Peak: 400}
			generator, rates := s.Reduced(5)
			mean := s.Rate() * slot
			variance := 2 * float64(count) * 400 * 400 * 3 / 16 * (slot/8 + math.Expm1(-8*slot)/64)
			check := func(name string, f Flow, mean, variance float64) {
				if got := f.Summary(); math.Abs(got.Mean.Upper/mean-1) > 1e-9 || math.Abs(got.Variance/variance-1) > 0.02 {
					t.Errorf("%d %s sources, slot %g: mean %g and variance %g, want %g and %g", count, name, slot, got.Mean.Upper, got.Variance, mean, variance)
				}
			}
			check("fluid", Fluid(generator, rates, slot), mean, variance)
			check("packet", Packets(markov.Modulated(generator, rates), sizes, slot), mean*sizes.Mean(), mean*sizes.MeanSquare()+variance*sizes.Mean()*sizes.Mean())
		}
	}
}

func TestContinuousLawsLieBetweenTheirRoundings(t *testing.T) {
	sigma := math.Sqrt(math.Log(10))
	for name, c := range map[string]struct {
		law       func(mean, deviation float64) (Flow, Cut)
		deviation float64
		survival  func(float64) float64
	}{
		"gamma":           {Gamma, 0.25, distuv.Gamma{Alpha: 16, Beta: 16}.Survival},
		"skewed gamma":    {Gamma, 4, distuv.Gamma{Alpha: 1.0 / 16, Beta: 1.0 / 16}.Survival},
		"heavy lognormal": {LogNormal, 3, distuv.LogNormal{Mu: -sigma * sigma / 2, Sigma: sigma}.Survival},
	} {
		f, cut := c.law(1, c.deviation)
		grid := histogram.Grid{Origin: 0.03, Unit: c.deviation / 7}
		down, up := f.On(grid, histogram.Down).Marginal().Survival(), f.On(grid, histogram.Up).Marginal().Survival()
		for x := 0.01; x < cut.Level; x *= 1.3 {
			k, want := grid.Round(x, histogram.Down)+1, c.survival(x)
			if down.AtLeast(k) > want*(1+1e-9)+1e-16 || up.AtLeast(k) < want*(1-1e-9)-1e-16 {
				t.Errorf("%s: P(> %g) = %g is outside %g to %g", name, x, want, down.AtLeast(k), up.AtLeast(k))
			}
		}
		if mean := grid.Origin + grid.Unit*f.On(grid, histogram.Spread).Marginal().Moment(); math.Abs(mean+cut.Excess-1) > 1e-10 {
			t.Errorf("%s: the mean %.12g and the excess %g do not add up to 1", name, mean, cut.Excess)
		}
	}
}
