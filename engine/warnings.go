package engine

import (
	"fmt"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// warnings returns what a reader of the queues' figures should know.
func (r *run) warnings(queues map[*compiler.Queue]assessment) spec.Diagnostics {
	var all spec.Diagnostics
	for _, warn := range []func(*compiler.Queue, assessment) (summary, detail string){
		instability, r.imprecision, r.disagreement, r.uncheckedIndependence, unobserved,
	} {
		// In a large network the first few of a kind stand for the rest.
		const most = 5
		var others []string
		first := len(all)
		for _, node := range r.network.Nodes {
			queue, ok := node.(*compiler.Queue)
			if !ok {
				continue
			}
			switch summary, detail := warn(queue, queues[queue]); {
			case summary == "":
			case len(all) < first+most:
				all.Warnf(queue.Range, summary, "%s", detail)
			default:
				others = append(others, "queue."+queue.Name)
			}
		}
		if others != nil {
			all[len(all)-1].Detail += " The same goes for " + list(others) + "."
		}
	}
	return all
}

func instability(queue *compiler.Queue, a assessment) (summary, detail string) {
	if !a.Unstable {
		return "", ""
	}
	return "Unstable queue", fmt.Sprintf(
		"queue.%s has a load of %.4g and an unlimited buffer, so its backlog and delay grow without end. Raise its rate, or give it a finite buffer.",
		queue.Name, a.Metrics[Load].Lower)
}

func unobserved(queue *compiler.Queue, a assessment) (summary, detail string) {
	if !a.unobserved || a.Unstable {
		return "", ""
	}
	return "Not observed", fmt.Sprintf(
		"The part of the network that holds queue.%s has too many events in a slot to be run, or an unstable packet queue, so no observation checks its figures. A shorter slot in the model block gives fewer events.", queue.Name)
}

func (r *run) imprecision(queue *compiler.Queue, a assessment) (summary, detail string) {
	state, settings := r.queues[queue], r.network.Settings
	// A unit or bins of the model's own ask for a width, unless it asks for a precision too.
	if state.width <= a.Precision || (settings.Unit > 0 || settings.Bins > 0) && settings.Precision == 0 {
		return "", ""
	}
	remedy := "They were solved with a unit of " + spec.Bits.Format(state.unit) + ". To narrow them, set a finer unit or a longer slot in the model block."
	switch {
	case queue.Method == spec.PacketMethod:
		remedy = "Only its percentiles of delay are affected. They are exact with a smaller buffer, or one time of service."
	case settings.Bins > 0:
		remedy = "To narrow them, raise bins in the model block or remove it."
	case settings.Unit > 0:
		remedy = "To narrow them, lower unit in the model block or remove it."
	}
	return "Precision out of reach", fmt.Sprintf("Some intervals of queue.%s are wider than the precision of %.3g%%. They still hold. %s",
		queue.Name, 100*a.Precision, remedy)
}

// disagreement tells of an observed loss or mean delay that is materially outside its interval.
func (r *run) disagreement(queue *compiler.Queue, a assessment) (summary, detail string) {
	const over, under = 1.3, 2.0 // the factors that are material
	loss, delay := a.Metrics[LossRatio], a.Metrics[MeanDelay]
	if loss.Observed == nil || delay.Observed == nil || a.Unstable {
		return "", ""
	}
	ratio := func(v float64) string { return fmt.Sprintf("%.3g", v) }
	var figure Figure
	var name string
	var format func(float64) string
	slots, trifling := float64(loss.Observed.Slots), r.network.Settings.Slot/100
	switch {
	case loss.Observed.Low > over*loss.Upper, loss.Observed.High < loss.Lower/under && loss.Lower*slots > 100:
		figure, name, format = loss, "loss", ratio
	case delay.Observed.Low > over*delay.Upper+trifling, delay.Observed.High < delay.Lower/under-trifling:
		figure, name, format = delay, "mean delay", spec.Seconds.Format
	default:
		return "", ""
	}
	computed, worse := "at least "+format(figure.Lower), figure.Observed.Value > figure.Upper
	if worse {
		computed = "at most " + format(figure.Upper)
	}
	return "Observation and interval disagree", fmt.Sprintf("Run slot by slot, queue.%s had a %s of %s, where the interval says %s. %s",
		queue.Name, name, format(figure.Observed.Value), computed, r.likelyCause(queue, worse))
}

func (r *run) likelyCause(queue *compiler.Queue, worse bool) string {
	l := r.queues[queue].lineage
	switch {
	case queue.Method == spec.PacketMethod || queue.Method == spec.FluidMethod:
		return "The interval is exact, and the run is too short for so slow a source or so deep a buffer. Raise --observe-slots."
	case !r.tracked() && (l.doubtful() || l.queued || l.rejoined || l.measured && l.merged):
		leaning := "pessimistic"
		if worse {
			leaning = "optimistic"
		}
		return `This traffic is correlated, and correlation = "ignore" takes its slots as independent, which is ` + leaning + " here. Remove that setting."
	case queue.Method == spec.HBSPMethod:
		return "HBSP rounds to its classes and takes slots as independent. Raise classes, or remove the method."
	case l.rejoined:
		return "Flows that split and rejoin depend on each other, which is only approximated. Go by the observation."
	case l.fitted():
		return "The phases fitted to a trace miss some of its memory, or its loss comes in a few episodes. Go by the observation, and measure for longer."
	case slices.ContainsFunc(l.origins, func(o origin) bool { return o.premise == slottedChain || o.premise == countedServes }):
		return "A few phases stand for a process in continuous time, and miss some of its memory; or the run is too short for it. Raise --observe-slots, and go by the observation."
	case l.measured && !l.queued:
		return "The trace is a finite sample, so rare events come more or less often in it than in the long run. Measure for longer."
	case l.queued:
		return "The phases of the queues upstream miss some of the memory in their departures. Go by the observation."
	default:
		return "The run is too short for so slow a queue. Raise --observe-slots."
	}
}

// uncheckedIndependence stands in for the observation where there is none to
// show what ignoring correlation costs.
func (r *run) uncheckedIndependence(queue *compiler.Queue, a assessment) (summary, detail string) {
	l := r.queues[queue].lineage
	if r.tracked() || a.Metrics[LossRatio].Observed != nil || !l.doubtful() && !l.queued || a.Metrics[MeanBacklog].Upper == 0 {
		return "", ""
	}
	return "Correlation ignored", fmt.Sprintf(
		`The traffic of queue.%s is correlated, so with correlation = "ignore" its loss and delay are likely to be optimistic. Remove that setting.`, queue.Name)
}
