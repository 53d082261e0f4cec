package engine

import (
	"context"
	"sync"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/study"
	"github.com/qnet/qnet/spec"
)

// A Study asks questions of one model that take more than one solve: how it
// fares in each scenario, how much of something it needs, and how its figures
// move. Answers share their work, so each solve reaches only as far as a change
// does. Set the fields before the first call; a Study is then safe for concurrent use.
//
// Methods name what they vary by a target:
//
//	queue.NAME.rate     in bits per second
//	queue.NAME.buffer   in bits, or in packets if the model or its method counts them
//	queue.NAME.burst    in bits
//	link.NAME.rate, .buffer or .metric
//	policy.NAME.class.CLASS.weight, .buffer, .police.rate or .police.burst
//	source.NAME.scale
//	var.NAME            a variable that is a number
//	traffic             a factor on the scale of every source
//
// NAME is a block, which covers all its instances, or one instance such as tor["a"].
type Study struct {
	// Load calls [spec.Load] with these as [spec.Options.Scenario] and
	// [spec.Options.Overrides].
	Load func(scenario string, overrides map[string]float64) (*spec.Model, spec.Diagnostics)

	// Scenario picks one scenario. Without it the model is judged as it stands
	// and in every scenario.
	Scenario string

	// Options apply to every solve.
	Options Options

	// Rates lists those that can be bought, in bits per second, in place of the model's
	// own list. Sizes, remedies and purchases then answer in them.
	Rates []float64

	// Progress, if not nil, is called after each step of a method, from any
	// goroutine, with the number of steps that it takes: 0 if that is not known.
	Progress func(steps int)

	// Reading, if not nil, is the [compiler.Options.Progress] of every compilation.
	Reading func(file string, read, size int64)

	prepare sync.Once
	bench   *study.Bench
}

func (s *Study) workbench() *study.Bench {
	s.prepare.Do(func() { s.bench = study.NewBench() })
	return s.bench.With(study.Config{Load: s.Load, Scenario: s.Scenario, Options: s.Options.internal(), Rates: s.Rates, Progress: s.Progress, Reading: s.Reading})
}

// Compile checks the model in every scenario that the study judges. It returns
// the network of the model as it stands, or of the scenario that was picked,
// with the warnings of them all.
func (s *Study) Compile(ctx context.Context) (*compiler.Network, error) {
	return s.workbench().Compile(ctx)
}

// Plan solves the model and its scenarios. The result's diagnostics cover them all.
func (s *Study) Plan(ctx context.Context) (*Result, error) { return s.workbench().Plan(ctx) }

// Size finds, to 1%, the least rate, buffer, burst or weight, the least value of a variable that helps as it
// grows, or the greatest value of any other target, at which [Study.Plan] passes. It tries no value below 0.
func (s *Study) Size(ctx context.Context, target string) (*Sizing, error) {
	return study.Size(ctx, s.workbench(), target)
}

// Sweep plans the model at every combination of the values of one or two spans.
func (s *Study) Sweep(ctx context.Context, spans ...Span) (*Sweep, error) {
	return study.Sweep(ctx, s.workbench(), spans)
}

// Remedy gives the unmet objectives of a result of [Study.Plan] the weight, the
// rate and the buffer that would meet them, to 1%, or to 5% with classes or buckets. Where many are unmet it does so for
// those that miss by most. A routed network gets its list of links to upgrade.
func (s *Study) Remedy(ctx context.Context, result *Result) error {
	return study.Remedy(ctx, s.workbench(), result)
}

// ErrNothingToForecast is wrapped by the error of [Study.Forecast] for a model without growth, or without objectives.
var ErrNothingToForecast = study.ErrNothingToForecast

// Forecast lets each source grow at its own rate for some years. It finds when [Study.Plan]
// would first miss each objective, and which rates to buy by when so that it does not.
func (s *Study) Forecast(ctx context.Context, years float64) (*Forecast, error) {
	return study.Forecast(ctx, s.workbench(), years)
}

// Outlook looks beyond a result of [Study.Plan], and adds to it what [Study.Remedy] does.
func (s *Study) Outlook(ctx context.Context, result *Result) (*Outlook, error) {
	return study.Outlook(ctx, s.workbench(), result)
}
