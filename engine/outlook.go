package engine

import (
	"cmp"
	"context"
	"maps"
	"slices"
)

// An Outlook is what a capacity report says beyond a [Result].
type Outlook struct {
	// Standings ranks every queue, the bottleneck first.
	Standings []Standing

	// Headroom holds the greatest factor on all traffic at which a scenario
	// passes, by its name; "" is the result's own. Those without objectives are
	// left out, and so are some of a large model's.
	Headroom map[string]*Sizing

	// Tightest is the key of the least Headroom, if there is any.
	Tightest string

	// Purchases would meet unmet objectives, those that miss by most first.
	// StillUnmet counts the objectives, over all scenarios, that would be unmet
	// after them all.
	Purchases  []Purchase
	StillUnmet int

	// Responses holds the loss curves of the first queues of Standings, by name.
	Responses map[string]*LossCurves
}

// A small model gets loss curves for all its queues, and a larger one for the worst few.
const allDetailed, fewDetailed = 12, 5

// Outlook looks beyond a result of [Study.Plan], and adds to it what [Study.Remedy] does.
func (s *Study) Outlook(ctx context.Context, result *Result) (*Outlook, error) {
	o := &Outlook{Standings: standings(result), Responses: map[string]*LossCurves{}}
	if err := s.Remedy(ctx, result); err != nil {
		return nil, err
	}
	if err := s.addPurchases(ctx, o, result); err != nil {
		return nil, err
	}
	if err := s.addHeadroom(ctx, o, result); err != nil {
		return nil, err
	}
	detailed := o.Standings
	if len(detailed) > allDetailed {
		detailed = detailed[:fewDetailed]
	}
	return o, s.addLossCurves(ctx, o, result, detailed)
}

// resultsOf returns a result under the name "", and those of its scenarios under theirs.
func resultsOf(result *Result) map[string]*Result {
	results := map[string]*Result{"": result}
	maps.Copy(results, result.Scenarios)
	return results
}

// A search for headroom takes about ten solves of the whole network. So that a
// report stays quick, the searches times the queues of the model are limited.
const headroomBudget = 200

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

	sizings, limiting := make([]*Sizing, len(scenarios)), make([]string, len(scenarios))
	err := inParallel(ctx, len(scenarios), func(i int) (err error) {
		sizings[i], limiting[i], err = s.headroom(ctx, scenarios[i], results[scenarios[i]])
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

// headroom sizes the traffic of one scenario, whose result is known. It also
// returns the queue that stands worst just past the headroom, if there is one.
func (s *Study) headroom(ctx context.Context, scenario string, present *Result) (*Sizing, string, error) {
	traffic, worst := target{knob: trafficKnob, present: 1}, map[float64]string{}
	search := &search{target: traffic, hasty: true, judge: func(factor float64, observed bool) ([]Binding, error) {
		defer s.step(0)
		result := new(*present)
		if result.Scenarios = nil; factor != 1 {
			var err error
			if result, err = s.solveChanged(ctx, scenario, []change{{traffic, factor}}, observed); err != nil {
				return nil, err
			}
		}
		if ranked := standings(result); len(ranked) > 0 {
			worst[factor] = ranked[0].Queue
		}
		return checksOf(result, scenario), nil
	}}
	sizing, err := search.run(1, up, s.Options.ObserveSlots >= 0)
	if err != nil || len(sizing.Binding) == 0 {
		return sizing, "", err
	}
	return sizing, worst[sizing.Binding[0].At], nil
}

// solveChanged solves one scenario after some changes. "" is the study's main one.
func (s *Study) solveChanged(ctx context.Context, scenario string, changes []change, observed bool) (*Result, error) {
	network, err := s.compile(ctx, cmp.Or(scenario, s.Scenario), changes)
	if err != nil {
		return nil, err
	}
	return s.solve(ctx, network, s.brief(observed))
}
