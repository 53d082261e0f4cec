package packet

import (
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/vector"
)

// A Period is an overflow period: from the arrival that fills the queue to the
// next departure. The packets that arrive in it are lost one after another.
type Period struct {
	Mean     float64
	Duration histogram.Continuous
	endPhase []float64 // the law of the arrivals' phase at its end

	// Losses[l] is the probability that l packets are lost, and Beyond that more
	// are than it has entries. That is negligible unless there are [maxLosses].
	Losses []float64
	Beyond float64
}

// The law of losses has at least the first number of entries, as the paper's
// tables have, and at most the second.
const minLosses, maxLosses = 16, 10_000

// finish follows a full queue to its next departure. It returns the phase then,
// and the mean time taken and packets lost.
func (l *ladder) finish(state []float64) (phase []float64, time, lost float64) {
	phase, arrived := make([]float64, l.phases), make([]float64, len(state))
	time = l.run(state, false, phase, arrived)
	if l.Restart != nil {
		vector.Scale(phase, vector.Sum(state), l.Restart)
		return phase, time, 0
	}
	return phase, time, vector.Sum(arrived)
}

// period describes the overflow period that starts with the server in a state.
func (l *ladder) period(state []float64) Period {
	var p Period
	p.endPhase, p.Mean, _ = l.finish(state)
	stages, server := l.stages(state), l.server
	p.Duration = histogram.Continuous{
		Exceeds: func(t float64) float64 { return vector.Dot(stages, server.remaining(t)) },
		Typical: l.Service.Mean(),
	}
	if l.Restart != nil {
		p.Losses = []float64{1}
		return p
	}
	for p.Beyond = 1; len(p.Losses) < minLosses || p.Beyond > negligible && len(p.Losses) < maxLosses; {
		ended, arrived := make([]float64, l.phases), make([]float64, len(state))
		l.run(state, true, ended, arrived)
		p.Losses, p.Beyond, state = append(p.Losses, vector.Sum(ended)), vector.Sum(arrived), arrived
	}
	return p
}

// firstPeriods returns the overflow periods that follow the queue's Start
// (Chydzinski's corollaries 4.2 and 5.2).
func (l *ladder) firstPeriods() (periods []Period) {
	if l.Start == nil {
		return nil
	}
	for state := l.started; len(periods) < l.Start.Periods; {
		p := l.period(state)
		periods, state = append(periods, p), markov.Step(p.endPhase, l.filling)
	}
	return periods
}
