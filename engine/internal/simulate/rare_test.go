package simulate_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/simulate"
)

// rareLoss returns that of a network's first objective, which may be nil.
func rareLoss(t *testing.T, network *compiler.Network, slots int) *simulate.Route {
	t.Helper()
	seen, err := simulate.RareLoss(t.Context(), network, network.Objectives[0], simulate.Options{Slots: slots})
	if err != nil {
		t.Fatal(err)
	}
	return seen
}

func checkRareLoss(t *testing.T, network *compiler.Network, truth float64) {
	t.Helper()
	seen := rareLoss(t, network, 0)
	if seen == nil {
		t.Fatal("there is no answer")
	}
	t.Logf("%.4g for a true %.4g, worth %d episodes", seen.Loss, truth, seen.Episodes)
	agrees(t, "loss", seen.Loss, truth, 0.25)
}

func objectiveOn(target string) string {
	return fmt.Sprintf("\nobjective \"a\" {\ntarget = %s\nmax_loss = 1e-9\n}\n", target)
}

func TestRarePeak(t *testing.T) {
	for rate, truth := range map[string]float64{"175Mbps": 2.115e-5, "190Mbps": 1.809e-6, "220Mbps": 7.13e-12} {
		t.Run(rate, func(t *testing.T) { checkRareLoss(t, gateCase(t, "rare_peak", map[string]string{"rate": rate}), truth) })
	}
}

// md1kLoss solves the chain of the packets that each departure leaves behind, by the flow across each level.
func md1kLoss(load float64, places int) float64 {
	atLeast := func(n int) (chance float64) { // arrivals in one service
		for k := n; k < n+60; k++ {
			chance += math.Exp(float64(k)*math.Log(load)-load) / math.Gamma(float64(k+1))
		}
		return chance
	}
	left, total, lost := []float64{1}, 0.0, 0.0
	for n := 1; n < places; n++ {
		var up float64
		for i, chance := range left {
			up += chance * atLeast(n+1-max(i, 1))
		}
		left = append(left, up*math.Exp(load))
	}
	for i, chance := range left {
		total += chance
		for excess := 1; excess < 30; excess++ {
			lost += chance * atLeast(places-max(i, 1)+excess)
		}
	}
	return lost / (total + lost)
}

func TestRareLossOfPackets(t *testing.T) {
	const splitSource = `
		source "s" {
		  packet_size = "1kB"
		  poisson { rate = "4000pps" }
		}
		splitter "x" {
		  input   = source.s
		  mode    = "packet"
		  outputs = { a = 0.125, b = 0.875 }
		}
		queue "q" {
		  input  = splitter.x.a
		  rate   = "8Mbps"
		  buffer = "17kB"
		}`
	jackson := strings.Replace(strings.Replace(tandem, `"1ms"`, `"0.4ms"`, 1), "queue.a\n\t  buffer = \"unlimited\"", "queue.a\nbuffer = \"29 packets\"", 1)
	for name, c := range map[string]struct {
		model string
		truth float64
	}{
		"MM1K":           {poissonQueue(500, "29 packets", exponentialLink), mm1k(0.5, 29)[29]},
		"MM1K near full": {poissonQueue(800, "85 packets", exponentialLink), mm1k(0.8, 85)[85]},
		"MD1K":           {poissonQueue(500, "17kB", steadyLink), md1kLoss(0.5, 17)},
		"MD1K near idle": {poissonQueue(20, "5kB", steadyLink), md1kLoss(0.02, 5)},
		"split":          {splitSource + objectiveOn("queue.q"), md1kLoss(0.5, 17)},
		"split source":   {splitSource + objectiveOn("source.s"), md1kLoss(0.5, 17) / 8},
		"Jackson":        {jackson + objectiveOn("queue.b"), mm1k(0.5, 29)[29]},
		"Jackson path":   {jackson + objectiveOn("path.p"), mm1k(0.5, 29)[29]},
	} {
		t.Run(name, func(t *testing.T) { checkRareLoss(t, compile(t, c.model), c.truth) })
	}
}

// Two sources of independent slots share a link, one of them through a link that never holds it back.
const twoHistograms = `
	model { slot = "1s" }
	source "x" {
	  histogram {
	    unit          = "1b"
	    values        = [0, 5]
	    probabilities = [0.9, 0.1]
	  }
	}
	source "y" {
	  histogram {
	    unit          = "1b"
	    values        = [1, 2]
	    probabilities = [0.5, 0.5]
	  }
	}
	queue "access" {
	  input  = source.x
	  rate   = "5bps"
	  buffer = "1b"
	}
	queue "q" {
	  input  = [queue.access, source.y]
	  rate   = "3bps"
	  buffer = "36b"
	}
	path "p" { through = [queue.access, queue.q] }`

func TestRareLossOfSlots(t *testing.T) {
	const buffer, rate = 36, 3
	each := func(visit func(level, x, y int, chance float64)) {
		for level := range buffer + 1 {
			for _, y := range []int{1, 2} {
				visit(level, 0, y, 0.45)
				visit(level, 5, y, 0.05)
			}
		}
	}
	chain := mat.NewDense(buffer+1, buffer+1, nil)
	each(func(level, x, y int, chance float64) {
		next := min(buffer, max(0, level+x+y-rate))
		chain.Set(level, next, chain.At(level, next)+chance)
	})
	var limit mat.Dense
	limit.Pow(chain, 1<<14)
	var lostX, lostY float64
	each(func(level, x, y int, chance float64) {
		share := limit.At(0, level) * chance * float64(max(0, level+x+y-rate-buffer)) / float64(x+y)
		lostX, lostY = lostX+share*float64(x), lostY+share*float64(y)
	})
	for target, truth := range map[string]float64{"queue.q": (lostX + lostY) / 2, "source.x": lostX / 0.5, "path.p": lostX / 0.5, "source.y": lostY / 1.5} {
		t.Run(target, func(t *testing.T) { checkRareLoss(t, compile(t, twoHistograms+objectiveOn(target)), truth) })
	}
}

// Each rate has its own seed. Fewer than 32 of 40 intervals of 95% hold the truth once in 7,000.
func TestRareIntervalsCover(t *testing.T) {
	covered := 0
	for i := range 40 {
		pps := 300 + 5*float64(i)
		if seen := rareLoss(t, compile(t, poissonQueue(pps, "14kB", steadyLink)), 100_000); seen != nil && covers(seen.Loss, md1kLoss(pps/1000, 14)) {
			covered++
		}
	}
	if covered < 32 {
		t.Errorf("%d of 40 intervals hold the loss", covered)
	}
}

func TestRareLossDeclines(t *testing.T) {
	for name, network := range map[string]*compiler.Network{
		"a replay":          gateCase(t, "loss_within_slot", nil),
		"copies of a trace": gateCase(t, "trace_copies", nil),
		"small packets behind a large one": compile(t, `
			source "s" {
			  packet_sizes {
			    values  = ["40B", "1500B"]
			    weights = [1, 1]
			  }
			  poisson { rate = "4Mbps" }
			}
			queue "slower" {
			  input  = source.s
			  rate   = "7Mbps"
			  buffer = "unlimited"
			}
			queue "q" {
			  input  = queue.slower
			  rate   = "8Mbps"
			  buffer = "20 packets"
			}`+objectiveOn("queue.q")),
		"bursts within a slot": compile(t, strings.Replace(poissonQueue(500, "17kB", steadyLink), "source.s", "[source.s, source.h]", 1)+`
			model { slot = "100s" }
			source "h" {
			  histogram {
			    unit          = "1b"
			    values        = [0, 1]
			    probabilities = [0.5, 0.5]
			  }
			}`),
		"an overload":             compile(t, poissonQueue(1100, "17kB", steadyLink)),
		"a slow server before it": compile(t, strings.Replace(strings.Replace(tandem, `"1ms"`, `"1.5ms"`, 1), "queue.a\n\t  buffer = \"unlimited\"", "queue.a\nbuffer = \"29 packets\"", 1)+objectiveOn("queue.b")),
	} {
		if seen := rareLoss(t, network, 0); seen != nil {
			t.Errorf("%s gives %+v", name, seen)
		}
	}
}

func TestRareLossOfWhatCannotOverflow(t *testing.T) {
	if seen := rareLoss(t, gateCase(t, "rare_peak", map[string]string{"rate": "244Mbps"}), 0); seen == nil || seen.Loss.High != 0 {
		t.Errorf("a link above the peak gives %+v", seen)
	}
}

// Where a plain run can resolve the loss, the two must agree, for each kind of source and link.
func TestRareLossAgreesWithAPlainRun(t *testing.T) {
	const (
		sizes   = "packet_sizes {\nvalues = [\"100B\", \"1500B\"]\nweights = [1, 1]\n}\n"
		size    = "packet_size = \"1kB\"\n"
		poisson = "poisson { rate = \"500pps\" }"
		talkers = "on_off {\ncount = 6\npeak_rate = \"2Mbps\"\nmean_on = \"4ms\"\nmean_off = \"8ms\"\n}"
		gamma   = "distribution {\ntype = \"gamma\"\nmean = \"4Mbps\"\nstddev = \"3Mbps\"\n}"
	)
	model := func(source, buffer, link string) string {
		return fmt.Sprintf("model { slot = \"1ms\" }\nsource \"s\" {\n%s\n}\nqueue \"q\" {\ninput = source.s\nbuffer = %q\n%s\n}", source, buffer, link)
	}
	// The source goes through a link of its own, and then meets another.
	merged := func(source, access, other, buffer string) string {
		return strings.Replace(model(source, buffer, `rate = "12Mbps"`), "input = source.s", "input = [queue.access, source.other]", 1) +
			fmt.Sprintf("\nsource \"other\" {\n%s\n}\nqueue \"access\" {\ninput = source.s\n%s\n}", other, access)
	}
	for name, c := range map[string]struct{ model, target string }{
		"sizes in bytes":   {model(sizes+poisson, "6kB", steadyLink), "queue.q"},
		"sizes in places":  {model(sizes+poisson, "7 packets", steadyLink), "queue.q"},
		"MMPP":             {model(size+"mmpp {\nrates = [200, 1500, 0]\ngenerator = [[-50, 50, 0], [0, -300, 300], [100, 0, -100]]\n}", "12kB", steadyLink), "queue.q"},
		"Erlang gaps":      {model(size+"renewal {\ntype = \"erlang\"\nphases = 2\nmean = \"2ms\"\n}", "7 packets", exponentialLink), "queue.q"},
		"Erlang service":   {model(size+poisson, "8 packets", "service_time {\ntype = \"erlang\"\nphases = 3\nmean = \"1ms\"\n}"), "queue.q"},
		"on-off packets":   {model(size+strings.Replace(talkers, "2Mbps", "250pps", 1), "11kB", steadyLink), "queue.q"},
		"gamma":            {model(gamma, "16kb", steadyLink), "queue.q"},
		"varying link":     {model(gamma, "30kb", "service {\nhistogram {\nunit = \"1kb\"\nvalues = [0, 10]\nprobabilities = [0.2, 0.8]\n}\n}"), "queue.q"},
		"capped fluid":     {merged(talkers, "rate = \"6Mbps\"\nbuffer = \"20kb\"", talkers, "20kb"), "queue.q"},
		"lossy access":     {merged(talkers, "rate = \"5Mbps\"\nbuffer = \"2kb\"", talkers, "10kb"), "queue.q"},
		"capped packets":   {merged(size+poisson, "rate = \"6Mbps\"\nbuffer = \"unlimited\"", size+poisson, "7kB"), "source.s"},
		"fluid by packets": {merged(talkers, "rate = \"20Mbps\"\nbuffer = 0", size+poisson, "6kB"), "queue.q"},
	} {
		t.Run(name, func(t *testing.T) {
			network := compile(t, c.model+objectiveOn(c.target))
			plain, rare := runFor(t, network, 0).routes[c.target].Loss, rareLoss(t, network, 400_000)
			if rare == nil {
				t.Fatalf("there is no answer, for %.4g", plain)
			}
			t.Logf("%.4g against %.4g, worth %d episodes", rare.Loss, plain, rare.Episodes)
			if rare.Loss.Low > plain.High || rare.Loss.High < plain.Low || plain.Low < plain.Value/1.5 {
				t.Errorf("the loss is %.4g, and %.4g in a plain run", rare.Loss, plain)
			}
		})
	}
}

// The search for the tilts visits every queue upstream many times over, so it must heed a cancellation too.
func TestRareLossStopsWhenCancelled(t *testing.T) {
	network := compile(t, `
		source "s" {
		  count = 3000
		  on_off {
		    peak_rate = "10Mbps"
		    mean_on   = "10ms"
		    mean_off  = "90ms"
		  }
		}
		queue "access" {
		  count  = 3000
		  input  = source.s[count.index]
		  rate   = "9Mbps"
		  buffer = "1ms"
		}
		queue "q" {
		  input  = queue.access
		  rate   = "3600Mbps"
		  buffer = "1ms"
		}
		objective "o" {
		  target   = queue.q
		  max_loss = 1e-9
		}`)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	start := time.Now()
	if _, err := simulate.RareLoss(ctx, network, network.Objectives[0], simulate.Options{}); !errors.Is(err, context.Canceled) || time.Since(start) > 3*time.Second {
		t.Errorf("after %v it returns %v", time.Since(start), err)
	}
}

func TestRareLossSparesAQueueThatAddsNextToNothing(t *testing.T) {
	tandem := func(secondBuffer string) *simulate.Route {
		return rareLoss(t, compile(t, fmt.Sprintf(`
source "s" {
  packet_size = "1000b"
  poisson { rate = "500pps" }
}
queue "first" {
  input  = source.s
  rate   = "1Mbps"
  buffer = "10pkt"
}
queue "second" {
  input  = queue.first
  rate   = "0.9Mbps"
  buffer = %q
}
path "p" { through = [queue.first, queue.second] }`, secondBuffer)+objectiveOn("path.p")), 0)
	}
	deep, shallow, first := tandem("40pkt"), tandem("5pkt"), md1kLoss(0.5, 10)
	agrees(t, "the loss with a deep second buffer", deep.Loss, first, 0.25)
	if deep.Loss.High == 0 || shallow == nil || shallow.Loss.Low < 1.5*first {
		t.Errorf("a shallow second buffer gives %+v, where the first queue alone loses %g", shallow, first)
	}
}
