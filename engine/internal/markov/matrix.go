// Package markov holds the routines on finite Markov chains that the solvers share: mean times
// before a chain leaves a set of states, products of matrices, uniformization, and the types for
// arrival processes, laws of durations and groups of on-off sources.
//
// The eliminations never subtract, so that even very small probabilities keep their digits.
package markov

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/internal/vector"
)

// Fundamental returns the mean visits to each state, or the mean time in it,
// before a chain leaves a set of states: (I - P)^-1 for probabilities and
// (-Q)^-1 for rates. leaving holds what goes out of the set from each state, and
// the diagonal is not read. The result is not finite if the chain cannot leave.
//
// As in stationary.Law, each pivot is the sum of the ways out of a state, so
// nothing is subtracted.
func Fundamental(within *mat.Dense, leaving []float64) *mat.Dense {
	n := len(leaving)
	p, out, inverse := mat.DenseCopyOf(within), append([]float64(nil), leaving...), Identity(n)
	for k := range n {
		onward, known := p.RawRowView(k)[k+1:], inverse.RawRowView(k)[:k+1]
		scale := 1 / (out[k] + vector.Sum(onward))
		vector.Scale(onward, scale, onward)
		vector.Scale(known, scale, known)
		for i := k + 1; i < n; i++ {
			if row := p.RawRowView(i); row[k] != 0 {
				vector.AddScaled(row[k+1:], row[k], onward)
				vector.AddScaled(inverse.RawRowView(i), row[k], known)
				out[i] += row[k] * (out[k] * scale)
			}
		}
	}
	for k := n - 2; k >= 0; k-- {
		for j := k + 1; j < n; j++ {
			if weight := p.At(k, j); weight != 0 {
				vector.AddScaled(inverse.RawRowView(k), weight, inverse.RawRowView(j))
			}
		}
	}
	return inverse
}

// Identity returns the identity matrix of order n.
func Identity(n int) *mat.Dense {
	identity := mat.NewDense(n, n, nil)
	for i := range n {
		identity.Set(i, i, 1)
	}
	return identity
}

// AddStep adds the row vector x times p to dst. It skips the zeros of x.
func AddStep(dst, x []float64, p *mat.Dense) {
	for i, weight := range x {
		if weight != 0 {
			vector.AddScaled(dst, weight, p.RawRowView(i))
		}
	}
}

// Step returns the row vector x times p.
func Step(x []float64, p *mat.Dense) []float64 {
	next := make([]float64, p.RawMatrix().Cols)
	AddStep(next, x, p)
	return next
}

// AddProduct adds a times b to dst.
func AddProduct(dst, a, b *mat.Dense) {
	for i := range a.RawMatrix().Rows {
		AddStep(dst.RawRowView(i), a.RawRowView(i), b)
	}
}

// Product returns a times b.
func Product(a, b *mat.Dense) *mat.Dense {
	product := mat.NewDense(a.RawMatrix().Rows, b.RawMatrix().Cols, nil)
	AddProduct(product, a, b)
	return product
}

// RowSums returns the sum of each row of some matrices set side by side.
func RowSums(blocks ...*mat.Dense) []float64 {
	sums := make([]float64, blocks[0].RawMatrix().Rows)
	for _, block := range blocks {
		for i := range sums {
			sums[i] += vector.Sum(block.RawRowView(i))
		}
	}
	return sums
}

// KroneckerSum returns a ⊗ I + I ⊗ b: the rates of two independent chains side by side.
func KroneckerSum(a, b *mat.Dense) *mat.Dense {
	var left, right mat.Dense
	left.Kronecker(a, Identity(b.RawMatrix().Rows))
	right.Kronecker(Identity(a.RawMatrix().Rows), b)
	left.Add(&left, &right)
	return &left
}

// An Entry is a nonzero element of a matrix.
type Entry struct {
	From, To int
	Weight   float64
}

// Sparse is a matrix as the list of its nonzero elements, row by row.
type Sparse []Entry

// SparseOf lists the nonzero elements of a matrix.
func SparseOf(p mat.Matrix) (s Sparse) {
	rows, columns := p.Dims()
	for i := range rows {
		for j := range columns {
			if weight := p.At(i, j); weight != 0 {
				s = append(s, Entry{i, j, weight})
			}
		}
	}
	return s
}

// AddStep adds a times the row vector x times s to dst.
func (s Sparse) AddStep(dst []float64, a float64, x []float64) {
	for _, e := range s {
		dst[e.To] += a * e.Weight * x[e.From]
	}
}
