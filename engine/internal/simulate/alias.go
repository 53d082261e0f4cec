package simulate

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/qnet/qnet/compiler"
)

// An alias table draws an index in constant time (Walker's method, built as by Vose).
type alias []struct {
	keep  uint64 // the cell's own index is drawn below this
	other int
}

func newAlias(probabilities []float64) alias {
	table := make(alias, len(probabilities))
	scaled := make([]float64, len(table))
	var small, large []int
	file := func(i int) {
		if scaled[i] < 1 {
			small = append(small, i)
		} else {
			large = append(large, i)
		}
	}
	for i, p := range probabilities {
		scaled[i], table[i].keep, table[i].other = p*float64(len(table)), math.MaxUint64, i
		file(i)
	}
	for len(small) > 0 && len(large) > 0 {
		s, l := small[len(small)-1], large[len(large)-1]
		small, large = small[:len(small)-1], large[:len(large)-1]
		table[s].keep, table[s].other = uint64(scaled[s]*0x1p63)<<1, l
		scaled[l] = max(0, scaled[l]-(1-scaled[s]))
		file(l)
	}
	return table
}

// pick turns 64 random bits into an index.
func (a alias) pick(random uint64) int {
	cell, fraction := bits.Mul64(random, uint64(len(a)))
	return int(cell) + (a[cell].other-int(cell))*oneIf(fraction >= a[cell].keep) // without a branch, which would be mispredicted
}

// A discreteLaw draws the values of a law that lists them.
type discreteLaw struct {
	law   compiler.Law
	index alias
}

func newDiscreteLaw(law compiler.Law) *discreteLaw {
	return &discreteLaw{law, newAlias(law.Probabilities)}
}

func (v *discreteLaw) draw(random *rand.Rand) float64 {
	if len(v.law.Values) == 1 {
		return v.law.Values[0]
	}
	return v.law.Values[v.index.pick(random.Uint64())]
}
