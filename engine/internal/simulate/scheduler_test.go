package simulate_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/simulate"
)

// port returns a model with a source for each class, named a, b and so on, on a link of 10 Mb/s.
// Each class is given as its source's lines and its own.
func port(link string, classes ...[2]string) string {
	var model, policy, inputs strings.Builder
	for i, c := range classes {
		name := string(rune('a' + i))
		fmt.Fprintf(&model, "source %q {\nclass = %[1]q\n%s\n}\n", name, c[0])
		fmt.Fprintf(&policy, "class %q {\n%s\n}\n", name, c[1])
		fmt.Fprintf(&inputs, "source.%s,", name)
	}
	return fmt.Sprintf("%spolicy \"p\" {\n%s}\nqueue \"q\" {\ninput = [%s]\nrate = \"10Mbps\"\npolicy = policy.p\n%s\n}\n", &model, &policy, &inputs, link)
}

func poissonOf(bits, perSecond float64) string {
	return fmt.Sprintf("packet_size = \"%vb\"\npoisson { rate = \"%vpps\" }", bits, perSecond)
}

func steadyAt(megabits float64) string {
	return fmt.Sprintf("constant { rate = \"%vMbps\" }", megabits)
}

const unlimited = `buffer = "unlimited"`

func TestPrioritiesObeyCobhamAndWeightsConserveWork(t *testing.T) {
	sizes, rates := []float64{2000, 12000, 8000}, []float64{1000, 250, 300}
	var residual, load float64
	for i, size := range sizes {
		residual, load = residual+rates[i]*size*size/1e14/2, load+rates[i]*size/1e7
	}
	run := func(rules ...string) []*simulate.Queue {
		var classes [][2]string
		for i, rule := range rules {
			classes = append(classes, [2]string{poissonOf(sizes[i], rates[i]), rule})
		}
		return runFor(t, compile(t, port(unlimited, classes...)), 0).queues["q"].Classes
	}
	var before float64
	for i, seen := range run("priority = 1", "priority = 2", "priority = 3") {
		own := rates[i] * sizes[i] / 1e7
		agrees(t, fmt.Sprint("the delay of class ", i), seen.MeanDelay, residual/((1-before)*(1-before-own))+sizes[i]/1e7, 0.04)
		before += own
	}
	var work float64
	for i, seen := range run("weight = 1", "weight = 5", "weight = 2") {
		work += rates[i] * sizes[i] / 1e7 * (seen.MeanDelay.Value - sizes[i]/1e7)
	}
	near(t, "the waiting work", work, load*residual/(1-load), 0.03)
}

// Of 10 Mb/s the policed class takes 2, and the light one 1. The other two share 7 as 1 to 3.
func TestOverloadedClassesGetTheirShares(t *testing.T) {
	rules := []string{"priority = 1\npolice {\nrate = \"2Mbps\"\nburst = \"100kb\"\n}", "weight = 2", "weight = 1", "weight = 3"}
	offered, want := []float64{4, 1, 6, 8}, []float64{2, 1, 1.75, 5.25}
	for name, inPackets := range map[string][]bool{"fluid": {false, false, false, false}, "packets": {true, true, true, true}, "both": {false, true, true, false}} {
		var classes [][2]string
		for i, rule := range rules {
			source := steadyAt(offered[i])
			if size := 2000 * float64(i+1); inPackets[i] {
				source = poissonOf(size, offered[i]*1e6/size)
			}
			classes = append(classes, [2]string{source, rule})
		}
		r := runFor(t, compile(t, port(`buffer = "400kb"`, classes...)), 200_000)
		for i, seen := range r.queues["q"].Classes {
			near(t, fmt.Sprint(name, ": the throughput of class ", i), seen.Throughput.Value, want[i]*1e6, 0.02)
			near(t, fmt.Sprint(name, ": what source ", i, " keeps"), 1-r.routes["source."+string(rune('a'+i))].Loss.Value, want[i]/offered[i], 0.02)
		}
	}
}

// Fluid of rate r under priority builds up while a packet is sent for a time s, and is then sent at the rest of the link.
// A bit waits s/2 on average in either stretch, and the two take s C/(C - r) for each packet.
func TestFluidWithPriorityWaitsOutOnePacket(t *testing.T) {
	const s, perSecond = 1e-3, 400
	r := runFor(t, compile(t, port(unlimited, [2]string{steadyAt(2), "priority = 1"}, [2]string{poissonOf(1e4, perSecond), ""})), 300_000)
	want := perSecond * s / 0.8 * s / 2
	agrees(t, "the delay of the class", r.queues["q"].Classes[0].MeanDelay, want, 0.02)
	agrees(t, "the delay of its source", r.routes["source.a"].MeanDelay, want, 0.04)
}

// Behind steady fluid with priority, an on-off source has a plain link of the rest of the rate, and so the closed form
// of Anick, Mitra and Sondhi. The tracers of both sources go on to a second queue, where nothing waits.
func TestTracersMeetWhatTheirClassMeets(t *testing.T) {
	const peak, rate, on, off, buffer = 12e6, 6e6, 0.01, 0.03, 100e3
	decay, ratio := 1/(on*(peak-rate))-1/(off*rate), on*(peak-rate)/(off*rate)
	loss := (peak - rate) / peak * (1 - ratio) / (math.Exp(decay*buffer) - ratio)
	bursty := fmt.Sprintf("on_off {\npeak_rate = \"%vbps\"\nmean_on = \"%vs\"\nmean_off = \"%vs\"\n}", peak, on, off)
	model := port(fmt.Sprintf(`buffer = "%vb"`, buffer), [2]string{steadyAt(4), "priority = 1"}, [2]string{bursty, ""})
	r := runFor(t, compile(t, model+"queue \"next\" {\ninput = queue.q\nrate = \"11Mbps\"\nbuffer = \"1Mb\"\n}"), 300_000)
	class := r.queues["q"].Classes[1]
	agrees(t, "the loss of the class", class.Loss, loss, 0.03)
	agrees(t, "the loss of its source", r.routes["source.b"].Loss, loss, 0.05)
	agrees(t, "the time that the port is full", r.queues["q"].Full, loss*peak*on/(on+off)/(peak-rate), 0.03)
	near(t, "the delay of its source", r.routes["source.b"].MeanDelay.Value, class.MeanDelay.Value, 0.02)
	if delay := r.routes["source.a"].MeanDelay.Value; delay > 1e-9 {
		t.Errorf("fluid with priority waits %g s", delay)
	}
}

// One on-off source has a closed form in a buffer B (Anick, Mitra and Sondhi), and a bucket is so much more buffer.
func TestTokenBucketOfFluid(t *testing.T) {
	const peak, rate, on, off, depth = 20e6, 10e6, 0.01, 0.03, 150e3
	decay := 1/(on*(peak-rate)) - 1/(off*rate)
	loss := func(buffer float64) float64 {
		ratio := on * (peak - rate) / (off * rate)
		return (peak - rate) / peak * (1 - ratio) / (math.Exp(decay*buffer) - ratio)
	}
	run := func(buffer string) run {
		return runFor(t, compile(t, fmt.Sprintf(`
source "s" {
on_off {
peak_rate = "%vbps"
mean_on = "%vs"
mean_off = "%vs"
}
}
queue "q" {
input = source.s
rate = "%vbps"
burst = "%vb"
%s
}
queue "next" {
input = queue.q
rate = "%[4]vbps"
buffer = "%[5]vb"
}`, peak, on, off, rate, depth, buffer)), 500_000)
	}
	policer, shaper := run("buffer = 0"), run(unlimited)
	agrees(t, "the loss of a policer", policer.queues["q"].Loss, loss(depth), 0.05)
	agrees(t, "the loss of a shaper", run(`buffer = "100kb"`).queues["q"].Loss, loss(depth+100e3), 0.08)
	agrees(t, "the delay of a shaper", shaper.queues["q"].MeanDelay, math.Exp(-decay*depth)/(decay*rate), 0.08)

	// The bursts come through: a plain link of the same rate then holds what the bucket was missing, and never more.
	near(t, "the delay behind a shaper", shaper.queues["next"].MeanDelay.Value, (1-math.Exp(-decay*depth))/(decay*rate), 0.02)
	if lost := policer.queues["next"].Loss.Value; lost > 1e-9 || policer.queues["q"].MeanDelay.Value != 0 {
		t.Errorf("a policer delays by %g, and the link behind it loses %g; want neither", policer.queues["q"].MeanDelay.Value, lost)
	}
}

func TestTokenBucketOfPackets(t *testing.T) {
	// Six packets of 1 ms come within nanoseconds. Tokens pass two and a half, and a buffer of two takes the half and one more.
	events := "time,size\n" + "0.000000000,1250\n0.000000001,1250\n0.000000002,1250\n0.000000003,1250\n0.000000004,1250\n0.000000005,1250\n1.000000000,1250\n"
	r := runFor(t, compile(t, `
source "s" {
trace {
file = "events.csv"
kind = "events"
unit = "B"
time_unit = "s"
}
}
queue "q" {
input = source.s
rate = "10Mbps"
burst = "25kb"
buffer = "20kb"
}`, "events.csv", events), 0).queues["q"]
	near(t, "the loss", r.PacketLoss.Value, 2.0/7, 1e-9)
	near(t, "the mean delay", r.MeanDelay.Value, (0.5e-3+1.5e-3)/5, 1e-5)
}

func TestRareLossDeclinesClassesAndBuckets(t *testing.T) {
	for _, model := range []string{
		port(`buffer = "20 packets"`, [2]string{poissonOf(1e4, 200), "priority = 1"}, [2]string{poissonOf(1e4, 200), ""}),
		"source \"a\" {\n" + poissonOf(1e4, 400) + "\n}\nqueue \"q\" {\ninput = source.a\nrate = \"10Mbps\"\nburst = \"100kb\"\nbuffer = 0\n}\n",
	} {
		network := compile(t, model+objectiveOn("queue.q"))
		if route, err := simulate.RareLoss(t.Context(), network, network.Objectives[0], simulate.Options{}); route != nil || err != nil {
			t.Errorf("got %v and %v, want no answer for\n%s", route, err, model)
		}
	}
}

// A path of one class puts riders among the packets, which only the general scheduler takes.
func TestSchedulersOfPacketsAgree(t *testing.T) {
	const model = `
		source "s" {
		  for_each = { voice = "3Mbps", video = "3Mbps", default = "4Mbps" }
		  class    = each.key
		  packet_sizes {
		    values        = ["100B", "1500B"]
		    probabilities = [0.5, 0.5]
		  }
		  poisson { rate = each.value }
		}
		policy "p" {
		  class "voice" {
		    priority = 1
		    police {
		      rate  = "3Mbps"
		      burst = "6kB"
		    }
		  }
		  class "video" {
		    weight = 2
		    buffer = "5 packets"
		  }
		  class "default" { weight = 1 }
		}
		queue "q" {
		  input  = [source.s["voice"], source.s["video"], source.s["default"]]
		  rate   = "10Mbps"
		  buffer = "9kB"
		  policy = policy.p
		}`
	network := compile(t, model)
	quick := runFor(t, network, 20_000).queues["q"]
	queue := network.Nodes[0].(*compiler.Queue)
	network.Paths = append(network.Paths, &compiler.Path{Hops: []compiler.Hop{{Queue: queue}}, Class: "video"})
	general := runFor(t, network, 20_000).queues["q"]
	figures := func(q *simulate.Queue) []simulate.Estimate {
		return []simulate.Estimate{q.Loss, q.MeanDelay, q.Percentiles[p99], q.Load, q.Utilization, q.Full, q.MeanBacklog, q.MeanPackets, q.NoWait, q.MeanOverflow}
	}
	for i, want := range append(general.Classes, general) {
		for j, got := range figures(append(quick.Classes, quick)[i]) {
			near(t, fmt.Sprintf("figure %d of class %d", j, i), got.Value, figures(want)[j].Value, 1e-8)
		}
	}
}

// Each branch has a scheduler of its own, and meets only four of all the sources.
func TestSchedulersTakeMemoryByTheirClasses(t *testing.T) {
	allocated := func(branches int) float64 {
		return allocatedByRun(t, fmt.Sprintf(`
			source "s" {
			  count       = 4 * %d
			  class       = count.index %% 4 == 0 ? "voice" : "default"
			  packet_size = "200B"
			  poisson { rate = "100pps" }
			}
			policy "p" {
			  class "voice" { priority = 1 }
			  class "default" { weight = 1 }
			}
			queue "branch" {
			  count  = %[1]d
			  input  = [for i in range(4) : source.s[4 * count.index + i]]
			  rate   = "2Mbps"
			  buffer = "50ms"
			  policy = policy.p
			}
			queue "hub" {
			  input  = queue.branch
			  rate   = "10Gbps"
			  buffer = "10ms"
			}`, branches), 1000)
	}
	if few, many := allocated(500), allocated(2000); many > 4.5*few {
		t.Errorf("%.0f bytes, and %.0f for 4 times as many branches", few, many)
	}
}
