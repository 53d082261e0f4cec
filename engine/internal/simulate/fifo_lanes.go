package simulate

import "cmp"

// A lanesFIFO takes many lanes of fluid on a link of constant rate. It runs their sum as a [fluidFIFO].
// What comes at a time t leaves at t + X(t)/C, so each lane is then stretched in the same way, and
// is only copied while nothing waits.
type lanesFIFO struct {
	fluidFIFO
	pipe pipe // holds each lane until it leaves

	adder     adder
	terms     []*stream
	sum       stream
	stretches []stretch
}

// A stretch is a time in which a queue treats all that comes alike.
type stretch struct {
	end, leaves float64 // when the last of it comes, and goes
	factor      float64 // of the rates; 0 if nothing waits or is lost
}

func newLanesFIFO(rate, buffer float64, lanes int) *lanesFIFO {
	return &lanesFIFO{fluidFIFO: fluidFIFO{rate: rate, buffer: buffer}, pipe: pipe{fluid: make([]deque[piece], lanes)}}
}

func (q *lanesFIFO) serve(b *block, in *wire, l *ledger) {
	q.terms = q.terms[:0]
	for _, lane := range in.lanes {
		q.terms = append(q.terms, &lane.stream)
	}
	q.sum = *q.adder.total(q.terms, b)
	q.take(b, &q.sum, in.packets, l)
	if len(l.sent) == 0 {
		return
	}
	q.findStretches(b)
	for i, from := range q.terms {
		held := &q.pipe.fluid[i]
		if len(q.stretches) == 1 && q.stretches[0].factor == 0 {
			held.clear()
			l.sent[i].scale(from, 1, b)
			continue
		}
		own := 0
		for _, s := range q.stretches {
			for ; from.ends[own] < s.end; own++ {
				if s.factor == 0 {
					holdLater(held, piece{from.ends[own], from.rates[own]})
				}
			}
			holdLater(held, piece{s.leaves, from.rates[own] * cmp.Or(s.factor, 1)})
		}
		q.pipe.deliver(held, &l.sent[i], b)
	}
}

// holdLater adds a piece, unless it ends no later than the last.
func holdLater(held *deque[piece], next piece) {
	if held.size() == 0 || next.end > held.back().end {
		held.push(next)
	}
}

func (q *lanesFIFO) findStretches(b *block) {
	q.stretches = q.stretches[:0]
	pass := func(end float64) {
		if last := len(q.stretches) - 1; last >= 0 && q.stretches[last].factor == 0 {
			q.stretches = q.stretches[:last]
		}
		q.stretches = append(q.stretches, stretch{end, end, 0})
	}
	for i, rate := range q.sum.rates {
		end := q.sum.ends[i]
		if q.levels[i] == 0 && rate <= q.rate {
			pass(end)
			continue
		}
		start, length := q.sum.piece(i, b)
		next, moving, _ := q.cross(q.levels[i], rate, length)
		factor := 1.0
		if rate > 0 {
			factor = q.rate / rate
		}
		if emptied := start + moving; next == 0 && rate < q.rate && emptied < end {
			q.stretches = append(q.stretches, stretch{emptied, emptied, factor})
			pass(end)
		} else {
			q.stretches = append(q.stretches, stretch{end, end + next/q.rate, factor})
		}
	}
}

func (q *lanesFIFO) empty() {
	q.fluidFIFO.empty()
	q.pipe.empty()
}
