package solve

import (
	"cmp"
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
)

// assessPath returns the figures of the traffic that travels all of a path. Past one
// hop they are estimates, as the second queue's are.
func (s *Solver) assessPath(ctx context.Context, path *compiler.Path, queues solvedQueues, assessed map[*compiler.Queue]*Assessment) (*Assessment, error) {
	first, last := queues[path.Hops[0].Queue], assessed[path.Hops[len(path.Hops)-1].Queue]
	if len(path.Hops) == 1 && path.Class == "" {
		return last.route(), nil
	}
	travellers := s.travellersOf(path, first)
	a, visits := last.estimatedRoute(), make([]visit, len(path.Hops))
	sofar := portion{share: 1}
	a.Unstable = false // one class can be stable where its queue is not
	for i, hop := range path.Hops {
		visits[i] = travellers.visit(queues[hop.Queue])
		sofar = sofar.through(hop.Queue, visits[i], first.tails)
		a.Unstable = a.Unstable || visits[i].at.unstable
	}
	a.setFigures(sofar, first.tails)

	// If the hops' delays were independent, their laws would be convolved. They mostly
	// rise together, so the truth is between that and the sum of the percentiles.
	laws, fixed := make([]histogram.Band, len(visits)), 0.0
	for i, v := range visits {
		laws[i], fixed = v.law(), fixed+v.at.queue.Latency+max(0, v.at.ownService+v.longer)
	}
	if !a.Unstable {
		law := addDelays(laws)
		for tail, figure := range a.Percentiles {
			apart := law.Quantile(tail).Plus(histogram.Exactly(fixed))
			a.Percentiles[tail] = result.Figure{Lower: min(apart.Lower, figure.Upper), Upper: max(apart.Upper, figure.Upper)}
		}
		if s.distributions {
			a.Distributions = map[result.Distribution]result.Curve{result.DelayDistribution: curveOf(law, fixed)}
		}
	}

	legs := make([]leg, len(visits))
	for i, v := range visits {
		legs[i] = leg{v.at, travellers.offered[i]}
	}
	loss, err := chainLossCeiling(ctx, path, legs)
	a.addCeilings(legs, min(loss, lossCeiling(legs)))
	return a, err
}

// travellers is the traffic that travels all of a path.
type travellers struct {
	sources []*compiler.Source // in the order of their flows, as portions are
	rates   []float64          // at which they enter the path and are routed to its end

	// offered is, at each hop, the least rate that is proved to come along the path so far
	// if none is lost on it, of the sources that go on to its end.
	offered []float64
}

func (s *Solver) travellersOf(path *compiler.Path, first *solvedQueue) travellers {
	t := travellers{offered: make([]float64, len(path.Hops))}
	lostBefore := -first.proof.offered.Lower
	least := slices.Repeat([]float64{1}, len(path.Hops))
	for _, p := range first.portions {
		lostBefore += p.share * p.source.OfferedRate()
		shares := []float64{1}
		for i, hop := range path.Hops[1:] {
			shares = append(shares, shares[i]*s.shareBetween(p.source, path.Hops[i].Queue, hop.Via))
		}
		if whole := shares[len(shares)-1]; whole > 0 && path.Carries(p.source) {
			t.sources, t.rates = append(t.sources, p.source), append(t.rates, p.rate()*whole)
			for i, share := range shares {
				t.offered[i], least[i] = t.offered[i]+p.share*p.source.OfferedRate(), min(least[i], share)
			}
		}
	}
	for i := range t.offered {
		t.offered[i] = max(0, t.offered[i]-max(0, lostBefore)) * least[i]
	}
	return t
}

// shareBetween returns the part of a source's traffic that leaves a queue and reaches some flows, through splitters alone.
func (s *Solver) shareBetween(source *compiler.Source, from *compiler.Queue, flows []compiler.FlowID) float64 {
	entering := map[*compiler.Splitter]float64{}
	var shareIn func([]compiler.FlowID) float64
	shareIn = func(flows []compiler.FlowID) (share float64) {
		for _, id := range flows {
			splitter, splits := s.network.Flows[id].Node.(*compiler.Splitter)
			if id == from.Out {
				share++
			}
			if !splits {
				continue
			}
			if _, known := entering[splitter]; !known {
				entering[splitter] = shareIn(splitter.In)
			}
			share += entering[splitter] * splitter.ShareOf(source, slices.Index(splitter.Out, id))
		}
		return share
	}
	return shareIn(flows)
}

// visit returns what the travellers meet at a queue: the mean over their sources, by rate.
func (t travellers) visit(q *solvedQueue) visit {
	found := t.classesAt(q)
	var total, loses, waits, longer float64
	for i, source := range t.sources {
		at, present := slices.BinarySearchFunc(q.portions, source.Out, func(p portion, id compiler.FlowID) int { return cmp.Compare(p.source.Out, id) })
		if !present {
			continue
		}
		rate, v := t.rates[i], q.visits[at]
		total, loses, waits, longer = total+rate, loses+rate*v.loses, waits+rate*v.waits, longer+rate*v.longer
	}
	if total == 0 {
		return found.visitOf(1, 1, 0)
	}
	return found.visitOf(loses/total, waits/total, longer/total)
}

// classesAt returns a queue as the travellers find it: their class, or the mix of their classes.
func (t travellers) classesAt(q *solvedQueue) *solvedQueue {
	if q.classes == nil {
		return q
	}
	offered := make([]float64, len(q.classes))
	for i, source := range t.sources {
		offered[q.queue.Policy.Of(source.Class)] += t.rates[i]
	}
	taken := func(rate float64) bool { return rate > 0 }
	switch len(list.Filter(offered, taken)) {
	case 0:
		return q
	case 1:
		return q.classes[slices.IndexFunc(offered, taken)]
	}
	mixed := new(*q)
	mixed.mix(offered)
	return mixed
}

// law returns the law of the delay that the visit meets, without the queue's fixed parts.
func (v visit) law() (law histogram.Band) {
	for r, tail := range v.at.delay {
		law[r] = tail
		law[r].Above = make([]float64, len(tail.Above))
		for k, above := range tail.Above {
			law[r].Above[k] = min(1, above*v.waits)
		}
	}
	return law
}

// addDelays convolves the laws of independent delays (equation 11 of
// Hernández-Orallo and Vila-Carbó).
func addDelays(laws []histogram.Band) histogram.Band {
	extent := 0.0
	for _, law := range laws {
		for _, tail := range law {
			extent += float64(len(tail.Above)) * tail.Step / 2
		}
	}
	if extent == 0 {
		return laws[0]
	}
	grid := histogram.Grid{Unit: extent / curvePoints}
	var sum histogram.Band
	for _, r := range []histogram.Rounding{histogram.Down, histogram.Up} {
		total, beyond := histogram.Point(0, 1), 0.0
		for _, law := range laws {
			total = histogram.Convolve(total, law[r].Histogram().Regrid(histogram.Grid{Unit: law[r].Step}, grid, r), r)
			beyond += law[r].At(len(law[r].Above))
		}
		sum[r] = histogram.TailOf(total, grid, r)
		if r == histogram.Up && beyond > 0 { // a hop's law went on past its entries
			for k := range sum[r].Above {
				sum[r].Above[k] = min(1, sum[r].Above[k]+beyond)
			}
			sum[r].Above, sum[r].Ratio = append(sum[r].Above, min(1, beyond)), 1
		}
	}
	return sum
}
