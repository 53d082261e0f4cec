package study

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// A search finds an edge of the window of values that pass every check.
//
// It takes each check to be monotone in the value, though not all in the same
// direction: a larger buffer lowers loss and raises delay. The values that pass
// them all are then one window, perhaps empty. Where that is untrue the answer
// may not be the best one, but it is always a value that was tried and passed.
type search struct {
	target target

	// oneWay says that the way to a passing value is known, and that a failure
	// need not be explained, so nothing far-fetched is tried.
	oneWay bool

	tolerance float64 // the relative width to which an edge is bracketed; 0 for the default

	// judge returns the checks at a value. A [spec.Diagnostics] means that the
	// model refuses the value.
	judge func(value float64, observed simulatedScenarios) ([]result.Binding, error)

	observed simulatedScenarios // by the trials to come
	trials   map[float64]*trial // by value
	err      error              // the first failure, after which every trial is refused
}

// A simulatedScenarios is the scenarios that a trial runs slot by slot. The zero value is none.
type simulatedScenarios struct {
	all, one bool
	scenario string // the one
}

func (w simulatedScenarios) covers(scenario string) bool {
	return w.all || w.one && w.scenario == scenario
}

// A trial is the outcome at one value.
type trial struct {
	value    float64
	observed simulatedScenarios
	checks   map[checkID]result.Binding
	unmet    []result.Binding
	refusal  spec.Diagnostics
}

type checkID struct {
	scenario, objective string
	criterion           spec.Criterion
}

func idOf(b result.Binding) checkID { return checkID{b.Scenario, b.Objective, b.Check.Criterion} }

func (t *trial) record(checks []result.Binding) {
	t.checks = map[checkID]result.Binding{}
	for _, b := range checks {
		b.At = t.value
		t.checks[idOf(b)] = b
		if b.Check.Verdict != result.Pass {
			t.unmet = append(t.unmet, b)
		}
	}
}

func (t *trial) refused() bool { return t.checks == nil }

func (t *trial) passes() bool { return !t.refused() && len(t.unmet) == 0 }

// ordered returns the trial's checks, by scenario, objective and criterion.
func (t *trial) ordered() []result.Binding {
	return slices.SortedFunc(maps.Values(t.checks), func(a, b result.Binding) int {
		return cmp.Or(cmp.Compare(a.Scenario, b.Scenario), cmp.Compare(a.Objective, b.Objective), cmp.Compare(a.Check.Criterion, b.Check.Criterion))
	})
}

// mends reports whether none of some checks is unmet in the trial.
func (t *trial) mends(checks []result.Binding) bool {
	return !t.refused() && !slices.ContainsFunc(checks, func(b result.Binding) bool {
		now, exists := t.checks[idOf(b)]
		return exists && now.Check.Verdict != result.Pass
	})
}

// A direction is the sign of a move.
type direction float64

const down, up direction = -1, 1

// at tries a value, once.
func (s *search) at(value float64) *trial {
	if t := s.trials[value]; t != nil && (t.observed == s.observed || t.observed.all) {
		return t
	}
	t := &trial{value: value, observed: s.observed}
	if s.trials == nil {
		s.trials = map[float64]*trial{}
	}
	s.trials[value] = t
	if s.err != nil {
		return t
	}
	checks, err := s.judge(value, s.observed)
	if err != nil {
		if t.refusal, _ = errors.AsType[spec.Diagnostics](err); t.refusal == nil {
			s.err = err
		}
		return t
	}
	t.record(checks)
	return t
}

// run finds the last value in a direction that passes.
//
// The simulation is costly, and seldom moves the answer far. So the search goes
// without it first, and then again with it from the value that it found.
func (s *search) run(start float64, toward direction, observe bool) (*result.Sizing, error) {
	if first := s.at(start); first.refused() {
		return nil, cmp.Or(s.err, error(first.refusal))
	}
	sizing := s.find(start, toward)
	if observe {
		// A run can overrule an estimate either way, so what was tried without it says nothing.
		if sizing.Value != nil {
			start = *sizing.Value
		}
		estimated, nearest := s.at(start), s.nearestMiss()
		s.observed, s.trials = simulatedScenarios{all: true}, nil
		if s.oneWay && nearest != nil && !s.mayYetPass(start, nearest.value) {
			return s.target.label(sizing), s.err
		}
		first := s.at(start)
		if first.refused() {
			return nil, cmp.Or(s.err, error(first.refusal))
		}
		if !s.oneWay || !s.bearsOut(sizing, estimated, first) {
			sizing = s.find(s.meetWorstScenario(first, toward), toward)
		}
	}
	return s.target.label(sizing), s.err
}

// nearestMiss returns the trial whose worst check is least over its limit, or nil if any trial passed.
func (s *search) nearestMiss() (nearest *trial) {
	miss := func(t *trial) float64 {
		return slices.Max(list.Map(t.unmet, func(b result.Binding) float64 { return timesLimit(b.Check) }))
	}
	for _, value := range slices.Sorted(maps.Keys(s.trials)) {
		switch t := s.trials[value]; {
		case t.passes():
			return nil
		case !t.refused() && (nearest == nil || miss(t) < miss(nearest)):
			nearest = t
		}
	}
	return nearest
}

// mayYetPass reports whether runs are worth a search of their own where no estimate passed. They are if the run
// at the most promising value mends what is unmet at the start, or comes near to doing so.
func (s *search) mayYetPass(start, promising float64) bool {
	const near = 2 // times a limit
	from, best := s.at(start), s.at(promising)
	return best.refused() || !slices.ContainsFunc(from.unmet, func(b result.Binding) bool {
		now := best.checks[idOf(b)].Check
		return now.Verdict == result.Fail && timesLimit(now) > near
	})
}

// bearsOut reports whether the run at an edge that was found without one shows that a run
// beyond it would change nothing: it passes, and has not lowered the figures that bind.
func (s *search) bearsOut(sizing *result.Sizing, estimated, run *trial) bool {
	const slight = 0.95
	return sizing.Outcome == result.Found && run.passes() && !slices.ContainsFunc(sizing.Binding, func(b result.Binding) bool {
		mayPass := b.Check.Verdict == result.Undecided && s.tolerance < roughTolerance
		return mayPass || run.checks[idOf(b)].Check.Figure.Upper < slight*estimated.checks[idOf(b)].Check.Figure.Upper
	})
}

// meetWorstScenario returns the value from which to go on after a trial that was
// run in every scenario. If it failed, that is the last value that passes when
// only the scenario that missed by most is run, as that usually suits them all.
func (s *search) meetWorstScenario(failed *trial, toward direction) float64 {
	if failed.passes() {
		return failed.value
	}
	worst := slices.MaxFunc(failed.unmet, func(a, b result.Binding) int { return cmp.Compare(a.Check.Severity(), b.Check.Severity()) })
	if !slices.ContainsFunc(slices.Collect(maps.Keys(failed.checks)), func(id checkID) bool { return id.scenario != worst.Scenario }) {
		return failed.value
	}
	s.observed = simulatedScenarios{one: true, scenario: worst.Scenario}
	found := s.find(failed.value, toward).Value
	s.observed = simulatedScenarios{all: true}
	if found == nil {
		return failed.value
	}
	return *found
}

func (s *search) find(start float64, toward direction) *result.Sizing {
	inside := s.at(start)
	if !inside.passes() {
		var none *result.Sizing
		if inside, none = s.enter(inside, -toward); none != nil {
			return none
		}
	}
	last, beyond := s.edge(inside, toward)
	switch {
	case s.target.unit == spec.Packets && last.value == 1 && toward == down && (beyond == nil || beyond.refused()):
		return &result.Sizing{Outcome: result.Found, Value: &last.value}
	case beyond != nil:
		return &result.Sizing{Outcome: result.Found, Value: &last.value, Binding: beyond.unmet, Refusal: beyond.refusal}
	case last.value == 0:
		return &result.Sizing{Outcome: result.Found, Value: &last.value}
	}
	return &result.Sizing{Outcome: result.Unlimited}
}

// enter finds a value that passes, from one that does not, or says why there is none.
func (s *search) enter(from *trial, first direction) (*trial, *result.Sizing) {
	directions := []direction{first, -first}
	if s.oneWay {
		directions = directions[:1]
	}
	// If no value mends all the unmet checks at once, mending one shows the conflict.
	for _, wanted := range [][]result.Binding{from.unmet, from.unmet[:1]} {
		mends := func(t *trial) bool { return t.mends(wanted) }
		for _, toward := range directions {
			near, far := s.stride(from, toward, func(before, t *trial) bool {
				return mends(t) || t.refused() || futile(from, before, t, wanted) || s.oneWay && (breaks(from, t) || worsens(from, before, t))
			})
			if far == nil || !mends(far) {
				continue
			}
			if !far.passes() {
				// If a check breaks before the others are mended, no value meets them all.
				far, near = s.narrowUntil(far, near, mends, func(_, near *trial) bool { return s.oneWay && breaks(from, near) })
			}
			if far.passes() {
				return far, nil
			}
			// These checks ask for at least this much, and the others for less.
			met := list.Filter(near.unmet, func(b result.Binding) bool { return far.checks[idOf(b)].Check.Verdict == result.Pass })
			for i, b := range met {
				met[i] = far.checks[idOf(b)]
			}
			return nil, &result.Sizing{Outcome: result.Conflict, Binding: append(met, far.unmet...)}
		}
		if never := s.neverMet(from.unmet); len(never) > 0 {
			return nil, &result.Sizing{Outcome: result.Unreachable, Binding: never}
		}
	}
	return nil, &result.Sizing{Outcome: result.Conflict, Binding: from.unmet}
}

// futile reports whether, far from the start, some check is still unmet and has
// got worse, or has stopped getting better. A figure that has not moved yet is
// given longer, as utilization is 1 at any overload.
func futile(from, before, t *trial, checks []result.Binding) bool {
	way := max(t.value/from.value, from.value/t.value)
	return slices.ContainsFunc(checks, func(b result.Binding) bool {
		first, last, now := b.Check.Figure, before.checks[idOf(b)].Check.Figure, t.checks[idOf(b)].Check
		moved, stalled := clearlyUnder(now.Figure, first), !clearlyUnder(now.Figure, last)
		return now.Verdict != result.Pass && (way > 9 && clearlyUnder(first, now.Figure) || way > 90 && moved && stalled || way > 900 && stalled)
	})
}

func clearlyUnder(a, b result.Figure) bool { return a.Upper < b.Lower*(1-1e-4) }

// worsens reports whether an unmet check has got clearly worse in each of two moves, as when a faster link overruns the next.
func worsens(from, before, t *trial) bool {
	return slices.ContainsFunc(from.unmet, func(b result.Binding) bool {
		last := before.checks[idOf(b)].Check.Figure
		return clearlyUnder(b.Check.Figure, last) && clearlyUnder(last, t.checks[idOf(b)].Check.Figure)
	})
}

// breaks reports whether a check fails that passed at the start.
func breaks(from, t *trial) bool {
	return slices.ContainsFunc(t.unmet, func(b result.Binding) bool {
		return b.Check.Verdict == result.Fail && from.checks[idOf(b)].Check.Verdict == result.Pass
	})
}

// neverMet returns the checks that no trial passed, each where it came nearest.
func (s *search) neverMet(checks []result.Binding) []result.Binding {
	var never []result.Binding
	for _, best := range checks {
		for _, value := range slices.Sorted(maps.Keys(s.trials)) {
			b, exists := s.trials[value].checks[idOf(best)]
			if exists && s.trials[value].observed == s.observed && best.Check.Verdict != result.Pass &&
				(b.Check.Verdict == result.Pass || clearlyUnder(b.Check.Figure, best.Check.Figure)) {
				best = b
			}
		}
		if best.Check.Verdict != result.Pass {
			never = append(never, best)
		}
	}
	return never
}

// edge returns the last value that passes on the way from one that does, and
// the first that does not, which is nil if there is none.
func (s *search) edge(last *trial, toward direction) (_, beyond *trial) {
	tried := slices.Sorted(maps.Keys(s.trials))
	if toward == down {
		slices.Reverse(tried)
	}
	for _, value := range tried {
		if (value-last.value)*float64(toward) <= 0 {
			continue
		}
		if !s.trials[value].passes() || !s.at(value).passes() {
			return s.narrow(last, s.trials[value], (*trial).passes)
		}
		last = s.trials[value]
	}
	if last, beyond = s.stride(last, toward, func(_, t *trial) bool { return !t.passes() }); beyond == nil {
		return last, nil
	}
	return s.narrow(last, beyond, (*trial).passes)
}

// stride moves away in growing steps. It returns the trial at which stop held,
// or nil, and the one before.
func (s *search) stride(from *trial, toward direction, stop func(before, t *trial) bool) (before, stopped *trial) {
	factors := []float64{1.1, 1.5, 3, 10, 100, 1e3, 1e6}
	if toward == down && !s.target.positive() {
		factors = append(factors[:5], math.Inf(1))
	} else if s.oneWay && s.target.knob != rateKnob && s.target.knob != trafficKnob {
		factors = factors[:5] // deep buffers are slow to solve, and a weight can do no more
	}
	before = from
	for _, factor := range factors {
		value := s.target.round(cmp.Or(from.value, 1)*math.Pow(factor, float64(toward)), 3)
		if (value-before.value)*float64(toward) <= 0 {
			continue
		}
		t := s.at(value)
		if stop(before, t) {
			return before, t
		}
		before = t
	}
	return before, nil
}
