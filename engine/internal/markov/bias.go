package markov

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/internal/vector"
)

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
