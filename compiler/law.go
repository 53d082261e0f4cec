package compiler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/spec"
)

// A Law is the law of a time or a size. It is either discrete or of phase type.
type Law struct {
	Mean float64

	Values, Probabilities []float64 // all above 0; nil if the law is of phase type

	// The time until a chain ends: it starts by Initial, moves by Generator and
	// ends at the rates Exit. Every phase can be reached.
	Initial   []float64
	Generator [][]float64
	Exit      []float64
}

func discrete(values, probabilities []float64) Law {
	var l Law
	for i, value := range values {
		p := probabilities[i]
		l.Mean += value * p
		if at := slices.Index(l.Values, value); at >= 0 {
			l.Probabilities[at] += p
		} else if p > 0 {
			l.Values, l.Probabilities = append(l.Values, value), append(l.Probabilities, p)
		}
	}
	if len(l.Values) == 1 {
		l.Mean, l.Probabilities[0] = l.Values[0], 1
	}
	return l
}

func constant(value float64) Law { return discrete([]float64{value}, []float64{1}) }

// scaled returns the law of the value times a factor above 0.
func (l Law) scaled(factor float64) Law {
	l.Mean, l.Values, l.Exit, l.Generator = l.Mean*factor, times(l.Values, factor), times(l.Exit, 1/factor), timesEach(l.Generator, 1/factor)
	return l
}

func times(values []float64, factor float64) (products []float64) {
	for _, value := range values {
		products = append(products, value*factor)
	}
	return products
}

func timesEach(rows [][]float64, factor float64) (products [][]float64) {
	for _, row := range rows {
		products = append(products, times(row, factor))
	}
	return products
}

// law compiles the law of a time. It reports whether it could.
func (c *compilation) law(declared *spec.Law) (Law, bool) {
	switch declared.Type {
	case spec.ConstantLaw:
		return constant(declared.Mean), true
	case spec.DiscreteLaw:
		return discrete(declared.Values, declared.Probabilities), true
	case spec.PhaseTypeLaw:
		l := phaseType(declared.Initial, declared.Generator)
		if !(l.Mean > 1e-18 && l.Mean < 1e21) {
			c.diags.Errorf(declared.Range, "Law out of range", "The mean of this law cannot be computed, or is far from any time in a network. Bring the rates of generator closer together.")
			return l, false
		}
		if declared.Mean > 0 {
			l = l.scaled(declared.Mean / l.Mean)
		}
		return l, true
	case spec.MomentsLaw:
		return c.matchMoments(declared)
	default:
		return erlangMixture(erlang{1, max(1, declared.Phases), declared.Mean}), true
	}
}

// phaseType completes a phase-type law, and leaves out the phases that it never enters.
func phaseType(initial []float64, generator [][]float64) Law {
	var kept []int
	for i, p := range initial {
		if p > 0 {
			kept = append(kept, i)
		}
	}
	for k := 0; k < len(kept); k++ {
		for j, rate := range generator[kept[k]] {
			if rate > 0 && !slices.Contains(kept, j) {
				kept = append(kept, j)
			}
		}
	}
	slices.Sort(kept)
	var l Law
	for at, i := range kept {
		row, onward := make([]float64, len(kept)), 0.0
		for to, j := range kept {
			if j != i {
				row[to] = generator[i][j]
				onward += row[to]
			}
		}
		exit := max(0, -generator[i][i]-onward)
		row[at] = -onward - exit
		l.Initial, l.Generator, l.Exit = append(l.Initial, initial[i]), append(l.Generator, row), append(l.Exit, exit)
	}
	for _, time := range solveLeft(l.Generator, l.Initial) {
		l.Mean -= time
	}
	return l
}

// solveLeft returns the row vector x for which x a = b, or NaNs if there is none.
func solveLeft(a [][]float64, b []float64) []float64 {
	n := len(b)
	var lu mat.LU
	lu.Factorize(mat.NewDense(n, n, slices.Concat(a...)))
	x := slices.Repeat([]float64{math.NaN()}, n)
	// Rates that lie far apart give a warning of ill condition, with a good solution.
	_ = lu.SolveVecTo(mat.NewVecDense(n, x), true, mat.NewVecDense(n, b))
	return x
}

// An erlang is one branch of a mixture: some equal phases in series.
type erlang struct {
	probability float64
	phases      int
	mean        float64
}

func erlangMixture(branches ...erlang) Law {
	n := 0
	for _, branch := range branches {
		n += branch.phases
	}
	l := Law{Initial: make([]float64, n), Exit: make([]float64, n)}
	for _, branch := range branches {
		l.Initial[len(l.Generator)] = branch.probability
		l.Mean += branch.probability * branch.mean
		rate := float64(branch.phases) / branch.mean
		for left := branch.phases; left > 0; left-- {
			i, row := len(l.Generator), make([]float64, n)
			if row[i] = -rate; left > 1 {
				row[i+1] = rate
			} else {
				l.Exit[i] = rate
			}
			l.Generator = append(l.Generator, row)
		}
	}
	return l
}
