// Package study answers the questions that take many plans of one model: scenarios,
// sizing, sweeps, remedies and headroom. Each is a function of a [Bench], and all
// that search for one value use the routine in search.go.
package study

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/judge"
	"github.com/qnet/qnet/engine/internal/memo"
	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// A Config is what the caller of a study chooses. The fields are those of engine.Study.
type Config struct {
	Load     func(scenario string, overrides map[string]float64) (*spec.Model, spec.Diagnostics)
	Scenario string
	Options  plan.Options
	Rates    []float64
	Progress func(steps int)
	Reading  func(file string, read, size int64)
}

// A Bench compiles and plans one model, in any scenario and with any changes.
// Each solve reaches only as far as its change does. It is safe for concurrent use.
type Bench struct {
	Config
	models       *memo.Memo[string, loaded] // by scenario, without overrides
	measurements *compiler.Cache
	solutions    *solve.Cache
	last         *lastPlan
}

// NewBench returns a bench that has yet to be given a model by [Bench.With].
func NewBench() *Bench {
	return &Bench{models: &memo.Memo[string, loaded]{}, measurements: &compiler.Cache{}, solutions: &solve.Cache{}, last: &lastPlan{}}
}

// With returns a bench that shares the work done so far, which must be on the same model.
func (s *Bench) With(c Config) *Bench {
	configured := *s
	configured.Config = c
	return &configured
}

type loaded struct {
	model *spec.Model
	diags spec.Diagnostics
}

// Compile checks the model in every scenario that the study judges. It returns
// the network of the model as it stands, or of the scenario that was picked,
// with the warnings of them all.
func (s *Bench) Compile(ctx context.Context) (*compiler.Network, error) {
	if err := checkRates(s.Rates); err != nil {
		return nil, err
	}
	first, err := s.compile(ctx, s.Scenario, nil)
	if err != nil {
		return nil, err
	}
	diags := first.Warnings
	for _, scenario := range s.scenarios()[1:] {
		network, err := s.compile(ctx, scenario, nil)
		found, located := errors.AsType[spec.Diagnostics](err)
		if err == nil {
			found = network.Warnings
		} else if !located {
			return nil, err
		}
		diags = append(diags, inScenario(scenario, found, first.Warnings)...)
	}
	if diags.HasErrors() {
		return nil, diags.Sorted()
	}
	first.Warnings = diags.Sorted()
	return first, nil
}

// Plan solves the model and its scenarios. The result's diagnostics cover them all.
func (s *Bench) Plan(ctx context.Context) (*result.Result, error) {
	if _, err := s.Compile(ctx); err != nil {
		return nil, err
	}
	// Each scenario is a step, and so is each of its failures, which are counted once the first is settled.
	var steps atomic.Int64
	steps.Store(int64(len(s.scenarios())))
	step := func() { s.step(int(steps.Load())) }
	unmet := map[string]*shortfalls{}
	for _, scenario := range s.scenarios() {
		unmet[scenario] = newShortfalls()
	}
	planned, err := s.planEach(ctx, nil, func(scenario string) plan.Options {
		var counted sync.Once
		options := s.Options
		options.Shortfalls = func(short plan.Shortfall) { unmet[scenario].add(scenario, short) }
		options.Progress = func(failures int) {
			counted.Do(func() { steps.Add(int64(failures)) })
			step()
		}
		return options
	}, step)
	if err == nil {
		s.last.keep(planned, unmet)
	}
	return planned, err
}

// plan solves a changed model in each scenario, and calls solved after each.
func (s *Bench) plan(ctx context.Context, changes []change, options plan.Options, solved func()) (*result.Result, error) {
	return s.planEach(ctx, changes, func(string) plan.Options { return options }, solved)
}

// planEach is plan with options that depend on the scenario.
func (s *Bench) planEach(ctx context.Context, changes []change, options func(scenario string) plan.Options, solved func()) (*result.Result, error) {
	scenarios := s.scenarios()
	results := make([]*result.Result, len(scenarios))
	err := parallel.Each(ctx, len(scenarios), func(i int) error {
		network, err := s.compile(ctx, scenarios[i], changes)
		if err == nil {
			results[i], err = s.solve(ctx, network, options(scenarios[i]))
		}
		if diags, located := errors.AsType[spec.Diagnostics](err); located && i > 0 {
			return inScenario(scenarios[i], diags, nil)
		}
		solved()
		if err == nil {
			results[i].Scenario = scenarios[i]
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	whole, common := results[0], results[0].Diagnostics
	for i, scenario := range scenarios[1:] {
		if whole.Scenarios == nil {
			whole.Scenarios = map[string]*result.Result{}
		}
		planned := results[i+1]
		whole.Scenarios[scenario], whole.Verdict = planned, judge.Worse(whole.Verdict, planned.Verdict)
		whole.Diagnostics = slices.Concat(whole.Diagnostics, inScenario(scenario, planned.Diagnostics, common)).Sorted()
	}
	return whole, nil
}

// inScenario returns the diagnostics that are not common to all scenarios, saying where they arose.
func inScenario(scenario string, diags, common spec.Diagnostics) spec.Diagnostics {
	var own spec.Diagnostics
	for _, d := range diags {
		if !slices.Contains(common, d) {
			d.Summary += " in scenario " + scenario
			own = append(own, d)
		}
	}
	return own
}

// scenarios lists those that are judged. The first is the main one, which is ""
// for the model as it stands.
func (s *Bench) scenarios() []string {
	names := []string{s.Scenario}
	if model := s.model(s.Scenario).model; s.Scenario == "" && model != nil {
		for _, scenario := range model.Scenarios {
			names = append(names, scenario.Name)
		}
	}
	return names
}

func (s *Bench) model(scenario string) loaded {
	return s.models.Must(scenario, func() (loaded, int) {
		model, diags := s.Load(scenario, nil)
		return loaded{model, diags}, 0
	})
}

// compile compiles the model anew, as if the changes had been written into it:
// a buffer given as a time follows the rate, and so does a slot left to the compiler.
func (s *Bench) compile(ctx context.Context, scenario string, changes []change) (*compiler.Network, error) {
	return s.compileSegment(ctx, scenario, changes, compiler.Segment{})
}

// compileSegment is compile with only a part of each trace.
func (s *Bench) compileSegment(ctx context.Context, scenario string, changes []change, segment compiler.Segment) (*compiler.Network, error) {
	l := s.model(scenario)
	if overrides := overridesOf(changes); len(overrides) > 0 {
		l.model, l.diags = s.Load(scenario, overrides)
	}
	if l.model == nil {
		return nil, l.diags
	}
	model := *l.model
	for _, c := range changes {
		c.apply(&model)
	}
	network, more := compiler.Compile(ctx, &model, compiler.Options{Cache: s.measurements, Progress: s.Reading, Segment: segment})
	diags := slices.Concat(l.diags, more).Sorted()
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case network == nil:
		return nil, diags
	}
	network.Warnings = diags
	return network, nil
}

func (s *Bench) solve(ctx context.Context, network *compiler.Network, options plan.Options) (*result.Result, error) {
	if options.Cache == nil {
		options.Cache = s.solutions
	}
	return plan.Network(ctx, network, options)
}

// brief returns the options of a solve whose curves nobody will see.
func (s *Bench) brief(observed bool) plan.Options {
	options := s.Options
	options.Distributions = false
	if !observed {
		options.ObserveSlots = -1
	}
	return options
}

// A sketch is a solve that is one of many and need only be rough. It has this precision, and
// where the run is slow, an eighth of the usual length.
const sketchPrecision, shortRun = 0.25, simulate.DefaultSlots / 8

func (s *Bench) step(steps int) {
	if s.Progress != nil {
		s.Progress(steps)
	}
}

// in returns the bench of one scenario, where "" is the study's main one.
func (s *Bench) in(scenario string) *Bench {
	c := s.Config
	c.Scenario = cmp.Or(scenario, s.Scenario)
	return s.With(c)
}

// solveChanged solves one scenario after some changes. "" is the study's main one.
func (s *Bench) solveChanged(ctx context.Context, scenario string, options plan.Options, changes ...change) (*result.Result, error) {
	network, err := s.compile(ctx, cmp.Or(scenario, s.Scenario), changes)
	if err != nil {
		return nil, err
	}
	return s.solve(ctx, network, options)
}
