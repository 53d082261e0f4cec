package packet

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
)

// renewal returns the process whose gaps are independent and have one law.
func renewal(gaps markov.PhaseType) markov.Arrivals {
	n := len(gaps.Exit)
	return markov.Arrivals{D0: gaps.Generator, D1: markov.Product(mat.NewDense(n, 1, gaps.Exit), mat.NewDense(1, n, gaps.Initial))}
}

func poisson(rate float64) markov.Arrivals { return renewal(erlang(1, 1/rate)) }

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.12g, want %.12g", name, got, want)
	}
}

var (
	bursty = markov.Modulated(markov.OnOff{Count: 3, On: 0.1, Off: 0.2, Peak: 0.8}.Chain())
	mix    = markov.Discrete{Values: []float64{0.25, 1, 3.5}, Probabilities: []float64{0.5, 0.35, 0.15}}
)

func TestMM1ClosedForms(t *testing.T) {
	mm1 := func(load float64, places int) *Solution {
		return solve(t, Queue{Arrivals: poisson(load), Service: erlang(1, 1), Places: places})
	}
	near(t, "loss at load 1.5", mm1(1.5, 2000).Loss, 1.0/3, 1e-12)
	near(t, "loss at load 0.9", mm1(0.9, 2000).Loss, 0.1*math.Pow(0.9, 2000), 1e-10)
	near(t, "mean at load 1 - 1e-9", mm1(1-1e-9, 20).MeanPackets, 10, 1e-8)
	near(t, "loss with one place", mm1(3, 1).Loss, 0.75, 1e-14)
	near(t, "unlimited mean", mm1(1-1e-6, Unlimited).MeanPackets, 1e6-1, 1e-8)
	near(t, "unlimited p99", mm1(0.8, Unlimited).Delay.Quantile(0.01).Upper, math.Log(100)/0.2, 1e-12)
	near(t, "deep p99", mm1(0.8, 1000).Delay.Quantile(0.01).Upper, math.Log(100)/0.2, 1e-12)
}

func TestPollaczekKhinchine(t *testing.T) {
	for _, c := range []struct {
		service markov.Law
		square  float64
	}{{constant(1), 1}, {erlang(4, 1), 1.25}, {mix, 0.5/16 + 0.35 + 0.15*3.5*3.5}} {
		for _, load := range []float64{1e-6, 0.5, 0.95} {
			s := solve(t, Queue{Arrivals: poisson(load), Service: c.service})
			near(t, fmt.Sprint("mean at load ", load), s.MeanPackets, load+load*load*c.square/(2*(1-load)), 1e-10)
		}
	}
}

// The law of delay comes from what arrivals find, and the mean length from time.
func TestDelayObeysLittlesLaw(t *testing.T) {
	for _, service := range []markov.Law{constant(1), mix, erlang(1, 1), erlang(3, 1)} {
		for _, places := range []int{1, 2, 9} {
			s := solve(t, Queue{Arrivals: bursty, Service: service, Places: places})
			mean := 0.0
			for x := 0.0; x < 70; x += 0.25 {
				mean += quad.Fixed(s.Delay.(histogram.Continuous).Exceeds, x, x+0.25, 5, quad.Legendre{}, 0)
			}
			near(t, fmt.Sprintf("%T with %d places", service, places), mean*s.Throughput, s.MeanPackets, 1e-9)
		}
	}
}

func TestBoundDelayHoldsTheExactOne(t *testing.T) {
	for _, q := range []Queue{
		{Arrivals: bursty, Service: mix, Places: 30},
		{Arrivals: bursty, Service: erlang(3, 1), Places: 30},
		{Arrivals: poisson(1), Service: constant(1), Places: 1100},
		{Arrivals: bursty, Service: constant(1), Places: 60, Precision: 0.25},
	} {
		l, err := eliminateLevels(t.Context(), q)
		if err != nil {
			t.Fatal(err)
		}
		l.server = inexact{l.server}
		bounded, err := l.solution(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		exact := solve(t, q)
		for _, p := range []float64{0.5, 0.01, 1e-6} {
			got, want := bounded.Delay.Quantile(p), exact.Delay.Quantile(p).Upper
			if got.Lower > want || got.Upper < want || got.Upper > (1+max(0.03, q.Precision))*got.Lower {
				t.Errorf("%T: quantile %g is %v, want a narrow interval around %g", q.Service, p, got, want)
			}
		}
	}
}

type inexact struct{ server }

func (inexact) exactDelay(arrivalLaw) (histogram.Continuous, bool) {
	return histogram.Continuous{}, false
}

// Light loads fill a queue only by way of services with very many arrivals.
func TestShortenedServicesChangeNothing(t *testing.T) {
	for _, q := range []Queue{
		{Arrivals: bursty, Service: constant(1), Places: 400},
		{Arrivals: bursty, Service: mix, Places: 60},
		{Arrivals: poisson(0.9), Service: constant(1), Places: 2000},
		{Arrivals: poisson(1e-6), Service: constant(1), Places: 35},
		{Arrivals: poisson(0.01), Service: mix, Places: 90},
	} {
		s, err := newServer(q.Arrivals, q.Service)
		if err != nil {
			t.Fatal(err)
		}
		got := solve(t, q)
		q.Start = &Start{Phase: slices.Repeat([]float64{1 / float64(q.Arrivals.Phases())}, q.Arrivals.Phases())} // so that no level is skipped
		whole, err := eliminateWith(t.Context(), q, s, false)
		if err != nil {
			t.Fatal(err)
		}
		want, err := whole.solution(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		near(t, fmt.Sprint("loss with ", q.Places), got.Loss, want.Loss, 1e-10)
		near(t, fmt.Sprint("percentile with ", q.Places), got.Delay.Quantile(1e-6).Upper, want.Delay.Quantile(1e-6).Upper, 1e-10)
	}
}

func TestExtremeLoads(t *testing.T) {
	idle := solve(t, Queue{Arrivals: renewal(erlang(100, 1e5)), Service: constant(1), Places: 10})
	near(t, "idle mean", idle.MeanPackets, 1e-5, 1e-12)
	swamped := solve(t, Queue{Arrivals: poisson(2000), Service: constant(1), Places: 10})
	near(t, "swamped loss", swamped.Loss, 1-1.0/2000, 1e-12)
}

func TestRefusals(t *testing.T) {
	for want, q := range map[error]Queue{
		ErrUnstable: {Arrivals: poisson(1), Service: constant(1)},
		ErrTooLarge: {Arrivals: bursty, Service: constant(1), Places: 1 << 30},
	} {
		if _, err := Solve(t.Context(), q); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func BenchmarkBuffer(b *testing.B) {
	for _, places := range []int{1000, 3000, 10_000} {
		b.Run(fmt.Sprint("places=", places), func(b *testing.B) {
			for b.Loop() {
				solve(b, Queue{Arrivals: bursty, Service: constant(1), Places: places}).Delay.Quantile(0.01)
			}
		})
	}
}

func BenchmarkPhPh16x10(b *testing.B) {
	gaps := erlang(16, 1)
	gaps.Initial = slices.Repeat([]float64{1.0 / 16}, 16) // as in the paper, a gap starts in any phase
	for b.Loop() {
		solve(b, Queue{Arrivals: renewal(gaps), Service: erlang(10, 0.98*gaps.Mean()), Places: 80}).Delay.Quantile(0.01)
	}
}
