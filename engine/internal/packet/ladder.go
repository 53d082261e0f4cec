package packet

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/stationary"
	"github.com/qnet/qnet/internal/vector"
)

// A ladder is a finite queue whose equations have been solved level by level. A level is a number of packets.
type ladder struct {
	Queue
	server
	phases     int
	firstStage []float64 // the server's fresh law

	afterIdle *mat.Dense // the phase just after the arrival that ends an idle time
	idle      []float64  // the mean of that time
	filling   *mat.Dense // the server's state when the queue next fills, after a departure from a full one
	started   []float64  // the same after Queue.Start

	lastPhase  []float64   // the steady law of the phase at the end of an overflow period
	departures [][]float64 // the steady law of the level and phase just after a departure
}

// Limits on a solve: under a minute, and about a gigabyte.
const maxWork, maxNumbers = 6e10, 1 << 26

// eliminateLevels solves a queue without the stages that hardly any service reaches, which are
// most of them. If the queue turns out to fill by way of just such services, it takes them all.
func eliminateLevels(ctx context.Context, q Queue) (*ladder, error) {
	s, err := newServer(q.Arrivals, q.Service)
	if err != nil {
		return nil, err
	}
	m, places := q.Arrivals.Phases(), float64(q.Places)
	states := m * len(s.fresh())
	if places*float64(m)*(s.cost()+float64(m*states+3*m*m)) > maxWork || places*float64(m*m+32) > maxNumbers || 4*m*states > maxNumbers {
		return nil, ErrTooLarge
	}
	if short := s.shortened(); short != nil {
		if l, err := eliminateWith(ctx, q, short, true); !errors.Is(err, errTooShort) {
			return l, err
		}
	}
	return eliminateWith(ctx, q, s, false)
}

var errTooShort = errors.New("the last stage of a shortened service matters")

// eliminateWith removes the levels one by one from the bottom.
//
// Let G(n) give, for each phase just after a departure that leaves n packets,
// the server's state when there are first n+1. Running G(n) to the next event
// gives E(n), a departure that leaves n again, and X(n), an arrival. Running a
// fresh service gives A and Y likewise. Then
//
//	G(n+1) = Y + A (I - E(n))^-1 X(n)
//
// and the law after departures has π(n) = π(n+1) A (I - E(n))^-1. Once G stops
// changing, all the levels above are alike.
func eliminateWith(ctx context.Context, q Queue, s server, shortened bool) (*ladder, error) {
	m, fresh := q.Arrivals.Phases(), s.fresh()
	states := m * len(fresh)
	untilArrival := markov.Fundamental(q.Arrivals.D0, markov.RowSums(q.Arrivals.D1))
	l := &ladder{Queue: q, server: s, phases: m, firstStage: fresh, afterIdle: markov.Product(untilArrival, q.Arrivals.D1), idle: markov.RowSums(untilArrival)}

	newBlocks := func() (*mat.Dense, *mat.Dense) { return mat.NewDense(m, m, nil), mat.NewDense(m, states, nil) }
	a, y := newBlocks()
	e, x := newBlocks()
	g, before := mat.NewDense(m, states, nil), mat.NewDense(m, states, nil)
	for i, identity := 0, markov.Identity(m); i < m; i++ {
		l.run(l.begin(identity.RawRowView(i)), true, a.RawRowView(i), y.RawRowView(i))
		g.SetRow(i, l.begin(l.afterIdle.RawRowView(i)))
	}
	var descents []*mat.Dense
	for n := 0; ; n++ {
		if q.Start != nil && n == q.Start.Packets {
			l.started = markov.Step(q.Start.Phase, g)
		}
		if n == q.Places-1 {
			break
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		e.Zero()
		x.Zero()
		for i := range m {
			l.run(g.RawRowView(i), true, e.RawRowView(i), x.RawRowView(i))
		}
		visits := markov.Fundamental(e, markov.RowSums(x))
		if !(vector.Greatest(visits.RawMatrix().Data) < 1e200) {
			break // the next level is out of reach in floating point, so the queue ends here
		}
		if l.started != nil {
			ended, arrived := make([]float64, m), make([]float64, states)
			l.run(l.started, true, ended, arrived)
			markov.AddStep(arrived, markov.Step(ended, visits), x)
			l.started = arrived
		}
		descents = append(descents, markov.Product(a, visits))
		g, before = before, g
		g.Copy(y)
		markov.AddProduct(g, descents[n], x)
		if shortened && reachesLastStage(g, m) {
			return nil, errTooShort
		}
		if q.Start == nil && unchanged(g, before) {
			descents = append(descents, slices.Repeat(descents[n:], q.Places-1-len(descents))...)
			break
		}
	}
	l.filling = g
	if l.started == nil && q.Start != nil {
		l.started = markov.Step(q.Start.Phase, g)
	}
	l.backSubstitute(descents)
	return l, nil
}

func reachesLastStage(g *mat.Dense, phases int) bool {
	for i := range phases {
		if row := g.RawRowView(i); vector.Sum(row[len(row)-phases:]) > negligible {
			return true
		}
	}
	return false
}

// unchanged reports whether two matrices of probabilities differ by rounding alone.
func unchanged(a, b *mat.Dense) bool {
	const rounding = 1e-15
	return slices.EqualFunc(a.RawMatrix().Data, b.RawMatrix().Data, func(x, y float64) bool { return math.Abs(x-y) <= rounding*x })
}

// begin returns the server's state when a service starts in the given phase.
func (l *ladder) begin(phase []float64) []float64 {
	state := make([]float64, len(l.firstStage)*l.phases)
	l.addBeginning(state, phase)
	return state
}

func (l *ladder) addBeginning(state, phase []float64) {
	for stage, p := range l.firstStage {
		if p > 0 {
			vector.AddScaled(state[stage*l.phases:], p, phase)
		}
	}
}

// stages returns the law of the stage alone.
func (l *ladder) stages(state []float64) []float64 {
	stages := make([]float64, len(state)/l.phases)
	for stage := range stages {
		for _, mass := range state[stage*l.phases:][:l.phases] {
			stages[stage] += mass
		}
	}
	return stages
}

// backSubstitute sets the law after departures. It spans more than the range of a
// float, so each level has an exponent of its own until the greatest is known.
func (l *ladder) backSubstitute(descents []*mat.Dense) {
	cycle := mat.NewDense(l.phases, l.phases, nil) // Chydzinski's S(b-1)
	for i := range l.phases {
		phase, _, _ := l.finish(l.filling.RawRowView(i))
		cycle.SetRow(i, phase)
	}
	l.lastPhase = stationary.Law(cycle)

	top := len(descents)
	l.departures = make([][]float64, top+1)
	l.departures[top] = append([]float64(nil), l.lastPhase...)
	exponents, greatest := make([]int, top+1), 0
	for n := top - 1; n >= 0; n-- {
		pi := markov.Step(l.departures[n+1], descents[n])
		_, exponent := math.Frexp(max(vector.Sum(pi), underflow))
		vector.Scale(pi, math.Ldexp(1, -exponent), pi)
		l.departures[n], exponents[n] = pi, exponents[n+1]+exponent
		greatest = max(greatest, exponents[n])
	}
	total := 0.0
	for n, pi := range l.departures {
		total += math.Ldexp(vector.Sum(pi), exponents[n]-greatest)
	}
	for n, pi := range l.departures {
		vector.Scale(pi, math.Ldexp(1/total, exponents[n]-greatest), pi)
	}
}

// departuresFrom returns the probability that a departure leaves n packets or more.
func (l *ladder) departuresFrom(n int) (p float64) {
	for _, pi := range l.departures[min(n, len(l.departures)):] {
		p += vector.Sum(pi)
	}
	return p
}

// solution goes up the levels once more, and counts the time that is spent and
// the packets that arrive at each, for one departure.
func (l *ladder) solution(ctx context.Context) (*Solution, error) {
	places := len(l.departures)
	time, arrivals := make([]float64, places+1), make([]float64, places+1)
	time[0], arrivals[0] = vector.Dot(l.departures[0], l.idle), vector.Sum(l.departures[0])
	found := arrivalLaw{empty: arrivals[0], stages: make([][]float64, places)}

	state, ended := l.begin(markov.Step(l.departures[0], l.afterIdle)), make([]float64, l.phases)
	arrived := make([]float64, len(state))
	for n := 1; n < places; n++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		l.addBeginning(state, l.departures[n])
		clear(arrived)
		time[n] = l.run(state, true, ended, arrived)
		state, arrived = arrived, state
		arrivals[n] = vector.Sum(state)
		if arrivals[n] >= negligibleTerm {
			found.add(n, l.stages(state))
		}
	}
	_, time[places], arrivals[places] = l.finish(state)

	cycle, offered := vector.Sum(time), vector.Sum(arrivals)
	length := histogram.Histogram{Mass: time}.Scaled(1 / cycle)
	s := &Solution{
		Loss: arrivals[places] / offered, NoWait: arrivals[0] / offered, Throughput: 1 / cycle,
		Empty: length.Mass[0], Full: length.Mass[places], MeanPackets: length.Moment(),
		Length: countLaw(length), AtArrival: countLaw(histogram.Histogram{Mass: arrivals}.Scaled(1 / offered)),
	}
	if exact, ok := l.exactDelay(found); ok {
		s.Delay = exact
	} else {
		s.Delay = l.boundDelay(found)
	}
	return s, nil
}

func countLaw(h histogram.Histogram) histogram.Continuous {
	return histogram.Continuous{Exceeds: histogram.TailOf(h, histogram.Grid{Unit: 1}, histogram.Up).Exceeds, Typical: 1}
}
