package multiclass

import (
	"math"

	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/vector"
)

// A queue is one class on a link that others interrupt: M/G/1/K with an exceptional first service.
//
// Work x takes a time whose mean is x/left and whose variance is x × dispersion. A packet that finds
// its class empty waits out some work of the others, and is then sent without a break.
type queue struct {
	state
	left, dispersion float64
	first            markov.Discrete // the work of the others that such a packet finds, which may be 0

	wanted, matched float64 // the mean wait that an unlimited buffer should have, and the one that these laws give it
}

// stretched returns the first two moments of the time that some work takes.
func (q *queue) stretched(work markov.Discrete) (mean, square float64) {
	return work.Mean() / q.left, work.MeanSquare()/(q.left*q.left) + work.Mean()*q.dispersion
}

// firstService returns the first two moments of the time until a packet that finds its class empty has been sent.
func (q *queue) firstService() (mean, square float64) {
	mean, square = q.stretched(q.first)
	return mean + q.mean, square + 2*mean*q.mean + q.square
}

// unlimitedWait returns the mean wait at a rate, if nothing is lost, and the share of the time that the class is
// empty (Welch, "On a generalized M/G/1 queuing process in which the first customer of each busy period receives exceptional service").
func (q *queue) unlimitedWait(rate float64) (wait, empty float64) {
	mean, square := q.stretched(q.Times)
	firstMean, firstSquare := q.firstService()
	spare := 1 - rate*mean
	empty = spare / (spare + rate*firstMean)
	return rate*(empty*firstSquare+(1-empty)*square)/(2*spare) + empty*firstMean + (1-empty)*mean - q.mean, empty
}

// match sets the first service so that the accepted packets, in an unlimited buffer, would have the mean wait
// W = (work + ρW) / left. Where no plausible one does, it changes the dispersion too.
//
// work is what a packet finds on the link and ahead of it in other classes, and waiting is the second part.
// busy is about the chance that a packet which finds its class empty finds another on the link, and residuals is what is then left of that.
func (q *queue) match(work, waiting float64, residuals markov.Discrete, busy float64) {
	q.first = markov.Discrete{Values: []float64{0}, Probabilities: []float64{1}}
	if residuals.Values == nil {
		return
	}
	const nearlyFull = 1 - 1e-6
	rate, residual := min(q.accepted, nearlyFull*q.left/q.mean), residuals.Mean()
	q.wanted = work / (q.left - rate*q.mean)
	defer func() { q.matched, _ = q.unlimitedWait(rate) }()
	excess := func(found float64) float64 {
		chance := min(1, found/residual, max(busy, found/(residual+waiting)))
		q.first.Values, q.first.Probabilities = append(q.first.Values[:1], residuals.Values...), append(q.first.Probabilities[:1], residuals.Probabilities...)
		q.first.Probabilities[0] = 1 - chance
		for i := 1; i < len(q.first.Values); i++ {
			q.first.Probabilities[i] *= chance
			if chance > 0 {
				q.first.Values[i] += max(0, found/chance-residual)
			}
		}
		wait, _ := q.unlimitedWait(rate)
		return wait - q.wanted
	}
	low, high := 0.0, residual+waiting
	if q.left < 1 {
		const minBusy = 0.8 // of the estimate of busy, which is rough
		low = minBusy * max(0, busy) * residual
	}
	if excess(low) < 0 && excess(high) > 0 {
		const halvings = 24 // to the last digit that anyone sees
		for range halvings {
			if middle := (low + high) / 2; excess(middle) < 0 {
				low = middle
			} else {
				high = middle
			}
		}
		return
	}
	if q.left == 1 {
		return // nothing interrupts it
	}
	found := high
	if excess(low) >= 0 {
		found = low
	}
	// The wait is linear in the dispersion.
	q.dispersion = 0
	without := excess(found)
	q.dispersion = q.mean
	q.dispersion = max(0, q.mean*without/(without-excess(found)))
}

// A steadyState is the solution of a queue.
type steadyState struct {
	*queue
	loss, wait, empty float64

	seen  []float64 // the chance that an accepted packet finds each number in its class
	ahead float64   // further packets that it always finds, in a buffer too deep to solve
}

// maxPlaces is the deepest buffer that is solved. Unless the load is within 0.1% of 1, a deeper
// one is either never filled or always nearly full, so its further places change nothing but the wait.
const maxPlaces = 8192

func (q *queue) solve() steadyState {
	s := steadyState{queue: q}
	places := int(min(q.Places, maxPlaces))
	service, _ := q.stretched(q.Times)
	load := q.Rate * service
	if load > 1 && !math.IsInf(q.Places, 1) {
		s.ahead = q.Places - float64(places)
	}
	var lost float64 // for each that is accepted
	s.seen, lost = q.departures(places, load)
	s.loss = lost / (1 + lost)
	packets := s.loss * float64(places)
	for n, p := range s.seen {
		packets += float64(n) * p / (1 + lost)
	}
	s.wait, s.empty = max(0, (packets+s.ahead)*(1+lost)/q.Rate-q.mean), s.seen[0]/(1+lost)
	if load < 1 && math.IsInf(q.Places, 1) {
		s.loss = 0
		s.wait, s.empty = q.unlimitedWait(q.Rate)
	}
	if q.matched > 0 {
		// The wait is corrected by the factor that match could not reach: in full where the buffer
		// hardly changes the wait, and less the more that it does.
		s.wait *= math.Pow(q.wanted/q.matched, min(s.wait/q.matched, q.matched/s.wait))
	}
	return s
}

// departures returns the law of the number that a departure leaves behind, and the packets lost for each departure.
// The chain steps down by one at most, so each level is crossed upward as often as downward, and nothing is subtracted.
func (q *queue) departures(places int, load float64) (law []float64, lost float64) {
	const (
		saturatingLoad = 30    // at this load a place that is freed is taken at once, but for 1e-13
		negligible     = 1e-40 // a chance that no limit on loss comes near
		huge           = 1e100
	)
	if load > saturatingLoad {
		law = make([]float64, places)
		law[places-1] = 1
		return law, load - 1
	}
	usual := q.arrivalsIn(q.Times, places)
	own := queue{state: q.state, left: 1}
	first := q.arrivalsIn(q.first, places).plus(own.arrivalsIn(q.Times, places))
	usualAbove, firstAbove := usual.above(), first.above()
	law, total := []float64{1}, 1.0
	for n := 0; n+1 < places && law[n] > negligible*total; n++ {
		up := law[0] * firstAbove.at(n)
		for i := max(1, n+2-len(usualAbove)); i <= n; i++ {
			up += law[i] * usualAbove[n+1-i]
		}
		law = append(law, up/max(usual[0], 1/huge))
		total += law[n+1]
		if total > huge {
			vector.Scale(law, 1/total, law)
			total = 1
		}
	}
	vector.Scale(law, 1/total, law)
	usualExcess, firstExcess := usualAbove.sums(), firstAbove.sums()
	lost = law[0] * firstExcess.at(places-1)
	for n := 1; n < len(law); n++ {
		lost += law[n] * usualExcess.at(places-n)
	}
	return law, lost
}
