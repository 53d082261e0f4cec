package human_test

import (
	"testing"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

func TestLoss(t *testing.T) {
	between := func(lower, upper float64) string {
		return human.Loss.Interval(engine.Figure{Lower: lower, Upper: upper})
	}
	for _, c := range [][2]string{
		{human.Loss.Value(1e-4), "0.01%"},
		{human.Loss.Value(1e-6), "1 in 1 million"},
		{human.Loss.Value(1e-12), "1 in 1 trillion"},
		{human.Loss.AtMost(3e-7), "1 in 3.3 million"},
		{human.Loss.Value(1e-9), "1 in 1 billion"},
		{human.Loss.Value(5e-6), "1 in 200,000"},
		{human.Loss.Rough(0.9996), "99.9%"},
		{human.Loss.AtMost(3e-125), "1 in 1 billion"},
		{between(5.9e-19, 7.8e-18), "negligible"},
		{human.OfCheck(engine.Check{Criterion: spec.MaxLoss, Limit: 1e-12}).Rough(2e-11), "1 in 50 billion"},
		{between(0, 0), "none"},
		{between(1, 1), "100%"},
		{between(0.0905, 0.0912), "9.1%"},
		{between(0.001, 0.004), "0.1–0.4%"},
		{between(0, 1.5e-7), "≤ 1 in 6.6 million"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestCheckedKeepsTheDigitsThatDecide(t *testing.T) {
	for _, c := range []struct {
		criterion           spec.Criterion
		lower, upper, limit float64
		want                string
	}{
		{spec.MaxDelay, 0.01241, 0.01241, 0.05, "12 ms"},
		{spec.MaxDelay, 0.01241, 0.01241, 0.0122, "12.4 ms"},
		{spec.MaxLoss, 0.000981, 0.001019, 0.001, "0.0981–0.102%"},
		{spec.MaxLoss, 5e-7, 2e-6, 1e-6, "1 in 2 million to 1 in 500,000"},
		{spec.MaxLoss, 2.5e-7, 4e-7, 1e-7, "≥ 1 in 4 million"},
		{spec.MaxLoss, 3e-125, 3e-125, 1e-6, "negligible"},
	} {
		check := engine.Check{Criterion: c.criterion, Limit: c.limit, Figure: engine.Figure{Lower: c.lower, Upper: c.upper}, Evidence: engine.ByEstimate}
		if got := human.Checked(check); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
