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
