package plan

import (
	"fmt"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// An element is a queue, a path or a source, with its figures.
type element struct {
	spec.Address
	at spec.Range
	*solve.Assessment
}

type warning struct{ summary, detail string }

// warnings returns what a reader of the figures should know.
func warnings(network *compiler.Network, solved *solve.Solved, observed bool) (all spec.Diagnostics) {
	var queues, routes []element
	for _, node := range network.Nodes {
		if queue, ok := node.(*compiler.Queue); ok {
			address := spec.Address{Kind: spec.QueueKind, Name: queue.Name}
			if queue.OfLink {
				address.Kind = spec.LinkKind
			}
			queues = append(queues, element{address, queue.Range, solved.Queues[queue]})
		}
	}
	for _, path := range network.Paths {
		if path.Class == "" {
			routes = append(routes, element{spec.Address{Kind: spec.PathKind, Name: path.Name}, path.Range, solved.Paths[path]})
		}
	}
	for _, source := range network.Sources {
		if a := solved.Sources[source]; a != nil {
			routes = append(routes, element{spec.Address{Kind: spec.SourceKind, Name: source.Name}, source.Range, a})
		}
	}
	w := warner{network.Settings, observed}
	return slices.Concat(
		warnOf(queues, instability), warnOf(queues, w.imprecision), warnOf(slices.Concat(queues, routes), w.disagreement),
		warnOf(queues, w.uncheckedIndependence), warnOf(queues, w.unobserved),
	)
}

// warnOf gives one kind of warning. In a large network the first few stand for the
// rest, and so does an element for those that only repeat its figures.
func warnOf(elements []element, warn func(element) *warning) (diags spec.Diagnostics) {
	const most = 5
	var others []string
	said := map[[2]float64]bool{}
	for _, e := range elements {
		w := warn(e)
		figures := [2]float64{e.Metrics[result.LossRatio].Upper, e.Metrics[result.MeanDelay].Upper}
		switch {
		case w == nil:
			continue
		case len(diags) < most && (e.Kind == spec.QueueKind || e.Kind == spec.LinkKind || !said[figures]):
			diags.Warnf(e.at, w.summary, "%s", w.detail)
		default:
			others = append(others, e.String())
		}
		said[figures] = true
	}
	if others != nil {
		diags[len(diags)-1].Detail += " The same goes for " + list.InWords(others, 3) + "."
	}
	return diags
}

type warner struct {
	settings spec.Settings
	observed bool // a run was asked for
}

func instability(e element) *warning {
	if !e.Unstable {
		return nil
	}
	return &warning{"Unstable queue", fmt.Sprintf(
		"%s has a load of %.4g and an unlimited buffer, so its backlog and delay grow without end. Raise its rate, or give it a finite buffer.",
		e.Address, e.Metrics[result.Load].Lower)}
}

func (w warner) unobserved(e element) *warning {
	if !w.observed || e.Metrics[result.LossRatio].Observed != nil || e.Unstable || e.Busy != nil {
		return nil
	}
	return &warning{"Not observed", fmt.Sprintf(
		"The part of the network that holds %s would take too long to simulate, so no observation checks its figures. A shorter slot in the model block may help.", e.Address)}
}

func (w warner) imprecision(e element) *warning {
	remedy := e.Imprecision(w.settings)
	if remedy == "" {
		return nil
	}
	return &warning{"Precision out of reach", fmt.Sprintf("Some intervals of %s are wider than the precision of %.3g%%. They still hold. %s",
		e.Address, 100*e.Precision, remedy)}
}

// disagreement tells of an observed loss or delay that is materially outside its interval.
func (w warner) disagreement(e element) *warning {
	const over, under = 1.3, 2.0 // the factors that are material
	// A run can see no loss, or no wait, by chance unless the figure says that it should see this many slots' worth.
	const expectedSlots = 100
	if e.Metrics[result.LossRatio].Observed == nil || e.Unstable {
		return nil
	}
	ratio := func(v float64) string { return fmt.Sprintf("%.3g", v) }
	for _, c := range []struct {
		name     string
		figure   result.Figure
		format   func(float64) string
		trifling float64 // a difference that does not count
	}{
		{"loss", e.Metrics[result.LossRatio], ratio, 0},
		{"mean delay", e.Metrics[result.MeanDelay], spec.Seconds.Format, w.settings.Slot / expectedSlots},
		{"p99 delay", e.Percentiles[solve.P99], spec.Seconds.Format, w.settings.Slot / expectedSlots},
	} {
		f, seen := c.figure, c.figure.Observed
		var computed string
		switch {
		case seen == nil:
			continue
		case seen.Low > over*f.Upper+c.trifling:
			computed = "at most " + c.format(f.Upper)
		case seen.High < f.Lower/under-c.trifling && (c.trifling > 0 || f.Lower*float64(max(seen.Slots, seen.Packets)) > expectedSlots):
			computed = "at least " + c.format(f.Lower)
		default:
			continue
		}
		return &warning{"Observation and interval disagree", fmt.Sprintf("Simulated, %s had a %s of %s, where the interval says %s. %s",
			e.Address, c.name, c.format(seen.Value), computed, e.Mismatch(w.settings, seen.Value > f.Upper))}
	}
	return nil
}

// uncheckedIndependence stands in for the observation where there is none to
// show what ignoring correlation costs.
func (w warner) uncheckedIndependence(e element) *warning {
	if w.settings.Correlation == spec.TrackCorrelation || e.Metrics[result.LossRatio].Observed != nil || !e.Correlated() || e.Metrics[result.MeanBacklog].Upper == 0 {
		return nil
	}
	return &warning{"Correlation ignored", fmt.Sprintf(
		`The traffic of %s is correlated, so with correlation = "ignore" its loss and delay are likely to be optimistic. Remove that setting.`, e.Address)}
}
