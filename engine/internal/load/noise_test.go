package load

import (
	"math"
	"slices"
	"testing"

	"github.com/qnet/qnet/compiler"
)

// One on-off source of packets is also a chain of two phases, and the two have separate formulas.
func TestVarianceOfPhasesAgreesWithThatOfOnOff(t *testing.T) {
	const peak, on, off, rate = 1000, 0.2, 0.6, 250
	onOff := &compiler.Packets{Rate: rate, OnOff: &compiler.OnOff{Count: 1, Peak: peak, MeanOn: on, MeanOff: off}}
	phases := &compiler.Packets{
		Rate: rate, Phase: []float64{0.75, 0.25},
		D0: [][]float64{{-1 / off, 1 / off}, {1 / on, -1/on - peak}}, D1: [][]float64{{0, 0}, {0, peak}},
	}
	for _, interval := range []float64{0.001, 0.2, 300} {
		if got, want := packetRateVariance(phases, interval), packetRateVariance(onOff, interval); !(math.Abs(got/want-1) < 1e-9) {
			t.Errorf("over %g s the variance is %g, want %g", interval, got, want)
		}
	}
}

func TestMeansOver(t *testing.T) {
	gap := math.NaN()
	for name, c := range map[string]struct {
		values []float64
		each   float64
		want   []float64
	}{
		"whole intervals alone": {[]float64{1, 3, 5, 7, 9}, 2, []float64{2, 6}},
		"parts of values":       {[]float64{3, 6, 9}, 1.5, []float64{4, 8}},
		"mostly gaps":           {[]float64{1, 2, 3, gap, gap, 9}, 3, []float64{2}},
		"all mostly gaps":       {[]float64{gap, gap, 9}, 3, []float64{9}},
	} {
		if got := meansOver(c.values, c.each); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
