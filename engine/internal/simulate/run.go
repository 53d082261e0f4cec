package simulate

import (
	"context"
	"errors"
	"math"
)

// runPart returns what a part did, or nil if it takes too long to run.
//
// No survey can tell how often the rates in a busy mesh will change, or how often its blocks must be rehearsed. So its
// run counts its work, and begins again as a shorter one if that is far more than was planned.
func runPart(ctx context.Context, of *part, options Options) (*Outcome, error) {
	const maxAttempts = 4
	effort := effortFor(of)
	p := newPlan(of, effort, options.Slots)
	if p == nil {
		return nil, nil
	}
	allowed := max(effort, p.effort)
	if p.replay || p.pass > 0 && p.length < 2*p.pass { // it cannot be any shorter
		allowed = max(allowed, coarseEffort)
	}
	for range maxAttempts {
		m := newMachine(p, runSeeds, options)
		var overrun float64
		err := m.run(ctx, func(*block) error {
			if overrun = m.overrun(allowed); overrun > 0 {
				return errOverrun
			}
			return nil
		})
		switch {
		case err == nil:
			return m.outcome(), nil
		case errors.Is(err, errUnsettled):
			return nil, nil
		case !errors.Is(err, errOverrun):
			return nil, err
		}
		if p = p.shortened(overrun); p == nil {
			break
		}
	}
	return nil, nil
}

var errOverrun = errors.New("the run is more work than was planned")

// overrun returns how many times an effort the whole run of a mesh is going to take, or 0 if it may go on.
func (m *machine) overrun(effort float64) float64 {
	const maxOverrun, minShareDone = 2, 1.0 / 8 // before this share of the effort is spent, a few blocks can mislead
	expected := m.work * (m.warmUp + m.length) / m.block.end
	if m.work < minShareDone*effort || expected < maxOverrun*effort {
		return 0
	}
	return expected / effort
}

// shortened returns the plan of a run that is so many times shorter, or nil if that is not worth running.
func (p *plan) shortened(times float64) *plan {
	shorter := *p
	shorter.lateness = 0
	length := max(p.length/times, p.minLength(p.expected))
	if p.replay || length > p.length/math.Sqrt2 {
		return nil
	}
	shorter.divideTime(length, p.expected)
	shorter.expected = shorter.survey()
	shorter.allowForCircles()
	return &shorter
}

// countWork adds the effort of a port that takes a block's traffic from a wire. It is counted only in a mesh.
func (m *machine) countWork(in *wire, scheduled bool) {
	if m.mesh == nil {
		return
	}
	pieces := 0
	for _, l := range in.lanes {
		pieces += len(l.rates) + 1
	}
	work := float64(len(in.packets)*packetCost + pieces*pieceCost)
	if len(in.lanes) > 0 && (scheduled || len(in.senders) > 0) { // each event then visits every lane
		work *= 1 + float64(len(in.lanes))/mixedCost
	}
	m.work += work * meshCost
}
