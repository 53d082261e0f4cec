package simulate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/compiler"
)

// A serviceElement is a link with a random time for each packet. It is drawn as the machine runs:
// each time S that starts within the window is weighted by exp(ηS), where E[exp(ηS)] = exp(-θ × packet size).
// The volume that it could send in a long window then has log E[exp(θA)] = -η × window
// (Glynn and Whitt, "Large deviations behavior of counting processes and their inverses").
type serviceElement struct {
	law        *compiler.Law
	packetSize float64
	random     *rand.Rand
	etas       map[float64]float64 // by θ

	plain, tilted func() float64
	from, horizon float64
	starts, sums  []float64 // of the times that started before the horizon, with the sums of the first 0, 1, 2…
}

func newServiceElement(law *compiler.Law, packetSize float64, random *rand.Rand) *serviceElement {
	return &serviceElement{law: law, packetSize: packetSize, random: random, etas: map[float64]float64{0: 0}, plain: drawTimes(law, random)}
}

// weighted returns the law weighted by exp(ηS), and log E[exp(ηS)], which is infinite if there is no such law.
func (s *serviceElement) weighted(eta float64) (law compiler.Law, logMGF float64) {
	l, n := s.law, len(s.law.Exit)
	if l.Values != nil {
		law = compiler.Law{Mean: l.Mean, Values: l.Values, Probabilities: make([]float64, len(l.Values))}
		return law, tiltValues(l.Values, l.Probabilities, eta, law.Probabilities)
	}
	// h is E[exp(ηS)] from each phase: (-T - ηI) h = exit.
	system := mat.NewDense(n, n, slices.Concat(l.Generator...))
	for i := range n {
		system.Set(i, i, system.At(i, i)+eta)
	}
	system.Scale(-1, system)
	var solution mat.VecDense
	if solution.SolveVec(system, mat.NewVecDense(n, l.Exit)) != nil || !(mat.Min(&solution) > 0) {
		return law, math.Inf(1)
	}
	h, mgf := solution.RawVector().Data, mat.Dot(&solution, mat.NewVecDense(n, l.Initial))
	law.Mean = l.Mean // only the rate of its renewals would show that this is the old mean
	for i, row := range l.Generator {
		row = slices.Clone(row)
		for j := range row {
			row[j] *= h[j] / h[i]
		}
		row[i] += eta
		law.Initial, law.Generator, law.Exit = append(law.Initial, l.Initial[i]*h[i]/mgf), append(law.Generator, row), append(law.Exit, l.Exit[i]/h[i])
	}
	return law, math.Log(mgf)
}

// eta finds η for a θ that is not above 0, by bisection. By Jensen's inequality it is at most -θ × size / mean.
func (s *serviceElement) eta(theta float64) float64 {
	const halvings = 24 // any η gives a valid weight, so it need not be exact
	low, known := s.etas[theta]
	if known {
		return low
	}
	high := -theta * s.packetSize / s.law.Mean
	for range halvings {
		middle := (low + high) / 2
		if _, logMGF := s.weighted(middle); logMGF <= -theta*s.packetSize {
			low = middle
		} else {
			high = middle
		}
	}
	s.etas[theta] = low
	return low
}

func (s *serviceElement) logMGF(theta, window float64) float64 { return -s.eta(theta) * window }

func (s *serviceElement) tilt(theta, window float64) *tilt {
	eta := s.eta(theta)
	law, logMGF := s.weighted(eta)
	tilted := drawTimes(&law, s.random)
	return &tilt{
		draw: func(horizon float64) {
			s.tilted, s.from, s.horizon, s.starts, s.sums = tilted, horizon-window, horizon, s.starts[:0], append(s.sums[:0], 0)
		},
		logRatio: func() float64 {
			first, _ := slices.BinarySearch(s.starts, s.horizon-window)
			return eta*(s.sums[len(s.starts)]-s.sums[first]) - float64(len(s.starts)-first)*logMGF
		},
	}
}

// next is the link's [serviceTimes].
func (s *serviceElement) next(start float64) float64 {
	if start >= s.horizon {
		return s.law.Mean // it is too late to matter
	}
	draw := s.plain
	if start >= s.from {
		draw = s.tilted
	}
	time := draw()
	s.starts, s.sums = append(s.starts, start), append(s.sums, s.sums[len(s.starts)]+time)
	return time
}
