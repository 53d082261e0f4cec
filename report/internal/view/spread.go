package view

import (
	"fmt"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// SpreadListing shows how far figures vary over the eighths of the traces: those
// of the queues, and of the paths and sources that objectives judge.
func SpreadListing(result *engine.Result, maxShown int) Listing {
	var elements []spec.Address
	for _, name := range FlowOrder(result) {
		elements = append(elements, spec.Address{Kind: spec.QueueKind, Name: name})
	}
	judged := map[spec.Address]bool{}
	for _, f := range FindingsOf(result) {
		if f.Scenario == result.Scenario && !f.Routed() && f.Element.Kind != spec.QueueKind && !judged[f.Element] {
			judged[f.Element] = true
			elements = append(elements, f.Element)
		}
	}
	elements = slices.DeleteFunc(elements, func(e spec.Address) bool { return spreadOf(FiguresOf(result, e).Metrics[engine.LossRatio]) == nil })
	return listed("From one eighth of the trace to another", []string{"By eighth of the trace", "Load", "Loss", "Mean delay", "p99 delay"}, elements,
		selection[spec.Address]{
			maxShown, func(e spec.Address) float64 { return Congestion(FiguresOf(result, e)) },
			func(e spec.Address) string { return BlockOf(e.String()) }, "those of each block with most loss or load",
		},
		func(e spec.Address) []string {
			row := []string{e.String()}
			for _, metric := range []engine.Metric{engine.Load, engine.LossRatio, engine.MeanDelay, engine.P99Delay} {
				row = append(row, spreadCell(human.OfMetric(metric), spreadOf(FiguresOf(result, e).Metrics[metric])))
			}
			return row
		})
}

func spreadOf(f engine.Figure) *engine.Spread {
	if f.Observed == nil {
		return nil
	}
	return f.Observed.Spread
}

func spreadCell(style human.Style, s *engine.Spread) string {
	if s == nil {
		return Blank
	}
	least, greatest := style.Rough(s.Least), style.Rough(s.Greatest)
	if least == greatest {
		return least
	}
	return least + " to " + greatest
}

// SpreadCaveat names the passing check that goes furthest over its limit in some eighth of the traces, or is "".
func SpreadCaveat(result *engine.Result) string {
	over := slices.DeleteFunc(checksOf(result), func(c findingCheck) bool {
		s := spreadOf(c.Check.Figure)
		return c.Verdict != engine.Pass || s == nil || s.Greatest <= c.Check.Limit*(1+1e-9)
	})
	for _, c := range TopByWeight(over, 1, func(c findingCheck) float64 { return spreadOf(c.Check.Figure).Greatest / c.Check.Limit }) {
		return fmt.Sprintf("objective.%s%s passes over the whole trace, but in the worst eighth its %s is %s. qnet size gives a value that allows for that.",
			PlainName(c.Name), InScenario(c.Scenario), CheckLabel(c.Check), human.OfCriterion(c.Check.Criterion).Rough(spreadOf(c.Check.Figure).Greatest))
	}
	return ""
}
