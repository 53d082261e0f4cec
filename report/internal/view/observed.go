package view

import (
	"maps"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
)

// ObservedLoss writes the loss in the run, or a blank if that adds nothing.
func ObservedLoss(figures engine.Figures) string {
	return ObservedCell(human.Loss, ObservedBeside(figures.Metrics[engine.LossRatio]), true)
}

// ObservedBeside returns the observation to show beside a figure, which is nil if the figure is
// itself that of a replay. A replay that lost nothing still has to say how little that rules out.
func ObservedBeside(f engine.Figure) *engine.Observation {
	if seen := f.Observed; seen != nil && seen.Run == engine.Replay && seen.Value > 0 && f.Lower == seen.Value && f.Upper == seen.Value {
		return nil
	}
	return f.Observed
}

// ObservedCell writes an observation briefly. No loss is never written as a loss
// of 0, but with the loss that the run could have missed.
func ObservedCell(style human.Style, seen *engine.Observation, isLoss bool) string {
	switch {
	case seen == nil:
		return Blank
	case !isLoss || seen.Value > 0:
		return style.Rough(seen.Value)
	case seen.High >= 1:
		return "none seen, run too short"
	case seen.High > 0:
		return "none seen, < " + style.AtMost(seen.High)
	}
	return "none seen"
}

// RunVerb says how an observation was made: by replaying what was measured, or by simulating.
func RunVerb(seen *engine.Observation) string {
	if seen.Run == engine.Replay {
		return "replayed"
	}
	return "simulated"
}

// RunHeading heads a column of observations. It is "Replayed" if all of them are.
func RunHeading(result *engine.Result) string {
	if isReplay(result) {
		return "Replayed"
	}
	return "Simulated"
}

func runLossHeading(result *engine.Result) string { return RunHeading(result) + " loss" }

func isReplay(result *engine.Result) bool {
	return !slices.ContainsFunc(allQueues(result), func(q *engine.Queue) bool {
		seen := q.Metrics[engine.LossRatio].Observed
		return seen != nil && seen.Run != engine.Replay
	})
}

// Replayed reports whether some figures are simply those of a replay.
func Replayed(f engine.Figures) bool {
	seen := f.Metrics[engine.LossRatio].Observed
	return f.Simulated && seen != nil && seen.Run == engine.Replay
}

// Slotted reports whether the length of a slot bears on any figure.
func Slotted(result *engine.Result) bool {
	queues := slices.Collect(maps.Values(result.Queues))
	if HasSourceInSlots(result) {
		queues = allQueues(result)
	}
	for _, q := range queues {
		packetsReplayed := Replayed(q.Figures) && q.Metrics[engine.LossRatio].Observed.Packets > 0
		if q.Method.Slotted() && !packetsReplayed {
			return true
		}
	}
	return false
}

// allQueues returns the queues and the directions of links, in no order.
func allQueues(result *engine.Result) []*engine.Queue {
	queues := slices.Collect(maps.Values(result.Queues))
	for _, link := range result.Links {
		for _, d := range link.Directions {
			queues = append(queues, &d.Queue)
		}
	}
	return queues
}

// HasSourceInSlots reports whether any traffic may be given slot by slot.
func HasSourceInSlots(result *engine.Result) bool {
	for _, s := range result.Sources {
		if s.Type == "histogram" || s.Type == "distribution" || s.Type == "trace" {
			return true
		}
	}
	return false
}

// RunTerms says which kinds of run were made, and how to read what they saw.
func RunTerms(result *engine.Result) []Term {
	var runs []string
	var losses []*engine.Observation
	for _, figures := range AllFigures(result) {
		losses = append(losses, ObservedBeside(figures.Metrics[engine.LossRatio]))
	}
	inSlots := HasSourceInSlots(result)
	for _, q := range allQueues(result) {
		// A loss may be from a rare-event run, but a delay is always from the plain one.
		if seen := q.Metrics[engine.MeanDelay].Observed; seen != nil {
			runs = append(runs, runName(seen, inSlots))
		}
	}
	for _, l := range checksOf(result) {
		if l.isLoss() {
			losses = append(losses, ObservedBeside(l.Check.Figure))
		}
	}
	losses = slices.DeleteFunc(losses, func(seen *engine.Observation) bool { return seen == nil })
	if len(runs) == 0 {
		return nil
	}
	slices.Sort(runs)
	where := strings.Join(slices.Compact(runs), ", or in ")
	if len(losses) == 0 {
		return []Term{{"run", "the figures come from " + where + "."}}
	}
	terms := []Term{{strings.ToLower(RunHeading(result)), "what the traffic met in " + where + ", not on the real network."}}
	if slices.ContainsFunc(losses, func(seen *engine.Observation) bool { return seen.Value == 0 && seen.High > 0 }) {
		terms = append(terms, Term{"none seen", "the run lost nothing, but could have missed any loss under the figure beside it."})
	}
	return terms
}

func runName(seen *engine.Observation, inSlots bool) string {
	kind := "simulation"
	if seen.Run == engine.Replay {
		kind = "replay"
	}
	switch {
	case seen.Packets > 0:
		return "a packet-by-packet " + kind
	case inSlots:
		return "a " + kind + " of " + Counted(seen.Slots, "slot")
	}
	return "a " + kind + " without packets"
}
