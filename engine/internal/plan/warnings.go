package plan

import (
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// An element is a queue, a path or a source, with its figures.
type element struct {
	spec.Address
	at spec.Range
	*solve.Assessment
}

// A warning says what was found at one element, and then its cause or its remedy, which others may share.
type warning struct{ summary, finding, cause string }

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

// warnOf gives one kind of warning, once for each cause. The first element that has it stands for the others.
func warnOf(elements []element, warn func(element) *warning) (diags spec.Diagnostics) {
	var causes []string
	others := map[string][]string{}
	for _, e := range elements {
		switch w := warn(e); {
		case w == nil:
		case slices.Contains(causes, w.cause):
			others[w.cause] = append(others[w.cause], e.String())
		default:
			causes = append(causes, w.cause)
			diags.Warnf(e.at, w.summary, "%s %s", w.finding, w.cause)
		}
	}
	for i, cause := range causes {
		if others[cause] != nil {
			diags[i].Detail += " The same goes for " + list.InWords(others[cause], 3) + "."
		}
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
		"%s has a load of %s and an unlimited buffer, so its queue and its delay grow without end.",
		e.Address, digits.Share(e.Metrics[result.Load].Lower, 4, math.Round)), "Raise its rate, or give it a finite buffer."}
}

func (w warner) unobserved(e element) *warning {
	if !w.observed || e.Metrics[result.LossRatio].Observed != nil || e.Unstable || e.Busy != nil {
		return nil
	}
	return &warning{"Not simulated", fmt.Sprintf(
		"The part of the network that holds %s would take too long to simulate, so nothing checks its figures.", e.Address), "A shorter slot in the model block may help."}
}

func (w warner) imprecision(e element) *warning {
	remedy := e.Imprecision(w.settings)
	if remedy == "" {
		return nil
	}
	return &warning{"Precision out of reach", fmt.Sprintf("Some figures of %s are known only to a range wider than the precision of %s%%. The ranges still hold.",
		e.Address, digits.Text(100*e.Precision)), remedy}
}

// disagreement tells of an observed loss or delay that is materially outside its interval.
func (w warner) disagreement(e element) *warning {
	const over, under = 1.3, 2.0 // the factors that are material
	// A run can see no loss, or no wait, by chance unless the figure says that it should see this many slots' worth.
	const expectedSlots = 100
	const nearlyAll = 0.999
	if e.Metrics[result.LossRatio].Observed == nil || e.Unstable {
		return nil
	}
	ratio := func(v float64) string { return digits.Share(v, 2, math.Round) }
	for _, c := range []struct {
		name     string
		figure   result.Figure
		format   func(float64) string
		trifling float64 // a difference that does not count
		least    float64 // that is worth writing
	}{
		{"loss", e.Metrics[result.LossRatio], ratio, 0, min(1e-9, e.Metrics[result.LossRatio].Observed.Low/10)},
		{"mean delay", e.Metrics[result.MeanDelay], spec.Seconds.Format, w.settings.Slot / expectedSlots, 1e-9},
		{"p99 delay", e.Percentiles[solve.P99], spec.Seconds.Format, w.settings.Slot / expectedSlots, 1e-9},
	} {
		f, seen := c.figure, c.figure.Observed
		var computed string
		switch {
		case seen == nil, c.trifling > 0 && e.Metrics[result.LossRatio].Observed.Value > nearlyAll: // what is lost has no delay
			continue
		case seen.Low > over*f.Upper+c.trifling:
			computed = "at most " + c.format(max(f.Upper, c.least))
		case seen.High < f.Lower/under-c.trifling && (c.trifling > 0 || f.Lower*float64(max(seen.Slots, seen.Packets)) > expectedSlots):
			computed = "at least " + c.format(f.Lower)
		default:
			continue
		}
		run := "Simulated"
		if seen.Run == result.Replay {
			run = "Replayed"
		}
		return &warning{"Simulation and calculation disagree", fmt.Sprintf("%s, %s had a %s of %s, where the calculation says %s.",
			run, e.Address, c.name, c.format(seen.Value), computed), e.Mismatch(w.settings, seen.Value > f.Upper)}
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
		`The traffic of %s has bursts longer than a slot, so with correlation = "ignore" its loss and delay are likely to be optimistic.`, e.Address), "Remove that setting."}
}
