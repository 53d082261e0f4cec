package markov

import (
	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/internal/stationary"
	"github.com/qnet/qnet/internal/vector"
)

// Arrivals is a Markovian arrival process: a chain whose moves in D1 bring a
// packet and whose moves in D0 do not. D0 + D1 is an irreducible generator.
type Arrivals struct {
	D0, D1 *mat.Dense
}

// Modulated returns the Poisson process whose rate depends on the state of a chain.
func Modulated(generator *mat.Dense, rates []float64) Arrivals {
	a := Arrivals{&mat.Dense{}, mat.DenseCopyOf(mat.NewDiagDense(len(rates), rates))}
	a.D0.Sub(generator, a.D1)
	return a
}

// Phases returns the number of states.
func (a Arrivals) Phases() int { return a.D0.RawMatrix().Rows }

// Generator returns the rates of the phase alone.
func (a Arrivals) Generator() *mat.Dense {
	var d mat.Dense
	d.Add(a.D0, a.D1)
	return &d
}

// Rate returns the long-run number of packets in a unit of time.
func (a Arrivals) Rate() float64 { return vector.Dot(stationary.Law(a.Generator()), RowSums(a.D1)) }

// Plus returns the superposition of two independent processes.
func (a Arrivals) Plus(b Arrivals) Arrivals {
	return Arrivals{KroneckerSum(a.D0, b.D0), KroneckerSum(a.D1, b.D1)}
}

// A Law is the law of a duration: a [Discrete] or a [PhaseType].
type Law interface {
	Mean() float64
	MeanSquare() float64
}

// Discrete is a law with a few values above 0.
type Discrete struct {
	Values, Probabilities []float64
}

// Mean implements [Law].
func (d Discrete) Mean() float64 { return vector.Dot(d.Values, d.Probabilities) }

// MeanSquare implements [Law].
func (d Discrete) MeanSquare() (sum float64) {
	for i, value := range d.Values {
		sum += d.Probabilities[i] * value * value
	}
	return sum
}

// PhaseType is the law of the time until a chain ends. It starts by Initial,
// moves by Generator and ends at the rates Exit.
type PhaseType struct {
	Initial   []float64
	Generator *mat.Dense
	Exit      []float64
}

// Mean implements [Law].
func (p PhaseType) Mean() float64 {
	return vector.Sum(Step(p.Initial, Fundamental(p.Generator, p.Exit)))
}

// MeanSquare implements [Law].
func (p PhaseType) MeanSquare() float64 {
	time := Fundamental(p.Generator, p.Exit)
	return 2 * vector.Sum(Step(Step(p.Initial, time), time))
}
