package engine

import (
	"cmp"
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/spec"
)

// methods solves a queue by each method.
var methods = map[spec.Method]func(context.Context, *problem) (*solution, error){
	spec.HistogramMethod: solveHistogram,
	spec.HBSPMethod:      solveHBSP,
	spec.PacketMethod:    solvePackets,
	spec.FluidMethod:     solveFluid,
}

// A problem is one queue with everything that its solution may depend on. A
// method may use the queue's name and place only in errors: solutions are shared
// between equal problems.
type problem struct {
	queue          *compiler.Queue
	input, service *stream
	sources        []*compiler.Source // the whole input of a queue in continuous time; else nil
	settings       spec.Settings

	approximate bool      // the input or the service is only an estimate
	precision   float64   // wanted relative width of an interval
	tightened   int       // how often that has been raised to decide an objective
	tails       []float64 // 1 - p for each percentile of delay that is wanted

	wantDepartures, wantDelayLaw, wantDistributions bool
}

// A solution is what a method found. Delays leave out the queue's latency.
type solution struct {
	basis       Basis
	assumes     []string // beside what its input does
	unstable    bool
	unit        float64 // bits; 0 if nothing was rounded
	width       float64 // the relative width that was reached
	metrics     map[Metric]histogram.Interval
	percentiles map[float64]histogram.Interval // of delay, by tail

	delay         histogram.Band // if the delay law or the distributions were wanted
	distributions map[Distribution]histogram.Band
	departures    flow.Flow   // if wanted
	track         *flow.Track // the departures, if they are known slot by slot

	overflow *Overflow // of a packet queue

	ceiling *ceiling // nil if nothing is proved; not the method's to set

	bytes int // roughly what the departures hold
}

// Intervals are as narrow as this unless the model says otherwise.
const boundPrecision, estimatePrecision = 0.01, 0.05

func (r *run) precision(approximate bool) float64 {
	if approximate {
		return cmp.Or(r.network.Settings.Precision, estimatePrecision)
	}
	return cmp.Or(r.network.Settings.Precision, boundPrecision)
}

// solveQueue solves a queue, records its solution and returns its departures.
func (r *run) solveQueue(ctx context.Context, queue *compiler.Queue, input *stream) (*stream, error) {
	input, err := r.resample(ctx, queue, input)
	if err != nil {
		return nil, err
	}
	state := r.queues[queue]
	p := &problem{
		queue: queue, input: input, settings: r.network.Settings,
		service:   r.serviceStream(queue),
		tightened: state.tightened, tails: state.tails,

		wantDepartures: state.feeds, wantDelayLaw: state.onPath, wantDistributions: r.options.Distributions,
	}
	state.lineage = join(input.lineage, p.service.lineage)
	state.lineage.merged = input.lineage.merged
	if queue.Method == spec.PacketMethod || queue.Method == spec.FluidMethod {
		lineages := make([]lineage, len(queue.In))
		for i, id := range queue.In {
			p.sources, lineages[i] = append(p.sources, r.network.Flows[id].Source), lineageOf(r.network.Flows[id].Address, asDeclared)
		}
		state.lineage = join(lineages...)
	}
	p.approximate = state.lineage.approximate()
	p.precision = r.precision(p.approximate) / math.Pow(tightening, float64(state.tightened))

	k := p.key()
	solved, err := r.options.Cache.solutions.get(k, func() (*solution, int, error) {
		solved, err := methods[queue.Method](ctx, p)
		if err != nil {
			return nil, 0, err
		}
		if p.sources == nil {
			p.allowForCut(solved)
		}
		solved.ceiling, err = p.prove(ctx, solved)
		return solved, solved.weight(), err
	})
	if err != nil {
		return nil, err
	}
	output := &stream{flow: solved.departures, key: k, lineage: state.lineage, track: solved.track, envelope: solved.ceiling.departures()}
	output.lineage.queued, output.lineage.tangled = true, false
	kept := *solved
	kept.departures, kept.track = nil, nil
	state.solution = &kept
	return output, nil
}

func (p *problem) key() key {
	flag := func(set bool) float64 {
		if set {
			return 1
		}
		return 0
	}
	q, s := p.queue, p.settings
	return p.input.key.and(p.service.key).and(packetKey(q.Packets)).
		with(string(q.Method), q.Buffer, float64(q.Classes), float64(q.Overclassing)).
		with(string(s.Reduction)+string(s.Correlation), s.Slot, s.Unit, float64(s.Bins)).
		with("accuracy", p.precision, float64(p.tightened), flag(p.approximate)).
		with("wants", flag(p.wantDepartures), flag(p.wantDelayLaw), flag(p.wantDistributions)).
		with("tails", p.tails...)
}

// weight returns roughly how many bytes a solution holds.
func (s *solution) weight() int {
	return 2048 + s.bytes + 16*(1+len(s.distributions))*len(s.delay[histogram.Up].Above)
}

// unstable returns the solution of an unlimited buffer at a load of 1 or more.
func (p *problem) unstable(load histogram.Interval) *solution {
	endless := histogram.Exactly(math.Inf(1))
	forever := histogram.Endless()
	s := &solution{
		basis: Exact, unstable: true,
		metrics: map[Metric]histogram.Interval{
			Load: load, Utilization: histogram.Exactly(1), Throughput: histogram.Exactly(p.queue.Service.MeanRate()),
			LossRatio: {}, FullProbability: {}, MeanBacklog: endless, MeanDelay: endless,
		},
		percentiles: map[float64]histogram.Interval{},
		delay:       histogram.Band{forever, forever},
		departures:  p.service.flow,
	}
	for _, tail := range p.tails {
		s.percentiles[tail] = endless
	}
	return s
}
