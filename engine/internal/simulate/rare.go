package simulate

import (
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/parallel"
)

const (
	rareEffort = 4e8 // for all the queues of an objective

	// A queue whose overload has a chance under exp(-maxExponent), or 4e-44, is not run.
	maxExponent = 100

	// A queue whose own run cannot be trusted is left out if it could add no more than this share to the loss.
	negligibleShare = 0.05

	// The queues that are not run at all could together add no more than this share.
	skippedShare = 0.01
)

// RareLoss estimates the loss of an objective's queue, path or source by importance sampling,
// however small it is. It sets Loss, PacketLoss, Packets and Slots, and as Episodes the number
// of equal episodes of loss that would give the same precision. It returns nil if the traffic cannot be tilted, or if
// the weights are too uneven to trust. Of the options it heeds only the length.
func RareLoss(ctx context.Context, network *compiler.Network, objective *compiler.Objective, options Options) (*Route, error) {
	var last []compiler.Node
	for _, queue := range objective.Queues {
		last = append(last, queue)
	}
	nodes := upstream(network, last...)
	if isMesh(network, nodes) {
		return nil, nil
	}
	whole := newPart(network, nodes)
	if objective.Class != "" || slices.ContainsFunc(whole.nodes, isScheduledNode) {
		return nil, nil // the tilts aim at the overflow of a plain queue, and would miss that of one class
	}
	var experiments []*experiment
	for _, queue := range objective.Queues {
		if math.IsInf(queue.Buffer, 1) {
			continue
		}
		above := newPart(network, upstream(network, queue))
		above.whole = whole
		if above.envelopes()[queue].fits(queue) {
			continue
		}
		e := newExperiment(ctx, above, queue, objective)
		if e == nil {
			return nil, ctx.Err()
		}
		experiments = append(experiments, e)
	}

	effort, runs := rareEffort, 0
	if options.Slots > 0 {
		effort *= float64(options.Slots) / DefaultSlots
	}
	for _, e := range experiments {
		if e.mixture != nil {
			runs++
		}
	}
	terms, err := runAll(ctx, experiments, effort/float64(max(1, runs)))
	if err != nil {
		return nil, err
	}
	return combine(terms, network.Settings.Slot), nil
}

// runAll returns the term of each experiment. One that could add next to nothing to the
// loss of the likeliest has only its bound, as such a queue is often the slowest to run.
func runAll(ctx context.Context, experiments []*experiment, effort float64) ([]lossTerm, error) {
	const waitingShare = 0.01 // of the greatest bound: those under it wait for the others
	terms, greatest := make([]lossTerm, len(experiments)), 0.0
	for i, e := range experiments {
		terms[i] = e.bound()
		greatest = max(greatest, terms[i].chernoffBound)
	}
	runBetween := func(least, limit float64) error {
		return parallel.Each(ctx, len(experiments), func(i int) (err error) {
			if bound := terms[i].chernoffBound; !terms[i].trusted && least <= bound && bound < limit {
				terms[i], err = experiments[i].run(ctx, effort)
			}
			return err
		})
	}
	if err := runBetween(waitingShare*greatest, math.Inf(1)); err != nil {
		return nil, err
	}
	var known float64
	for _, term := range terms {
		if term.trusted {
			known += term.loss.value
		}
	}
	return terms, runBetween(skippedShare*known/float64(len(terms)), waitingShare*greatest)
}

// A lossTerm is what one queue adds to the loss of an objective's traffic.
type lossTerm struct {
	loss, packetLoss mean
	trusted          bool
	chernoffBound    float64 // about the most that it can add, by the chance of an overload
	packets, time    float64 // that were run
}

// A mean is an estimate with its variance.
type mean struct{ value, variance float64 }

func (m mean) plus(n mean) mean { return mean{m.value + n.value, m.variance + n.variance} }

// estimate gives the interval on a logarithmic scale, since a sum of weights is skewed
// upward. Its upper end is raised by more, the loss that may have been left out.
func (m mean) estimate(more float64) Estimate {
	if m.value == 0 {
		return Estimate{High: more}
	}
	factor := math.Exp(normalQuantile*math.Sqrt(m.variance)/m.value + coldStartBias)
	return Estimate{m.value, m.value / factor, m.value*factor + more}.atMostOne()
}

// combine adds up the terms, or returns nil if those that cannot be trusted matter.
func combine(terms []lossTerm, slot float64) *Route {
	var loss, packetLoss mean
	var untrusted, packets, time float64
	for _, f := range terms {
		packets, time = packets+f.packets, time+f.time
		if f.trusted {
			loss, packetLoss = loss.plus(f.loss), packetLoss.plus(f.packetLoss)
		} else {
			untrusted += max(f.chernoffBound, f.loss.value+normalQuantile*math.Sqrt(f.loss.variance))
		}
	}
	if untrusted > negligibleShare*loss.value && slices.ContainsFunc(terms, func(f lossTerm) bool { return !f.trusted && f.chernoffBound > math.Exp(-maxExponent/2) }) {
		return nil
	}
	r := &Route{Slots: int(min(math.Ceil(time/slot), 1<<53)), Packets: int(packets), Loss: loss.estimate(untrusted)}
	if r.Packets > 0 {
		r.PacketLoss = packetLoss.estimate(untrusted)
	}
	if loss.value > 0 {
		r.Episodes = int(min(loss.value*loss.value/loss.variance, math.MaxInt32))
	}
	return r
}
