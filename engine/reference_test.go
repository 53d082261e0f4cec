package engine_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
)

// slotsReference holds values from independent solvers and simulations.
type slotsReference struct {
	Queues struct {
		Cases []struct {
			Name              string
			Arrivals, Service volumeLaw
			Buffer            float64
			Expected          struct {
				Loss       float64   `json:"loss_ratio"`
				Full       float64   `json:"full_probability"`
				Backlog    float64   `json:"mean_backlog"`
				Departures float64   `json:"mean_departures"`
				Law        []float64 `json:"backlog_law"`
			}
		}
	}
	Tree struct {
		Queues []struct {
			Backlog [2]float64 `json:"table_v_mean_backlog"`
			Loss    [2]float64 `json:"table_v_loss_ratio"`
		}
	}
	Tandems struct {
		Cases []struct {
			Name   string
			Queues []struct {
				Service, Buffer float64
				Independent     float64 `json:"loss_if_departures_were_independent"`
				Simulated       float64 `json:"loss_simulated_20M_slots"`
			}
		}
	}
	Bellcore struct {
		Slots int
		Cases []struct {
			Rate        float64 `json:"rate_bps"`
			Buffer      float64 `json:"buffer_bits"`
			Replayed    float64 `json:"loss_replayed"`
			Independent float64 `json:"loss_if_slots_were_independent"`
		}
	}
}

func readSlotsReference(t *testing.T) (reference slotsReference) {
	t.Helper()
	data, err := os.ReadFile("testdata/slots.json")
	if err == nil {
		err = json.Unmarshal(data, &reference)
	}
	if err != nil {
		t.Fatal(err)
	}
	return reference
}

func TestReferenceQueues(t *testing.T) {
	for _, c := range readSlotsReference(t).Queues.Cases {
		for _, unit := range []string{"", `unit = "1b"`} {
			t.Run(c.Name, func(t *testing.T) {
				q := newDraft("1s", unit).source("s", c.Arrivals.String()).
					block(`queue "q"`, "input = source.s", bufferLine(c.Buffer), "service {", c.Service.String(), "}").
					planWith(t, engine.Options{ObserveSlots: unobserved, Distributions: true}).Queues["q"]
				for metric, want := range map[engine.Metric]float64{
					engine.LossRatio: c.Expected.Loss, engine.FullProbability: c.Expected.Full,
					engine.MeanBacklog: c.Expected.Backlog, engine.Throughput: c.Expected.Departures,
				} {
					if got := q.Metrics[metric]; !agree(got.Lower, want, 1e-9) || !agree(got.Upper, want, 1e-9) {
						t.Errorf("%s is %v to %v, want %v", metric, got.Lower, got.Upper, want)
					}
				}
				// The percentile of a time to drain at a varying rate is only bracketed.
				if want := []engine.Basis{engine.Exact, engine.Bound}[min(1, len(c.Service.Values)-1)]; q.Basis != want {
					t.Errorf("the basis is %s, want %s", q.Basis, want)
				}
				curve, above := q.Distributions[engine.BacklogDistribution], 0.0
				for x := len(c.Expected.Law) - 1; x >= 0; x-- {
					if curve.X[x] != float64(x) || !agree(curve.Lower[x], above, 1e-9) || !agree(curve.Upper[x], above, 1e-9) {
						t.Errorf("P(backlog > %v) is %v to %v, want %v at %d", curve.X[x], curve.Lower[x], curve.Upper[x], above, x)
					}
					above += c.Expected.Law[x]
				}
			})
		}
	}
}

// paperTree is the tree of Aït-Salaht et al., with its queues numbered as in their Table V.
func paperTree(traffic string, settings ...string) *draft {
	return newDraft("40ms", settings...).source("s", traffic).
		queue("q1", "source.s", 110e6, 10e6).
		block(`splitter "route"`, "input = queue.q1", "outputs = { a = 0.4, b = 0.6 }").
		queue("q2", "splitter.route.a", 75e6, 10e6).
		queue("q3", "splitter.route.b", 82.5e6, 10e6).
		queue("q4", "queue.q3", 70e6, 10e6)
}

// syntheticBackbone returns the block that reads a synthetic stand-in for the
// paper's MAWI trace: an hour of independent gamma volumes in 40 ms slots. It has
// that trace's mean, and a deviation chosen to match queue 1 of Table V, so the other
// three queues are the test. The volumes are evenly spaced quantiles in a random
// order, so their histogram does not depend on the seed.
func syntheticBackbone(t *testing.T) string {
	t.Helper()
	const mean, deviation = 4.373e6, 0.86e6 // bits in a slot
	law := distuv.Gamma{Alpha: mean * mean / (deviation * deviation), Beta: mean / (deviation * deviation)}
	volumes := make([]float64, 90_000)
	for i, slot := range rand.New(rand.NewPCG(1, 1)).Perm(len(volumes)) {
		volumes[slot] = law.Quantile((float64(i) + 0.5) / float64(len(volumes)))
	}
	return traceIn40ms(t, volumes)
}

// traceIn40ms returns the block that reads some volumes, in bits, as slots of 40 ms.
func traceIn40ms(t *testing.T, volumes []float64) string {
	t.Helper()
	return strings.Replace(traceOf(t, volumes), `"1s"`, `"40ms"`, 1)
}

// volumesOf returns the bits in each 40 ms slot of a trace. A list of events is
// replayed packet by packet, so a test of slots reads these volumes in its place.
func volumesOf(t *testing.T, block string) []float64 {
	t.Helper()
	return newDraft("40ms").source("s", block).queue("q", "source.s", 1, 1).network(t).Sources[0].Traffic.(*compiler.Trace).Volumes
}

func TestTreeMatchesTableV(t *testing.T) {
	result := paperTree(syntheticBackbone(t), `correlation = "ignore"`, `unit = "1kb"`).plan(t, unobserved)
	for i, want := range readSlotsReference(t).Tree.Queues {
		q := result.Queues[fmt.Sprint("q", i+1)]
		for metric, table := range map[engine.Metric][2]float64{
			engine.LossRatio: want.Loss, engine.MeanBacklog: {1000 * want.Backlog[0], 1000 * want.Backlog[1]},
		} {
			if got := middle(q.Metrics[metric]); got < 0.99*table[0] || got > 1.01*table[1] {
				t.Errorf("queue %d: %s is %v, not within 1%% of %v", i+1, metric, got, table)
			}
		}
	}
	// The table's lower response time is that of Algorithm 1.
	if got := result.Queues["q1"].Metrics[engine.MeanResponse].Lower; !agree(got, 1.5525, 0.01) {
		t.Errorf("the lower response time of queue 1 is %v, want 1.5525", got)
	}
}

func TestReferenceTandems(t *testing.T) {
	all := ratios{factor: 1.5}
	for _, c := range readSlotsReference(t).Tandems.Cases {
		plan := func(correlation string) *engine.Result {
			d, input := newDraft("40ms", fmt.Sprintf("correlation = %q", correlation)).source("s", backboneTrace(t)), "source.s"
			for i, q := range c.Queues {
				d, input = d.queue(fmt.Sprint("q", i), input, q.Service*25e3, q.Buffer*1e3), fmt.Sprint("queue.q", i)
			}
			return d.plan(t, unobserved)
		}
		tracked, ignored := plan("track"), plan("ignore")
		for i, q := range c.Queues {
			name := fmt.Sprint("q", i)
			if got := lossOf(ignored, name); got.Lower > q.Independent*1.01 || got.Upper < q.Independent*0.99 {
				t.Errorf("%s, hop %d: independent departures lose %v to %v, want %v", c.Name, i+1, got.Lower, got.Upper, q.Independent)
			}
			want, got := engine.Bound, lossOf(tracked, name)
			if i > 0 {
				want = engine.Estimate
				all.check(t, fmt.Sprintf("%s, hop %d", c.Name, i+1), got, q.Simulated)
				if got.Ceiling == nil || *got.Ceiling < q.Simulated {
					t.Errorf("%s, hop %d: the ceiling is missing or under %v", c.Name, i+1, q.Simulated)
				} else {
					t.Logf("%s, hop %d: estimate %.3g, independent %.3g, ceiling %.3g, simulated %.3g", c.Name, i+1, middle(got), q.Independent, *got.Ceiling, q.Simulated)
				}
			}
			if basis := tracked.Queues[name].Basis; basis != want {
				t.Errorf("%s, hop %d: the basis is %s, want %s", c.Name, i+1, basis, want)
			}
		}
	}
	all.log(t)
}

func TestReferenceBellcore(t *testing.T) {
	reference := readSlotsReference(t).Bellcore
	trace := traceIn40ms(t, volumesOf(t, bellcoreTrace(t)))
	for _, c := range reference.Cases {
		d := newDraft("40ms", `correlation = "ignore"`).source("s", trace).queue("q", "source.s", c.Rate, c.Buffer)
		got, result := lossOf(d.plan(t, unobserved), "q"), d.plan(t, 0)
		if seen := lossOf(result, "q").Observed; !agree(seen.Value, c.Replayed, 1e-9) || seen.Low != seen.High || seen.Slots != reference.Slots {
			t.Errorf("%v b/s, %v b: the replay gave %+v, want %v in %d slots", c.Rate, c.Buffer, *seen, c.Replayed, reference.Slots)
		}
		if !agree(middle(got), c.Independent, 0.03) {
			t.Errorf("%v b/s, %v b: independent slots lose %v, want %v", c.Rate, c.Buffer, middle(got), c.Independent)
		}
		if !warned(result, "Simulation and calculation disagree") {
			t.Errorf("%v b/s, %v b: no warning that ignoring correlation is optimistic", c.Rate, c.Buffer)
		}
	}
}
