package phased

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qnet/qnet/engine/internal/histogram"
)

// onOff returns the flow that sends its peak while on, and switches with the given probabilities.
func onOff(peak int, rise, fall float64) Kernel {
	return Kernel{2, []histogram.Histogram{
		histogram.Point(0, 1-rise), histogram.Point(0, rise),
		histogram.Point(peak, fall), histogram.Point(peak, 1-fall),
	}}
}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func TestOnOffClosedForms(t *testing.T) {
	const peak, rise, fall, theta = 5, 0.02, 0.1, 0.03
	k, on, keep := onOff(peak, rise, fall), rise/(rise+fall), 1-rise-fall
	if got, _ := k.moments(); !near(got, peak*peak*on*(1-on)*(1+keep)/(1-keep), 1e-12) {
		t.Errorf("the long-run variance is %v", got)
	}
	if pressure := k.Pressure(); !near(pressure[1]-pressure[0], peak/(rise+fall), 1e-12) {
		t.Errorf("the pressures are %v", pressure)
	}
	trace, determinant := 1-rise+(1-fall)*math.Exp(theta*peak), keep*math.Exp(theta*peak)
	if got, want := k.growth(theta), math.Log((trace+math.Sqrt(trace*trace-4*determinant))/2); !near(got, want, 1e-10) {
		t.Errorf("the growth is %v, want %v", got, want)
	}
}

func TestLumpedMergesKeepWhatTheyPromise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	some := func() Kernel { return onOff(1+random.IntN(20), 0.01+random.Float64()/20, 0.01+random.Float64()/5) }
	for range 20 {
		a, b := Product(some(), some(), histogram.Spread), Product(some(), some(), histogram.Spread)
		whole := Product(a, b, histogram.Spread)
		const theta = 0.002
		byVariance := Merge(a, b, 6, Focus{Horizon: math.Inf(1)}, histogram.Spread)
		byGrowth := Merge(a, b, 6, Focus{Horizon: 3, Decay: theta}, histogram.Spread)

		law := whole.Marginal()
		for _, lumped := range []Kernel{byVariance, byGrowth} {
			for k, mass := range lumped.Marginal().Mass {
				if lumped.Phases > 6 || math.Abs(mass-law.Mass[k]) > 1e-12 {
					t.Fatalf("with %d phases, P(%d) is %v, want %v", lumped.Phases, k, mass, law.Mass[k])
				}
			}
		}
		got, _ := byVariance.moments()
		if want, _ := whole.moments(); !near(got, want, 1e-9) {
			t.Errorf("the long-run variance is %v, want %v", got, want)
		}
		if got, want := byGrowth.growth(theta)/theta-law.Moment(), whole.growth(theta)/theta-law.Moment(); !near(got, want, 0.02) {
			t.Errorf("the effective bandwidth is %v over the mean, want %v", got, want)
		}
	}
}
