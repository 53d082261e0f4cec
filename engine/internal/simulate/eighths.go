package simulate

import (
	"math"
	"slices"
)

// A pass of the traces is cut into this many parts, to show how far figures vary over it.
const eighths = 8

// A Spread is the least and the greatest value that a figure has over the eighths of the traces.
type Spread struct{ Least, Greatest float64 }

// spreadOf returns nil for fewer than two values.
func spreadOf(values []float64, offset float64) *Spread {
	if len(values) < 2 {
		return nil
	}
	return &Spread{slices.Min(values) + offset, slices.Max(values) + offset}
}

// Spreads holds those of a route. Each is nil where the run does not show it.
type Spreads struct {
	Loss, PacketLoss, MeanDelay *Spread
	Percentiles                 map[float64]*Spread // by tail; only in a replay
	Load, Utilization           *Spread             // of a queue
}

// showsEighths reports whether the run has traces whose eighths are long enough to tell apart.
func (m *machine) showsEighths() bool {
	const minSlotsPerEighth, maxCutsPerBlock = 8, 16 // more cuts would slow a run of many passes
	eighth := m.pass / eighths
	return eighth > 0 && eighth >= minSlotsPerEighth*m.slot && (m.replay || eighth*maxCutsPerBlock >= m.span)
}

// turnEighth books the last eighth if the next block begins another, and returns the end of the one that it is in.
func (m *machine) turnEighth() float64 {
	if !m.showsEighths() {
		return math.Inf(1)
	}
	end := func() float64 { return m.wholeSlots(m.wholeSlots(m.pass) * float64(m.eighth+1) / eighths) }
	for m.block.end >= end() {
		m.eighth++
		for _, t := range m.meters {
			t.bookEighth()
			t.eighths.current = m.eighth % eighths
		}
		for _, p := range m.ports {
			p.gauge.turnEighth(m.eighth % eighths)
			for _, c := range p.classes {
				c.ledger.gauge.turnEighth(m.eighth % eighths)
			}
		}
	}
	return end()
}

// A ratioByEighth shares out among the eighths two totals that grow over a batch.
type ratioByEighth struct {
	parts  [eighths]fraction
	booked fraction // of the current batch
}

type fraction struct{ numerator, denominator float64 }

// book gives an eighth what the totals have gained.
func (r *ratioByEighth) book(eighth int, numerator, denominator float64) {
	r.parts[eighth].numerator += numerator - r.booked.numerator
	r.parts[eighth].denominator += denominator - r.booked.denominator
	r.booked = fraction{numerator, denominator}
}

// endBatch forgets all if the batch was the warm-up.
func (r *ratioByEighth) endBatch(measured bool) {
	r.booked = fraction{}
	if !measured {
		clear(r.parts[:])
	}
}

// spread leaves out the eighths without traffic. A loss can fall in a later eighth than
// its traffic was offered in, so a share needs a limit.
func (r *ratioByEighth) spread(offset, limit float64) *Spread {
	var values []float64
	for _, p := range r.parts {
		if p.denominator > 0 {
			values = append(values, min(max(0, p.numerator/p.denominator), limit))
		}
	}
	return spreadOf(values, offset)
}

// meterEighths is what a meter has seen in each eighth.
type meterEighths struct {
	current                 int
	loss, packetLoss, delay ratioByEighth
	earlier                 Law                   // the delays before the current eighth
	percentiles             map[float64][]float64 // by tail
}

func (t *meter) bookEighth() {
	e := &t.eighths
	e.loss.book(e.current, t.lost, t.offered)
	e.packetLoss.book(e.current, t.dropped, t.packets)
	e.delay.book(e.current, t.delay, t.weight)
	if !t.replay || len(t.percentiles) == 0 || t.delays.total <= e.earlier.total {
		return
	}
	if e.percentiles == nil {
		e.percentiles = map[float64][]float64{}
	}
	delays := t.delays.since(&e.earlier)
	for _, p := range t.percentiles {
		e.percentiles[p.tail] = append(e.percentiles[p.tail], delays.quantile(p.tail))
	}
	e.earlier = t.delays.since(&Law{})
}

func (t *meter) endEighthsBatch(measured bool) {
	t.bookEighth()
	e := &t.eighths
	for _, r := range []*ratioByEighth{&e.loss, &e.packetLoss, &e.delay} {
		r.endBatch(measured)
	}
	e.earlier = Law{}
	if !measured {
		e.percentiles = nil
	}
}

func (t *meter) spreads() Spreads {
	e := &t.eighths
	s := Spreads{Loss: e.loss.spread(0, 1), PacketLoss: e.packetLoss.spread(0, 1), MeanDelay: e.delay.spread(t.latency, math.Inf(1)), Percentiles: map[float64]*Spread{}}
	for tail, values := range e.percentiles {
		s.Percentiles[tail] = spreadOf(values, t.latency)
	}
	return s
}

// gaugeEighths is what a gauge has seen in each eighth.
type gaugeEighths struct {
	current           int
	load, utilization ratioByEighth
}

func (g *gauge) turnEighth(next int) {
	e := &g.eighths
	e.load.book(e.current, g.offered, g.capacity)
	e.utilization.book(e.current, g.sent, g.capacity)
	e.current = next
}

func (g *gauge) endEighthsBatch(measured bool) {
	g.turnEighth(g.eighths.current)
	g.eighths.load.endBatch(measured)
	g.eighths.utilization.endBatch(measured)
}
