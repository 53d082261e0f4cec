package timeseries

import (
	"math"
	"testing"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
)

// An on-off chain that switches with probabilities a and b has the
// autocorrelation (1 - a - b)^k.
func TestOnOffChain(t *testing.T) {
	const a, b = 0.05, 0.15
	k := phased.New(2)
	k.Set(0, 0, histogram.Point(0, 1-a))
	k.Set(0, 1, histogram.Point(0, a))
	k.Set(1, 0, histogram.Point(7, b))
	k.Set(1, 1, histogram.Point(7, 1-b))

	lags, exact := KernelAutocorrelation(k, 30)
	sample := Sample(k, histogram.Grid{Origin: 100, Unit: 2}, 200_000)
	_, measured := Autocorrelation(sample, 30)
	if len(lags) < 10 {
		t.Fatalf("lags: %v", lags)
	}
	for i, lag := range lags[:len(lags)-1] {
		want := 0.0
		for k := lag; k < lags[i+1]; k++ {
			want += math.Pow(1-a-b, float64(k)) / float64(lags[i+1]-lag)
		}
		if math.Abs(exact[i]-want) > 1e-12 || math.Abs(measured[i]-want) > 0.02 {
			t.Errorf("at lag %d the kernel has %g and its sample %g, want %g", lag, exact[i], measured[i], want)
		}
	}
	if got, want := Mean(sample), 100+14*a/(a+b); math.Abs(got-want) > 0.15 {
		t.Errorf("the sample's mean is %g, want %g", got, want)
	}
}

func TestConstantHasNoAutocorrelation(t *testing.T) {
	_, ofSeries := Autocorrelation([]float64{0.1, 0.1, 0.1, 0.1, 0.1, 0.1}, 2)
	_, ofKernel := KernelAutocorrelation(phased.Independent(histogram.Point(3, 1)), 2)
	if ofSeries != nil || ofKernel != nil {
		t.Errorf("got %v and %v", ofSeries, ofKernel)
	}
}
