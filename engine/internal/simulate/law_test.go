package simulate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Ranges are checked against many points along each, in a sorted list.
func TestQuantiles(t *testing.T) {
	const points, atom = 100, 7.3
	random, law := rand.New(rand.NewPCG(1, 1)), newLaw(1, false)
	var all []float64
	for range 3000 {
		low, high := random.ExpFloat64(), random.ExpFloat64()
		switch random.IntN(20) {
		case 0:
			low, high = atom, atom
		case 1, 2, 3:
			low = 0
		case 4, 5, 6:
			low = high
		}
		law.addRange(low, high, 1)
		for i := range points {
			all = append(all, low+(high-low)*(float64(i)+0.5)/points)
		}
	}
	slices.Sort(all)
	for _, tail := range []float64{0.9, 0.5, 0.1, 0.07} {
		if got, want := law.quantile(tail), all[int((1-tail)*float64(len(all)))]; math.Abs(got/want-1) > 0.003 {
			t.Errorf("the quantile at %v is %v, want %v", tail, got, want)
		}
	}
	if got := law.quantile(0.02); got != atom {
		t.Errorf("the quantile within the atom is %v, want %v", got, atom)
	}
}
