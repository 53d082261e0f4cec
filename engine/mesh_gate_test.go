package engine_test

import (
	"fmt"
	"testing"

	"github.com/qnet/qnet/engine"
)

// bunching has a steady demand over ab and bc, which it nearly fills. Once ad is down, bursts share ab with it and
// hold it up, and it then comes to bc faster than it was sent. The idle links make too many failures to simulate them all.
func bunching(objective ...string) *draft {
	return new(draft).link("ab", 10e6, 1e9).link("bc", 1.1e6, 1e3).link("ad", 100e6, 1e6).link("bd", 100e6, 1e6).
		block(`link "idle"`, "count = 30", `between = ["x", "y"]`, `rate = "1Mbps"`, `buffer = "1ms"`).
		demand("ac", steadyRate(1e6)).demand("ad", "on_off {\npeak_rate = \"40Mbps\"\nmean_on = \"10ms\"\nmean_off = \"90ms\"\n}").
		failures("links").block(`objective "o"`, objective...)
}

func TestFailureUpstreamUndoesWhatWasProvedOfALink(t *testing.T) {
	for _, proof := range []bool{false, true} {
		result := bunching("target = link.bc", "max_loss = 0.01", fmt.Sprint("proof = ", proof)).plan(t, 0)
		if got := result.Objectives["o"].Checks[0]; got.Verdict != engine.Fail || fmt.Sprint(got.Case.Down) != "[link.ad]" {
			t.Errorf("with proof = %v: %s by %s at %v, with %v down", proof, got.Verdict, got.Evidence, got.Figure.Upper, got.Case.Down)
		}
		if got := result.Links["bc"].Directions[0]; got.Metrics[engine.LossRatio].Upper != 0 || got.Worst[engine.LossRatio].Lower < 0.1 {
			t.Errorf("bc loses %v, and at worst %v", got.Metrics[engine.LossRatio], got.Worst[engine.LossRatio])
		}
	}
}

// The port is estimated as if all its packets came at random, and a queue of those would hold only whole ones.
func TestCeilingOfALinkAllowsForItsWholeBuffer(t *testing.T) {
	const rate, buffer = 1e6, 20.9 * 8000
	result := new(draft).link("ab", rate, buffer).demand("ab", poissonRate(3*rate)).
		demand("ab2", `packet_size = "8000b"`, "renewal {\ntype = \"constant\"\nmean = \"10ms\"\n}").
		link("ab2", rate, buffer).plan(t, unobserved)
	for _, name := range []string{"ab", "ab2"} {
		if got := result.Links[name].Directions[0].Metrics[engine.P99Delay]; got.Ceiling == nil || *got.Ceiling < buffer/rate*(1-1e-9) {
			t.Errorf("the delay of %s can reach %v, and its figure is %+v", name, buffer/rate, got)
		}
	}
}
