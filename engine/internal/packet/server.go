package packet

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/vector"
)

// A server follows one service together with the phase of the arrivals. Its
// state is a stage of the service and a phase, at index stage x phases + phase,
// and its methods take the law of that state as a vector.
type server interface {
	// fresh returns the law of the stage when a service starts.
	fresh() []float64

	// run follows a state until the service ends or, if stop is set, a packet
	// arrives. It adds the phase at the end to ended and the state just after each
	// arrival to arrived, and returns the mean time taken.
	run(state []float64, stop bool, ended, arrived []float64) float64

	// remaining returns for each stage the probability that the service goes on
	// for more than t.
	remaining(t float64) []float64

	// shortened returns a server without the stages that hardly any service reaches, or nil if there are none.
	shortened() server

	// cost returns about how many operations run takes.
	cost() float64

	// exactDelay returns the law of the delay of packets that find the queue as
	// given, unless that is too much work.
	exactDelay(found arrivalLaw) (histogram.Continuous, bool)
}

func newServer(a markov.Arrivals, service markov.Law) (server, error) {
	if law, ok := service.(markov.PhaseType); ok {
		return newPhaseServer(a, law)
	}
	return newTickServer(a, service.(markov.Discrete))
}

// A phaseServer's stages are the phases of a phase-type law.
type phaseServer struct {
	law                    markov.PhaseType
	phases                 int
	d1                     markov.Sparse
	untilArrival, untilEnd *mat.Dense // mean time in each state
	time                   []float64  // scratch
}

// maxStates limits the phases of the arrivals times those of the service.
const maxStates = 2048

func newPhaseServer(a markov.Arrivals, law markov.PhaseType) (server, error) {
	m := a.Phases()
	states := m * len(law.Exit)
	if states > maxStates {
		return nil, ErrTooLarge
	}
	ending, stopping, rates := make([]float64, states), make([]float64, states), markov.RowSums(a.D1)
	for i := range states {
		ending[i], stopping[i] = law.Exit[i/m], law.Exit[i/m]+rates[i%m]
	}
	return &phaseServer{
		law: law, phases: m, d1: markov.SparseOf(a.D1), time: make([]float64, states),
		untilArrival: markov.Fundamental(markov.KroneckerSum(law.Generator, a.D0), stopping),
		untilEnd:     markov.Fundamental(markov.KroneckerSum(law.Generator, a.Generator()), ending),
	}, nil
}

func (s *phaseServer) fresh() []float64 { return s.law.Initial }

func (s *phaseServer) shortened() server { return nil }

func (s *phaseServer) cost() float64 { return float64(len(s.time) * len(s.time)) }

func (s *phaseServer) run(state []float64, stop bool, ended, arrived []float64) float64 {
	until := s.untilEnd
	if stop {
		until = s.untilArrival
	}
	clear(s.time)
	markov.AddStep(s.time, state, until)
	for stage, exit := range s.law.Exit {
		time := s.time[stage*s.phases:][:s.phases]
		vector.AddScaled(ended, exit, time)
		s.d1.AddStep(arrived[stage*s.phases:], 1, time)
	}
	return vector.Sum(s.time)
}

func (s *phaseServer) remaining(t float64) []float64 {
	var scaled, exponential mat.Dense
	scaled.Scale(t, s.law.Generator)
	exponential.Exp(&scaled)
	return markov.RowSums(&exponential)
}

// A tickServer serves for one of a few fixed times. The arrivals move at the
// ticks of a Poisson clock, and a stage is the number of ticks since the service
// began. That says all that the past says about the time that is left.
type tickServer struct {
	law            markov.Discrete
	phases         int
	rate           float64       // of the clock
	silent, packet markov.Sparse // what a tick does
	reaches        []float64     // the probability that a service reaches each stage
	ends, goesOn   []float64     // given that it has
	now, next      []float64     // scratch
}

const (
	maxTicks  = 1e5    // limits the mean number of ticks in the longest service
	underflow = 1e-280 // probabilities under this count as 0
)

func newTickServer(a markov.Arrivals, law markov.Discrete) (server, error) {
	m := a.Phases()
	s := &tickServer{law: law, phases: m, rate: markov.Fastest(a.D0), now: make([]float64, m), next: make([]float64, m)}
	if s.rate*vector.Greatest(law.Values) > maxTicks {
		return nil, ErrTooLarge
	}
	var d1 mat.Dense
	d1.Scale(1/s.rate, a.D1)
	s.silent, s.packet = markov.SparseOf(markov.Uniformized(a.D0, s.rate)), markov.SparseOf(&d1)

	ticks := s.ticksUntil(0, underflow/1e10)
	survival := ticks.Survival()
	for stage := 0; survival.AtLeast(stage) > underflow; stage++ {
		reaches := survival.AtLeast(stage)
		s.reaches = append(s.reaches, reaches)
		s.ends = append(s.ends, ticks.Between(stage, stage).Total()/reaches)
		s.goesOn = append(s.goesOn, survival.AtLeast(stage+1)/reaches)
	}
	s.ends[len(s.ends)-1], s.goesOn[len(s.ends)-1] = 1, 0
	return s, nil
}

// ticksUntil returns the law of the number of ticks up to the time t before a
// service ends. Services no longer than t have no mass in it.
func (s *tickServer) ticksUntil(t, negligible float64) histogram.Histogram {
	var laws []histogram.Histogram
	for i, value := range s.law.Values {
		if value > t {
			law := markov.Poisson(s.rate*(value-t), negligible)
			vector.Scale(law.Mass, s.law.Probabilities[i], law.Mass)
			laws = append(laws, law)
		}
	}
	if len(laws) == 1 {
		return laws[0]
	}
	return histogram.Sum(laws...)
}

func (s *tickServer) fresh() []float64 {
	stages := make([]float64, len(s.ends))
	stages[0] = 1
	return stages
}

func (s *tickServer) shortened() server {
	const rare, minStages = 1e-30, 2 * minLosses
	stages := max(minStages, slices.IndexFunc(s.reaches, func(p float64) bool { return p < rare }))
	if stages >= len(s.reaches) {
		return nil
	}
	short := *s
	short.reaches, short.ends, short.goesOn = s.reaches[:stages], slices.Clone(s.ends[:stages]), slices.Clone(s.goesOn[:stages])
	short.ends[stages-1], short.goesOn[stages-1] = 1, 0
	return &short
}

func (s *tickServer) cost() float64 {
	return float64(4 * len(s.ends) * (4 + s.phases + len(s.silent) + len(s.packet)))
}

func (s *tickServer) run(state []float64, stop bool, ended, arrived []float64) (time float64) {
	m, now, next := s.phases, s.now, s.next
	clear(next)
	for stage, goesOn := range s.goesOn {
		for j, entering := range state[stage*m:][:m] {
			mass := next[j] + entering
			if mass < underflow { // subnormal numbers are slow
				mass = 0
			}
			now[j], next[j] = mass, 0
			ended[j] += s.ends[stage] * mass
			time += goesOn * mass
		}
		if goesOn == 0 {
			break
		}
		s.silent.AddStep(next, goesOn, now)
		s.packet.AddStep(arrived[(stage+1)*m:], goesOn, now)
		if !stop {
			s.packet.AddStep(next, goesOn, now)
		}
	}
	return time / s.rate
}

func (s *tickServer) remaining(t float64) []float64 { return s.remainingOf(t, underflow/1e10) }

// remainingOf is remaining, with 0 for the stages that are reached less often than negligible.
func (s *tickServer) remainingOf(t, negligible float64) []float64 {
	ticks := s.ticksUntil(t, negligible)
	survival, tails := ticks.Survival(), make([]float64, len(s.reaches))
	for stage := range min(len(tails), ticks.Last()+1) {
		tails[stage] = survival.AtLeast(stage) / s.reaches[stage]
	}
	return tails
}
