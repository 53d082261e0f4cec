package simulate

import (
	"math"
	"slices"
)

// A matrix is small and square. Its exponentials here can be far beyond the range
// of a float64, so they are kept as a logarithm and a matrix of norm 1.
type matrix [][]float64

func newMatrix(n int) matrix {
	return slices.AppendSeq(make(matrix, 0, n), slices.Chunk(make([]float64, n*n), n))
}

func (m matrix) times(factor float64) matrix {
	product := newMatrix(len(m))
	for i, row := range m {
		for j, entry := range row {
			product[i][j] = entry * factor
		}
	}
	return product
}

func (m matrix) plus(other matrix) matrix {
	sum := m.times(1)
	for i, row := range other {
		for j, entry := range row {
			sum[i][j] += entry
		}
	}
	return sum
}

// setProduct sets a matrix to the product of two others and a factor.
func (m matrix) setProduct(a, b matrix, factor float64) {
	for i, row := range m {
		clear(row)
		for k, entry := range a[i] {
			for j, other := range b[k] {
				row[j] += entry * factor * other
			}
		}
	}
}

// norm returns the greatest sum of a row, for a matrix without negative entries.
func (m matrix) norm() (greatest float64) {
	for _, row := range m {
		var sum float64
		for _, entry := range row {
			sum += entry
		}
		greatest = max(greatest, sum)
	}
	return greatest
}

func dot(a, b []float64) (sum float64) {
	for i, entry := range a {
		sum += entry * b[i]
	}
	return sum
}

// logExp returns log(start exp(m) 1) for a matrix without negative entries, by scaling and
// squaring (Moler and Van Loan, "Nineteen dubious ways to compute the exponential of a matrix").
func (m matrix) logExp(start []float64) float64 {
	const terms = 16 // of Taylor's series, whose rest is under 1e-14 at a norm of 1
	norm := m.norm()
	if !(norm < math.Inf(1)) {
		return math.Inf(1)
	}
	_, squarings := math.Frexp(max(norm, 0.5))
	power, spare, logScale := newMatrix(len(m)), newMatrix(len(m)), 0.0
	for n := terms; n > 0; n-- { // Horner's rule
		spare.setProduct(m, power, math.Ldexp(1, -squarings)/float64(n))
		power, spare = spare, power
		for i := range power {
			power[i][i]++
		}
	}
	for range squarings {
		norm := power.norm()
		spare.setProduct(power, power, 1/(norm*norm))
		power, spare, logScale = spare, power, 2*(logScale+math.Log(norm))
	}
	var sum float64
	for i, row := range power {
		for _, entry := range row {
			sum += start[i] * entry
		}
	}
	return logScale + math.Log(sum)
}

// series returns for n up to the last the vector mⁿ 1, up to a factor, and log(start mⁿ 1 / n!). It ends early at a power that is 0.
func (m matrix) series(start []float64, last int) (vectors [][]float64, logTerms []float64) {
	power, logScale := slices.Repeat([]float64{1}, len(m)), 0.0
	for n := range last + 1 {
		vectors, logTerms = append(vectors, power), append(logTerms, logScale+math.Log(dot(start, power)))
		next := make([]float64, len(m))
		for i, row := range m {
			next[i] = dot(row, power)
		}
		greatest := slices.Max(next)
		if greatest == 0 {
			break
		}
		for i := range next {
			next[i] /= greatest
		}
		power, logScale = next, logScale+math.Log(greatest/float64(n+1))
	}
	return vectors, logTerms
}
