package solve

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/bandwidth"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
)

// A visit is what one source, or the traffic of a path, meets at one queue. Delays include its latency.
type visit struct {
	at              *solvedQueue
	loss, meanDelay histogram.Interval

	loses  float64 // how many times as often as all traffic it is lost
	waits  float64 // how many times as often as all traffic it finds a long backlog
	longer float64 // the seconds by which its packets take longer to send than the mean
}

// visitOf scales a queue's figures for traffic that loses and waits some times as much as the whole.
func (q *solvedQueue) visitOf(loses, waits, longer float64) visit {
	fixed := q.queue.Latency + q.transmission
	wait := q.metrics[result.MeanDelay].Plus(histogram.Exactly(-q.transmission)).Within(0, math.Inf(1))
	if !q.unstable {
		wait = wait.Times(waits)
	}
	return visit{
		at: q, loses: loses, waits: waits, longer: longer, loss: q.metrics[result.LossRatio].Times(loses).Within(0, 1),
		meanDelay: wait.Plus(histogram.Exactly(fixed+longer)).Within(0, max(q.proof.longest+q.queue.Latency, fixed+longer)),
	}
}

// percentile estimates the delay that is exceeded with some probability. It is the
// queue's own, moved along its law of delay to where that probability now lies.
func (v visit) percentile(tail float64) histogram.Interval {
	q := v.at
	quantile, solved := q.percentiles[tail]
	if q.delay[histogram.Up].Step == 0 && q.fate.tail != nil && !q.unstable && v.waits != 1 {
		quantile = q.fate.quantileNear(quantile.Upper, tail, v.waits)
	}
	if q.delay[histogram.Up].Step > 0 && !q.unstable && (v.waits != 1 || !solved) {
		own := q.delay.Quantile(tail / v.waits).Plus(histogram.Exactly(q.ownService))
		switch all := q.delay.Quantile(tail).Middle() + q.ownService; {
		case solved && math.IsInf(all+own.Upper, 1):
			own = quantile // the law was solved too roughly to say where that is
		case solved && all > 0 && quantile.Upper > 0:
			own = quantile.Times(own.Middle() / all)
		}
		quantile = own
	}
	return quantile.Plus(histogram.Exactly(v.longer)).Within(0, math.Inf(1)).Plus(histogram.Exactly(q.queue.Latency))
}

// visits estimates what each source meets at a queue.
//
// A full buffer takes from whoever is sending, so a source's part of the loss is
// its part of the traffic at the rate that comes when there is loss. Likewise for
// the wait, at the link's own rate: the backlog falls as much as it rises.
func (s *Solver) visits(q *solvedQueue, portions []portion) []visit {
	visits := make([]visit, len(portions))
	if q.classes != nil {
		byClass := map[*solvedQueue][]visit{}
		for _, class := range q.classes {
			byClass[class] = s.visits(class, list.Filter(portions, func(p portion) bool { return q.of(p.source) == class }))
		}
		for i, p := range portions {
			class := q.of(p.source)
			visits[i], byClass[class] = byClass[class][0], byClass[class][1:]
		}
		return visits
	}
	if q.treatsAlike {
		for i := range visits {
			visits[i] = q.visitOf(1, 1, 0)
		}
		return visits
	}
	laws := make([]bandwidth.RateLaw, len(portions))
	for i, p := range portions {
		laws[i] = s.streams.rateLaw(p.source).Scaled(p.arriving())
	}
	rate := q.queue.Service.MeanRate()
	if q.share > 0 {
		rate = q.share
	}
	loses, waits := bandwidth.Excess(laws, max(rate, q.rateAtLoss)), bandwidth.Excess(laws, rate)

	loss, whileFull := q.metrics[result.LossRatio].Middle(), 0.0
	if backlog := q.metrics[result.MeanBacklog].Middle(); backlog > 0 && !math.IsInf(q.queue.Buffer, 1) {
		whileFull = min(1, q.metrics[result.FullProbability].Middle()*q.queue.Buffer/backlog)
	}
	bySize := q.queue.ServiceTime == nil && !q.waitsForTokens
	for i, p := range portions {
		// A source that is lost more often is accepted less often, so each accepted bit counts for more.
		accepted := max(1-loss*loses[i], (1-loss)/max(1, loses[i]), math.SmallestNonzeroFloat64)
		own, longer := (1-whileFull)*waits[i]+whileFull*loses[i], 0.0
		if size := p.source.PacketSize * p.piece; !p.source.HasPackets() && bySize {
			longer = -q.transmission
		} else if size > 0 && bySize {
			longer = size/q.queue.Service.MeanRate() - q.transmission
		}
		visits[i] = q.visitOf(loses[i], own*(1-loss)/accepted, longer)
	}
	return visits
}

// alike reports whether some portions differ only in how much they send, in a
// way that gives each the figures of the whole: they are like on-off fluids, or
// Poisson processes with the same sizes.
func alike(portions []portion) bool {
	if len(portions) <= 1 {
		return true
	}
	first := portions[0]
	return !slices.ContainsFunc(portions, func(p portion) bool {
		switch t := p.source.Traffic.(type) {
		case *compiler.OnOff:
			f, ok := first.source.Traffic.(*compiler.OnOff)
			return !ok || t.MeanOn != f.MeanOn || t.MeanOff != f.MeanOff || t.Peak*p.source.Scale*p.share != f.Peak*first.source.Scale*first.share
		case *compiler.Packets:
			f, ok := first.source.Traffic.(*compiler.Packets)
			return !ok || t.Phases() != 1 || p.piece != first.piece || fingerprint(t.Sizes) != fingerprint(f.Sizes)
		}
		return true
	})
}

// rateLawPoints is enough for a law that only weighs one source against the others.
const rateLawPoints = 32

// rateLaw returns the law of a source's rate at a random instant. A packet counts as spread over its phase.
func (m *streamMaker) rateLaw(source *compiler.Source) bandwidth.RateLaw {
	return m.rateLaws.Must(source, func() (bandwidth.RateLaw, int) {
		rates := flow.Scale(m.instantVolumes(source), 1/m.settings.Slot)
		return bandwidth.LawOf(rates, rateLawPoints), 16 * rateLawPoints
	})
}

// instantVolumes returns a flow that has the law of a source's rate at a random instant, times the slot.
func (m *streamMaker) instantVolumes(source *compiler.Source) flow.Flow {
	traffic, copies, scale := source.Offered()
	switch t := traffic.(type) {
	case *compiler.OnOff, *compiler.Packets:
		return flow.Scale(fluidMix([]*compiler.Source{source}).Rate(), m.settings.Slot)
	case *compiler.Trace:
		series := m.cache.processes.Must(m.contentOf(t).with("marginal"), func() (flow.Flow, int) {
			return flow.Measured(t.Volumes, false), 0 // it shares the trace's memory
		})
		return flow.Scale(flow.Copies(series, copies), scale)
	}
	return m.sourceStream(source).flow
}
