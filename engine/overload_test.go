package engine_test

import (
	"math/rand/v2"
	"testing"

	"github.com/qnet/qnet/engine"
)

func TestAReplayTooShortToFillAnOverloadedBufferPassesNothing(t *testing.T) {
	volumes := burstyVolumes(rand.New(rand.NewPCG(1, 2)), 2000, 0.9)
	for _, target := range []string{"queue.q", "source.s"} {
		d := newDraft("40ms").source("s", traceIn40ms(t, volumes)).queue("q", "source.s", meanRateOf(volumes)/1.6, 2*sumOf(volumes))
		d.block(`objective "o"`, "target = "+target, "max_loss = 0.1")
		if check := d.plan(t, 0).Objectives["o"].Checks[0]; check.Verdict != engine.Fail || !agree(check.Figure.Upper, 1-1/1.6, 0.05) {
			t.Errorf("%s at a load of 1.6: %s with a loss of %v", target, check.Verdict, check.Figure.Upper)
		}
	}
}
