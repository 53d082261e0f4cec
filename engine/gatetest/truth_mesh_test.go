package gatetest

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qnet/qnet/spec"
)

// Every state of a mesh gets a short run. The normal state then gets a long one, as do
// the failures that are worst for the most figures. Only long runs give truths.
const shortBatch, longBatch, longFailures = 10_000, 200_000, 3

// A stateRun is one state of a mesh, and what was measured of it.
type stateRun struct {
	*network
	cutOff  []*source
	routing string // is the same for the states in which all traffic goes the same ways

	figures map[figure]measurement // of a link, at the worse of its directions
	long    bool
}

// inState routes the demands of a mesh, and makes a queue of each direction that they take.
func (n *network) inState(s state) *stateRun {
	r, queues := &stateRun{network: &network{timescale: n.timescale}}, map[direction]*queue{}
	for _, from := range n.sources {
		if s.stops(from.demand) {
			continue
		}
		d := &routed{source: from, first: len(r.sources)}
		for _, w := range n.mesh.ways(from.demand, s) {
			part := *from
			part.next, part.share = &fork{}, w.share
			for _, hop := range w.hops {
				if queues[hop] == nil {
					q := new(hop.queue)
					queues[hop], q.next, r.queues = q, &fork{q}, append(r.queues, q)
				}
				part.route, r.routing = append(part.route, queues[hop]), r.routing+hop.name
			}
			d.shares, r.sources = append(d.shares, w.share), append(r.sources, &part)
		}
		if r.routing += from.name; d.shares == nil {
			r.cutOff = append(r.cutOff, from)
		} else {
			r.demands = append(r.demands, d)
		}
	}
	return r
}

// newMeshMeters measures each direction under the name of its link, and all the ways of a demand together.
func newMeshMeters(n *network) *meters {
	m := &meters{network: n, routes: map[*queue][]*meter{}}
	for _, q := range n.queues {
		classes := []string{""}
		for _, s := range n.sources {
			if slices.Contains(s.route, q) && !slices.Contains(classes, s.class) {
				classes = append(classes, s.class)
			}
		}
		for _, class := range classes {
			m.addRoute(&meter{target: spec.Address{Kind: spec.LinkKind, Name: q.name}, class: class, through: []*queue{q}, fluidPacket: n.fluidPacket(q), present: &batch{}})
		}
	}
	for _, d := range n.demands {
		whole := &meter{target: d.address(), fluidPacket: 1, present: &batch{}}
		m.all, m.bySource = append(m.all, whole), append(m.bySource, slices.Repeat([]*meter{whole}, len(d.shares))...)
	}
	return m
}

func (r *stateRun) measure(random *rand.Rand, events int) {
	r.figures, r.long = map[figure]measurement{}, events == longBatch
	for _, s := range r.cutOff { // nothing arrives, so no limit on its delay can be met
		never := measurement{truth{Value: math.Inf(1), High: math.Inf(1)}, false}
		r.figures[lossOf(s.address())], r.figures[meanDelayOf(s.address())] = measurement{truth{lossOf(s.address()), 1, 1, 1}, true}, never
		for _, percent := range percentiles {
			r.figures[delayOf(s.address(), percent)] = never
		}
	}
	if r.demands == nil {
		return
	}
	m := newMeshMeters(r.network)
	runBatch := warmUp(r.network, random, m, events)
	for range minBatches {
		m.startBatch()
		runBatch()
	}
	for _, each := range m.all {
		for _, found := range each.measurements() {
			found.resolved = found.resolved && r.long
			r.figures[found.Figure] = r.figures[found.Figure].orWorse(found)
		}
	}
}

// orWorse returns the measurement of the greater of two figures.
func (m measurement) orWorse(other measurement) measurement {
	if other.Value > m.Value {
		m, other = other, m
	}
	if other.High > m.High { // not if it is of no traffic, and so no number
		m.High = other.High
	}
	return m
}

// worstOf returns each figure at its worst over some states.
func worstOf(runs []*stateRun) map[figure]measurement {
	worst := map[figure]measurement{}
	for _, r := range runs {
		for f, found := range r.figures {
			worst[f] = worst[f].orWorse(found)
		}
	}
	return worst
}

// meshTruths returns the figures of the normal state, and those at the worst of the failures or of all states.
func (m *model) meshTruths() (truths []truth) {
	random, states := rand.New(rand.NewPCG(m.seed, 2)), m.mesh.states()
	normal := m.inState(states[0])
	normal.measure(random, longBatch)
	var failures []*stateRun
	for _, s := range states[1:] {
		r := m.inState(s)
		switch {
		case slices.ContainsFunc(failures, func(other *stateRun) bool { return other.routing == r.routing }):
			continue
		case r.routing == normal.routing:
			r = normal
		default:
			r.measure(random, shortBatch)
		}
		failures = append(failures, r)
	}
	for range longFailures {
		if r := oftenWorst(failures); r != nil {
			r.measure(random, longBatch)
		}
	}
	add := func(during spec.During, runs ...*stateRun) {
		worst := worstOf(runs)
		for _, f := range slices.SortedFunc(maps.Keys(worst), compareFigures) {
			if found := worst[f]; found.resolved {
				found.Figure.During = during
				truths = append(truths, found.truth)
			}
		}
	}
	add(spec.DuringNormal, normal)
	add(spec.DuringFailures, failures...)
	add(spec.Always, append(failures, normal)...)
	return truths
}

func compareFigures(a, b figure) int { return slices.Compare(fmt.Append(nil, a), fmt.Append(nil, b)) }

// oftenWorst returns the state, of those without a long run, that is the worst for the most figures. It may be nil.
func oftenWorst(runs []*stateRun) (found *stateRun) {
	worst, most := worstOf(runs), 0
	for _, r := range runs {
		count := 0
		for f, own := range r.figures {
			if own.Value > 0 && own.Value == worst[f].Value && !r.long {
				count++
			}
		}
		if count > most {
			found, most = r, count
		}
	}
	return found
}
