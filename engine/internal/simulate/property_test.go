package simulate_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

// mesh has each kind of source and of splitter, and two sources that are alike.
const mesh = `
	model { slot = "1ms" }
	source "N1" {
	  packet_size = "1kB"
	  poisson { rate = "3Mbps" }
	}
	source "N2" {
	  packet_size = "1kB"
	  poisson { rate = "3Mbps" }
	}
	source "N3" {
	  on_off {
	    count     = 2
	    peak_rate = "4Mbps"
	    mean_on   = "5ms"
	    mean_off  = "15ms"
	  }
	}
	source "N4" {
	  histogram {
	    unit          = "1kb"
	    values        = [0, 8]
	    probabilities = [0.75, 0.25]
	  }
	}
	queue "N5" {
	  input   = [source.N1, source.N3, source.N4]
	  rate    = "8Mbps"
	  buffer  = "4kB"
	  latency = "1500us"
	}
	splitter "N6" {
	  input   = queue.N5
	  mode    = "MODE"
	  outputs = OUTPUTS
	}
	queue "N7" {
	  input  = [splitter.N6.N8, source.N2]
	  rate   = "6Mbps"
	  buffer = "4kB"
	}
	queue "N0" {
	  input  = splitter.N6.N9
	  rate   = "5Mbps"
	  buffer = "3kB"
	}
	path "left" { through = [queue.N5, queue.N7] }
	path "right" { through = [queue.N5, queue.N0] }`

func meshWith(mode string, names string) string {
	outputs := "{ N8 = 0.3, N9 = 0.7 }"
	if mode == "source" {
		outputs = "{ N8 = [source.N3], N9 = [source.N1, source.N4] }"
	}
	model := strings.NewReplacer("MODE", mode, "OUTPUTS", outputs).Replace(mesh)
	for i, name := range names {
		model = strings.ReplaceAll(model, fmt.Sprint("N", i), string(name))
	}
	return model
}

var splitModes = []string{"share", "packet", "batch", "source"}

// What the sources lose is what the queues lose, and what the paths lose is that less the loss of the source that joins late.
func TestConservation(t *testing.T) {
	for _, mode := range splitModes {
		t.Run(mode, func(t *testing.T) {
			r := runFor(t, compile(t, meshWith(mode, "abcdefghij")), 300_000)
			lost := func(address string, rate float64) float64 { return r.routes[address].Loss.Value * rate }
			var byQueues float64
			for name, rate := range map[string]float64{"f": 8e6, "h": 6e6, "a": 5e6} {
				byQueues += lost("queue."+name, r.queues[name].Load.Value*rate)
			}
			through := lost("source.b", 3e6) + lost("source.d", 2e6) + lost("source.e", 2e6)
			near(t, "the sources' loss", through+lost("source.c", 3e6), byQueues, 0.03)
			left := 0.3 * 7e6
			if mode == "source" {
				left = 2e6
			}
			near(t, "the paths' loss", lost("path.left", left)+lost("path.right", 7e6-left), through, 0.03)
		})
	}
}

func TestRenamingChangesNothing(t *testing.T) {
	const names, reversed = "abcdefghij", "jihgfedcba"
	for _, mode := range splitModes {
		one, other := runFor(t, compile(t, meshWith(mode, names)), 20_000), runFor(t, compile(t, meshWith(mode, reversed)), 20_000)
		for address, want := range one.routes {
			if kind, name, _ := strings.Cut(address, "."); kind != "path" {
				address = kind + "." + string(reversed[strings.Index(names, name)])
			}
			if got := other.routes[address]; got.Loss != want.Loss || got.MeanDelay != want.MeanDelay || got.Percentiles[p99] != want.Percentiles[p99] {
				t.Errorf("%s, %s: %+v, want %+v", mode, address, got, want)
			}
		}
	}
}

// Fifty copies of the network feed one queue, and so are run in tiers.
func TestCoresChangeNothing(t *testing.T) {
	var model strings.Builder
	var exits []string
	for i := range 50 {
		copied := strings.NewReplacer("MODE", splitModes[i%3], "OUTPUTS", "{ N8 = 0.3, N9 = 0.7 }", `path "`, `path "N`).Replace(mesh)
		if i > 0 {
			copied = strings.Replace(copied, `model { slot = "1ms" }`, "", 1)
		}
		model.WriteString(strings.ReplaceAll(copied, "N", fmt.Sprintf("c%d_", i)) + "\n")
		exits = append(exits, fmt.Sprintf("queue.c%d_7, queue.c%[1]d_0", i))
	}
	fmt.Fprintf(&model, "queue \"all\" {\ninput = [%s]\nrate = \"400Mbps\"\nbuffer = \"20kB\"\n}", strings.Join(exits, ", "))
	network := compile(t, model.String())
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := runFor(t, network, 50_000)
	runtime.GOMAXPROCS(4)
	several := runFor(t, network, 50_000)
	if len(one.routes) != 50*9+1 {
		t.Fatalf("%d routes were measured", len(one.routes))
	}
	for address, want := range one.routes {
		if got := several.routes[address]; got.Loss != want.Loss || got.MeanDelay != want.MeanDelay || got.Episodes != want.Episodes {
			t.Errorf("%s: %+v, want %+v", address, got, want)
		}
	}
}

func TestRatesKeepTheTraffic(t *testing.T) {
	slow := runFor(t, compile(t, poissonQueue(800, "5kB", `rate = "7Mbps"`)), 20_000).queues["q"]
	fast := runFor(t, compile(t, poissonQueue(800, "9kB", `rate = "9Mbps"`)), 20_000).queues["q"]
	near(t, "the offered rate", fast.Load.Value*9e6, slow.Load.Value*7e6, 1e-12)
}

// Each rate has its own seed. Fewer than 86 of 100 intervals of 95% hold the truth once in 7,000.
func TestIntervalsCover(t *testing.T) {
	var losses, delays int
	for i := range 100 {
		const places = 20
		pps := 750 + float64(i)
		q := runFor(t, compile(t, poissonQueue(pps, "20 packets", exponentialLink)), 10_000).queues["q"]
		chances, mean := mm1k(pps/1000, places), 0.0
		for n, chance := range chances {
			mean += float64(n) * chance
		}
		if covers(q.Loss, chances[places]) {
			losses++
		}
		if covers(q.MeanDelay, mean/(pps*(1-chances[places]))) {
			delays++
		}
	}
	if min(losses, delays) < 86 {
		t.Errorf("of 100 intervals, %d hold the loss and %d the delay", losses, delays)
	}
}

func TestSlowSourcesLeaveMuchUnseen(t *testing.T) {
	const rest = `
		source "busy" {
		  packet_size = "1kB"
		  poisson { rate = "100pps" }
		}
		queue "q" {
		  input  = [source.busy, source.s]
		  rate   = "8Mbps"
		  buffer = "100kB"
		}`
	for name, source := range map[string]string{
		"on-off": "on_off {\npeak_rate = \"1Gbps\"\nmean_on = \"1s\"\nmean_off = \"30d\"\n}",
		"phases": "packet_size = \"1kB\"\nmmpp {\nrates = [1, 5000]\ngenerator = [[-1e-7, 1e-7], [1e-4, -1e-4]]\n}",
	} {
		q := runFor(t, compile(t, "source \"s\" {\n"+source+"\n}"+rest), 20_000).queues["q"]
		if q.Unseen < 0.5 || q.Loss.High < 0.5 || q.MeanDelay.High < 0.05 || q.Percentiles[p99].High < 0.09 {
			t.Errorf("%s: a run that cannot have seen a burst gives %+v", name, q.Route)
		}
	}
}

// allocatedByRun returns the bytes that a run of a model allocates.
func allocatedByRun(t *testing.T, model string, slots int) float64 {
	t.Helper()
	network := compile(t, model)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	runFor(t, network, slots)
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestMemoryIsFlat(t *testing.T) {
	for name, model := range map[string]string{"mesh": meshWith("source", "abcdefghij"), "unstable": poissonQueue(9000, "unlimited", steadyLink)} {
		if short, long := allocatedByRun(t, model, 100_000), allocatedByRun(t, model, 800_000); long > 1.5*short {
			t.Errorf("%s: %.0f bytes, and %.0f for a run 8 times as long", name, short, long)
		}
	}
}

// Packets that are too many to run through a source's periods are run in slots, and lose what a fluid would.
func TestSmallPacketsGoInSlots(t *testing.T) {
	q := runFor(t, compile(t, `
		source "s" {
		  packet_size = "100B"
		  on_off {
		    peak_rate = "2.5e7pps"
		    mean_on   = "100ms"
		    mean_off  = "100ms"
		  }
		}
		queue "q" {
		  input  = source.s
		  rate   = "10Gbps"
		  buffer = "100ms"
		}`), 0).queues["q"]
	if q.Packets != 0 {
		t.Errorf("%d packets were run", q.Packets)
	}
	// At a load of 1 the backlog is uniform between its edges, and is full 1/(2 + 2 B/(c on)) of the time.
	agrees(t, "loss", q.Loss, 0.25, 0.05)
}

func TestConstantsSettle(t *testing.T) {
	r := runFor(t, compile(t, `
		source "s" {
		  constant { rate = "101Mbps" }
		}
		queue "q" {
		  input  = source.s
		  rate   = "100Mbps"
		  buffer = "10s"
		}
		queue "next" {
		  input  = queue.q
		  rate   = "100Mbps"
		  buffer = 0
		}`), 0)
	for _, address := range []string{"queue.q", "source.s"} {
		near(t, "loss", r.routes[address].Loss.Value, 1.0/101, 1e-9)
		near(t, "delay", r.routes[address].Percentiles[p99].Value, 10, 1e-9)
	}
}
