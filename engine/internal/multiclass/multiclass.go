// Package multiclass estimates what classes of Poisson packets meet on one link, under
// priority without preemption and fair queueing, each with a buffer of its own.
//
// Mean waits follow from counting, for each pair of classes, the work of one that goes
// before a packet of the other. With unlimited buffers that gives Cobham's formula for
// priorities ("Priority assignment in waiting line problems"), and for any weights it obeys
// Kleinrock's law ("A conservation law for a wide class of queueing disciplines"). Each class
// is then solved as a queue of its own, whose link the others interrupt just so much. That
// gives its loss, which changes what it does to the others, and so on until nothing moves.
package multiclass

import (
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
)

// A Class is a Poisson process of packets with its buffer.
type Class struct {
	Claim
	Rate   float64         // packets in a second, above 0
	Times  markov.Discrete // that a packet takes to send
	Places float64         // 1 or more, the packet being sent included; infinite if unlimited
}

// A Solution is what the packets of one class meet.
type Solution struct {
	Loss      float64
	WorstLoss float64 // at least Loss. It is too high for a common loss, and nearer the truth for a rare one.

	MeanWait float64              // until a packet's own transmission begins
	Delay    histogram.Continuous // until it ends
}

// A state is the estimate for a class in one round of the iteration.
type state struct {
	Class
	mean, square float64 // moments of its times

	accepted float64 // packets in a second
	wait     float64
	empty    float64 // the share of the time in which it holds nothing
}

func (s *state) load() float64 { return s.accepted * s.mean }

// residual returns the mean of what is left of its packet on the link, at a random instant.
func (s *state) residual() float64 { return s.accepted * s.square / 2 }

// Solve estimates the steady state. An unlimited buffer that is overloaded counts as a very deep one.
func Solve(classes []Class) []Solution {
	const (
		// Whole steps can swing between two states near a load of 1, so later rounds take shorter ones.
		wholeSteps, laterStep = 4, 0.6
		maxRounds, settled    = 100, 1e-4
	)
	states := make([]*state, len(classes))
	for i, c := range classes {
		const maxTimes = 16 // grouping into so many changes the second moment of any usual mix by under 1%
		c.Times = grouped(c.Times, maxTimes)
		states[i] = &state{Class: c, mean: c.Times.Mean(), square: c.Times.MeanSquare(), empty: 1}
	}
	for i, load := range Allot(claimsOf(states), demandsOf(states, func(s *state) float64 { return s.Rate * s.mean }), 1) {
		states[i].accepted, states[i].wait = load/states[i].mean, states[i].mean
	}
	queues := make([]steadyState, len(classes))
	for round, moved := 0, 1.0; round < maxRounds && moved > settled; round++ {
		step := 1.0
		if round >= wholeSteps {
			step = laterStep
		}
		moved = 0
		for i, s := range states {
			queues[i] = interrupted(states, i).solve()
			accepted, wait := s.Rate*(1-queues[i].loss), queues[i].wait
			moved = max(moved, math.Abs(accepted-s.accepted)/s.Rate, math.Abs(wait-s.wait)/(wait+s.mean))
			s.accepted, s.wait, s.empty = s.accepted+step*(accepted-s.accepted), s.wait+step*(wait-s.wait), queues[i].empty
		}
	}
	solutions := make([]Solution, len(classes))
	for i, q := range queues {
		solutions[i] = Solution{Loss: q.loss, WorstLoss: worstLoss(states, states[i], q), MeanWait: q.wait, Delay: q.delay()}
	}
	return solutions
}

func claimsOf(states []*state) (claims []Claim) {
	for _, s := range states {
		claims = append(claims, s.Claim)
	}
	return claims
}

func demandsOf(states []*state, demand func(*state) float64) (demands []float64) {
	for _, s := range states {
		demands = append(demands, demand(s))
	}
	return demands
}

// These two were fitted to simulations of random ports such as those of the tests, on other seeds.
const (
	// A peer's packets go whole, so this much of one is left over when a packet's turn comes.
	leftOver = 1.0 / 3
	// The bunching of a peer counts this much beside that of a class with priority, as its weight holds it back.
	peerBunching = 0.4
)

// goesFirst returns the chance that a packet of one class goes before one of another, if the two wait at once.
// Within a level that is decided by the virtual time that each has yet to go: its own work and that ahead of
// it in its class, over its weight. The ratio is exact if those are exponential, and if either is far longer.
func goesFirst(one, other *state) float64 {
	switch {
	case one.Level < other.Level:
		return 1
	case one.Level > other.Level:
		return 0
	}
	toGo := func(s, peer *state) float64 {
		// A packet that is met is one that waits long, so it has twice the mean work ahead of it.
		time := (2*s.load()*s.wait + s.mean) / s.Weight
		return time * time / (time + leftOver*math.Sqrt(peer.square)/peer.Weight)
	}
	return toGo(other, one) / (toGo(one, other) + toGo(other, one))
}

// interrupted returns one class as a queue of its own.
//
// Its packets meet ρ(W + W') of the work of a class whose load is ρ and whose wait is W': what
// they find waiting, and what comes while they wait. Of the part that goes first, some comes
// at a steady rate for as long as they wait, and the rest is counted as found.
func interrupted(states []*state, i int) *queue {
	own := states[i]
	demands := demandsOf(states, (*state).load)
	demands[i] = math.Inf(1)
	allotted := Allot(claimsOf(states), demands, 1)
	q := &queue{state: *own, left: 1}

	var found, residual, load, bunching float64
	var others markov.Discrete
	for j, s := range states {
		residual, load = residual+s.residual(), load+s.load()
		if j == i || s.accepted == 0 {
			continue
		}
		first := goesFirst(s, own)
		met := first * s.load() * (own.wait + s.wait)
		steady := min(allotted[j], met/max(own.wait, own.mean*minShare))
		q.left, found = max(minShare, q.left-steady), found+met-steady*own.wait
		for k, time := range s.Times.Values {
			others.Values, others.Probabilities = append(others.Values, time), append(others.Probabilities, s.accepted*s.Times.Probabilities[k]*time)
		}
		switch {
		case s.Level < own.Level:
			bunching += 2 * s.residual()
		case s.Level == own.Level:
			// A peer that already has all that its weight allows cannot take more when its packets bunch.
			bunching += 2 * s.residual() * peerBunching * math.Sqrt(first) * max(0, 1-s.load()/s.Weight*own.Weight/max(allotted[i], minShare))
		}
	}
	q.dispersion = bunching / (q.left * q.left * q.left) // as in a busy period of M/G/1
	q.match(residual+found, max(0, found), residualsOf(others), 1-max(0, 1-load)/max(own.empty, minShare))
	return q
}

// minShare is the share of the link that a starved class is taken to get, so that its figures stay finite.
const minShare = 1e-6

// grouped returns a law with at most some values: the means of groups of equal width.
func grouped(law markov.Discrete, maxValues int) (few markov.Discrete) {
	if len(law.Values) <= maxValues {
		return law
	}
	var greatest float64
	for _, value := range law.Values {
		greatest = max(greatest, value)
	}
	mass, moment := make([]float64, maxValues), make([]float64, maxValues)
	for i, value := range law.Values {
		group := min(maxValues-1, int(value/greatest*float64(maxValues)))
		mass[group], moment[group] = mass[group]+law.Probabilities[i], moment[group]+law.Probabilities[i]*value
	}
	for group, p := range mass {
		if p > 0 {
			few.Values, few.Probabilities = append(few.Values, moment[group]/p), append(few.Probabilities, p)
		}
	}
	return few
}

// residualsOf returns the law of what is left of a packet, given the share of the link that each time takes, up to a factor.
func residualsOf(times markov.Discrete) (left markov.Discrete) {
	const maxTimes, points = 4, 5 // it only sets the wait of a packet that finds its own class empty
	times = grouped(times, maxTimes)
	var total float64
	for _, p := range times.Probabilities {
		total += p
	}
	for i, time := range times.Values {
		for k := range points {
			left.Values, left.Probabilities = append(left.Values, time*(float64(k)+0.5)/points), append(left.Probabilities, times.Probabilities[i]/total/points)
		}
	}
	return left
}
