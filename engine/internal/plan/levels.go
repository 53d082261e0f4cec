package plan

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/load"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// examineQueues examines a network without circles. A part of it that carries averages over time is
// examined at a few levels, each as a network of its own, and the findings are blended.
func examineQueues(ctx context.Context, network *compiler.Network, options Options) (*findings, error) {
	options.Cache = cmp.Or(options.Cache, &solve.Cache{})
	if !solve.HasLevels(network.Sources) {
		return examineSteady(ctx, network, nil, options)
	}
	options.RareRuns = options.RareRuns.sideBySide()
	networks, rest := splitByLevels(network)
	found, err := examineSteady(ctx, rest, nil, options)
	if err != nil {
		return nil, err
	}
	offers := load.Follow(network, func(*compiler.Queue) bool { return true })
	watchTargets(network.Objectives, offers)
	parts := list.Map(networks, func(n *compiler.Network) *varyingPart { return &varyingPart{Network: n, offers: offers} })
	if err := examineParts(ctx, parts, options); err != nil {
		return nil, err
	}
	solver := solve.New(rest, options.Cache, options.Distributions)
	for _, part := range parts {
		found.add(part.found)
		for _, source := range part.Sources {
			found.solved.Offered[source] = solver.Profiled(source)
		}
	}
	return found, nil
}

// watchTargets has the levels suit the sources and paths that objectives judge, and not only their queues.
func watchTargets(objectives []*compiler.Objective, offers map[*compiler.Queue]*load.Offer) {
	for _, o := range objectives {
		if o.Queue != nil {
			continue
		}
		judged := map[*compiler.Source]bool{o.Source: true}
		if o.Path != nil {
			for _, part := range offers[o.Queues[0]].Parts() {
				judged[part.Source] = o.Path.Carries(part.Source)
			}
		}
		for _, queue := range o.Queues {
			offers[queue].Watch(func(s *compiler.Source) bool { return judged[s] })
		}
	}
}

// examineSteady examines a network as it stands, with the percentiles of some more tails.
func examineSteady(ctx context.Context, network *compiler.Network, tails []float64, options Options) (*findings, error) {
	solver := solve.New(network, options.Cache, options.Distributions)
	solver.AlsoWant(tails)
	return examine(ctx, network, solver.Tails(), solver.Solve, options)
}

func (f *findings) add(other *findings) {
	maps.Copy(f.solved.Queues, other.solved.Queues)
	maps.Copy(f.solved.Classes, other.solved.Classes)
	maps.Copy(f.solved.Paths, other.solved.Paths)
	maps.Copy(f.solved.Sources, other.solved.Sources)
	maps.Copy(f.subjects, other.subjects)
	maps.Copy(f.objectives, other.objectives)
}

// examineParts simulates the levels of as many parts as there is time for. If that is not all,
// it first solves them all, and then takes those whose verdicts are most in doubt.
func examineParts(ctx context.Context, parts []*varyingPart, options Options) error {
	const maxRuns, fewParts = 96, 4
	each := func(parts []*varyingPart, options Options) error {
		return parallel.Each(ctx, len(parts), func(i int) error { return parts[i].examine(ctx, options) })
	}
	// Even traffic is run in a moment.
	slow := slices.ContainsFunc(parts, func(p *varyingPart) bool { return !allEven(p.Sources) })
	if len(parts) <= fewParts || !slow || options.ObserveSlots < 0 {
		return each(parts, options)
	}
	unobserved := options
	unobserved.ObserveSlots = -1
	if err := each(parts, unobserved); err != nil {
		return err
	}
	parts = slices.SortedStableFunc(slices.Values(parts), func(a, b *varyingPart) int { return cmp.Compare(b.doubt, a.doubt) })
	chosen, runs := 0, 0
	for ; chosen < len(parts) && (chosen < fewParts || runs+parts[chosen].levels <= maxRuns); chosen++ {
		runs += parts[chosen].levels
	}
	return each(parts[:chosen], options)
}

// allEven reports whether nothing of some sources comes by chance or in bursts: they are constants and bare averages.
func allEven(sources []*compiler.Source) bool {
	return !slices.ContainsFunc(sources, func(s *compiler.Source) bool {
		_, constant := s.Traffic.(compiler.Constant)
		return s.Bursts() != nil || !constant && s.Levels() == nil
	})
}

// A varyingPart is a connected part of a network that carries averages over time.
type varyingPart struct {
	*compiler.Network
	offers map[*compiler.Queue]*load.Offer

	found  *findings
	levels int
	doubt  float64
}

// A level is a part at the mean rates of some steps.
type level struct {
	*compiler.Network
	*findings
}

func (p *varyingPart) examine(ctx context.Context, options Options) error {
	var varying []*load.Offer
	for _, node := range p.Nodes {
		if queue, is := node.(*compiler.Queue); is && p.offers[queue].Varies() {
			varying = append(varying, p.offers[queue])
		}
	}
	schedule := load.Schedule{Levels: [][]int{{0}}, Steps: 1} // for averages that reach no queue
	if varying != nil {
		schedule = load.Group(varying)
	}
	tails := []float64{solve.P99}
	for _, o := range p.Objectives {
		tails = append(tails, solve.Tail(o.Objective))
	}
	tails = slices.Compact(slices.Sorted(slices.Values(tails)))

	// The levels share the length of two runs.
	const shortestRun = 8 // is this part of one
	options.SkipRefinement = true
	if options.ObserveSlots >= 0 {
		options.ObserveSlots = max(1, cmp.Or(options.ObserveSlots, simulate.DefaultSlots)/min(shortestRun, (len(schedule.Levels)+1)/2))
	}
	levels := make([]level, len(schedule.Levels))
	err := parallel.Each(ctx, len(levels), func(k int) (err error) {
		n := atLevel(p.Network, schedule.Levels[k], func(o *compiler.Objective) []spec.Limit { return p.limitsAt(o, schedule, k) })
		levels[k].Network = n
		levels[k].findings, err = examineSteady(ctx, n, solve.Ladder(tails), options)
		return err
	})
	if err != nil {
		return err
	}
	p.found, p.levels = newBlender(p, schedule, levels, tails).findings(), len(levels)
	for _, o := range p.Objectives {
		for _, c := range p.found.objectives[o.Name].Checks {
			p.doubt = max(p.doubt, doubtOf(c, p.found.solved.Of(o), false))
		}
	}
	return nil
}

// limitsAt returns the loss at which one level would use up an equal part of an objective's limit.
// A level whose run cannot show that it is under that gets a run for rare events.
func (p *varyingPart) limitsAt(o *compiler.Objective, schedule load.Schedule, level int) (limits []spec.Limit) {
	share := float64(len(schedule.Levels[level])) / float64(schedule.Steps)
	if o.Period == spec.BusyHour {
		share = 0
		for _, queue := range o.Queues {
			if offer := p.offers[queue]; offer.Varies() {
				share = max(share, schedule.Shares(offer.Course().Hour.Steps)[level])
			}
		}
	}
	for _, limit := range o.Limits {
		if limit.Criterion == spec.MaxLoss && share > 0 {
			limit.Value /= share * float64(len(schedule.Levels))
			limits = append(limits, limit)
		}
	}
	return limits
}
