package solve

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qnet/qnet/internal/list"
)

// A lineage records where a flow's randomness comes from and what has been
// approximated on the way. It decides the basis and the assumptions of a figure.
type lineage struct {
	origins []origin // sorted; shared, so never changed

	merged          bool // independent flows were added
	rejoined        bool // flows with a common origin were added
	reunited        bool // they were, but an exact method took them as the one source that they are
	unsampledRejoin bool // and no sample of their sum has yet replaced the convolution, which takes them as independent
	unsampledBucket bool // it has crossed a token bucket, and no sample has yet replaced the guess at what that lets through
	aligned         bool // traces were added slot by slot
	queued          bool // the flow has crossed a queue
	thinned         bool // it stands for demands that have crossed other ports of a mesh, or that were pooled
	classed         bool // a queue has rounded it in a way that the model asked for and that bounds nothing
	reshaped        bool // a batch splitter, a varying link or a parting of sources may have made it burstier than its sources
	measured        bool // a trace is among the origins
}

// An origin is an element that makes a flow vary, and how it is modelled.
type origin struct {
	address string
	premise premise
}

// A premise is an assumption about some elements.
type premise struct {
	sentence    string // with %s for their addresses; "" for an origin that is not shown
	approximate bool   // it makes the figures downstream estimates
	knownFalse  bool   // it is known to be false, so nothing is proved of the real network
}

var (
	independentSlots = premise{sentence: "traffic from %s varies independently from one slot to the next; if real bursts last longer than a slot, loss and delay are higher"}
	randomRouting    = premise{sentence: "at %s, each slot's traffic picks its output afresh; if real flows keep to one output for longer, loss and delay are higher"}
	fittedPhases     = premise{sentence: "the busy and quiet spells of %s are fitted to the measurement; the fit can miss rare long bursts, so real loss may be higher", approximate: true}
	slottedPackets   = premise{sentence: "packets from %s are evenly spaced within a slot, or random if that is worse; packets that come back to back lose more in a small buffer", approximate: true}
	coarsenedTrace   = premise{sentence: "traffic from %s is evened out within each slot, though it was measured more finely; shorter bursts make real loss and delay higher", approximate: true}
	forgottenMemory  = premise{sentence: `traffic from %s is taken to vary independently from one slot to the next, which it does not; real loss and delay are usually higher`, knownFalse: true}
)

func lineageOf(address string, p premise) lineage { return lineage{origins: []origin{{address, p}}} }

// compareOrigins is a total order, as one element can have several premises and
// [join] must find each that occurs twice.
func compareOrigins(a, b origin) int {
	return cmp.Or(cmp.Compare(a.address, b.address), cmp.Compare(a.premise.sentence, b.premise.sentence))
}

// through returns l with one more origin.
func (l lineage) through(o origin) lineage {
	at, _ := slices.BinarySearchFunc(l.origins, o, compareOrigins)
	l.origins = slices.Concat(l.origins[:at], []origin{o}, l.origins[at:])
	return l
}

// join returns the lineage of a sum of flows.
func join(parts ...lineage) lineage {
	var sum lineage
	for _, part := range parts {
		sum.merged = sum.merged || part.merged || len(sum.origins) > 0 && len(part.origins) > 0
		sum.rejoined, sum.queued = sum.rejoined || part.rejoined, sum.queued || part.queued
		sum.unsampledRejoin, sum.aligned, sum.measured = sum.unsampledRejoin || part.unsampledRejoin, sum.aligned || part.aligned, sum.measured || part.measured
		sum.reshaped, sum.classed = sum.reshaped || part.reshaped, sum.classed || part.classed
		sum.unsampledBucket, sum.thinned = sum.unsampledBucket || part.unsampledBucket, sum.thinned || part.thinned
		sum.origins = append(sum.origins, part.origins...)
	}
	all := len(sum.origins)
	slices.SortFunc(sum.origins, compareOrigins)
	sum.origins = slices.Compact(sum.origins)
	if len(sum.origins) < all {
		sum.rejoined, sum.unsampledRejoin = true, true
	}
	return sum
}

// approximate reports whether figures of the flow can only be estimates.
func (l lineage) approximate() bool {
	return l.queued || l.thinned || l.rejoined || l.aligned || slices.ContainsFunc(l.origins, func(o origin) bool { return o.premise.approximate })
}

// restsOnFalsehood reports whether the flow rests on a premise that is known to be false.
func (l lineage) restsOnFalsehood() bool {
	return slices.ContainsFunc(l.origins, func(o origin) bool { return o.premise.knownFalse })
}

const alignedAsMeasured = "traces that merge peak together just as they did when measured; on another day their peaks may coincide more, or less"

// assumptions states the lineage in sentences.
func (l lineage) assumptions(tracked bool) []string {
	addresses := map[string][]string{}
	for _, o := range l.origins {
		addresses[o.premise.sentence] = append(addresses[o.premise.sentence], o.address)
	}
	delete(addresses, "")
	sentences := []string{}
	for sentence, subjects := range addresses {
		sentences = append(sentences, fmt.Sprintf(sentence, list.InWords(subjects, 3)))
	}
	slices.Sort(sentences)
	if l.merged {
		sentences = append(sentences, "different sources burst independently; if they peak together, loss and delay are higher")
	}
	if l.aligned {
		sentences = append(sentences, alignedAsMeasured)
	}
	if l.thinned {
		sentences = append(sentences, thinnedOnTheWay)
	}
	if l.reunited {
		sentences = append(sentences, "traffic with a common origin that splits and rejoins counts as one source, so its bursts arrive together; this adds no error")
	}
	if l.rejoined {
		sentences = append(sentences, "traffic with a common origin that splits and rejoins bursts together, which is approximated; loss may be somewhat higher or lower")
	}
	switch {
	case l.queued && tracked:
		sentences = append(sentences, "how earlier queues smooth or bunch the traffic is approximated; loss behind them may be higher or lower, usually within a factor of 1.5")
	case l.queued:
		sentences = append(sentences, "earlier queues are taken to send no long bursts, which they do; real loss behind them is usually higher, often many times")
	}
	return sentences
}

func (l lineage) restsOn(p premise) bool {
	return slices.ContainsFunc(l.origins, func(o origin) bool { return o.premise == p })
}
