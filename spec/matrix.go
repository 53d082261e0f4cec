package spec

import (
	"math"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/internal/digits"
)

// MostPhases limits the phases of a law, and of the packet processes that one
// queue solves exactly.
const MostPhases = 512

// rowTolerance, relative to a row's diagonal, admits rates typed to five digits.
const rowTolerance = 1e-4

// matrix reads a square matrix of rates per second.
func (b *block) matrix(name string) [][]float64 {
	list, ok := b.value(name, cty.List(cty.List(cty.Number)))
	if !ok {
		return nil
	}
	n := list.LengthInt()
	if n == 0 || n > MostPhases {
		b.errorf(b.at(name), "Wrong number of rows", "%s has %d rows. Give one for each phase, from 1 to %d.", name, n, MostPhases)
		return nil
	}
	rows := make([][]float64, n)
	for i, row := range list.AsValueSlice() {
		if row.IsNull() || row.LengthInt() != n {
			b.errorf(b.at(name), "Matrix is not square", "%s has %d rows, so row %d needs %[2]d entries.", name, n, i+1)
			return nil
		}
		for j, value := range row.AsValueSlice() {
			rate := math.NaN()
			if !value.IsNull() {
				rate, _ = value.AsBigFloat().Float64()
			}
			if size := math.Abs(rate); !(size == 0 || size >= minRate && size <= maxQuantity) {
				b.errorf(b.at(name), "Value out of range", "In %s, give row %d, column %d a rate of 0, or of a size from %s to %s.",
					name, i+1, j+1, digits.Text(minRate), digits.Text(maxQuantity))
				return nil
			}
			rows[i] = append(rows[i], rate)
		}
	}
	return rows
}

// minRate is the least rate of a phase other than 0, per second. Products of a few
// such rates stay far from underflow.
const minRate = 1e-30

// sameOrder checks that an attribute has an entry for each row of a matrix.
func (b *block) sameOrder(name string, n int, matrixName string, matrix [][]float64) bool {
	if n != len(matrix) {
		b.errorf(b.at(name), "Different numbers of phases", "%s has %d phases but %s has %d rows. Give both the same number.", name, n, matrixName, len(matrix))
	}
	return n == len(matrix)
}

// signsHold checks that only the diagonal of a matrix is negative.
func (b *block) signsHold(name string, matrix [][]float64) bool {
	for i, row := range matrix {
		for j, rate := range row {
			if i != j && rate < 0 {
				b.errorf(b.at(name), "Negative rate", "Row %d of %s has %s in column %d. Only the diagonal may be negative.", i+1, name, digits.Plain(rate, 10), j+1)
				return false
			}
		}
	}
	return true
}

// checkGenerator checks that the rows of a matrix sum to 0 and that each of its
// phases leads to every other. Errors lie at the attribute, and call it what.
func (b *block) checkGenerator(attribute, what string, q [][]float64, scale func(row int) float64) {
	for i, row := range q {
		if total := sum(row); math.Abs(total) > rowTolerance*scale(i) {
			b.errorf(b.at(attribute), "Row does not sum to 0", "Row %d of %s sums to %s. Its entries are rates per second: take that much off the diagonal of %s.",
				i+1, what, digits.Plain(total, 6), attribute)
			return
		}
	}
	from, to := 0, slices.Index(reachable(q, 0), false)
	if to < 0 {
		from, to = slices.Index(reachable(transposed(q), 0), false), 0
	}
	if from >= 0 {
		b.errorf(b.at(attribute), "Reducible generator", "In %s, the phase of row %d never leads to that of row %d. Add a rate between them, or remove the phases that do not recur.",
			what, from+1, to+1)
	}
}

// reachable marks the phases to which some others lead, themselves included.
func reachable(rates [][]float64, from ...int) []bool {
	seen := make([]bool, len(rates))
	for len(from) > 0 {
		i := from[0]
		from = from[1:]
		if seen[i] {
			continue
		}
		seen[i] = true
		for j, rate := range rates[i] {
			if rate > 0 && !seen[j] {
				from = append(from, j)
			}
		}
	}
	return seen
}

func transposed(matrix [][]float64) [][]float64 {
	columns := make([][]float64, len(matrix))
	for _, row := range matrix {
		for j, value := range row {
			columns[j] = append(columns[j], value)
		}
	}
	return columns
}
