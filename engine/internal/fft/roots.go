package fft

import (
	"math"
	"math/bits"
	"sync"
	"sync/atomic"
)

// roots holds the twiddle factors of the tree of moduli. Node 1 is z^h - i, and
// the children 2k and 2k+1 of a node z^m - w are z^(m/2) - √w and z^(m/2) + √w.
// The factors do not depend on h, so one table serves every length.
type roots struct {
	// re[p-1][k] + i im[p-1][k] is s^p, where s is the fourth root of node k's w.
	re, im [3][]float64

	// table holds those six rows, each a stride after the last, for the kernels.
	table  []float64
	stride int
}

var (
	sharedRoots atomic.Pointer[roots]
	growing     sync.Mutex
)

// rootsFor returns a table that is long enough for h complex values.
func rootsFor(h int) *roots {
	nodes := h / 2
	if w := sharedRoots.Load(); w != nil && len(w.re[0]) >= nodes {
		return w
	}
	growing.Lock()
	defer growing.Unlock()
	old := sharedRoots.Load()
	if old == nil {
		old = &roots{}
	}
	if len(old.re[0]) >= nodes {
		return old
	}
	w := &roots{stride: nodes + 8} // a power of two would put all rows in one set of the cache
	w.table = make([]float64, 6*w.stride)
	for p := range 3 {
		w.re[p], w.im[p] = w.table[p*w.stride:][:nodes], w.table[(3+p)*w.stride:][:nodes]
		copy(w.re[p], old.re[p])
		known := copy(w.im[p], old.im[p])
		for k := max(known, 1); k < nodes; k++ {
			w.im[p][k], w.re[p][k] = math.Sincos(2 * math.Pi * math.Remainder(turns(k)*float64(p+1)/4, 1))
		}
	}
	sharedRoots.Store(w)
	return w
}

// turns returns the argument of a node's w, in turns, exactly. Each step down
// the tree halves it, and a step to an odd child adds half a turn.
func turns(node int) float64 {
	depth := bits.Len(uint(node)) - 1
	route := bits.Reverse64(uint64(node)) >> (64 - depth)
	return math.Ldexp(float64(route)+0.25, -depth)
}
