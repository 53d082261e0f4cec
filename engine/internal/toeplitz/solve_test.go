package toeplitz

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
	"github.com/qnet/qnet/internal/stationary"
	"github.com/qnet/qnet/internal/vector"
)

// denseTails solves the chain of phases and levels itself, and returns P(X > k, phase j) by j and k.
func denseTails(steps phased.Kernel, buffer int) [][]float64 {
	m := steps.Phases
	p := mat.NewDense(m*(buffer+1), m*(buffer+1), nil)
	for e, h := range steps.Entries {
		for x := range buffer + 1 {
			for k, mass := range h.Mass {
				from, to := x*m+e/m, min(buffer, max(0, x+h.First+k))*m+e%m
				p.Set(from, to, p.At(from, to)+mass)
			}
		}
	}
	pi, tails := stationary.Law(p), make([][]float64, m)
	for j := range tails {
		tails[j] = make([]float64, buffer+1)
		for k := buffer - 1; k >= 0; k-- {
			tails[j][k] = tails[j][k+1] + pi[(k+1)*m+j]
		}
	}
	return tails
}

func randomSteps(random *rand.Rand, phases, reach int) phased.Kernel {
	joint := phased.New(phases)
	for e := range joint.Entries {
		h := histogram.Histogram{First: -reach - random.IntN(reach), Mass: make([]float64, 2*reach+1+random.IntN(reach))}
		for k := range h.Mass {
			if k == 0 || random.IntN(3) == 0 {
				h.Mass[k] = math.Pow(random.Float64(), 4)
			}
		}
		if e/phases != e%phases {
			h = h.Scaled(math.Pow(10, -3*random.Float64()))
		}
		joint.Entries[e] = h
	}
	return phased.FromJoint(joint)
}

const anyWidth = 0

func checkEncloses(t *testing.T, what string, got Solution, want [][]float64, width float64) {
	t.Helper()
	for j, tail := range want {
		for k, p := range tail[:len(tail)-1] {
			lower, upper := got.Tails[j][histogram.Down].At(k), got.Tails[j][histogram.Up].At(k)
			if !(lower >= 0 && lower <= p*(1+1e-11)+1e-300 && p <= upper*(1+1e-11)+1e-300 && (width == anyWidth || upper-lower <= width*p+1e-300)) {
				t.Fatalf("%s: P(X > %d, phase %d) is %v, bounded by %v and %v", what, k, j, p, lower, upper)
			}
		}
	}
}

func TestBothSolversEncloseADenseSolve(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 60 {
		phases := 1 + random.IntN(3)
		steps, buffer := randomSteps(random, phases, 1+random.IntN(40)), 1+random.IntN(300/phases)
		walk, want := NewWalk(steps, buffer), denseTails(steps, buffer)
		if walk.Depth() == 0 {
			continue
		}
		y, slack, ok := walk.system(buffer, &vector.Arena{}).levinson(t.Context())
		if !ok {
			t.Fatal("Levinson's recursion found the system singular")
		}
		checkEncloses(t, "Levinson", walk.untilt(y, slack), want, 1e-9)

		for _, relative := range []float64{1e-2, 0} { // a bound holds however early the iteration stops
			iteration := newIteration(walk.system(buffer, &vector.Arena{}))
			checkEncloses(t, "GMRES", walk.untilt(iteration.solve(t.Context(), relative)), want, anyWidth)
		}
		truncated, err := walk.Solve(t.Context(), 1+buffer/2, Accuracy{Relative: 1e-9})
		if err != nil {
			t.Fatal(err)
		}
		for j := range want { // only the lowest levels were solved
			for k, p := range want[j][:buffer] {
				if band := truncated.Tails[j]; band[histogram.Down].At(k) > p*(1+1e-11)+1e-300 || band[histogram.Up].At(k) < p*(1-1e-11)-1e-300 {
					t.Fatalf("P(X > %d, phase %d) is %v, outside the bounds from half the levels", k, j, p)
				}
			}
		}
	}
}

// The simple walk has P(X = x) in proportion to (up/down)^x.
func TestSimpleWalk(t *testing.T) {
	for _, c := range []struct {
		up     float64
		buffer int
		width  float64
	}{{0.45, 3000, 1e-9}, {0.5, 400, 1e-9}, {0.5, 3000, 1e-8}, {0.55, 3000, 1e-9}, {0.499, 20_000, 1e-4}} {
		steps := phased.Independent(histogram.Histogram{First: -1, Mass: []float64{1 - c.up, 0, c.up}})
		want, logRatio := make([]float64, c.buffer+1), math.Log(c.up/(1-c.up))
		for k := range want {
			levels, above := float64(c.buffer+1), float64(c.buffer-k)
			want[k] = above / levels
			if logRatio < 0 {
				want[k] = math.Exp(logRatio*float64(k+1)) * math.Expm1(logRatio*above) / math.Expm1(logRatio*levels)
			} else if logRatio > 0 {
				want[k] = math.Expm1(-logRatio*above) / math.Expm1(-logRatio*levels)
			}
		}
		got, err := NewWalk(steps, c.buffer).Solve(t.Context(), c.buffer, Accuracy{Relative: 2e-10})
		if err != nil {
			t.Fatal(err)
		}
		checkEncloses(t, "simple walk", got, [][]float64{want}, c.width)
	}
}

// A rare batch as large as the buffer leaves the tilted tail far from level.
func TestFallsBackWhereTheTiltFails(t *testing.T) {
	const buffer = 600
	mass := make([]float64, 2*buffer)
	mass[0], mass[len(mass)-1] = 1, 1e-30
	steps := phased.Independent(histogram.Histogram{First: -2, Mass: mass})
	got, err := NewWalk(steps, buffer).Solve(t.Context(), buffer, Accuracy{Relative: 2e-10})
	if err != nil {
		t.Fatal(err)
	}
	checkEncloses(t, "rare batch", got, denseTails(steps, buffer), 1e-9)
}

func TestStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	steps := phased.Independent(histogram.Histogram{First: -1, Mass: []float64{0.5, 0, 0.5}})
	if _, err := NewWalk(steps, 10_000).Solve(ctx, 10_000, Accuracy{}); err == nil {
		t.Error("a cancelled solve gave no error")
	}
}
