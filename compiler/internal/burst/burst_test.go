package burst

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func synthetic(n int, volume func(i int) float64) []float64 {
	volumes := make([]float64, n)
	for i := range volumes {
		volumes[i] = volume(i)
	}
	return volumes
}

// onOff is the sum of some sources whose periods are Pareto, which makes it self-similar.
func onOff(random *rand.Rand, n, sources int, shortest float64) []float64 {
	volumes := make([]float64, n)
	for range sources {
		for i, on := 0, random.IntN(2); i < n; on = 1 - on {
			for end := min(n, i+int(shortest*math.Pow(1-random.Float64(), -1/1.4))); i < end; i++ {
				volumes[i] += float64(on)
			}
		}
	}
	return volumes
}

func TestStationarySeriesHaveNoShift(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 1))
		for name, volumes := range map[string][]float64{
			"independent":  synthetic(50+random.IntN(5000), func(int) float64 { return math.Exp(2 * random.NormFloat64()) }),
			"periodic":     synthetic(5000, func(i int) float64 { return float64(i / 50 % 2) }),
			"silent":       make([]float64, 1000),
			"self-similar": onOff(random, 20_000, 10, 3),
		} {
			for _, slot := range []time.Duration{time.Millisecond, time.Minute} {
				if shift := FindShift(volumes, slot, slot); shift != nil && (name != "periodic" || slot < time.Minute) {
					t.Errorf("%s, seed %d, slots of %v: found %+v", name, seed, slot, shift)
				}
			}
		}
	}
}

func TestShiftsAreFound(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, test := range map[string]struct {
		slot                 time.Duration
		slots, period, first int // the level is high for a third of each period, from first
	}{
		"step":           {time.Millisecond, 9000, 9000, 6000},
		"month of polls": {5 * time.Minute, 30 * 288, 288, 100},
		"hourly day":     {time.Hour, 24, 24, 9},
		"hourly week":    {time.Hour, 7 * 24, 24, 9},
	} {
		high := func(i int) bool { return i%test.period >= test.first && i%test.period < test.first+test.period/3 }
		volumes := synthetic(test.slots, func(i int) float64 {
			if high(i) {
				return 3 + random.Float64()
			}
			return 1 + random.Float64()/2
		})
		if shift := FindShift(volumes, test.slot, test.slot); shift == nil || !high(shift.Busiest.Start) || !high(shift.Busiest.Start+shift.Slots-1) {
			t.Errorf("%s: found %+v", name, shift)
		}
	}
}

func TestHistogramKeepsTheMoments(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	volumes := synthetic(10_000, func(int) float64 { return 1000 * random.ExpFloat64() })
	h := FitHistogram(volumes)
	mean := 0.0
	for i, bits := range h.Bits {
		mean += bits * h.Counts[i] / 10_000
	}
	if ratio := Covariance(h.Sample(), 0) / Covariance(volumes, 0); len(h.Bits) > 64 || math.Abs(mean/Mean(volumes)-1) > 1e-6 || math.Abs(ratio-1) > 0.02 {
		t.Errorf("%d classes have the mean %v and %v times the variance", len(h.Bits), mean, ratio)
	}
}

var twoPhases = MMPP{Rates: []float64{1000, 9000}, Generator: [][]float64{{-1, 1}, {3, -3}}, PacketSize: 1}

// The count of an MMPP with two phases has, over a time t, the variance
// mt + 2v(t/r - (1 - exp(-rt))/r²), where m and v are the mean and the variance
// of its rate and r is the sum of its two rates of change.
func TestMMPPSampleHasTheKnownMoments(t *testing.T) {
	const slot, m, v, r = 0.1, 3000, 0.75 * 0.25 * 8000 * 8000, 4
	sample := twoPhases.Sample(slot)
	variance := m*slot + 2*v*(slot/r-(1-math.Exp(-r*slot))/(r*r))
	if math.Abs(Mean(sample)/(m*slot)-1) > 0.01 || math.Abs(Covariance(sample, 0)/variance-1) > 0.02 {
		t.Errorf("got the mean %v and variance %v, want %v and %v", Mean(sample), Covariance(sample, 0), m*slot, variance)
	}
}

func TestMMPPFitReproducesTheLoss(t *testing.T) {
	const slot = 0.01
	volumes := twoPhases.Sample(slot)[:100_000]
	sample, mean := FitMMPP(volumes, slot, 1).Sample(slot), Mean(volumes)
	for _, trial := range Trials {
		if got, want := trial.Loss(sample, mean), trial.Loss(volumes, mean); math.Abs(got/want-1) > 0.25 {
			t.Errorf("%+v: the fit loses %v, and the trace %v", trial, got, want)
		}
	}
}
