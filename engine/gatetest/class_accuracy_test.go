package gatetest

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/spec"
)

var portCount = flag.Uint64("ports", 4, "measure the figures of classes at this `number` of random ports")

// The ports have seeds of their own.
const firstPortSeed = 5000

// measuredTrace adds a stretch of the Bellcore trace, played at the speed that gives it the usual rate. Without that it adds a synthetic one.
func (g *generator) measuredTrace() flow {
	const packets = 20_000
	all := bellcoreEvents()
	if len(all) <= packets {
		return g.eventTrace()
	}
	stretch, bits := all[g.random.IntN(len(all)-packets):][:packets], 0.0
	for _, e := range stretch {
		bits += e.bits
	}
	t, first := &eventTrace{}, stretch[0].nanoseconds
	slower := 1e9 * bits / g.sourceRate() / float64(stretch[packets-1].nanoseconds-first)
	for i, e := range stretch {
		t.events = append(t.events, event{int64(float64(e.nanoseconds-first)*slower) + int64(i), e.bits})
	}
	return g.addSource(t, discrete{}, 10*ethernetBits)
}

// randomPort returns one port with a policy. Every third has a trace among its sources, and every third only Poisson packets.
func randomPort(seed uint64) *model {
	g := newGenerator(seed)
	g.family, g.kinds = "bursty", packetKinds
	switch seed % 3 {
	case 0:
		g.family, g.kinds = "Poisson", []func(*generator) flow{(*generator).poisson}
	case 1:
		g.family, g.kinds = "with a trace", withOneTrace((*generator).measuredTrace)
		g.kinds = append(g.kinds, slices.Repeat(g.kinds[len(packetKinds):], len(packetKinds))...)
	}
	g.port(g.classSources()...)
	return g.model
}

// unchecked returns the figures of each class of a network's one queue as the solver gives them, before any run.
func unchecked(t *testing.T, network *compiler.Network) map[string]map[engine.Metric]engine.Figure {
	t.Helper()
	solved, err := solve.New(network, nil, false).Solve(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	figures := map[string]map[engine.Metric]engine.Figure{}
	for class, a := range solved.Classes {
		a.Metrics[engine.P99Delay], figures[class.Name] = a.Percentiles[solve.P99], a.Metrics
	}
	return figures
}

func TestClassFiguresAreNearTheTruth(t *testing.T) {
	const lossFactor, delayFactor, wanted = 2, 1.3, 0.95
	type count struct{ near, all int }
	var mutex sync.Mutex
	counts := map[[3]string]count{}
	t.Run("seed", func(t *testing.T) {
		for seed := uint64(firstPortSeed); seed < firstPortSeed+*portCount; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				m := randomPort(seed)
				network := compile(t, m.files().write(t, t.TempDir()), spec.Options{})
				planned, alone := plan(t, network), unchecked(t, network)
				for _, truth := range m.cachedTruths(t) {
					f, factor := truth.Figure, delayFactor
					checked, ok := reported(planned, f)
					if !ok || f.Class == "" {
						continue
					}
					if f.Criterion == spec.MaxLoss {
						factor = lossFactor
					}
					for how, got := range map[string]engine.Figure{"as planned": checked, "without a run": alone[f.Class][metricOf(f)]} {
						near := within(math.Sqrt(got.Lower*got.Upper), truth.Value, factor)
						if !near {
							t.Logf("%s, %s is %.4g; %s %s", m.family, f, truth.Value, how, describe(got))
						}
						mutex.Lock()
						for _, key := range [][3]string{{how, "all", "all"}, {how, "all", f.measure()}, {how, m.family, f.measure()}} {
							c := counts[key]
							c.all++
							if near {
								c.near++
							}
							counts[key] = c
						}
						mutex.Unlock()
					}
				}
			})
		}
	})
	var rows []string
	for key, c := range counts {
		rows = append(rows, fmt.Sprintf("\n%-14s %-13s %-11s %4d of %4d", key[0], key[1], key[2], c.near, c.all))
	}
	t.Log(slices.Sorted(slices.Values(rows)))
	if c := counts[[3]string{"as planned", "all", "all"}]; c.all == 0 || float64(c.near) < wanted*float64(c.all) {
		t.Errorf("%d of %d figures are near the truth, want %v%%", c.near, c.all, 100*wanted)
	}
}
