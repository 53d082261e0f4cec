package study

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// Where all traffic is measured, a plan mostly gives the figures of the replay, and the solve beside
// it, which can take a thousand times as long, is for nothing. A search then needs only the replays,
// and one plan to confirm its answer.

var errNotReplayed = errors.New("a figure does not come from a replay")

// mayBeReplayed reports whether a network has a trace that only a replay stands for, and no source that is drawn at random.
func mayBeReplayed(network *compiler.Network) bool {
	drawn := func(s *compiler.Source) bool {
		_, steady := s.Traffic.(compiler.Constant)
		return !steady && (!isTrace(s.Traffic) || s.Copies > 1) || s.Bursts() != nil && s.Bursts().FlowRate > 0
	}
	estimated := func(s *compiler.Source) bool {
		if s.Levels() != nil {
			return s.Bursts() != nil
		}
		trace, is := s.Traffic.(*compiler.Trace)
		return is && (trace.Events != nil || flow.HasMemory(trace.Volumes))
	}
	return network.Mesh == nil && network.Settings.Correlation == spec.TrackCorrelation && !slices.ContainsFunc(network.Sources, drawn) && slices.ContainsFunc(network.Sources, estimated)
}

func hasTraces(network *compiler.Network) bool {
	return slices.ContainsFunc(network.Sources, isMeasured) ||
		slices.ContainsFunc(cmp.Or(network.Mesh, &compiler.Mesh{}).Demands, func(d *compiler.Demand) bool { return isMeasured(d.Source) }) ||
		slices.ContainsFunc(queuesOf(network), func(q *compiler.Queue) bool { return isTrace(q.Service) })
}

func isMeasured(s *compiler.Source) bool { return isTrace(s.Traffic) || s.Levels() != nil }

func isTrace(t compiler.Traffic) bool {
	_, is := t.(*compiler.Trace)
	return is
}

// needsSolving reports whether a check's figure comes neither from a replay nor, as a load does, straight from the data.
func needsSolving(b result.Binding) bool {
	seen := b.Check.Figure.Observed
	return b.Check.Criterion != spec.MaxLoad && (seen == nil || seen.Run != result.Replay)
}

// replay judges a network by its replay alone, or returns errNotReplayed.
func (s *Bench) replay(ctx context.Context, network *compiler.Network, scenario string) ([]result.Binding, error) {
	rough := *network
	rough.Settings.Correlation, rough.Settings.Precision = spec.IgnoreCorrelation, 1 // the cheapest solve
	options := s.brief(true)
	options.SkipRefinement = true
	planned, err := s.solve(ctx, &rough, options)
	if err != nil {
		return nil, err
	}
	checks := checksOf(planned, scenario)
	if slices.ContainsFunc(checks, needsSolving) {
		return nil, errNotReplayed
	}
	for i := range checks {
		c := &checks[i].Check
		if c.Criterion == spec.MaxLoad {
			continue
		}
		seen := c.Figure.Observed
		c.Figure, c.Evidence, c.Verdict, c.Reason = result.Figure{Lower: seen.Value, Upper: seen.Value, Observed: seen}, result.BySimulation, result.Pass, ""
		if seen.Value > c.Limit*(1+1e-12) {
			c.Verdict, c.Reason = result.Fail, "the figure is over the limit"
		}
	}
	return checks, nil
}

// replaySearch returns a search that judges every scenario by its replay alone, or nil if that will not do.
func (s *Bench) replaySearch(ctx context.Context, network *compiler.Network, t target, start float64) *search {
	if s.Options.ObserveSlots < 0 || !mayBeReplayed(network) {
		return nil
	}
	replays := &search{target: t, observed: simulatedScenarios{all: true}, judge: func(value float64, _ simulatedScenarios) (checks []result.Binding, err error) {
		for _, scenario := range s.scenarios() {
			network, err := s.compile(ctx, scenario, []change{{t, value}})
			if err != nil {
				return nil, err
			}
			more, err := s.replay(ctx, network, scenario)
			if err != nil {
				return nil, err
			}
			checks = append(checks, more...)
			s.step(0)
		}
		return checks, nil
	}}
	if replays.at(start).refused() {
		return nil
	}
	return replays
}

// adopt returns what a search of replays finds, if a plan passes there with the very
// same figures. Else it returns nil, as where an objective asks for proof.
func (s *search) adopt(replays *search, start float64, toward direction) *result.Sizing {
	sizing := replays.find(start, toward)
	if replays.err != nil || sizing.Outcome != result.Found {
		return nil
	}
	s.observed = replays.observed
	planned := s.at(*sizing.Value)
	same := planned.passes()
	for id, b := range replays.at(*sizing.Value).checks {
		figure := planned.checks[id].Check.Figure
		same = same && figure.Lower == b.Check.Figure.Lower && figure.Upper == b.Check.Figure.Upper
	}
	if !same {
		s.observed = simulatedScenarios{}
		return nil
	}
	return s.target.label(sizing)
}
