package engine_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/qnet/qnet/engine"
)

// steadyLink needs 10 Mb/s exactly, as it must be at most half full.
const steadyLink = `
model { rates = ["100Mbps", "1Mbps", "25Mbps"] }
source "s" {
  constant { rate = "5Mbps" }
}
queue "q" {
  input  = source.s
  rate   = "6Mbps"
  buffer = "10ms"
}
objective "half" {
  target          = queue.q
  max_utilization = 0.5001
}
`

func TestAnswersAreRatesThatCanBeBought(t *testing.T) {
	for _, c := range []struct {
		name     string
		rates    []float64
		want     float64
		parallel *engine.Parallel
	}{
		{"the model's list", nil, 25e6, nil},
		{"the caller's list", []float64{40e6, 7e6}, 40e6, nil},
		{"a rate within the search's tolerance", []float64{9.999e6, 1e9}, 9.999e6, nil},
		{"a rate just too low", []float64{9.99e6, 1e9}, 1e9, nil},
		{"links in parallel", []float64{1e6, 4e6}, 12e6, &engine.Parallel{Count: 3, Rate: 4e6}},
	} {
		t.Run(c.name, func(t *testing.T) {
			study := studyOf(t, steadyLink)
			study.Rates = c.rates
			isNeed := func(need float64) bool { return need >= 9.998e6 && need <= 10.1e6 }
			sizing, err := study.Size(t.Context(), "queue.q.rate")
			if err != nil {
				t.Fatal(err)
			}
			if found := sizing.Outcome == engine.Found; found != (c.parallel == nil) || found && *sizing.Value != c.want || !isNeed(*sizing.Need) || !cmp.Equal(sizing.Parallel, c.parallel) {
				t.Errorf("size gave %+v", sizing)
			}
			result, err := study.Plan(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			outlook, err := study.Outlook(t.Context(), result)
			if err != nil {
				t.Fatal(err)
			}
			if r := result.Objectives["half"].Remedies[0]; r.Value != c.want || !isNeed(r.Need) || !cmp.Equal(r.Parallel, c.parallel) {
				t.Errorf("the remedy is %+v", r)
			}
			if p := outlook.Purchases[0]; p.Value != c.want || !isNeed(p.Need) || !cmp.Equal(p.Parallel, c.parallel) || outlook.StillUnmet > 0 {
				t.Errorf("the purchase is %+v, and leaves %d unmet", p, outlook.StillUnmet)
			}
		})
	}
}
