package multiclass

import (
	"cmp"
	"slices"
)

// A Claim says how a link serves a class. The lowest Level is served first, and the classes of a level share by Weight.
type Claim struct {
	Level  int
	Weight float64
}

// Allot returns what each class gets of a capacity in the long run, given what it demands, which may be infinite.
func Allot(claims []Claim, demands []float64, capacity float64) []float64 {
	order, weights := make([]int, len(claims)), map[int]float64{}
	for i, c := range claims {
		order[i] = i
		weights[c.Level] += c.Weight
	}
	// Those that want least for their weight come first, and leave to the others what they do not use.
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(claims[a].Level, claims[b].Level), cmp.Compare(demands[a]/claims[a].Weight, demands[b]/claims[b].Weight))
	})
	shares := make([]float64, len(claims))
	for _, i := range order {
		c := claims[i]
		shares[i] = min(demands[i], capacity*c.Weight/max(weights[c.Level], c.Weight))
		capacity, weights[c.Level] = max(0, capacity-shares[i]), weights[c.Level]-c.Weight
	}
	return shares
}
