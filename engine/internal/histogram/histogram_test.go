package histogram

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomHistogram(random *rand.Rand, n int) Histogram {
	h := Histogram{random.IntN(21) - 10, make([]float64, n)}
	for k := range h.Mass {
		if k == 0 || k == n-1 || random.IntN(3) > 0 {
			h.Mass[k] = math.Pow(random.Float64(), 3) + 1e-9
		}
	}
	return h.Scaled(1 / h.Total())
}

// checkOrder fails unless upper is above lower in the strong stochastic order.
func checkOrder(t *testing.T, what string, lower, upper Histogram) {
	t.Helper()
	first, last, _ := Span(lower, upper)
	a, b := lower.Survival(), upper.Survival()
	for k := first; k <= last; k++ {
		if !(a.AtLeast(k) <= b.AtLeast(k)*(1+1e-12)) {
			t.Fatalf("%s: P(>= %d) is %v below and %v above", what, k, a.AtLeast(k), b.AtLeast(k))
		}
	}
}

// bestByEnumeration tries every set of points, and returns the mean nearest to h's.
func bestByEnumeration(h Histogram, bins int, r Rounding) float64 {
	best, end := math.Inf(1), map[Rounding]int{Down: 0, Up: len(h.Mass) - 1}[r]
	for set := range uint(1) << len(h.Mass) {
		if bits.OnesCount(set) > bins || set>>end&1 == 0 {
			continue
		}
		var points []int
		for k := range h.Mass {
			if set>>k&1 == 1 {
				points = append(points, h.First+k)
			}
		}
		best = min(best, math.Abs(h.MovedTo(points, r).Moment()-h.Moment()))
	}
	return best
}

func TestReductions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		h, bins := randomHistogram(random, 1+random.IntN(12)), 1+random.IntN(7)
		for _, reduce := range []Reduction{Optimal, Uniform} {
			lower, upper := h.MovedTo(reduce(h, bins, Down), Down), h.MovedTo(reduce(h, bins, Up), Up)
			checkOrder(t, "down", lower, h)
			checkOrder(t, "up", h, upper)
			if lower.points() > bins || upper.points() > bins {
				t.Fatalf("%d and %d points are left of %v, want at most %d", lower.points(), upper.points(), h, bins)
			}
		}
		for _, r := range []Rounding{Down, Up} {
			got := math.Abs(h.MovedTo(Optimal(h, bins, r), r).Moment() - h.Moment())
			if want := bestByEnumeration(h, bins, r); math.Abs(got-want) > 1e-12 {
				t.Fatalf("%v to %d points moves the mean by %v, where %v is possible", h, bins, got, want)
			}
		}
	}
}

// Equal masses are best cut into equal groups. Many divisions tie at each price.
func TestOptimalOfEqualMasses(t *testing.T) {
	const points, bins = 12_000, 1500
	h := Histogram{0, make([]float64, points)}
	for k := range h.Mass {
		h.Mass[k] = 1
	}
	got := Optimal(h, bins, Up)
	for i, point := range got {
		if want := (i+1)*points/bins - 1; point != want || len(got) != bins {
			t.Fatalf("point %d of %d is %d, want %d", i, len(got), point, want)
		}
	}
}

func TestOptimalSplicesTies(t *testing.T) {
	h := Histogram{0, slices.Repeat([]float64{1}, 14)}
	for bins := 1; bins <= 14; bins++ {
		points := Optimal(h, bins, Up)
		if got, want := h.MovedTo(points, Up).Moment()-h.Moment(), bestByEnumeration(h, bins, Up); got != want || len(points) != bins {
			t.Errorf("%d bins give the points %v at a cost of %v, where %v is possible", bins, points, got, want)
		}
	}
}

func TestConvolveKeepsTheFarTail(t *testing.T) {
	bell := func(n int, deviation float64) Histogram {
		h := Histogram{-5, make([]float64, n)}
		for k := range h.Mass {
			h.Mass[k] = math.Exp(-math.Pow(float64(k-n/3)/deviation, 2) / 2)
		}
		return h.Scaled(1 / h.Total())
	}
	a, b := bell(5000, 200), bell(4000, 150)
	direct := Histogram{a.First + b.First, make([]float64, len(a.Mass)+len(b.Mass)-1)}
	for i, x := range a.Mass {
		for j, y := range b.Mass {
			direct.Mass[i+j] += x * y
		}
	}
	lower, upper := Convolve(a, b, Down), Convolve(a, b, Up)
	checkOrder(t, "down", lower, direct)
	checkOrder(t, "up", direct, upper)
	low, high, exact := lower.Survival(), upper.Survival(), direct.Survival()
	for k := direct.First; exact.AtLeast(k) > 1e-50; k++ {
		if !(high.AtLeast(k)-low.AtLeast(k) <= 1e-5*exact.AtLeast(k)) {
			t.Fatalf("P(>= %d) = %v is only known to lie in %v to %v", k, exact.AtLeast(k), low.AtLeast(k), high.AtLeast(k))
		}
	}
}

func TestRegrid(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		h := randomHistogram(random, 1+random.IntN(30))
		from, to := Grid{random.NormFloat64(), 0.1 + random.Float64()}, Grid{random.NormFloat64(), 0.1 + 3*random.Float64()}
		mean := func(r Rounding) float64 { return to.Origin + to.Unit*h.Regrid(from, to, r).Moment() }
		want := from.Origin + from.Unit*h.Moment()
		if down, up := mean(Down), mean(Up); down > want || up < want || up-down > to.Unit*(1+1e-12) || math.Abs(mean(Spread)-want) > 1e-12 {
			t.Fatalf("the mean %v became %v, %v and %v", want, down, up, mean(Spread))
		}
	}
}

func TestDivisor(t *testing.T) {
	rate, slot := 1.85e6, 0.04
	for _, c := range [][3]float64{{12, 18, 6}, {0, 5, 5}, {0.3, 0.1, 0.1}, {rate * slot, 8000, 2000}, {1, 1e-12, math.NaN()}} {
		if got := Divisor(c[0], c[1]); math.IsNaN(got) != math.IsNaN(c[2]) || math.Abs(got-c[2]) > 1e-12*c[2] {
			t.Errorf("Divisor(%v, %v) is %v, want %v", c[0], c[1], got, c[2])
		}
	}
}

func TestGeometricTail(t *testing.T) {
	tail := Tail{Step: 2, Above: []float64{0.5, 0.25}, Ratio: 0.5}
	if mean, quantile := tail.Mean(), tail.Quantile(1e-3); mean != 2 || quantile != 18 {
		t.Errorf("the mean is %v and the quantile %v, want 2 and 18", mean, quantile)
	}
	if got := Endless().Quantile(0.01); !math.IsInf(got, 1) {
		t.Errorf("an endless value has the quantile %v", got)
	}
}
