// Package markov holds the routines on finite Markov chains that the solvers share.
package markov

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/vector"
)

// Stationary returns the stationary law of a chain with one recurrent class,
// given its transition probabilities or its rates; the diagonal is not read.
//
// It eliminates states without subtracting, so small probabilities keep their
// relative accuracy (Grassmann, Taksar and Heyman, "Regenerative analysis and
// steady state distributions for Markov chains").
func Stationary(transitions mat.Matrix) []float64 {
	p := mat.DenseCopyOf(transitions)
	n, _ := p.Dims()
	first := 0 // the states before it are transient
	leaving := make([]float64, n)
	for k := n - 1; k > 0; k-- {
		row := p.RawRowView(k)[:k]
		if leaving[k] = vector.Sum(row); leaving[k] == 0 {
			first = k
			break
		}
		for i := range k {
			vector.AddScaled(p.RawRowView(i), p.At(i, k)/leaving[k], row)
		}
	}
	pi := make([]float64, n)
	pi[first] = 1
	for k := first + 1; k < n; k++ {
		for i := range k {
			pi[k] += pi[i] * p.At(i, k) / leaving[k]
		}
		if pi[k] > 1e100 {
			vector.Scale(pi, 1/pi[k], pi)
		}
	}
	vector.Scale(pi, 1/vector.Sum(pi), pi)
	return pi
}

// Bias returns, for each state of a discrete-time chain, the total by which
// future rewards exceed their long-run mean: the h of Poisson's equation
// h = r - πr + P h with πh = 0. It is 0 if that has no unique solution.
func Bias(transitions mat.Matrix, pi, reward []float64) []float64 {
	n := len(pi)
	system := mat.NewDense(n, n, nil) // I - P + 1π
	excess := mat.NewVecDense(n, nil)
	mean := vector.Dot(pi, reward)
	for i := range n {
		for j := range n {
			system.Set(i, j, pi[j]-transitions.At(i, j))
		}
		system.Set(i, i, system.At(i, i)+1)
		excess.SetVec(i, reward[i]-mean)
	}
	var h mat.VecDense
	if err := h.SolveVec(system, excess); err != nil {
		return make([]float64, n)
	}
	return h.RawVector().Data
}
