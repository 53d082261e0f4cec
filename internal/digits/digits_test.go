package digits

import (
	"math"
	"testing"
)

func TestRound(t *testing.T) {
	for _, c := range []struct {
		value float64
		n     int
		want  float64
	}{{123456, 3, 123000}, {0.1 + 0.2, 4, 0.3}, {-9.996e-12, 3, -1e-11}, {0, 2, 0}, {math.Inf(1), 2, math.Inf(1)}} {
		if got := Round(c.value, c.n); got != c.want {
			t.Errorf("Round(%v, %d) = %v, want %v", c.value, c.n, got, c.want)
		}
	}
}

func TestOnlyExtremeNumbersHaveExponents(t *testing.T) {
	for value, want := range map[float64][2]string{
		0:      {"0", "0"},
		-2.5e9: {"-2500000000", "-2.5 billion"},
		1e-7:   {"0.0000001", "0.0000001"},
		1e21:   {"1e21", "1e21"},
		1e-30:  {"1e-30", "1e-30"},
	} {
		if got := [2]string{Plain(value, 6), Text(value)}; got != want {
			t.Errorf("%g is written as %q, want %q", value, got, want)
		}
	}
}
