package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// ErrNothingToForecast is wrapped by the error for a model without growth, or without objectives.
var ErrNothingToForecast = errors.New("there is nothing to forecast")

// A forecaster holds what is common to all the timelines of one forecast.
type forecaster struct {
	bench   *Bench
	horizon float64 // years

	// So many of the first dates, and of the first purchases, are found closely and checked by the
	// simulation. The other dates share what is left of maxPlans.
	closely, maxPlans int

	objectives map[scenarioObjective]*result.Objective // as last planned
}

// Forecast finds when growth first breaks each objective within some years, and what to buy by when.
func Forecast(ctx context.Context, s *Bench, years float64) (*result.Forecast, error) {
	const maxYears = 100
	if !(years > 0 && years <= maxYears) {
		return nil, fmt.Errorf("a forecast cannot look %g years ahead: give a number above 0 and up to %d", years, maxYears)
	}
	network, err := s.Compile(ctx)
	if err != nil {
		return nil, err
	}
	forecast := &result.Forecast{Years: years}
	if err := describeGrowth(s, forecast); err != nil {
		return nil, err
	}
	forecast.Start, forecast.Diagnostics = startOf(network, s.model(s.Scenario).model)

	f := newForecaster(s, network, years)
	unaided := f.newTimeline(nil)
	if err := unaided.dateAll(ctx); err != nil {
		return nil, err
	}
	bought, err := f.schedule(ctx, unaided)
	if err != nil {
		return nil, err
	}
	forecast.Objectives = expiriesOf(unaided, forecast)
	bought.describe(forecast)
	forecast.Course = courseOf(forecast, unaided, bought)
	return forecast, nil
}

func newForecaster(s *Bench, network *compiler.Network, years float64) *forecaster {
	queues, states := len(queuesOf(network)), len(s.scenarios())
	if network.Mesh != nil {
		const failuresPerPlan = 10 // a failure solves only what it changes
		states *= 1 + len(network.Mesh.Failures)/failuresPerPlan
	}
	const fewPlans, manyPlans, queuesPlanned = 24, 400, 20_000
	f := &forecaster{bench: s, horizon: years, closely: 1, maxPlans: min(max(queuesPlanned/max(1, queues*states), fewPlans), manyPlans), objectives: map[scenarioObjective]*result.Objective{}}
	if onlyLimitsLoad(s) {
		unobserved := *s
		unobserved.Options.ObserveSlots, f.bench = -1, &unobserved
	}
	if queues <= maxCloselyConfirmed {
		f.closely = 8
	}
	return f
}

// onlyLimitsLoad reports whether no verdict can depend on the simulation.
func onlyLimitsLoad(s *Bench) bool {
	for _, scenario := range s.scenarios() {
		for _, o := range s.model(scenario).model.Objectives {
			if slices.ContainsFunc(o.Limits, func(l spec.Limit) bool { return l.Criterion != spec.MaxLoad }) {
				return false
			}
		}
	}
	return true
}

// describeGrowth gives a forecast the range of its growths, or says why there can be no forecast.
func describeGrowth(s *Bench, to *result.Forecast) error {
	var growths []float64
	judged := false
	for _, scenario := range s.scenarios() {
		model := s.model(scenario).model
		judged = judged || len(model.Objectives) > 0
		for _, source := range model.Sources {
			const maxFactor = 1e9
			if math.Pow(1+source.Growth, to.Years) > maxFactor {
				return fmt.Errorf("source.%s grows by %g%% a year, which is over a billion times in %g years: look fewer years ahead, or write a percentage with its sign, as in growth = \"30%%\"",
					source.Name, 100*source.Growth, to.Years)
			}
			growths = append(growths, source.Growth)
		}
	}
	switch {
	case !slices.ContainsFunc(growths, func(g float64) bool { return g != 0 }):
		return fmt.Errorf("%w, as no source grows: give one a line such as growth = \"30%%\", which qnet inspect proposes from a long trace", ErrNothingToForecast)
	case !judged:
		return fmt.Errorf("%w, as the model has no objective: add an objective block with a target and a limit such as max_load = \"70%%\"", ErrNothingToForecast)
	}
	to.LeastGrowth, to.GreatestGrowth = slices.Min(growths), slices.Max(growths)
	return nil
}

// startOf returns the end of the latest dated measurement, or nil. All traffic is taken to be
// that of this time, so it warns of the trace that growth has left furthest behind.
func startOf(network *compiler.Network, model *spec.Model) (start *time.Time, warnings spec.Diagnostics) {
	sources, traces, lengths := slices.Clone(network.Sources), map[string]*compiler.Trace{}, map[string]float64{}
	for _, demand := range cmp.Or(network.Mesh, &compiler.Mesh{}).Demands {
		sources = append(sources, demand.Source)
	}
	for _, source := range sources {
		trace, _ := source.Traffic.(*compiler.Trace)
		step := network.Settings.Slot
		if levels := source.Levels(); levels != nil {
			trace, step = levels.Trace, levels.Step
		} else if source.Average != nil {
			continue // a sample shows its bursts, and not its level
		}
		if trace != nil {
			traces[source.Name], lengths[source.Name] = trace, float64(len(trace.Volumes))*step
			if !trace.End.IsZero() && (start == nil || trace.End.After(*start)) {
				start = &trace.End
			}
		}
	}
	const secondsInYear, secondsInDay = 365.25 * 86400, 86400
	worst := 1.05 // less is lost in the uncertainty of any growth
	for _, source := range model.Sources {
		trace := traces[source.Name]
		if trace == nil {
			continue
		}
		age := lengths[source.Name] / 2
		if !trace.End.IsZero() {
			age += start.Sub(trace.End).Seconds()
		}
		if factor := math.Pow(1+source.Growth, age/secondsInYear); factor > worst {
			worst, warnings = factor, nil
			warnings.Warnf(source.Range, "Trace older than the forecast",
				"The middle of the trace of source.%s is %.0f days before the forecast starts. Its growth adds %.0f%% in that time, so the dates may be too late. Keep to its last weeks with from in the trace block, or raise its scale.",
				source.Name, age/secondsInDay, 100*(factor-1))
		}
	}
	return start, append(spec.Diagnostics{}, warnings...)
}

// expiriesOf gives each objective the earliest of its first misses in the scenarios.
func expiriesOf(line *timeline, forecast *result.Forecast) map[string]*result.Expiry {
	expiries := map[string]*result.Expiry{}
	firstMisses := line.firstMisses()
	for _, c := range firstMisses { // the earliest first
		e := expiries[c.objective]
		if e == nil {
			o := line.objectives[c.scenarioObjective]
			e = &result.Expiry{Target: o.Target, BestCase: o.BestCase, Scenario: c.scenario, Check: c.check.Check, At: c.check.At}
			if c.missed() {
				e.Years, e.Latest, e.Date = &c.years, &c.latest, forecast.DateOf(c.years)
			}
			if len(line.bench.scenarios()) > 1 {
				e.Scenarios = map[string]*float64{}
			}
			expiries[c.objective] = e
		}
		if e.Scenarios != nil && c.missed() {
			e.Scenarios[c.scenario] = &c.years
		} else if e.Scenarios != nil {
			e.Scenarios[c.scenario] = nil
		}
	}
	return expiries
}

// courseOf follows the first check that growth breaks, or else the one that is nearest to its limit.
func courseOf(forecast *result.Forecast, unaided *timeline, bought *schedule) *result.Course {
	firstMisses := unaided.firstMisses()
	if len(firstMisses) == 0 {
		return nil
	}
	lead := firstMisses[max(0, slices.IndexFunc(firstMisses, func(c firstMiss) bool { return c.missed() && !bought.gaveUp(c.scenarioObjective) }))]
	course := &result.Course{Binding: lead.check}
	last := forecast.Years
	if lead.missed() {
		last = min(unaided.moments[len(unaided.moments)-1].years, lead.years+max(1, forecast.Years/4))
	}
	unaided.trace(lead.check, 0, last, &course.Unaided)
	for i, era := range bought.eras {
		until := forecast.Years
		if i+1 < len(bought.eras) {
			until = bought.eras[i+1].from
		}
		if len(bought.purchases) > 0 && until > era.from {
			era.line.trace(lead.check, era.from, until, &course.Aided)
		}
	}
	return course
}

// afterYears says of an error at which time it arose.
func afterYears(years float64, err error) error {
	if years == 0 {
		return err
	}
	return plan.WithCircumstance(err, fmt.Sprintf("(After %.3g years of growth. A shorter forecast may avoid it.)", years))
}
