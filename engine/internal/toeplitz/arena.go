package toeplitz

import (
	"math/bits"
	"sync"
)

// An arena lends the vectors of one solve, and takes them back for the next.
// Fresh memory would cost as much in page faults as the solve does in arithmetic.
type arena struct {
	lent []*[]float64
}

// pools[k] holds vectors of capacity 2^k.
var pools [bits.UintSize]sync.Pool

// take returns a vector whose content is undefined.
func (a *arena) take(n int) []float64 {
	class := bits.Len(uint(n - 1))
	v, _ := pools[class].Get().(*[]float64)
	if v == nil {
		v = new(make([]float64, 1<<class))
	}
	a.lent = append(a.lent, v)
	return (*v)[:n]
}

func (a *arena) zeros(n int) []float64 {
	v := a.take(n)
	clear(v)
	return v
}

// release ends the life of every vector that was lent.
func (a *arena) release() {
	for _, v := range a.lent {
		pools[bits.Len(uint(len(*v)-1))].Put(v)
	}
	a.lent = nil
}
