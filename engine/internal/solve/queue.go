package solve

import (
	"context"
	"errors"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// A solvedQueue is the solution of a queue, with what it rests on.
type solvedQueue struct {
	queue       *compiler.Queue
	refinements int
	wanted      request
	tooLarge    bool // for the method that the compiler chose, so it was solved in slots

	*solution
	tails   []float64
	lineage lineage
	proof   proof

	packets      bool    // some of its traffic is known packet by packet
	transmission float64 // the part of its mean delay in which a packet is itself being sent
	treatsAlike  bool    // each of its sources has the figures of the whole

	waitsForTokens bool    // and for nothing else, so a packet takes no time to send
	share          float64 // the rate that a class gets while it is not empty; 0 for a whole queue

	// What comes in and what each source meets. They are kept only if a path crosses the queue.
	portions []portion
	visits   []visit

	classes []*solvedQueue // in the order of its policy's, if it has one
	fate    fate           // of a class, or of all the classes of a queue
}

// of returns the class of a queue that takes a source's traffic, or the queue itself if it has no policy.
func (q *solvedQueue) of(source *compiler.Source) *solvedQueue {
	if q.classes == nil {
		return q
	}
	return q.classes[q.queue.Policy.Of(source.Class)]
}

type solvedQueues map[*compiler.Queue]*solvedQueue

// solveQueue fills in the solution of a queue, and returns what each portion of its input meets, and its departures.
func (s *Solver) solveQueue(ctx context.Context, q *solvedQueue, input *stream) ([]visit, *stream, error) {
	contracted := input.contracted(s.network.Settings.Slot)
	if !contracted.conformsTo(q.queue) && !q.wanted.alone {
		var err error
		if input, err = s.resample(ctx, q.queue, input); err != nil {
			return nil, nil, err
		}
	}
	solve := s.solvePlain
	if q.queue.Policy != nil {
		solve = s.solvePolicy
	} else if q.queue.Burst > 0 {
		solve = s.solveBucket
	}
	output, err := solve(ctx, q, input)
	if err != nil {
		return nil, nil, err
	}
	if contracted.enforced && q.queue.Policy == nil && q.queue.Burst == 0 && q.queue.ServiceTime == nil {
		q.proof.tighten(contracted, guarantee{rate: q.proof.rate}, q.queue, input.portions)
	}
	output.contract = contracted.through(q.queue, q.proof.largestPacket)

	visits := s.visits(q, input.portions)
	output.portions = make([]portion, len(input.portions))
	for i, part := range input.portions {
		output.portions[i] = part.through(q.queue, visits[i], s.sourceTails)
	}
	if q.wanted.onPath {
		q.portions, q.visits = input.portions, visits
	} else if !s.distributions && !q.wanted.alone {
		q.delay = histogram.Band{}
	}
	return visits, output, nil
}

// solvePlain fills in the solution of a queue that has one buffer and a plain link, and returns its departures without their portions.
func (s *Solver) solvePlain(ctx context.Context, q *solvedQueue, input *stream) (*stream, error) {
	output, err := s.solveAs(ctx, q, q.queue, input)
	if !errors.Is(err, errUseSlots) {
		return output, err
	}
	inSlots := *q.queue
	inSlots.Method, inSlots.Sources, inSlots.Packets = spec.HistogramMethod, nil, nil
	q.tooLarge = true
	return s.solveAs(ctx, q, &inSlots, input)
}

// solveAs is solvePlain by the method of some form of the queue.
func (s *Solver) solveAs(ctx context.Context, q *solvedQueue, form *compiler.Queue, input *stream) (*stream, error) {
	p, lineage := s.pose(q, form, input)
	k := p.key()
	solved, err := s.cache.solutions.Get(k, func() (*solution, int, error) {
		solved, err := p.solve(ctx)
		if err != nil {
			return nil, 0, err
		}
		return solved, solved.weight(), nil
	})
	if err != nil {
		return nil, err
	}
	q.solution = new(*solved)
	q.departures, q.track = nil, nil
	q.tails, q.lineage, q.packets, q.transmission = p.tails, lineage, p.packets, p.ownService()
	q.proof = s.prove(p, q.wanted, solved, !p.approximate && solved.basis != result.Estimate && !lineage.restsOnFalsehood())

	output := &stream{
		flow: solved.departures, key: k, lineage: lineage, track: solved.track, envelope: solved.ceiling.departures(),
		least: max(0, q.proof.offered.Lower-q.proof.lost),
	}
	output.lineage.queued = true
	output.lineage.unsampledRejoin = lineage.unsampledRejoin && !input.sampled
	output.lineage.unsampledBucket = lineage.unsampledBucket && !input.sampled
	output.lineage.reshaped = input.lineage.reshaped || q.proof.rate == 0
	output.cut.Excess = input.cut.Excess
	return output, nil
}

// pose returns the problem that a queue sets its method, and what the answer will rest on.
func (s *Solver) pose(q *solvedQueue, queue *compiler.Queue, input *stream) (*problem, lineage) {
	wanted, refinements := q.wanted, q.refinements
	q.treatsAlike = alike(input.portions)
	p := &problem{
		queue: queue, input: input, service: s.streams.serviceStream(queue), sources: queue.Sources, settings: s.network.Settings,
		packets: hasPackets(input.portions), rough: wanted.rough, refinements: refinements, tails: wanted.tails,

		wantDepartures: wanted.feeds, wantDelayLaw: wanted.onPath || wanted.lawOfDelay || !q.treatsAlike, wantDistributions: s.distributions && !wanted.standIn,
	}
	p.lawPoints, p.oneOfMany = curvePoints, len(s.requests) > manyQueues
	if wanted.standIn {
		p.lawPoints = standInPoints
	}
	l := join(input.lineage, p.service.lineage)
	l.merged = input.lineage.merged
	if !queue.Method.Slotted() {
		lineages := make([]lineage, len(queue.Sources))
		for i, source := range queue.Sources {
			lineages[i] = lineageOf("source."+source.Name, asDeclared)
		}
		l = join(lineages...)
		l.reunited, l.thinned = input.lineage.rejoined, input.lineage.thinned
	}
	l.classed = l.classed || methods[queue.Method].classed
	p.approximate = l.approximate()
	p.precision = precisionOf(p.settings, p.approximate) / math.Pow(refinementFactor, float64(refinements))
	if p.approximate && tracked(p.settings) && !l.classed {
		p.twin = twinInputOf(queue, input.portions)
		p.twin.standIns = p.twin.standIns || input.lineage.restsOn(randomRouting)
	}
	return p, l
}
