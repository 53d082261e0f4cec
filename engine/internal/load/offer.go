// Package load works out what a queue is offered over time, which takes no solving:
// the percentiles of its load, its peak and its busy hour.
//
// It also groups the steps of long traces of averages into a few levels of similar
// load ([Group]), so that the solver need only solve each level and not each step.
package load

import (
	"math"
	"slices"
	"sync"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/memo"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// An Offer is the traffic that is sent towards a queue. What is lost on the way is not taken
// off, but no input brings more than the links before it can carry. It is safe for concurrent use.
type Offer struct {
	Queue  *compiler.Queue
	Inputs []Input
	Slot   float64

	watched []*Offer // see [Offer.Watch]

	percentiles memo.Memo[[2]float64, Percentile] // by percentile and interval
	classes     memo.Memo[string, *Offer]
	course      *Course
	courseOnce  sync.Once
}

// An Input is the traffic of one flow into a queue.
type Input struct {
	Parts   []Part
	MaxRate float64 // bits per second; infinite if no link limits it
}

// A Part is a share of one source's traffic.
type Part struct {
	Source *compiler.Source
	Share  float64
	Hashed bool // the share is some of its flows, not a part of each
}

func (o *Offer) rate() float64 { return o.Queue.Service.MeanRate() }

// OfClass returns the traffic of the sources of one class, or all of it for "".
func (o *Offer) OfClass(class string) *Offer {
	if class == "" {
		return o
	}
	return o.classes.Must(class, func() (*Offer, int) {
		return o.filter(func(s *compiler.Source) bool { return s.Class == class }), 0
	})
}

// OfPolicyClass returns the traffic that a class of the queue's policy takes.
func (o *Offer) OfPolicyClass(name string) *Offer {
	return o.filter(func(s *compiler.Source) bool {
		i := o.Queue.Policy.Of(s.Class)
		return i >= 0 && o.Queue.Policy.Classes[i].Name == name
	})
}

// Watch asks [Group] to make the levels fine enough for the figures of some of the sources too, which may send
// at other times than the rest. Only the first few calls count. It is not safe for concurrent use.
func (o *Offer) Watch(keep func(*compiler.Source) bool) {
	const maxWatched = 32
	if len(o.watched) < maxWatched {
		if own := o.filter(keep); len(own.Parts()) < len(o.Parts()) && own.Mean() > 0 {
			o.watched = append(o.watched, own)
		}
	}
}

func (o *Offer) filter(keep func(*compiler.Source) bool) *Offer {
	inputs := list.Map(o.Inputs, func(in Input) Input {
		return Input{list.Filter(in.Parts, func(p Part) bool { return keep(p.Source) }), in.MaxRate}
	})
	return &Offer{Queue: o.Queue, Inputs: inputs, Slot: o.Slot}
}

// Parts returns those of all inputs.
func (o *Offer) Parts() (parts []Part) {
	for _, in := range o.Inputs {
		parts = append(parts, in.Parts...)
	}
	return parts
}

// Mean returns the load in the long run.
func (o *Offer) Mean() (load float64) {
	for _, in := range o.Inputs {
		rate := 0.0
		for _, p := range in.Parts {
			rate += p.Share * p.Source.OfferedRate()
		}
		load += min(rate, in.MaxRate) / o.rate()
	}
	return load
}

// Follow returns the offers of some queues of a network without circles.
func Follow(network *compiler.Network, wanted func(*compiler.Queue) bool) map[*compiler.Queue]*Offer {
	offers, carried := map[*compiler.Queue]*Offer{}, make([]Input, len(network.Flows))
	for _, node := range network.Nodes {
		inputs := make([]Input, len(node.Inputs()))
		for i, id := range node.Inputs() {
			inputs[i], carried[id] = carried[id], Input{}
			if source := network.Flows[id].Source; source != nil {
				inputs[i] = Input{[]Part{{Source: source, Share: 1}}, math.Inf(1)}
			}
		}
		all := merged(inputs)
		switch node := node.(type) {
		case *compiler.Queue:
			if wanted(node) {
				offers[node] = &Offer{Queue: node, Inputs: inputs, Slot: network.Settings.Slot}
			}
			if _, steady := node.Service.(compiler.Constant); steady && node.Burst == 0 {
				all.MaxRate = min(all.MaxRate, node.Service.MeanRate())
			}
			carried[node.Out] = all
		case *compiler.Splitter:
			for i, id := range node.Out {
				carried[id] = all.divided(node, i)
			}
		}
	}
	return offers
}

// merged returns the sum of some inputs, with one part for each source.
func merged(inputs []Input) (all Input) {
	if len(inputs) == 1 {
		return inputs[0]
	}
	at := map[*compiler.Source]int{}
	for _, in := range inputs {
		all.MaxRate += in.MaxRate
		for _, p := range in.Parts {
			if i, known := at[p.Source]; known {
				all.Parts[i].Share += p.Share
			} else {
				at[p.Source], all.Parts = len(all.Parts), append(all.Parts, p)
			}
		}
	}
	return all
}

func (in Input) divided(splitter *compiler.Splitter, output int) Input {
	in.Parts = slices.Clone(in.Parts)
	for i := range in.Parts {
		p := &in.Parts[i]
		p.Share *= splitter.ShareOf(p.Source, output)
		p.Hashed = p.Hashed || splitter.Mode == spec.PacketSplit && p.Source.HasPackets()
	}
	in.Parts = slices.DeleteFunc(in.Parts, func(p Part) bool { return p.Share == 0 })
	if splitter.Mode == spec.ShareSplit && len(in.Parts) > 0 {
		in.MaxRate *= splitter.Shares[output].Share
	}
	return in
}
