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

	// A queue whose overload has a chance under exp(-hopeless), or 4e-44, is not run.
	hopeless = 100

	// A queue whose own run cannot be trusted is left out if it could add no more than this share to the loss.
	immaterial = 0.05
)

// RareLoss estimates the loss of an objective's queue, path or source by importance sampling,
// however small it is. It sets Loss, PacketLoss, Packets and Slots, and as Episodes the number
// of equal ones that would say as much. It returns nil if the traffic cannot be tilted, or if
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
		effort *= float64(options.Slots) / usualSlots
	}
	for _, e := range experiments {
		if e.mixture != nil {
			runs++
		}
	}
	findings := make([]finding, len(experiments))
	err := parallel.Each(ctx, len(experiments), func(i int) (err error) {
		findings[i], err = experiments[i].run(ctx, effort/float64(max(1, runs)))
		return err
	})
	if err != nil {
		return nil, err
	}
	return combine(findings, network.Settings.Slot), nil
}

// A finding is what one queue adds to the loss of an objective's traffic.
type finding struct {
	loss, packetLoss mean
	trusted          bool
	chernoff         float64 // about the most that it can add, by the chance of an overload
	packets, time    float64 // that were run
}

// A mean is an estimate with its variance.
type mean struct{ value, variance float64 }

func (m mean) plus(n mean) mean { return mean{m.value + n.value, m.variance + n.variance} }

// estimate gives the interval on a logarithmic scale, since a sum of weights is skewed
// upward. Some more may have been left out.
func (m mean) estimate(more float64) Estimate {
	if m.value == 0 {
		return Estimate{High: more}
	}
	factor := math.Exp(normalQuantile*math.Sqrt(m.variance)/m.value + shortStart)
	return Estimate{m.value, m.value / factor, m.value*factor + more}.share()
}

// combine adds up the findings, or returns nil if those that cannot be trusted matter.
func combine(findings []finding, slot float64) *Route {
	var loss, packetLoss mean
	var doubt, packets, time float64
	for _, f := range findings {
		packets, time = packets+f.packets, time+f.time
		if f.trusted {
			loss, packetLoss = loss.plus(f.loss), packetLoss.plus(f.packetLoss)
		} else {
			doubt += max(f.chernoff, f.loss.value+normalQuantile*math.Sqrt(f.loss.variance))
		}
	}
	if doubt > immaterial*loss.value && slices.ContainsFunc(findings, func(f finding) bool { return !f.trusted && f.chernoff > math.Exp(-hopeless/2) }) {
		return nil
	}
	r := &Route{Slots: int(min(math.Ceil(time/slot), 1<<53)), Packets: int(packets), Loss: loss.estimate(doubt)}
	if r.Packets > 0 {
		r.PacketLoss = packetLoss.estimate(doubt)
	}
	if loss.value > 0 {
		r.Episodes = int(min(loss.value*loss.value/loss.variance, math.MaxInt32))
	}
	return r
}
