//go:build unix

package simulate_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/simulate"
)

// cpuTime returns what the process has used so far.
func cpuTime(b *testing.B) time.Duration {
	b.Helper()
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

var ns3 = flag.String("ns3", "", "a program that prints the packets that ns-3 simulates in a CPU second")

func reportPackets(b *testing.B, packets int, spent time.Duration) {
	b.Helper()
	rate := float64(packets) * float64(b.N) / spent.Seconds()
	b.ReportMetric(rate, "packets/CPU-s")
	if *ns3 == "" {
		return
	}
	var baseline float64
	out, err := exec.CommandContext(b.Context(), *ns3).Output()
	if err == nil {
		_, err = fmt.Sscan(string(out), &baseline)
	}
	if err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(rate/baseline, "x-ns-3")
}

// BenchmarkPriority runs two classes of Poisson packets through a port at a load of 0.8.
func BenchmarkPriority(b *testing.B) {
	benchmarkPort(b, `
		source "s" {
		  for_each    = { first = "3Mbps", default = "5Mbps" }
		  class       = each.key
		  packet_size = "1000B"
		  poisson { rate = each.value }
		}
		policy "p" {
		  class "first" { priority = 1 }
		  class "default" { weight = 1 }
		}
		queue "q" {
		  input  = [source.s["first"], source.s["default"]]
		  rate   = "10Mbps"
		  buffer = "1000 packets"
		  policy = policy.p
		}`)
}

func benchmarkPort(b *testing.B, model string) {
	b.Helper()
	network := compile(b, model)
	options, packets, start := withTails(network), 0, cpuTime(b)
	for b.Loop() {
		outcome, err := simulate.Run(b.Context(), network, options)
		if err != nil {
			b.Fatal(err)
		}
		packets = outcome.Queues[network.Nodes[0].(*compiler.Queue)].Packets
	}
	reportPackets(b, packets, cpuTime(b)-start)
}

// BenchmarkClasses shares a port at a load of 0.8 among ever more classes, half of them by priority and half by weight.
func BenchmarkClasses(b *testing.B) {
	for _, classes := range []int{4, 40} {
		b.Run(fmt.Sprint(classes), func(b *testing.B) {
			var sources, policy strings.Builder
			var inputs []string
			for i := range classes {
				fmt.Fprintf(&sources, "source \"s%d\" {\nclass = \"c%[1]d\"\npacket_size = \"1000B\"\npoisson { rate = \"%dkbps\" }\n}\n", i, 8000/classes)
				fmt.Fprintf(&policy, "class \"c%d\" { %s = %d }\n", i, []string{"priority", "weight"}[i%2], i+1)
				inputs = append(inputs, fmt.Sprint("source.s", i))
			}
			benchmarkPort(b, fmt.Sprintf("%spolicy \"p\" {\n%s}\nqueue \"q\" {\ninput = [%s]\nrate = \"10Mbps\"\nbuffer = \"100 packets\"\npolicy = policy.p\n}",
				&sources, &policy, strings.Join(inputs, ", ")))
		})
	}
}

// BenchmarkCapture replays packets through one queue, beside a loop that finds only their loss.
func BenchmarkCapture(b *testing.B) {
	for _, packets := range []int{500_000, 5_000_000} {
		b.Run(fmt.Sprint(packets), func(b *testing.B) { benchmarkCapture(b, packets) })
	}
}

func benchmarkCapture(b *testing.B, packets int) {
	b.Helper()
	const rate, buffer = 1e7, 2e5
	random, now := rand.New(rand.NewPCG(1, 1)), 0.0
	var file strings.Builder
	for range packets {
		now += random.ExpFloat64() * 1e-3
		fmt.Fprintf(&file, "%.6f %d\n", now, 64+random.IntN(1400))
	}
	network := compile(b, `
		source "s" {
		  trace {
		    file = "events.txt"
		    kind = "events"
		    unit = "B"
		  }
		}
		queue "q" {
		  input  = source.s
		  rate   = "10Mbps"
		  buffer = "25kB"
		}`, "events.txt", file.String())
	events, options := network.Sources[0].Traffic.(*compiler.Trace).Events, withTails(network)
	var bare, full time.Duration
	for b.Loop() {
		start := cpuTime(b)
		var backlog, last, lost float64
		for i, at := range events.Times {
			backlog, last = max(0, backlog-(at-last)*rate), at
			if backlog+events.Bits[i] > buffer {
				lost += events.Bits[i]
			} else {
				backlog += events.Bits[i]
			}
		}
		bare += cpuTime(b) - start

		start = cpuTime(b)
		outcome, err := simulate.Run(b.Context(), network, options)
		full += cpuTime(b) - start
		if err != nil || (outcome.Sources[network.Sources[0]].Loss.Value > 0) != (lost > 0) {
			b.Fatal("the losses differ: ", err)
		}
	}
	b.ReportMetric(full.Seconds()/bare.Seconds(), "x-a-bare-loop")
	reportPackets(b, packets, full)
}

// BenchmarkTree runs 9,000 sources through 10,000 queues.
func BenchmarkTree(b *testing.B) {
	var model strings.Builder
	model.WriteString("model { slot = \"1s\" }\n")
	for i := range 9000 {
		fmt.Fprintf(&model, "source \"s%d\" {\nhistogram {\nunit = \"1b\"\nvalues = [0, 1, 2.%04d]\nweights = [1, 2, 1]\n}\n}\n", i, i)
		fmt.Fprintf(&model, "queue \"t0_%d\" {\ninput = source.s%d\nrate = \"1.5bps\"\nbuffer = \"3b\"\n}\n", i, i)
	}
	for tier, queues, fed := 1, 900, 10; queues > 0; tier, queues, fed = tier+1, queues/10, fed*10 {
		for i := range queues {
			var inputs []string
			for j := range 10 {
				inputs = append(inputs, fmt.Sprintf("queue.t%d_%d", tier-1, 10*i+j))
			}
			fmt.Fprintf(&model, "queue \"t%d_%d\" {\ninput = [%s]\nrate = \"%vbps\"\nbuffer = \"5b\"\n}\n", tier, i, strings.Join(inputs, ", "), 1.2*float64(fed))
		}
	}
	network := compile(b, model.String())
	options := withTails(network)
	for b.Loop() {
		outcome, err := simulate.Run(b.Context(), network, options)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(outcome.Sources[network.Sources[0]].Slots), "slots")
	}
}
