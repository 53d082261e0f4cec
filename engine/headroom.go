package engine

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// A search for headroom solves the whole network several times. So that a report
// stays quick, the searches times the queues of the model are limited, and past
// some queues the answer is rougher.
const headroomBudget, roughHeadroomFrom = 200, 50

// addHeadroom searches the result's own scenario, then the others from the tightest.
func (s *Study) addHeadroom(ctx context.Context, o *Outlook, result *Result) error {
	results, excess := resultsOf(result), map[string]float64{}
	for _, b := range checksOf(result, "") {
		excess[b.Scenario] = max(excess[b.Scenario], b.Check.excess())
	}
	scenarios := slices.SortedFunc(maps.Keys(excess), func(a, b string) int {
		return cmp.Or(cmp.Compare(min(len(a), 1), min(len(b), 1)), cmp.Compare(excess[b], excess[a]), cmp.Compare(a, b))
	})
	scenarios = scenarios[:min(len(scenarios), max(2, headroomBudget/max(1, len(result.Queues))))]

	if o.HeadroomPrecision = 0.01; len(result.Queues) > roughHeadroomFrom {
		o.HeadroomPrecision = 0.05
	}
	sizings, limiting := make([]*Sizing, len(scenarios)), make([]string, len(scenarios))
	err := parallel.Each(ctx, len(scenarios), func(i int) (err error) {
		sizings[i], limiting[i], err = s.headroom(ctx, scenarios[i], results[scenarios[i]], o.HeadroomPrecision)
		return err
	})
	if err != nil || len(scenarios) == 0 {
		return err
	}
	o.Headroom = map[string]*Sizing{}
	tightest := 0
	for i, scenario := range scenarios {
		if o.Headroom[scenario] = sizings[i]; sizings[i].factor() < sizings[tightest].factor() {
			tightest = i
		}
	}
	o.Tightest = scenarios[tightest]

	// While all is well, the bottleneck is the queue that gives way first.
	if at := slices.IndexFunc(o.Standings, func(s Standing) bool { return s.Queue == limiting[tightest] }); at > 0 && result.Verdict == Pass {
		first := o.Standings[at]
		o.Standings = slices.Insert(slices.Delete(o.Standings, at, at+1), 0, first)
	}
	return nil
}

// factor orders the outcomes of searches for headroom.
func (z *Sizing) factor() float64 {
	switch z.Outcome {
	case Found:
		return *z.Value
	case Unlimited:
		return greatestScale
	default:
		return -1
	}
}

// A probe is a scenario at one factor on its traffic.
type probe struct {
	factor float64
	passes bool
	unmet  []Binding // the worst first
	worst  string    // the queue that stands worst
}

func probeOf(factor float64, result *Result, scenario string) *probe {
	own := *result
	own.Scenarios = nil
	p := &probe{factor: factor, unmet: worstFirst(&own, scenario)}
	if p.passes = len(p.unmet) == 0; !p.passes {
		p.worst = standings(&own)[0].Queue
	}
	for i := range p.unmet {
		p.unmet[i].At = factor
	}
	return p
}

// farthestGrowth is the factor, either way, at which a search gives up.
const farthestGrowth = 1e4

// headroom finds the greatest factor on a scenario's traffic that passes, and the
// queue that gives way there. It needs fewer solves than [Study.Size], as traffic
// works one way only, and the edge is mostly near where the busiest link fills.
func (s *Study) headroom(ctx context.Context, scenario string, present *Result, precision float64) (*Sizing, string, error) {
	var good, bad *probe
	keep := func(p *probe) {
		if p.passes {
			good = p
		} else {
			bad = p
		}
	}
	keep(probeOf(1, present, scenario))

	full := min(0.9/busiestLoad(present), farthestGrowth/100)
	for stride := 1.2; good == nil || bad == nil || bad.factor > good.factor*(1+precision); {
		var factor float64
		switch {
		case bad == nil && good.factor > farthestGrowth:
			return &Sizing{Target: string(trafficKnob), Outcome: Unlimited}, "", nil
		case good == nil && bad.factor < 1/farthestGrowth:
			return &Sizing{Target: string(trafficKnob), Outcome: Unreachable, Binding: bad.unmet}, bad.worst, nil
		case bad == nil && full > good.factor*stride, good == nil && full < bad.factor/stride:
			factor, full = full, math.NaN() // it is tried once
		case bad == nil:
			factor, stride = good.factor*stride, stride*stride
		case good == nil:
			factor, stride = bad.factor/stride, stride*stride
		case good.factor == 1 && bad.factor > 2 && stride < 2:
			factor, stride = bad.factor/stride, stride*stride
		default:
			factor = math.Sqrt(good.factor * bad.factor)
		}
		factor = significant(factor, 4)
		result, err := s.solveChanged(ctx, scenario, true, change{target{knob: trafficKnob}, factor})
		s.step(0)
		if _, refused := errors.AsType[spec.Diagnostics](err); refused {
			keep(&probe{factor: factor})
		} else if err != nil {
			return nil, "", err
		} else {
			keep(probeOf(factor, result, scenario))
		}
	}
	return &Sizing{Target: string(trafficKnob), Outcome: Found, Value: &good.factor, Binding: bad.unmet}, bad.worst, nil
}

// busiestLoad returns the greatest load of the queues that objectives cover.
func busiestLoad(result *Result) (load float64) {
	for objective := range result.Objectives {
		for _, queue := range result.queuesUnder(objective) {
			load = max(load, result.Queues[queue].Metrics[Load].Upper)
		}
	}
	return load
}
