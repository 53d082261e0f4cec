package fluid

import (
	"math"
	"testing"

	"github.com/qnet/qnet/engine/internal/markov"
)

func TestLeavingOutRareStatesChangesNothing(t *testing.T) {
	for _, q := range []Queue{
		{Sources: markov.OnOff{Count: 150, On: 1, Off: 9, Peak: 1}, Rate: 20.5, Buffer: 2},
		{Sources: markov.OnOff{Count: 150, On: 1, Off: 9, Peak: 1}, Rate: 25, Buffer: 300},
		{Sources: markov.OnOff{Count: 150, On: 1, Off: 9, Peak: 1}, Rate: 90.5, Buffer: 0},
		{Sources: markov.OnOff{Count: 150, On: 9, Off: 1, Peak: 1}, Rate: 140.5, Buffer: 5},
		{Sources: markov.OnOff{Count: 150, On: 9, Off: 1, Peak: 1}, Rate: 30.5, Buffer: 5},
	} {
		got, err := Solve(t.Context(), q)
		if err != nil {
			t.Fatal(err)
		}
		generator, rates := q.Sources.Chain()
		want, err := SolveChain(t.Context(), Chain{generator, rates}, q.Rate, q.Buffer)
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(got.Loss-want.Loss) > 1e-8*want.Loss || math.Abs(got.MeanBacklog-want.MeanBacklog) > 1e-8*want.MeanBacklog {
			t.Errorf("%+v: loss %g and backlog %g, where the whole chain has %g and %g", q, got.Loss, got.MeanBacklog, want.Loss, want.MeanBacklog)
		}
	}
}
