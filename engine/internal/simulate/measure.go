package simulate

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
)

// reports tells whether this run gives the figures of traffic through some queues. A random run leaves to a replay
// the queues that no random traffic reaches. And no run gives figures for a queue with a policy whose packets
// were run in slots, since most of the first class's delay is the time to send single packets.
func (m *machine) reports(queues ...*compiler.Queue) bool {
	if len(m.coarse) > 0 && slices.ContainsFunc(queues, func(queue *compiler.Queue) bool { return queue.Policy != nil && m.expected.queues[queue].coarsened }) {
		return false
	}
	return m.replay || slices.ContainsFunc(queues, func(queue *compiler.Queue) bool { return m.drawn[queue] })
}

// newMeter returns the meter of traffic that meets some queues.
func (m *machine) newMeter(options Options, queues ...*compiler.Queue) *meter {
	t := &meter{replay: m.replay, keepsLaw: options.Laws, lastLoss: math.Inf(-1), batches: make([]tally, 0, m.batches)}
	t.slots = int(max(1, min(math.Round(m.length/m.network.Settings.Slot), 1<<53)))
	var tails []float64
	for _, queue := range queues {
		c := m.expected.queues[queue]
		t.episode, t.unseen, t.worst = max(t.episode, c.episode), max(t.unseen, c.unseen), t.worst+c.worst
		tails = append(tails, options.Tails[queue]...)
	}
	slices.Sort(tails)
	for _, tail := range slices.Compact(tails) {
		t.percentiles = append(t.percentiles, percentile{tail: tail})
	}
	if options.Laws || len(tails) > 0 {
		t.delays = m.newLaw()
	}
	m.meters = append(m.meters, t)
	return t
}

func (m *machine) newLaw() *Law {
	return newLaw(len(m.network.Nodes)+len(m.network.Paths)+len(m.network.Sources), m.replay)
}

func (m *machine) measureQueue(p *port, options Options) {
	if !m.reports(p.queue) {
		return
	}
	p.meter = m.newMeter(options, p.queue)
	p.meter.latency, p.gauge.batches = p.queue.Latency, make([]usage, 0, m.batches)
	for i := range p.classes {
		m.measureClass(p, i, options)
	}
	if options.Laws {
		p.gauge.law = m.newLaw()
		p.gauge.backlogs = p.gauge.law
	}
}

func (m *machine) measureClass(p *port, i int, options Options) {
	c, t := p.classes[i], m.newMeter(options, p.queue)
	t.latency, t.sampled, c.ledger.meter = p.queue.Latency, len(c.lanes) == 0, t
	m.allowForOffsets(t, func(source *compiler.Source) bool { return classIndex(p.queue, source) == i }, p.queue)

	var weight float64
	for _, peer := range p.classes {
		if peer.Level == c.Level {
			weight += peer.Weight
		}
	}
	stretch := m.expected.queues[p.queue].stretch
	if c.Level == 0 {
		stretch = min(stretch, weight/c.Weight)
	}
	t.worst = min(t.worst, t.latency+(c.Buffer+compiler.UsualPacket)*stretch/p.queue.Service.MeanRate())
}

// allowForOffsets widens the intervals of traffic that some sources with fixed gaps are part of.
func (m *machine) allowForOffsets(t *meter, counts func(*compiler.Source) bool, queues ...*compiler.Queue) {
	if slices.ContainsFunc(m.periodic, counts) {
		for _, queue := range queues {
			t.unseen = max(t.unseen, m.expected.queues[queue].unseenOffsets)
		}
	}
}

func (m *machine) measureSource(f *feed, options Options) {
	queues := m.reached(f.source)
	if len(queues) == 0 {
		return
	}
	if queue := m.aloneIn(f.source); queue != nil && m.staysWithin(f.source) {
		m.readAsQueue(queue, func(o *Outcome, r *Route) { o.Sources[f.source] = r })
		return
	}
	if f.fluid != nil && m.aloneIn(f.source) == nil {
		f.sampler = m.newSampler(queues) // paths need its tracers too
	}
	if !m.reports(queues...) || !m.staysWithin(f.source) {
		return
	}
	t := m.newMeter(options, queues...)
	m.allowForOffsets(t, func(source *compiler.Source) bool { return source.Class == f.source.Class }, queues...)
	t.sampled = m.profiles[f.source].rate > 0
	if f.packets == nil || !m.hasClassToItself(f.source) {
		f.meter = t
		m.readings = append(m.readings, func(o *Outcome) { o.Sources[f.source] = new(t.route()) })
		return
	}
	m.readings = append(m.readings, func(o *Outcome) { // the meter of its class has seen the same packets
		port := m.ports[slices.IndexFunc(m.ports, func(p *port) bool { return p.queue == queues[0] })]
		seen := *port.ledgerOf(f.source).meter
		seen.sampled, seen.unseen, seen.worst = t.sampled, t.unseen, t.worst
		o.Sources[f.source] = new(seen.route())
	})
}

// hasClassToItself reports whether a source goes straight to a class that takes no other traffic, and then leaves.
func (m *machine) hasClassToItself(source *compiler.Source) bool {
	queue, ok := m.consumer[source.Out].(*compiler.Queue)
	return ok && queue.Policy != nil && m.consumer[queue.Out] == nil && !slices.ContainsFunc(m.inputs[queue], func(id compiler.FlowID) bool {
		other := m.network.Flows[id].Source
		return other == nil || other != source && classIndex(queue, other) == classIndex(queue, source)
	})
}

// measureDemand gives the strands of a demand one meter.
func (m *machine) measureDemand(d *demand, options Options) {
	var queues []*compiler.Queue
	var unseen float64 // by its own traffic, which the ports may have pooled
	for _, s := range d.strands {
		unseen += s.share * m.unseen(m.profiles[s.source].recurrences...)
		for _, queue := range s.queues {
			if !slices.Contains(queues, queue) {
				queues = append(queues, queue)
			}
		}
	}
	var t *meter
	if m.reports(queues...) {
		t = m.newMeter(options, queues...)
		t.sampled, t.unseen = d.source.OfferedRate() > 0, max(t.unseen, min(1, unseen))
		m.allowForOffsets(t, func(source *compiler.Source) bool { return source.Class == d.source.Class }, queues...)
		m.readings = append(m.readings, func(o *Outcome) { o.Sources[d.source] = new(t.route()) })
	}
	for _, s := range d.strands {
		f := m.feedOf[s.source]
		f.meter = t
		if f.fluid != nil {
			f.sampler = m.newSampler(queues)
		}
	}
}

// staysWithin reports whether all the queues that a source reaches are in the part.
func (m *machine) staysWithin(source *compiler.Source) bool {
	return m.whole == nil || len(m.whole.reached(source)) == len(m.reached(source))
}

func (m *machine) measurePath(path *compiler.Path, options Options) {
	var queues []*compiler.Queue
	for _, hop := range path.Hops {
		queues = append(queues, hop.Queue)
	}
	switch {
	case len(queues) == 1 && (path.Class == "" || len(m.inputs[queues[0]]) == 1 && m.network.Flows[m.inputs[queues[0]][0]].Source != nil):
		m.readAsQueue(queues[0], func(o *Outcome, r *Route) { o.Paths[path] = r })
	case m.reports(queues...):
		t := m.newMeter(options, queues...)
		t.sampled = m.expected.queues[queues[0]].rate > 0
		m.allowForOffsets(t, path.Carries, queues...)
		m.addHops(path, t)
		m.readings = append(m.readings, func(o *Outcome) { o.Paths[path] = new(t.route()) })
	}
}

// readAsQueue gives a path or a source the figures of its one queue.
func (m *machine) readAsQueue(queue *compiler.Queue, set func(*Outcome, *Route)) {
	if m.reports(queue) {
		m.readings = append(m.readings, func(o *Outcome) { set(o, new(o.Queues[queue].Route)) })
	}
}

func (m *machine) outcome() *Outcome {
	o := newOutcome()
	for _, p := range m.ports {
		if p.meter == nil {
			continue
		}
		seen := p.gauge.figures(p.meter.route())
		for _, c := range p.classes {
			seen.Classes = append(seen.Classes, c.ledger.gauge.figures(c.ledger.meter.route()))
		}
		o.Queues[p.queue] = seen
	}
	for _, read := range m.readings {
		read(o)
	}
	return o
}
