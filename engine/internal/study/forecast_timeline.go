package study

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/memo"
	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// A timeline is the plans of a model at some times, after some purchases.
//
// A [search] for each objective would take thousands of plans. But one plan judges them all, so
// they share one bisection of time. A load grows as an exponential, or as a sum of a few, and
// its date is interpolated without any.
type timeline struct {
	*forecaster
	bought  []purchase
	moments []*moment // in order of time
}

// A scenarioObjective is one objective in one scenario.
type scenarioObjective struct{ scenario, objective string }

// A moment is the plan of every scenario at one time.
type moment struct {
	years    float64
	observed bool // by the simulation
	checks   map[scenarioObjective][]result.Check

	// Of the unmet objectives of a routed network: the links to blame, or why no rate helps.
	slow      map[scenarioObjective]map[string]bool
	obstacles map[scenarioObjective]*result.Obstacle

	floors map[string]map[string]float64 // by scenario and link: a rate under which it is surely to blame
	effort float64                       // of making it, in plans of a network that loses nothing
}

// The years to which a date is bisected, and the error that is allowed to one that is interpolated.
const dateTolerance, interpolationTolerance = 0.01, 2e-4

func (f *forecaster) newTimeline(bought []purchase) *timeline {
	return &timeline{forecaster: f, bought: slices.Clone(bought)}
}

// benchAt returns a bench whose model has the purchases, and has grown for some years.
func (t *timeline) benchAt(years float64) *Bench {
	grown := *t.bench
	grown.models, grown.Progress = &memo.Memo[string, loaded]{}, nil
	grown.Load = func(scenario string, _ map[string]float64) (*spec.Model, spec.Diagnostics) {
		l := t.bench.model(scenario)
		model := *l.model
		model.Sources = edited(model.Sources, func(source *spec.Source) { source.Scale *= math.Pow(1+source.Growth, years) })
		for _, p := range t.bought {
			if slices.Contains(p.scenarios, scenario) {
				p.apply(&model)
			}
		}
		return &model, l.diags
	}
	return &grown
}

// at returns the plan at a time. One that is observed replaces one that was not.
func (t *timeline) at(ctx context.Context, years float64, observed bool) (*moment, error) {
	at, known := slices.BinarySearchFunc(t.moments, years, func(m *moment, years float64) int { return cmp.Compare(m.years, years) })
	if known && (t.moments[at].observed || !observed) {
		return t.moments[at], nil
	}
	m := &moment{
		years: years, observed: observed, checks: map[scenarioObjective][]result.Check{},
		slow: map[scenarioObjective]map[string]bool{}, obstacles: map[scenarioObjective]*result.Obstacle{}, floors: map[string]map[string]float64{},
	}
	bench := t.benchAt(years)
	for _, scenario := range bench.scenarios() {
		m.floors[scenario] = map[string]float64{}
		options := bench.brief(observed)
		options.Shortfalls = func(short plan.Shortfall) { m.addShortfall(scenario, short) }
		planned, err := bench.solveChanged(ctx, scenario, options)
		if err != nil {
			return nil, afterYears(years, err)
		}
		for name, objective := range planned.Objectives {
			d := scenarioObjective{scenario, name}
			m.checks[d], t.objectives[d] = objective.Checks, objective
		}
		m.effort = max(m.effort, effortUnderOverload(planned))
		t.bench.step(0)
	}
	if known {
		t.moments[at] = m
	} else {
		t.moments = slices.Insert(t.moments, at, m)
	}
	return m, nil
}

// effortUnderOverload grows with the links that overflow, since each failure then iterates over their losses.
func effortUnderOverload(planned *result.Result) float64 {
	const overflowsPerPlan = 4
	effort := 1.0
	for _, link := range planned.Links {
		if slices.ContainsFunc(link.Directions, func(d *result.Direction) bool { return d.Worst[result.Load].Upper > 1 }) {
			effort += 1.0 / overflowsPerPlan
		}
	}
	return effort
}

func (m *moment) addShortfall(scenario string, short plan.Shortfall) {
	d := scenarioObjective{scenario, short.Objective}
	if short.Cause != "" && m.obstacles[d] == nil {
		m.obstacles[d] = &result.Obstacle{Cause: short.Cause, Down: short.Check.Case.Down}
	}
	if m.slow[d] == nil {
		m.slow[d] = map[string]bool{}
	}
	for _, link := range short.Links {
		m.slow[d][link.Name] = true
		const justUnder = 0.99
		if floor := justUnder * link.Least; floor > link.Rate {
			m.floors[scenario][link.Name] = max(m.floors[scenario][link.Name], floor)
		}
	}
}

func (m *moment) misses(d scenarioObjective) bool { return slices.ContainsFunc(m.checks[d], isUnmet) }

// inDoubt reports whether the simulation could yet change a verdict of the moment, which may be nil.
func (t *timeline) inDoubt(m *moment, d scenarioObjective) bool {
	return m != nil && !m.observed && t.bench.Options.ObserveSlots >= 0 &&
		slices.ContainsFunc(m.checks[d], func(c result.Check) bool { return c.Evidence != result.ByProof && c.Criterion != spec.MaxLoad })
}

// A firstMiss is what a timeline knows of when an objective is first missed.
type firstMiss struct {
	scenarioObjective
	before, after *moment // the last that meets it and the first that does not; either may be nil

	years, latest float64        // it is met until the first, and missed by the second; infinite if it never is
	interpolated  bool           // from loads
	sure          bool           // more plans would not change it
	check         result.Binding // that is missed, or else the nearest to it at the end
	severity      float32        // of the check, without the last digits
}

func (c firstMiss) missed() bool { return c.after != nil }

// firstMisses returns that of every objective in every scenario: the earliest first, and at the end those that are nearest to their limits.
func (t *timeline) firstMisses() (all []firstMiss) {
	for d := range t.moments[0].checks {
		all = append(all, t.firstMissOf(d))
	}
	slices.SortFunc(all, func(a, b firstMiss) int {
		return cmp.Or(cmp.Compare(a.years, b.years), cmp.Compare(b.severity, a.severity), cmp.Compare(a.scenario, b.scenario), cmp.Compare(a.objective, b.objective))
	})
	return all
}

func (t *timeline) firstMissOf(d scenarioObjective) firstMiss {
	c := firstMiss{scenarioObjective: d, years: math.Inf(1), latest: math.Inf(1), sure: true}
	at := slices.IndexFunc(t.moments, func(m *moment) bool { return m.misses(d) })
	shown := t.moments[len(t.moments)-1]
	switch {
	case at < 0:
		c.before = shown
	case at == 0:
		shown = t.moments[0]
		c.after, c.years, c.latest = shown, shown.years, shown.years
	default:
		shown = t.moments[at]
		c.before, c.after = t.moments[at-1], shown
		c.years, c.latest, c.sure = c.before.years, shown.years, shown.years-c.before.years <= dateTolerance
		if c.years == 0 { // which would say that it is missed today
			c.years = min(c.latest, dateTolerance) / 2
		}
	}
	worst := slices.MaxFunc(shown.checks[d], func(a, b result.Check) int { return cmp.Compare(a.Severity(), b.Severity()) })
	c.check = result.Binding{Objective: d.objective, Scenario: d.scenario, At: shown.years, Check: worst}
	c.severity = float32(worst.Severity())
	if at > 0 {
		t.interpolate(&c, at)
	}
	return c
}

// interpolate dates a first miss at which only loads are over their limits. The logarithm
// of a load is all but linear in time, and a third moment shows how far it is not.
func (t *timeline) interpolate(c *firstMiss, after int) {
	found := *c
	found.years, found.interpolated, found.sure = math.Inf(1), true, true
	for i, check := range c.after.checks[c.scenarioObjective] {
		if !isUnmet(check) {
			continue
		}
		excess := func(m *moment) float64 {
			return math.Log(m.checks[c.scenarioObjective][i].Figure.Greatest() / check.Limit)
		}
		through := func(a, b *moment) float64 { return a.years - excess(a)*(b.years-a.years)/(excess(b)-excess(a)) }
		years := through(c.before, c.after)
		saturates := check.Criterion == spec.MaxUtilization && (check.Figure.Upper >= 1 || check.Figure.Lower < check.Figure.Upper*(1-1e-6))
		if !isLoad(check.Criterion) || saturates || !(years >= c.before.years-1e-9 && years <= c.after.years) {
			return
		}
		agrees := func(third, nearer int) bool {
			return third >= 0 && third < len(t.moments) && math.Abs(through(t.moments[third], t.moments[nearer])-years) <= interpolationTolerance
		}
		found.sure = found.sure && (agrees(after-2, after-1) || agrees(after+1, after) || c.sure)
		if years < found.years {
			found.years, found.check.Check = years, check
		}
	}
	const soonest = 1e-6 // a load just at its limit is not missed today
	found.years = max(soonest, math.Round(found.years*1e6)/1e6)
	found.latest = found.years
	*c = found
}

func isLoad(c spec.Criterion) bool { return c == spec.MaxLoad || c == spec.MaxUtilization }

// advance plans from a time on, at the multiples of a step, until the horizon or until it has seen enough.
func (t *timeline) advance(ctx context.Context, from, step float64, enough func() bool) error {
	for years := from; ; years = min(t.horizon, (math.Floor(years/step+1e-9)+1)*step) {
		if _, err := t.at(ctx, years, false); err != nil || years == t.horizon || enough() {
			return err
		}
	}
}

// stride returns the years between the first plans. Where some sources shrink, an
// objective that is missed only between two of them goes unseen.
func (f *forecaster) stride() float64 {
	const maxStrides = 10
	return math.Ceil(f.horizon / maxStrides)
}

// dateAll finds the first miss of every objective in every scenario: the first few closely, and the others as far as the plans allow.
func (t *timeline) dateAll(ctx context.Context) error {
	allMissed := func() bool {
		return len(t.moments) > 1 && !slices.ContainsFunc(t.firstMisses(), func(c firstMiss) bool { return !c.missed() })
	}
	for spent := 0.0; ; {
		if err := t.advance(ctx, 0, t.stride(), allMissed); err != nil {
			return err
		}
		firstMisses := t.firstMisses()
		grown := list.Filter(firstMisses, func(c firstMiss) bool { return c.before != nil && c.missed() })
		extremes := list.Filter(firstMisses, func(c firstMiss) bool { return c.before == nil || !c.missed() })
		if improved, err := t.improve(ctx, slices.Concat(extremes, grown[:min(len(grown), t.closely)])); err != nil {
			return err
		} else if improved {
			continue
		}
		open := list.Filter(grown, func(c firstMiss) bool { return !c.sure })
		if len(open) == 0 || spent >= float64(t.maxPlans) {
			return nil
		}
		// A date matters the more, the sooner it is.
		need := func(c firstMiss) float64 {
			return (c.after.years - c.before.years) / (1 + c.before.years) / c.after.effort
		}
		widest := slices.MaxFunc(open, func(a, b firstMiss) int { return cmp.Compare(need(a), need(b)) })
		spent += widest.after.effort
		if _, err := t.at(ctx, widest.middle(), false); err != nil {
			return err
		}
	}
}

func (c firstMiss) middle() float64 { return (c.before.years + c.after.years) / 2 }

// improve makes one more plan for the first of some first misses that is not yet close and confirmed,
// and reports whether there was one. As in a [search], the simulation joins in only near the answer.
func (t *timeline) improve(ctx context.Context, firstMisses []firstMiss) (improved bool, err error) {
	for _, c := range firstMisses {
		switch {
		case !c.sure:
			_, err = t.at(ctx, c.middle(), c.before.observed && c.after.observed)
		case t.inDoubt(c.before, c.scenarioObjective):
			_, err = t.at(ctx, c.before.years, true)
		case t.inDoubt(c.after, c.scenarioObjective):
			_, err = t.at(ctx, c.after.years, true)
		default:
			continue
		}
		return true, err
	}
	return false, nil
}

// trace adds the figure of a check between two times to some points.
func (t *timeline) trace(b result.Binding, from, until float64, to *result.Points) {
	d := scenarioObjective{b.Scenario, b.Objective}
	i := slices.IndexFunc(t.moments[0].checks[d], func(c result.Check) bool { return c.Criterion == b.Check.Criterion })
	figureAt := func(years float64) float64 {
		later := min(max(1, len(list.Filter(t.moments, func(m *moment) bool { return m.years < years }))), len(t.moments)-1)
		a, z := t.moments[max(0, later-1)], t.moments[later]
		first, second, share := a.checks[d][i].Figure.Greatest(), z.checks[d][i].Figure.Greatest(), (years-a.years)/(z.years-a.years)
		if between := first * math.Pow(second/first, share); a != z && !math.IsNaN(between) && !math.IsInf(between, 0) {
			return between
		}
		if share >= 1 {
			return second
		}
		return first
	}
	const points = 200 // over the whole forecast
	steps := math.Ceil(points * (until - from) / t.horizon)
	for step := 0.0; step <= steps; step++ {
		years := from + (until-from)*step/max(1, steps)
		to.X, to.Y = append(to.X, years), append(to.Y, figureAt(years))
	}
}
