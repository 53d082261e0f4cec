package flow

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestHasMemory(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	level := 0.0
	for _, c := range []struct {
		name   string
		memory bool
		slot   func(t int) float64
	}{
		{"steady", false, func(int) float64 { return 7 }},
		{"normal", false, func(int) float64 { return 10 + random.NormFloat64() }},
		{"heavy-tailed", false, func(int) float64 { return math.Exp(2 * random.NormFloat64()) }},
		{"sparse", false, func(int) float64 { return 1500 * math.Floor(random.Float64()+0.01) }},
		{"alternating", true, func(t int) float64 { return float64(t%2) + random.Float64() }},
		{"a faint slow swing", true, func(t int) float64 { return 10 + 0.2*math.Sin(float64(t)/500) + random.NormFloat64() }},
		{"wandering", true, func(int) float64 {
			level = 0.3*level + random.NormFloat64()
			return 10 + level
		}},
		{"calm and wild spells", true, func(t int) float64 { return 50 + random.NormFloat64()*float64(1+9*(t/200%2)) }},
	} {
		for range 20 {
			volumes := make([]float64, 10_000)
			for slot := range volumes {
				volumes[slot] = c.slot(slot)
			}
			if got := HasMemory(volumes); got != c.memory {
				t.Fatalf("%s: memory is %v", c.name, got)
			}
		}
	}
	if !HasMemory([]float64{3, 1, 4, 1, 5}) {
		t.Error("five slots were taken to show independence")
	}
}
