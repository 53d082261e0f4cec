package view

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// sourceListing lists at most some sources, with their loss and delay if [ShowsSourceFigures].
func sourceListing(result *engine.Result, maxShown int) Listing {
	figuresOf := func(string) engine.Figures { return engine.Figures{} }
	chosen := selection[string]{maxShown, func(name string) float64 { return result.Sources[name].MeanBPS }, BlockOf, "the largest of each block"}
	if ShowsSourceFigures(result) {
		figuresOf = func(name string) engine.Figures {
			return FiguresOf(result, spec.Address{Kind: spec.SourceKind, Name: name})
		}
		chosen.weight = func(name string) float64 { return Congestion(figuresOf(name)) }
		chosen.which = "those of each block with most loss or delay"
	}
	header := []string{"Source", "Class", "Type", "Mean rate", "Loss", "Mean delay", "p99 delay", "Basis", "File"}
	return listed("Sources", header, QueuedSources(result), chosen,
		func(name string) []string {
			s, f := result.Sources[name], figuresOf(name)
			return []string{
				name, cmp.Or(s.Class, Blank), s.Type, MeanRate(s.MeanBPS, s.MeanPPS, s.Sizeless),
				Interval(f, engine.LossRatio), Interval(f, engine.MeanDelay), Interval(f, engine.P99Delay), BasisCell(f), cmp.Or(s.File, Blank),
			}
		})
}

// QueuedSources names the sources that are not demands.
func QueuedSources(result *engine.Result) []string {
	return slices.DeleteFunc(natural.Keys(result.Sources), func(name string) bool { return result.Sources[name].Demand != nil })
}

// ShowsSourceFigures reports whether the loss and delay of the sources are worth showing:
// an objective judges one, or one meets something that no queue or path already tells.
func ShowsSourceFigures(result *engine.Result) bool {
	for _, o := range result.Objectives {
		if o.Element.Kind == spec.SourceKind && !(Finding{Objective: o}).Routed() {
			return true
		}
	}
	var told []lossAndDelay
	for _, q := range result.Queues {
		told = append(told, lossAndDelayOf(q.Figures))
		for _, class := range q.Classes {
			told = append(told, lossAndDelayOf(class.Figures))
		}
	}
	for _, p := range result.Paths {
		told = append(told, lossAndDelayOf(p.Figures))
	}
	for _, s := range result.Sources {
		if s.Figures != nil && s.Demand == nil && !slices.ContainsFunc(told, lossAndDelayOf(*s.Figures).resembles) {
			return true
		}
	}
	return false
}

// A lossAndDelay is the loss, mean delay and p99 delay of some traffic.
type lossAndDelay [3]float64

func lossAndDelayOf(f engine.Figures) lossAndDelay {
	return lossAndDelay{max(negligibleLoss, f.Metrics[engine.LossRatio].Upper), f.Metrics[engine.MeanDelay].Upper, f.Metrics[engine.P99Delay].Upper}
}

func (a lossAndDelay) resembles(b lossAndDelay) bool {
	const near = 1.1 // two estimates of one figure can differ by this factor
	for i := range a {
		if max(a[i], b[i]) > near*min(a[i], b[i]) {
			return false
		}
	}
	return true
}
