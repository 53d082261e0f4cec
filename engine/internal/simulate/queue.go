package simulate

import (
	"math"
	"sort"

	"github.com/qnet/qnet/compiler"
)

// A queue is the state of a running queue.
type queue struct {
	*compiler.Queue
	inputs  [][]float64
	random  bool // its arrivals or its capacity are drawn
	backlog float64

	recorder *recorder // nil if nothing is measured
}

func (m *machine) addQueue(compiled *compiler.Queue) {
	q := &queue{Queue: compiled}
	q.inputs, q.random = m.take(compiled.In)
	service := m.generator(compiled.Service, 1, 1, "queue."+compiled.Name)
	q.random = q.random || service.random()
	output := m.buffer()
	m.wires[compiled.Out], m.queues[compiled] = wire{output, q.random}, q
	m.spare = append(m.spare, q.inputs...)

	s, drain := &m.scratch, m.drainer(compiled, service)
	m.steps = append(m.steps, func(b block) {
		offered := q.inputs[0][:b.slots]
		if len(q.inputs) > 1 {
			offered = s.offered[:copy(s.offered[:], offered)]
			add(offered, q.inputs[1:])
		}
		service.fill(s.capacity[:b.slots])
		totals := q.serve(offered, output, s)
		if q.recorder != nil {
			totals.delay = drain(s.delay[:b.slots], s.backlog[:b.slots], b.start)
			q.recorder.add(b, totals, offered, s.delay[:b.slots], s)
		}
	})
}

// serve runs X' = min(B, max(0, X + A - S)) over a block.
func (q *queue) serve(offered, sent []float64, s *scratch) tally {
	n := len(offered)
	sent, capacity, backlogs, lost := sent[:n], s.capacity[:n], s.backlog[:n], s.lost[:n]
	backlog, buffer, nearlyFull := q.backlog, q.Buffer, q.Buffer*(1-1e-12)
	var sumOffered, sumCapacity, sumLost, sumBacklog float64
	full := 0
	for t, a := range offered {
		work := backlog + a
		out := min(work, capacity[t])
		left := work - out
		backlog = min(left, buffer)
		sent[t], backlogs[t], lost[t] = out, backlog, left-backlog
		sumOffered, sumCapacity, sumLost, sumBacklog = sumOffered+a, sumCapacity+capacity[t], sumLost+(left-backlog), sumBacklog+backlog
		isFull := 0
		if backlog >= nearlyFull {
			isFull = 1
		}
		full += isFull
	}
	totals := tally{slots: float64(n), samples: float64(n), offered: sumOffered, capacity: sumCapacity, lost: sumLost, backlog: sumBacklog, full: float64(full)}
	totals.sent, q.backlog = sumOffered-sumLost-(backlog-q.backlog), backlog
	return totals
}

// A drainer sets the seconds that each backlog of a block takes to drain, and returns their sum.
type drainer func(delays, backlogs []float64, start int) float64

func (m *machine) drainer(q *compiler.Queue, service generator) drainer {
	var slots func(backlog float64, t int) float64
	switch service := service.(type) {
	case *replay:
		slots = drainThrough(service.volumes, service.next)
	case *draws:
		source := m.seed("drain." + q.Name)
		slots = drainByDraws(func() float64 { return service.law.Bits[service.values.pick(source.Uint64())] }, q.Service.MeanRate()*m.network.Settings.Slot)
	case drawn:
		slots = drainByDraws(m.generator(q.Service, 1, 1, "drain."+q.Name).(drawn), q.Service.MeanRate()*m.network.Settings.Slot)
	default:
		perBit := 1 / q.Service.MeanRate()
		return func(delays, backlogs []float64, _ int) (sum float64) {
			for t, backlog := range backlogs[:len(delays)] {
				delays[t] = backlog * perBit
				sum += delays[t]
			}
			return sum
		}
	}
	return func(delays, backlogs []float64, start int) (sum float64) {
		for t, backlog := range backlogs {
			if delays[t] = 0; backlog > 0 {
				delays[t] = slots(backlog, start+t) * m.network.Settings.Slot
			}
			sum += delays[t]
		}
		return sum
	}
}

// drainThrough drains a backlog through the slots of a capacity trace that follow it.
func drainThrough(capacity []float64, first int) func(float64, int) float64 {
	n := len(capacity)
	upTo := make([]float64, 2*n+1) // over two loops
	for t := range 2 * n {
		upTo[t+1] = upTo[t] + capacity[t%n]
	}
	return func(backlog float64, t int) float64 {
		loops := math.Ceil(backlog/upTo[n]) - 1
		ahead := upTo[(first+t+1)%n:][:n+1]
		target := min(ahead[0]+(backlog-loops*upTo[n]), ahead[n])
		k := sort.SearchFloat64s(ahead, target)
		if k == 0 {
			return loops * float64(n)
		}
		return loops*float64(n) + float64(k-1) + (target-ahead[k-1])/(ahead[k]-ahead[k-1])
	}
}

// drainByDraws drains a backlog through fresh draws, which have the law of the
// slots to come. Past some tens of slots their mean stands in for them.
func drainByDraws(draw drawn, mean float64) func(float64, int) float64 {
	return func(backlog float64, _ int) float64 {
		const most = 32
		for k := range most {
			capacity := draw()
			if capacity >= backlog {
				return float64(k) + backlog/capacity
			}
			backlog -= capacity
		}
		return most + backlog/mean
	}
}
