package gatetest

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"
	"github.com/klauspost/compress/zstd"

	"github.com/qnet/qnet/spec"
)

// The tests of this file check the truth itself, and call nothing of qnet.

func find(truths []truth, f figure) (truth, bool) {
	i := slices.IndexFunc(truths, func(t truth) bool { return t.Figure == f })
	if i < 0 {
		return truth{}, false
	}
	return truths[i], true
}

func TestSimulationAgreesWithExactSolvers(t *testing.T) {
	for _, f := range families {
		if !strings.HasPrefix(f.name, "exact") {
			continue
		}
		t.Run(f.name, func(t *testing.T) {
			compared := map[spec.Criterion]int{}
			for seed := range max(2, propertySeeds(3)) {
				g := newGenerator(seed)
				g.wantedLoss = 0.05
				f.draw(g)
				simulated := simulate(g.network, seed, batchEvents/8)
				for _, exact := range g.truths() {
					if seen, ok := find(simulated, exact.Figure); ok {
						compared[exact.Figure.Criterion]++
						if seen.High < exact.Low || seen.Low > exact.High {
							t.Errorf("seed %d: the %s is %.4g, and simulated %.4g to %.4g", seed, exact.Figure, exact.Value, seen.Low, seen.High)
						}
					}
				}
			}
			t.Log(compared)
			if compared[spec.MaxLoss] == 0 || compared[spec.MaxMeanDelay] == 0 {
				t.Errorf("too little was compared: %v", compared)
			}
		})
	}
}

func TestExactSolversAgreeWithClosedForms(t *testing.T) {
	mm1k := func(load float64, k int) float64 {
		return (1 - load) * math.Pow(load, float64(k)) / (1 - math.Pow(load, float64(k+1)))
	}
	alike := modulation{[]float64{0.5, 0.5}, [][]float64{{-1, 1}, {3, -3}}}
	walk := discrete{[]float64{0, 2}, []float64{2, 1}} // its backlog has the law of M/M/1/K at a load of 1/2
	groups := fluidMix{[]onOff{{3, 2, 1, 4}, {4, 1, 2, 3}}, 0.5}

	// One source with a peak of 3, on for 1 and off for 5, at a rate of 1 (Anick, Mitra and
	// Sondhi's equations with two states): the backlog's density falls as exp(-zx).
	const z, buffer = 1.0/2 - 1.0/5, 50
	ratio := (1.0 / 5) / (1.0 / 2) * math.Exp(-z*buffer)
	oneSource := (2.0 / 3) * (1 - 0.4) * math.Exp(-z*buffer) / (1 - ratio)

	for _, c := range []struct {
		name              string
		got, want, factor float64
	}{
		{"M/M/1/29", solveMMPPM1K(poisson{0.5}.chain(), 1, 29).loss, mm1k(0.5, 29), 1 + 1e-10},
		{"an MMPP with equal rates", solveMMPPM1K(alike, 1, 29).loss, mm1k(0.5, 29), 1 + 1e-10},
		{"the tail of a deep M/M/1/K", solveMMPPM1K(alike, 1, 100).exceeds(9), solveMM1(0.5, 1).exceeds(9), 1 + 1e-10},
		{"M/D/1/1 by Erlang's loss formula", solveMD1K(0.8, 1, 1).loss, 0.8 / 1.8, 1 + 1e-10},
		{"M/D/1/2", solveMD1K(0.8, 1, 2).loss, 1 - 1/(0.8+math.Exp(-0.8)), 1 + 1e-10},
		{"a deep M/D/1/K by Pollaczek and Khinchine", solveMD1K(0.8, 1, 200).meanDelay, 1 + 0.8/(2*0.2), 1 + 1e-10},
		{"a random walk", solveSlots([]discrete{walk}, 1, 28, 1)[1].loss, mm1k(0.5, 28) / 2, 1 + 1e-10},
		{"one on-off source", fluidMix{groups: []onOff{{1, 3, 1, 5}}}.solve(1, buffer, 3200)[0].loss, oneSource, 1.01},
		{"a tiny buffer", groups.solve(7.2, 1e-7, 8)[3].loss, groups.solveBufferless(7.2)[3].loss, 1 + 1e-5},
	} {
		if !within(c.got, c.want, c.factor) {
			t.Errorf("%s: got %v, want %v", c.name, c.got, c.want)
		}
	}
}

func TestExactSolversGiveTheKnownCases(t *testing.T) {
	branch := fluidMix{[]onOff{{10, 4e6, 0.2, 0.2}, {8, 25e6, 1, 3}}, 40 * 87.2e3}
	rarePeak := func(rate float64) float64 { return branch.solve(rate, 0.05*rate, 400)[3].loss }
	for _, c := range knownCases {
		got, factor := 0.0, 1.01
		switch c.name + c.rate {
		case "rare_peak":
			got = rarePeak(175e6)
		case "rare_peak190Mbps":
			got = rarePeak(190e6)
		case "rare_peak220Mbps":
			got = rarePeak(220e6)
		case "jackson":
			got = solveMMPPM1K(poisson{800}.chain(), 1e-3, 27).loss
		case "packet_split":
			got = solveMMPPM1K(poisson{140.0 / 8}.chain(), 0.05, 4).loss
		case "loss_poisson_merged": // any fluid in the buffer takes the room of the twentieth packet
			got, factor = solveMD1K(0.8, 1, 19).loss, 1.5
		default:
			continue
		}
		for f, want := range c.want {
			if !within(got, want, factor) {
				t.Errorf("%s%s: the %s is %.4g, want %v", c.name, c.rate, f, got, want)
			}
		}
	}
}

func readCapture(t *testing.T) *eventTrace {
	t.Helper()
	file, err := os.Open(capture)
	if err != nil {
		t.Fatal(err)
	}
	defer io.Closer(file).Close()
	unpacked, err := zstd.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	defer unpacked.Close()
	reader, err := pcapgo.NewReader(unpacked)
	if err != nil {
		t.Fatal(err)
	}
	var trace eventTrace
	var start time.Time
	for {
		_, info, err := reader.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return &trace
		} else if err != nil {
			t.Fatal(err)
		}
		if trace.events == nil {
			start = info.Timestamp
		}
		trace.events = append(trace.events, event{info.Timestamp.Sub(start).Nanoseconds(), 8 * float64(info.Length)})
	}
}

// bellcoreEvents returns the packets of a public measurement, which is not part of the project, or nil without it.
var bellcoreEvents = sync.OnceValue(func() (events []event) {
	text, err := os.ReadFile(bellcore)
	if err != nil {
		return nil
	}
	for row := range strings.Lines(string(text)) {
		var seconds, bytes float64
		if _, err := fmt.Sscan(row, &seconds, &bytes); err == nil {
			events = append(events, event{int64(seconds * 1e9), 8 * bytes})
		}
	}
	return events
})

func readBellcore(t *testing.T) *eventTrace {
	t.Helper()
	skipWithoutBellcore(t)
	events := slices.Clone(bellcoreEvents())
	start := events[0].nanoseconds
	for i := range events {
		events[i].nanoseconds -= start
	}
	return &eventTrace{events: events}
}

// describeCase returns a known case in the generator's terms, or nil if another test finds its figures.
func describeCase(t *testing.T, name string) *network {
	t.Helper()
	n := &network{timescale: 1e-3}
	add := func(sent traffic) flow { return n.addSource(sent, discrete{}, 0) }
	link := func(name string, rate float64, buffer spec.Quantity, inputs ...flow) flow {
		q := &queue{rate: rate, buffer: buffer}
		f := n.addQueue(q, inputs...)
		q.name = name
		return f
	}
	accessAndCore := func(bursts traffic, buffer float64) {
		link("core", 1e9, bits(buffer), link("access", 10e9, bits(buffer), add(bursts)), add(constant{800e6}))
		n.paths = []*path{{"p", n.queues}}
	}
	switch name {
	case "delay_of_bursts":
		link("q", 1e9, bits(math.Inf(1)), add(onOffFluid{onOff{1, 10e9, 1e-3, 2}}))
	case "delay_of_batches":
		n.slot = 1e-3
		link("q", 1e9, bits(math.Inf(1)), add(histogram{n.slot, discrete{[]float64{0, 10e6}, []float64{0.9995, 0.0005}}}))
	case "delay_of_capture":
		link("q", 10e6, bits(8*256e3), add(readCapture(t)))
	case "delay_deep_buffer":
		link("q", 5e6, bits(8e6), add(readBellcore(t)))
	case "loss_within_slot":
		link("q", 50e6, bits(8*16e3), add(readCapture(t)))
	case "buffer_in_packets":
		link("q", 100e6, places(10), link("lan", 10e9, places(1000), n.addSource(poisson{90e6 / internetMix.mean()}, internetMix, 0)))
	case "path_rare_burst":
		n.timescale = 1e5
		accessAndCore(onOffFluid{onOff{1, 2e9, 1, 86400}}, 8e6)
	case "path_bursty":
		n.slot = 1e-3
		accessAndCore(histogram{n.slot, discrete{[]float64{0, 2e6}, []float64{0.999, 0.001}}}, 1e6)
	case "rejoin": // as far as q3
		n.slot = 1e-3
		halves := []float64{0.5, 0.5}
		first := n.addSplitter(spec.ShareSplit, halves, add(distribution{n.slot, 55e6, 13.75e6, false}))
		second := n.addSplitter(spec.ShareSplit, halves, link("q1", 78.58e6, bits(157.2e3), link("q0", 32.36e6, bits(194.2e3), first[1]), first[0]))
		link("q3", 28.96e6, bits(57.9e3), link("q2", 55.01e6, bits(330.1e3), second[1]))
		for _, q := range n.queues[:3] {
			q.latency = 2e-3
		}
	default:
		return nil
	}
	return n
}

func TestSimulationGivesTheKnownCases(t *testing.T) {
	// These need a long run to be resolved.
	events := map[string]int{"delay_of_batches": 400_000, "path_bursty": 1_000_000, "rejoin": 3_000_000}
	for _, c := range knownCases {
		if events[c.name] > 0 && !*whole {
			continue
		}
		t.Run(fmt.Sprint(c.name, c.rate), func(t *testing.T) {
			n := describeCase(t, c.name)
			if n == nil {
				t.Skip("another test finds its figures")
			}
			truths := simulate(n, 1, max(events[c.name], batchEvents/5))
			for f, want := range c.want {
				got, ok := find(truths, f)
				t.Logf("the %s is %.4g (%.4g to %.4g)", f, got.Value, got.Low, got.High)
				if !ok || want < got.Low || want > got.High || c.replay && !within(got.Value, want, 1.01) {
					t.Errorf("want %v", want)
				}
			}
		})
	}
}

// A few offsets bring most of this loss, so a run of any bearable length knows it only to about a quarter.
func TestSimulationGivesTheLossOfTraceCopies(t *testing.T) {
	if !*whole {
		t.Skip("it is long, and runs with -whole")
	}
	n := &network{}
	n.addQueue(&queue{rate: 100e6, buffer: bits(8 * 128e3)}, n.addSource(readCapture(t), discrete{}, 0))
	n.sources[0].copies = 20
	m, random := newMeters(n), rand.New(rand.NewPCG(1, 1))
	for range 100 {
		m.startBatch()
		replay(n, random, m, 1)
	}
	if loss, standardError := m.all[0].loss(); math.Abs(loss-traceCopiesLoss) > 3*standardError {
		t.Errorf("the loss is %.3g with a standard error of %.2g, want %v", loss, standardError, traceCopiesLoss)
	}
}
