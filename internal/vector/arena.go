package vector

import (
	"math/bits"
	"sync"
)

// An Arena lends the vectors of one computation, and takes them back for the next.
// Fresh memory would cost as much in page faults as a solve does in arithmetic.
// The zero value is ready to use.
type Arena struct {
	lent []*[]float64
}

// pools[k] holds vectors of capacity 2^k.
var pools [bits.UintSize]sync.Pool

// Take returns a vector of one value or more, whose content is undefined.
func (a *Arena) Take(n int) []float64 {
	class := bits.Len(uint(n - 1))
	v, _ := pools[class].Get().(*[]float64)
	if v == nil {
		v = new(make([]float64, 1<<class))
	}
	a.lent = append(a.lent, v)
	return (*v)[:n]
}

// Zeros is [Arena.Take] for a vector of zeros.
func (a *Arena) Zeros(n int) []float64 {
	v := a.Take(n)
	clear(v)
	return v
}

// Release ends the life of every vector that was lent.
func (a *Arena) Release() {
	for _, v := range a.lent {
		pools[bits.Len(uint(len(*v)-1))].Put(v)
	}
	a.lent = a.lent[:0]
}
