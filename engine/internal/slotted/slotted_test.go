package slotted

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/stationary"
)

// A law gives the probability of 0, 1, 2, … bits.
type law []float64

func randomLaw(random *rand.Rand, points, least, greatest int) law {
	l, total := make(law, greatest+1), 0.0
	for range points {
		weight := math.Pow(random.Float64(), 2) + 1e-6
		l[least+random.IntN(greatest-least+1)] += weight
		total += weight
	}
	for v := range l {
		l[v] /= total
	}
	return l
}

func (l law) each(f func(v int, p float64)) {
	for v, p := range l {
		if p > 0 {
			f(v, p)
		}
	}
}

func (l law) flow() flow.Flow {
	var values, probabilities []float64
	l.each(func(v int, p float64) { values, probabilities = append(values, float64(v)), append(probabilities, p) })
	return flow.Discrete(values, probabilities)
}

func (l law) plus(other law) law {
	sum := make(law, len(l)+len(other))
	l.each(func(a int, p float64) { other.each(func(b int, q float64) { sum[a+b] += p * q }) })
	return sum
}

func (l law) mean() (mean float64) {
	l.each(func(v int, p float64) { mean += float64(v) * p })
	return mean
}

func (l law) above(x float64) (p float64) {
	for v := len(l) - 1; float64(v) > x+1e-9; v-- {
		p += l[v]
	}
	return p
}

// A dense queue is solved from its transition matrix, state by state.
type dense struct {
	backlog, sent, lost law
	delay, first, last  float64             // means
	found               map[float64]float64 // the share of accepted bits that find each backlog
}

func solveDense(arrivals, service law, buffer int) dense {
	p := mat.NewDense(buffer+1, buffer+1, nil)
	moves := func(f func(x, a, s int, p float64)) {
		for x := range buffer + 1 {
			arrivals.each(func(a int, p float64) { service.each(func(s int, q float64) { f(x, a, s, p*q) }) })
		}
	}
	moves(func(x, a, s int, q float64) {
		to := min(buffer, max(0, x+a-s))
		p.Set(x, to, p.At(x, to)+q)
	})
	d := dense{backlog: stationary.Law(p), sent: make(law, len(service)), lost: make(law, len(arrivals))}
	moves(func(x, a, s int, q float64) {
		d.sent[min(x+a, s)] += d.backlog[x] * q
		d.lost[max(0, x+a-s-buffer)] += d.backlog[x] * q
	})

	// Each slot is followed in small parts, and each part's accepted volume finds the backlog of its middle.
	const parts = 64
	d.found = map[float64]float64{}
	moves(func(x, a, s int, q float64) {
		drift, from, top := float64(a-s), float64(x), float64(buffer)
		to, moving := min(top, max(0, from+drift)), 1.0
		if drift != 0 {
			moving = (to - from) / drift
		}
		q *= d.backlog[x] / d.sent.mean()
		d.delay += q * (moving*(from+to)/2 + (1-moving)*to)
		d.found[to] += q * (1 - moving) * float64(min(a, s))
		for part := range parts {
			d.found[from+(to-from)*(float64(part)+0.5)/parts] += q * moving * float64(a) / parts
		}
	})

	slots := make([]float64, buffer+2) // to drain x
	for x := 1; x < len(slots); x++ {
		service.each(func(s int, q float64) {
			slots[x] += q / (1 - service[0])
			if s > 0 && s < x {
				slots[x] += q * slots[x-s] / (1 - service[0])
			}
		})
	}
	largest := 0
	arrivals.each(func(a int, _ float64) { largest = a })
	d.backlog.each(func(x int, p float64) {
		service.each(func(s int, q float64) {
			d.first += p * q * (1 + slots[min(buffer, max(0, x+1-s))])
			d.last += p * q * (1 + slots[min(buffer, max(0, x+largest-s))])
		})
	})
	return d
}

type checker struct {
	*testing.T
	what string
}

func (c checker) holds(name string, got histogram.Interval, want float64) {
	c.Helper()
	if !(got.Lower >= 0 && got.Lower <= want*(1+1e-9)+1e-290 && want <= got.Upper*(1+1e-9)+1e-290) {
		c.Fatalf("%s: %s is %v, outside %v", c.what, name, want, got)
	}
}

func (c checker) holdsLaw(name string, got histogram.Band, want law) {
	c.Helper()
	for v := range want {
		x := float64(v) + 0.25
		c.holds(fmt.Sprintf("P(%s > %v)", name, x), histogram.Interval{Lower: got[0].Exceeds(x), Upper: got[1].Exceeds(x)}, want.above(x))
	}
}

func TestBoundsEncloseADenseSolve(t *testing.T) {
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 7))
		arrivals, buffer := randomLaw(random, 2+random.IntN(6), 0, 40), random.IntN(90)*min(1, random.IntN(10))
		input := arrivals.flow()
		if seed%3 == 0 {
			other := randomLaw(random, 3, 0, 15)
			arrivals, input = arrivals.plus(other), flow.Merge(input, other.flow())
		}
		service := randomLaw(random, 1, 1+int(0.8*arrivals.mean()), 2+int(1.8*arrivals.mean()))
		if seed%4 == 1 {
			service = randomLaw(random, 4, 0, 3+int(2.6*arrivals.mean()))
		}
		options := Options{Precision: 0.02, LossFloor: 1e-15, Reduction: []histogram.Reduction{histogram.Optimal, histogram.Uniform}[seed%2]}
		if random.IntN(4) > 0 {
			options.Unit = []float64{float64(1 + random.IntN(9)), 0.2 + 30*math.Pow(random.Float64(), 3)}[random.IntN(2)]
		}
		if random.IntN(3) == 0 {
			options.Bins = 1 + random.IntN(5)
		}
		if service.mean() == 0 || arrivals.mean() == 0 {
			continue
		}

		got, err := Solve(t.Context(), Queue{input, service.flow(), float64(buffer)}, options)
		if err != nil {
			t.Fatal(err)
		}
		c, want, delay := checker{t, fmt.Sprint("seed ", seed)}, solveDense(arrivals, service, buffer), got.Delay()
		c.holds("loss", got.Loss, want.lost.mean()/arrivals.mean())
		c.holds("P(full)", got.Full, want.backlog[buffer])
		c.holds("mean backlog", got.MeanBacklog(), want.backlog.mean())
		c.holds("carried", got.Carried(), want.sent.mean())
		c.holds("mean delay", delay.Mean, want.delay)
		c.holds("delay by its law", delay.Law.Coarsened(1<<20).Mean(), want.delay)
		if rate := service.mean(); seed%4 != 1 {
			const tail, parts = 0.1, 1.0 / 64 // the dense law is known to within one part of a slot
			quantile := delay.Law.Quantile(tail).Times(rate)
			var overLower, overUpper float64
			for backlog, share := range want.found {
				if backlog >= quantile.Lower*(1-1e-9) {
					overLower += share
				}
				if backlog > quantile.Upper*(1+1e-9) {
					overUpper += share
				}
			}
			if overLower < tail-parts || overUpper > tail+parts {
				t.Fatalf("seed %d: %v and %v of the bits find more than the ends of %v", seed, overLower, overUpper, quantile)
			}
		}
		c.holdsLaw("backlog", got.Backlog, want.backlog)
		c.holdsLaw("departures", got.DepartureLaw(), want.sent)
		c.holdsLaw("loss", got.LossLaw(), want.lost)
		if !got.NeverQueues() {
			c.holds("first response", delay.Response, want.first)
			c.holds("last response", delay.Response, want.last)
		}
		if got.Exact { // offered = carried + lost, each from a law of its own
			carried, lost := got.Departures(1).On(histogram.Grid{Unit: 1}, histogram.Spread).Marginal().Moment(), got.LossLaw().Mean().Middle()
			c.holds("carried + lost", histogram.Exactly(carried+lost), arrivals.mean())
		}
	}
}

func TestPrecisionIsMetOffTheLattice(t *testing.T) {
	volumes, probabilities := []float64{1, math.E, math.Pi * 2, 11.1234567}, []float64{0.4, 0.3, 0.2, 0.1}
	for _, precision := range []float64{0.05, 0.01, 0.003} {
		for _, q := range [][2]float64{{4, 20}, {5, 60}, {3, 300}, {4.5, math.Inf(1)}, {6, 0}, {6, 1e-7}} {
			got, err := Solve(t.Context(), Queue{flow.Discrete(volumes, probabilities), flow.Constant(q[0]), q[1]}, Options{Precision: precision})
			if err != nil {
				t.Fatal(err)
			}
			if loss := got.Loss; loss.Upper > loss.Lower*(1+precision) {
				t.Errorf("rate %v, buffer %v: the loss %v is wider than %v", q[0], q[1], loss, precision)
			}
			if mean := got.MeanBacklog(); q[1] >= 1 && mean.Upper > mean.Lower*(1+precision) {
				t.Errorf("rate %v, buffer %v: the backlog %v is wider than %v", q[0], q[1], mean, precision)
			}
		}
	}
}

// With steps of -1 and +1 the backlog is geometric.
func TestUnlimitedBuffer(t *testing.T) {
	queue := Queue{flow.Discrete([]float64{0, 2}, []float64{0.6, 0.4}), flow.Constant(1), math.Inf(1)}
	for _, unit := range []float64{0, 0.07} {
		got, err := Solve(t.Context(), queue, Options{Precision: 0.01, Unit: unit})
		if err != nil {
			t.Fatal(err)
		}
		c := checker{t, fmt.Sprint("unit ", unit)}
		c.holds("mean backlog", got.MeanBacklog(), 2)
		c.holds("quantile", got.Backlog.Quantile(1e-30), math.Ceil(math.Log(1e-30)/math.Log(2.0/3))-1)
		if got.Exact != (unit == 0) {
			t.Errorf("unit %v: exact is %v", unit, got.Exact)
		}
	}
	queue.Service = flow.Constant(0.8)
	if _, err := Solve(t.Context(), queue, Options{}); !errors.Is(err, ErrUnstable) {
		t.Errorf("at load 1 the error is %v", err)
	}
}

func TestDeparturesCarryWhatIsNotLost(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 8))
		arrivals := randomLaw(random, 8, 0, 60)
		service := randomLaw(random, 1+3*int(seed%2), 1+int(0.7*arrivals.mean()), 2+int(1.8*arrivals.mean()))
		got, err := Solve(t.Context(), Queue{arrivals.flow(), service.flow(), 70}, Options{Precision: 0.01})
		if err != nil {
			t.Fatal(err)
		}
		central, err := got.EstimatedDepartures(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		want := solveDense(arrivals, service, 70).sent
		for name, f := range map[string]flow.Flow{"central": central, "carried": got.Departures(flow.MaxPhases)} {
			marginal := f.On(histogram.Grid{Unit: 1}, histogram.Spread).Marginal()
			if mean := marginal.Moment(); math.Abs(mean-want.mean()) > 1e-3*want.mean() || math.Abs(marginal.Total()-1) > 1e-9 {
				t.Errorf("seed %d: %s departures have the mean %v and the total %v, want %v and 1", seed, name, mean, marginal.Total(), want.mean())
			}
		}
	}
}

// When the precision is out of reach the answer comes from about as many levels as
// are allowed, and not from a few more than can be solved.
func TestTheLastUnitIsAffordable(t *testing.T) {
	arrivals := flow.Discrete([]float64{0, 10 * math.E, 40.123}, []float64{0.6, 0.3, 0.1})
	for rate := 15.0; rate <= 20; rate += 0.25 {
		got, err := Solve(t.Context(), Queue{arrivals, flow.Constant(rate), 200}, Options{Precision: 1e-4, Effort: 1.0 / 128})
		if err != nil {
			t.Fatal(err)
		}
		if levels := 200 / got.Unit; levels > 4096 || levels < 2048 || got.Width > 0.2 {
			t.Errorf("rate %v: %.0f levels give a width of %v", rate, levels, got.Width)
		}
	}
}
