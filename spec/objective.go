package spec

import (
	"math"

	"github.com/qnet/qnet/internal/digits"
)

// An Objective sets limits on a queue, a link, a path or a source.
type Objective struct {
	Declaration
	Target      Reference
	Limits      []Limit
	Percentile  float64 // of [MaxDelay], from 0 to 100
	Probability float64 // with which an overflow period may exceed [MaxConsecutiveLosses]
	Proof       bool    // an estimate is not enough to pass

	Class      string // the limits hold for the traffic of this class alone; "" for all of it
	ClassRange Range

	During      During // "" stands for [Always]
	DuringRange Range

	Load LoadRule // of [MaxLoad]

	Period      Period // "" stands for [WholeTrace]
	PeriodRange Range
}

// A Period is the part of a trace of averages over which an objective's figures are taken.
type Period string

// The periods.
const (
	WholeTrace Period = "whole"
	BusyHour   Period = "busy_hour" // the sixty minutes with the most traffic
)

// A LoadRule says which load [MaxLoad] limits. The zero value is the mean.
type LoadRule struct {
	Percentile float64 // of the loads of all intervals, from 0 to 100
	Interval   float64 // seconds; 0 for the step of the data
	Range      Range   // of the interval, or else of the percentile
}

// A Limit is the greatest value that an objective allows a figure.
type Limit struct {
	Criterion Criterion
	Value     float64
	Range     Range
}

// A Criterion is the attribute that sets a limit.
type Criterion string

// The criteria.
const (
	MaxLoss        Criterion = "max_loss"
	MaxDelay       Criterion = "max_delay"
	MaxMeanDelay   Criterion = "max_mean_delay"
	MaxUtilization Criterion = "max_utilization"
	MaxLoad        Criterion = "max_load"

	MaxConsecutiveLosses Criterion = "max_consecutive_losses"
)

// criteria reads each kind of limit.
var criteria = []struct {
	name Criterion
	read func(b *block, name string) float64
}{
	{MaxLoss, (*block).fraction},
	{MaxDelay, (*block).seconds},
	{MaxMeanDelay, (*block).seconds},
	{MaxUtilization, (*block).fraction},
	{MaxLoad, (*block).load},
	{MaxConsecutiveLosses, func(b *block, name string) float64 { return float64(b.integer(name, 0, 0, 1_000_000)) }},
}

func (b *block) fraction(name string) float64 { return b.number(name, 0, 0, 1) }
func (b *block) seconds(name string) float64  { return b.quantity(name, Seconds).Value }

// load reads a share that may be over 1, but not so far that it is surely a percentage without its sign.
func (b *block) load(name string) float64 {
	const maxLoad = 10
	load := b.number(name, 0, 0, 1e6)
	if load > maxLoad {
		b.errorf(b.at(name), "Value out of range", "%s is %s times the link's rate. For a percentage write \"%[2]s%%\".", name, digits.Plain(load, 10))
	}
	return load
}

func decodeLoadRule(b *block) LoadRule {
	rule := LoadRule{b.percentage("load_percentile", 0, 1, 100), b.positive("load_interval", Seconds).Value, b.at("load_percentile")}
	switch {
	case b.has("load_percentile") && !b.has(string(MaxLoad)):
		b.errorf(rule.Range, "Percentile of nothing", "load_percentile belongs to max_load. Add that, or remove load_percentile.")
	case b.has("load_interval") && !b.has("load_percentile"):
		b.errorf(b.at("load_interval"), "Interval of nothing", "The mean load is the same over any interval. Add a line such as load_percentile = 95, or remove load_interval.")
	case b.has("load_interval"):
		rule.Range = b.at("load_interval")
	}
	return rule
}

func decodeObjective(b *block, m *Model) {
	b.require("target", "queue.edge")
	o := &Objective{
		Percentile:  b.percentage("percentile", 99, 1, 99.9999999),
		Probability: b.number("probability", 0.01, 1e-15, 1),
		Proof:       b.flag("proof"),
		Class:       b.className(),
		ClassRange:  b.at("class"),
		During:      choice(b, "during", Always, DuringNormal, DuringFailures),
		DuringRange: b.at("during"),
		Load:        decodeLoadRule(b),
		Period:      choice(b, "period", WholeTrace, BusyHour),
		PeriodRange: b.at("period"),
	}
	if targets := b.references("target"); len(targets) == 1 {
		o.Target = targets[0]
	} else if len(targets) > 1 {
		b.errorf(b.at("target"), "Several targets", "An objective has one target. For several, use for_each, as in for_each = queue.tor and target = each.value.")
	}
	for _, c := range criteria {
		if name := string(c.name); b.has(name) {
			o.Limits = append(o.Limits, Limit{c.name, c.read(b, name), b.at(name)})
		}
	}
	if len(o.Limits) == 0 {
		b.errorf(b.header(), "Objective without a limit", "Add a line such as max_loss = \"0.1%%\" or max_delay = \"50ms\".")
	}
	if b.has("percentile") && !b.has(string(MaxDelay)) {
		hint := ""
		if b.has(string(MaxLoad)) {
			hint = " That of max_load is load_percentile."
		}
		b.errorf(b.at("percentile"), "Percentile of nothing", "A percentile belongs to max_delay. Add that, or remove percentile.%s", hint)
	}
	if o.Period == BusyHour && o.Load.Percentile > 0 {
		b.errorf(o.PeriodRange, "Percentile of one hour", "load_percentile ranks the intervals of the whole trace. Remove it to limit the mean load of the busy hour, or remove period.")
	}
	if b.has("probability") && !b.has(string(MaxConsecutiveLosses)) {
		b.errorf(b.at("probability"), "Probability of nothing", "A probability belongs to max_consecutive_losses. Add that, or remove probability.")
	} else if o.Probability > 0.5 {
		b.errorf(b.at("probability"), "Probability of the wrong event",
			"This is the probability that an overflow period may lose more than max_consecutive_losses. Give a small one, such as %s.", digits.Decimal(max(1-o.Probability, 1e-9), 3, math.Round))
	}
	o.Declaration = b.declare()
	m.Objectives = append(m.Objectives, o)
}
