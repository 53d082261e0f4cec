package study

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/parallel"
)

// A measurement is one sample of its traffic, and the next will differ. Its eighths show by how
// much: each has a weight, which is 1 over the factor by which it could grow at the sized value.
// The safe value serves traffic that is heavier by some deviations of those weights.
//
// The deviation is not divided by the root of 8, since real traffic changes as much between long
// stretches as between short ones. And the margin is one on traffic, whatever is sized, since a
// buffer's need leaps once the level nears the rate. docs/accuracy.md says how often it is enough.
const (
	eighths    = 8
	deviations = 3
)

// A marginSearch finds the safe value beside one that was sized.
type marginSearch struct {
	bench   *Bench
	search  *search // that found the value
	replays *search // that stood in for it, or nil
	start   float64 // at which it began
	value   float64
	toward  direction        // in which it is the last that passes
	guarded []result.Binding // the checks that a margin protects, the worst binding one first
}

// addTo gives a sizing that rests on traces its margin and its safe value.
func (a *marginSearch) addTo(ctx context.Context, sizing *result.Sizing) error {
	a.guarded = worstCheckFirst(sizing.Binding)
	if len(a.guarded) == 0 && a.search.target.knob == bufferKnob { // no buffer is needed now, but more traffic may need one
		a.guarded = worstCheckFirst(list.Filter(a.search.at(a.value).ordered(), isOnLoss))
	}
	if len(a.guarded) == 0 || a.search.target.knob == metricKnob { // a metric moves traffic, and has no safe side
		return nil
	}
	if measured, err := a.restsOnTraces(ctx); err != nil || !measured {
		return err
	}
	a.guardChecksNearby()
	margin, err := a.margin(ctx)
	if err != nil || margin == 0 {
		sizing.TooShort = err == nil
		return err
	}
	sizing.SafeMargin = margin
	sizing.SafeValue, err = a.valueFor(ctx, margin)
	return err
}

// restsOnTraces reports whether a trace bears on any binding check.
func (a *marginSearch) restsOnTraces(ctx context.Context) (bool, error) {
	for _, scenario := range scenariosOf(a.guarded) {
		network, err := a.bench.compile(ctx, scenario, []change{{a.search.target, a.value}})
		if err != nil {
			return false, err
		}
		if hasTraces(partFor(network, a.guarded)) {
			return true, nil
		}
	}
	return false, nil
}

// guardChecksNearby adds the checks that the target breaks a little further on. Any other
// is out of its reach, and would fail with more traffic whatever the value.
func (a *marginSearch) guardChecksNearby() {
	const reach = 3
	beyond := a.search.target.round(a.value*math.Pow(reach, float64(a.toward)), 3)
	for _, b := range cmp.Or(a.replays, a.search).at(beyond).unmet {
		if !a.guards(b) {
			a.guarded = append(a.guarded, b)
		}
	}
}

func (a *marginSearch) guards(b result.Binding) bool {
	return slices.ContainsFunc(a.guarded, func(guarded result.Binding) bool { return idOf(guarded) == idOf(b) })
}

// margin returns the factor on traffic to allow for, or 0 if the traces are too short to cut up.
func (a *marginSearch) margin(ctx context.Context) (float64, error) {
	weights := make([]float64, eighths)
	err := parallel.Each(ctx, eighths, func(i int) (err error) {
		weights[i], err = a.weightOf(ctx, i)
		return err
	})
	weights = list.Filter(weights, func(w float64) bool { return !math.IsNaN(w) })
	if err != nil || len(weights) < eighths/2 {
		return 0, err
	}
	heaviest := slices.Max(weights)
	if heaviest == 0 {
		return 0, nil
	}
	// The whole weighs 1 and is no worse than its worst eighth, which seems lighter only because it starts empty.
	return digits.Round(1+deviations*stat.StdDev(weights, nil)/min(1, heaviest), 3), nil
}

// weightOf returns that of one eighth of the traces, or NaN if it has no data.
func (a *marginSearch) weightOf(ctx context.Context, eighth int) (float64, error) {
	const heaviest, halvings = 100, 2 // interpolation does the rest
	s := &search{target: target{knob: trafficKnob}, judge: func(factor float64, _ simulatedScenarios) ([]result.Binding, error) {
		return a.judgeEighth(ctx, eighth, factor)
	}}
	first := s.at(1)
	if first.refused() {
		return math.NaN(), s.err
	}
	way := down
	if first.passes() {
		way = up
	}
	near, far := s.stride(first, way, func(_, t *trial) bool {
		return t.passes() != first.passes() || t.value >= heaviest || t.value <= 1.0/heaviest
	})
	if far.refused() || far.passes() == first.passes() {
		return 1 / far.value, s.err
	}
	if way == down {
		near, far = far, near
	}
	s.tolerance = 1.01*math.Pow(far.value/near.value, 1.0/(1<<halvings)) - 1
	near, far = s.narrow(near, far, (*trial).passes)
	return 1 / crossing(near, far), s.err
}

// crossing returns the value between two trials at which their one figure would be 1, on logarithmic scales.
func crossing(under, over *trial) float64 {
	low, high := math.Log(under.checks[checkID{}].Check.Figure.Upper), math.Log(over.checks[checkID{}].Check.Figure.Upper)
	share := low / (low - high)
	if !(share > 0 && share <= 1) && low != 0 { // a loss of 0 has no logarithm
		share = 0.5
	}
	return under.value * math.Pow(over.value/under.value, share)
}

// withoutFlows takes from averages their bursts by flows. Those are declared, so they are the same in
// every eighth, and solving them again for each would take longer than the sizing itself.
var withoutFlows = change{target: target{knob: flowsKnob}}

// judgeEighth returns one check for all that are guarded: the worst of their figures, in multiples of its limit.
func (a *marginSearch) judgeEighth(ctx context.Context, eighth int, factor float64) ([]result.Binding, error) {
	defer a.bench.step(0)
	scenario := a.guarded[0].Scenario
	network, err := a.bench.compileSegment(ctx, scenario, append(a.changes(a.value, factor), withoutFlows), compiler.Segment{Index: eighth, Of: eighths})
	if err != nil {
		return nil, err
	}
	checks, err := a.sketch(ctx, partFor(network, a.guarded), scenario)
	if err != nil {
		return nil, err
	}
	worst := 0.0
	for _, b := range list.Filter(checks, a.guards) {
		figure := b.Check.Figure.Greatest()
		if figure > 0 {
			worst = max(worst, figure/b.Check.Limit)
		}
	}
	check := result.Check{Limit: 1, Figure: result.Figure{Lower: worst, Upper: worst}, Verdict: result.Pass}
	if worst > 1 {
		check.Verdict = result.Fail
	}
	return []result.Binding{{Check: check}}, nil
}

// sketch judges a part of a network roughly: by its replay if the whole had one.
func (a *marginSearch) sketch(ctx context.Context, part *compiler.Network, scenario string) ([]result.Binding, error) {
	if part.Mesh != nil {
		const maxFailures = 4
		part.Mesh = onlyFailuresOf(part.Mesh, a.guarded[:min(len(a.guarded), maxFailures)])
	} else if !slices.ContainsFunc(a.guarded, needsSolving) {
		if checks, err := a.bench.replay(ctx, part, scenario); !errors.Is(err, errNotReplayed) {
			return checks, err
		}
	}
	part.Settings.Precision = max(part.Settings.Precision, sketchPrecision)
	options := a.bench.brief(true)
	options.SkipRefinement = true
	if options.ObserveSlots == 0 {
		options.ObserveSlots = shortRun
	}
	planned, err := a.bench.solve(ctx, part, options)
	if err != nil {
		return nil, err
	}
	return checksOf(planned, scenario), nil
}

func (a *marginSearch) changes(value, factor float64) []change {
	return []change{{a.search.target, value}, {target{knob: trafficKnob}, factor}}
}

// valueFor returns the value at which the guarded checks pass with more traffic, and all
// checks with the traffic as measured. It returns nil if there is none.
func (a *marginSearch) valueFor(ctx context.Context, margin float64) (*float64, error) {
	if margin == 1 {
		return new(a.value), nil
	}
	s := &search{target: a.search.target, oneWay: a.replays == nil}
	if a.replays == nil { // plans are slow, and the margin is itself known only to a quarter or so
		s.tolerance = min(max(defaultTolerance, (margin-1)/10), 0.05)
	}
	s.judge = func(value float64, _ simulatedScenarios) (checks []result.Binding, err error) {
		if (value-a.value)*float64(a.toward) > 0 {
			return []result.Binding{{Check: result.Check{Verdict: result.Fail}}}, nil // as it did with less traffic
		}
		for _, scenario := range scenariosOf(a.guarded) {
			more, err := a.judgeHeavier(ctx, scenario, value, margin)
			if err != nil {
				return nil, err
			}
			checks = append(checks, list.Filter(more, a.guards)...)
		}
		return checks, nil
	}
	first := s.at(s.target.round(a.value*math.Pow(margin, -float64(a.toward)), 3))
	if !first.passes() && first.value == 0 {
		first = s.at(a.start)
	}
	if !first.passes() {
		_, first = s.stride(first, -a.toward, func(_, t *trial) bool { return t.passes() || t.refused() })
	}
	if first == nil || !first.passes() {
		return nil, s.err
	}
	last, _ := s.edge(first, a.toward)
	if measured := cmp.Or(a.replays, a.search); !measured.at(last.value).passes() {
		return nil, cmp.Or(s.err, measured.err)
	}
	return &last.value, s.err
}

func (a *marginSearch) judgeHeavier(ctx context.Context, scenario string, value, margin float64) ([]result.Binding, error) {
	defer a.bench.step(0)
	network, err := a.bench.compile(ctx, scenario, a.changes(value, margin))
	if err != nil {
		return nil, err
	}
	part := partFor(network, a.guarded)
	if a.replays != nil {
		return a.bench.replay(ctx, part, scenario)
	}
	planned, err := a.bench.solve(ctx, part, a.bench.brief(true))
	if err != nil {
		return nil, err
	}
	return checksOf(planned, scenario), nil
}
