package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qnet/qnet/engine"
)

// Each of two parallel links gets half the on periods of a demand, which is again a group of on-off
// sources. The mesh estimates that port quickly, and a plain queue fed by that group is solved exactly.
func TestQuickPortsAgreeWithTheExactMethods(t *testing.T) {
	const rate, size = 1e7, 8000.0
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 15))
		between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
		count, duty, load := int(between(2, 40)), between(0.05, 0.4), between(0.4, 0.95)
		on, places := between(2e-3, 0.5), math.Round(between(10, 200))
		peak, sizeLine := fmt.Sprintf("%gbps", load*rate/duty/float64(count)), ""
		if seed%2 == 1 {
			peak, sizeLine = fmt.Sprintf("%gpps", load*rate/duty/float64(count)/size), `packet_size = "1000B"`
		}
		group := func(duty float64) string {
			return fmt.Sprintf("%s\non_off {\ncount = %d\npeak_rate = %q\nmean_on = \"%gs\"\nmean_off = \"%gs\"\n}", sizeLine, count, peak, on, on/duty-on)
		}
		d := new(draft).block(`source "half"`, group(duty)).queue("exact", "source.half", rate, places*size)
		d.block(`source "whole"`, `from = "a"`, `to = "b"`, group(2*duty))
		d.block(`link "pair"`, "count = 2", `between = ["a", "b"]`, fmt.Sprintf(`rate = "%gbps"`, rate), bufferLine(places*size))
		r := d.plan(t, unobserved)
		exact, quick := r.Queues["exact"], r.Links["pair[0]"].Directions[0]
		if exact.Basis == engine.Estimate {
			t.Fatalf("seed %d: the queue is not solved exactly", seed)
		}
		for metric, c := range map[engine.Metric]struct{ floor, under, over float64 }{
			engine.LossRatio: {1e-9, 1.25, 2},
			engine.MeanDelay: {size / rate / 100, 1.05, 1.2},
			engine.P99Delay:  {size / rate, 1.05, 1.2},
		} {
			got, want := max(quick.Metrics[metric].Upper, c.floor), max(exact.Metrics[metric].Upper, c.floor)
			if got < want/c.under || got > want*c.over {
				t.Errorf("seed %d: %s is %.3g, and exactly %.3g, in\n%s", seed, metric, got, want, d)
			}
		}
	}
}
