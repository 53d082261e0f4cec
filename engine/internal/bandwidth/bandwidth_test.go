package bandwidth

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/fluid"
	"github.com/qnet/qnet/engine/internal/markov"
)

func onOff(count int, peak, meanOn, meanOff float64) Source {
	generator, rates := markov.OnOff{Count: 1, On: 1 / meanOff, Off: 1 / meanOn, Peak: peak}.Chain()
	return Source{Count: count, Generator: generator, Rates: rates}
}

func poisson(packets, size float64) Source {
	return Source{
		Count: 1, Generator: mat.NewDense(1, 1, nil), Packets: mat.NewDense(1, 1, []float64{packets}),
		Sizes: markov.Discrete{Values: []float64{size}, Probabilities: []float64{1}},
	}
}

func solve(t *testing.T, m Mix, states int, rate, buffer float64) *fluid.Solution {
	t.Helper()
	s, err := fluid.SolveChain(t.Context(), m.Chain(states, rate), rate, buffer)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func within(got, want, factor float64) bool { return got <= want*factor && want <= got*factor }

func TestDecayMatchesClosedForms(t *testing.T) {
	// One on-off source: θ = 1/(on (peak - c)) - 1/(off c).
	if got, want := (Mix{Sources: []Source{onOff(1, 10, 2, 8)}}).Decay(4), 1.0/12-1.0/32; !within(got, want, 1.001) {
		t.Errorf("on-off: got %v, want %v", got, want)
	}
	// M/D/1 at half load: exp(θ) = 1 + 2θ.
	if got := (Mix{Sources: []Source{poisson(0.5, 1)}}).Decay(1); !within(got, 1.256431, 1.001) {
		t.Errorf("Poisson: got %v", got)
	}
}

// The true values are from a separate solve of the 99 joint states.
func TestMixedGroupsKeepTheirRareOverloads(t *testing.T) {
	mix := Mix{Sources: []Source{onOff(10, 4e6, 0.2, 0.2), onOff(8, 25e6, 1, 3)}, Steady: 40 * 87.2e3}
	for rate, want := range map[float64]float64{175e6: 2.115e-5, 190e6: 1.809e-6, 220e6: 7.13e-12} {
		if got := solve(t, mix, 99, rate, rate*0.05).Loss; !within(got, want, 1.001) {
			t.Errorf("at %g the whole chain loses %g, want %g", rate, got, want)
		}
	}
}

func randomMix(random *rand.Rand) (m Mix, rate float64) {
	for range 2 {
		meanOn := math.Exp(2 * random.Float64())
		m.Sources = append(m.Sources, onOff(6+random.IntN(5), math.Exp(1.5*random.Float64()), meanOn, meanOn*(1+4*random.Float64())))
	}
	m.Steady = 3 * random.Float64()
	return m, m.Mean() + (m.peak()-m.Mean())*(0.2+0.5*random.Float64())
}

func TestALumpedChainLosesAboutWhatTheWholeDoes(t *testing.T) {
	for seed := range uint64(20) {
		mix, rate := randomMix(rand.New(rand.NewPCG(seed, 1)))
		for buffer, factor := range map[float64]float64{0: 1.1, 3 / mix.Decay(rate): 2.5} {
			if got, want := solve(t, mix, 40, rate, buffer).Loss, solve(t, mix, 200, rate, buffer).Loss; !within(got, want, factor) {
				t.Errorf("seed %d, buffer %.3g: lumped %g, whole %g", seed, buffer, got, want)
			}
		}
	}
}

func TestTheCeilingIsOverTheTruth(t *testing.T) {
	for seed := range uint64(20) {
		mix, rate := randomMix(rand.New(rand.NewPCG(seed, 2)))
		ceiling, ok := mix.Ceiling(rate)
		exact := solve(t, mix, 200, rate, 80/ceiling.Decay)
		var slack []float64
		for _, decays := range []float64{0.1, 3, 40, 60} {
			x := decays / ceiling.Decay
			slack = append(slack, ceiling.Exceeds(x)/(exact.Backlog.Exceeds(x)*rate/mix.Mean()))
		}
		// Far out, it falls just as fast as the truth.
		if !ok || slices.Min(slack) < 1 || !within(slack[2], slack[3], 1.1) {
			t.Errorf("seed %d: the ceiling is %g times the truth", seed, slack)
		}
	}
	// Erlang's formula for the wait in M/D/1, at a load of 0.7 and 3 services.
	const load, wait = 0.7, 3.0
	truth := 1.0
	for k := 0.0; k <= wait; k++ {
		truth -= (1 - load) * math.Pow(load*(k-wait), k) / math.Gamma(k+1) * math.Exp(load*(wait-k))
	}
	if ceiling, _ := (Mix{Sources: []Source{poisson(load, 1)}}).Ceiling(1); ceiling.Exceeds(wait) < truth || ceiling.Exceeds(wait) > 1.5*truth {
		t.Errorf("M/D/1: a ceiling of %g on %g", ceiling.Exceeds(wait), truth)
	}
}

func TestTheSourceThatVariesHasTheExcess(t *testing.T) {
	steady, bursty := RateLaw{[]float64{800}, []float64{1}}, RateLaw{[]float64{0, 2000}, []float64{0.999, 0.001}}
	got := Excess([]RateLaw{steady, bursty}, 2800)
	if want := []float64{802.0 / 2800, 2000.0 / 2800 / (2.0 / 802)}; !within(got[0], want[0], 1.001) || !within(got[1], want[1], 1.001) {
		t.Errorf("got %v, want %v", got, want)
	}
}
