package view

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// FiguresOf returns the figures of a queue, a path or a source, which are empty if it has none.
func FiguresOf(result *engine.Result, element spec.Address) engine.Figures {
	switch element.Kind {
	case spec.PathKind:
		return cmp.Or(result.Paths[element.Name], &engine.Path{}).Figures
	case spec.LinkKind:
		return engine.Figures{}
	case spec.SourceKind:
		return *cmp.Or(cmp.Or(result.Sources[element.Name], &engine.Source{}).Figures, &engine.Figures{})
	}
	return cmp.Or(result.Queues[element.Name], &engine.Queue{}).Figures
}

func mostCongested(result *engine.Result, maxShown int) selection[string] {
	return selection[string]{maxShown, func(name string) float64 { return Congestion(result.Queues[name].Figures) }, BlockOf, "those of each block with most loss or load"}
}

// Interval writes one metric, or a blank if there is none.
func Interval(figures engine.Figures, metric engine.Metric) string {
	figure, ok := figures.Metrics[metric]
	if !ok {
		return Blank
	}
	if Replayed(figures) { // it has earned as many digits as a bound
		return human.OfMetric(metric).Figure(figure, engine.Bound)
	}
	return human.OfMetric(metric).Figure(figure, figures.Basis)
}

// BasisCell says what some figures promise.
func BasisCell(f engine.Figures) string {
	if Replayed(f) {
		return "replay"
	}
	return cmp.Or(string(f.Basis), Blank)
}

// MeanRate writes a rate in bits per second or, if packets have no size, in packets.
func MeanRate(bps, pps float64, sizeless bool) string {
	if sizeless {
		return spec.PacketsPerSecond.Format(pps)
	}
	return human.Rate.Value(bps)
}

// BufferText writes a queue's buffer, in the unit that the model gave it.
func BufferText(q *engine.Queue) string {
	if q.Policy != "" {
		return "by class"
	}
	return cmp.Or(q.BufferWritten, bufferText(q.BufferBits, q.BufferPackets))
}

const noBuffer = "none"

func classBufferText(c *engine.Class) string {
	return cmp.Or(c.BufferWritten, bufferText(c.BufferBits, c.BufferPackets))
}

func bufferText(bits *float64, packets float64) string {
	if packets > 0 {
		return Counted(int(packets), "packet")
	}
	if bits == nil {
		return "unlimited"
	}
	if *bits == 0 {
		return noBuffer
	}
	return human.Bits.Value(*bits)
}

// A loss under this is not solved to any precision, and tells no element from another.
const negligibleLoss = 1e-12

// Congestion ranks queues, paths and sources, whether or not they have an objective:
// by a loss that matters, and then by load or delay.
func Congestion(f engine.Figures) float64 {
	const aboveAnyLoad = 1e21 // times a loss that matters, it is more than any load or delay
	switch loss := f.Metrics[engine.LossRatio].Greatest(); {
	case f.Unstable:
		return math.Inf(1)
	case loss > negligibleLoss:
		return aboveAnyLoad * loss
	}
	return cmp.Or(f.Metrics[engine.Load].Upper, f.Metrics[engine.P99Delay].Upper)
}

// queueListing lists at most some queues.
func queueListing(result *engine.Result, maxShown int) Listing {
	header := []string{"Queue", "Rate", "Burst", "Buffer", "Load", "Loss", runLossHeading(result), "Mean delay", "p99 delay", "Basis"}
	return listed("Queues", header, FlowOrder(result), mostCongested(result, maxShown),
		func(name string) []string {
			q := result.Queues[name]
			return []string{
				name, MeanRate(q.RateBPS, q.RatePPS, q.Sizeless), BurstText(q), BufferText(q), Interval(q.Figures, engine.Load),
				Interval(q.Figures, engine.LossRatio), ObservedLoss(q.Figures),
				Interval(q.Figures, engine.MeanDelay), Interval(q.Figures, engine.P99Delay), BasisCell(q.Figures),
			}
		})
}

// packetListing holds what only the packet method finds.
func packetListing(result *engine.Result, maxShown int) Listing {
	queues := slices.DeleteFunc(FlowOrder(result), func(name string) bool { return result.Queues[name].Method != spec.PacketMethod })
	return listed("Packet queues", []string{"Packet queue", "Mean packets", "Chance full", "Chance of no wait", "Mean overflow period"}, queues, mostCongested(result, maxShown),
		func(name string) []string {
			f := result.Queues[name].Figures
			return []string{name, Interval(f, engine.MeanPackets), Interval(f, engine.FullProbability), Interval(f, engine.NoWaitProbability), Interval(f, engine.MeanOverflow)}
		})
}

// pathListing lists at most some paths.
func pathListing(result *engine.Result, maxShown int) Listing {
	header := []string{"Path", "Hops", "Loss", runLossHeading(result), "Mean delay", "p99 delay", "Basis"}
	return listed("Paths", header, natural.Keys(result.Paths),
		selection[string]{
			maxShown, func(name string) float64 { return Congestion(result.Paths[name].Figures) },
			BlockOf, "those of each block with most loss or delay",
		},
		func(name string) []string {
			p := result.Paths[name]
			return []string{
				name, human.Count(len(p.Through)), Interval(p.Figures, engine.LossRatio), ObservedLoss(p.Figures),
				Interval(p.Figures, engine.MeanDelay), Interval(p.Figures, engine.P99Delay), BasisCell(p.Figures),
			}
		})
}

// objectiveListing lists at most some checks, but none of a link or a demand.
func objectiveListing(result *engine.Result, maxShown int) Listing {
	header := []string{"Objective", "Scenario", "Target", "Figure", "Limit", "Value", RunHeading(result), "Proved at most", "Evidence", "Verdict"}
	return listed("Objectives", header, slices.DeleteFunc(checksOf(result), findingCheck.Routed),
		selection[findingCheck]{
			maxShown, func(l findingCheck) float64 { return l.Check.Severity() },
			func(l findingCheck) string { return BlockOf(l.Name) + string(l.Check.Criterion) }, "the checks of each block with least margin",
		},
		func(l findingCheck) []string {
			c, style, ceiling := l.Check, human.OfCheck(l.Check), Blank
			if c.Figure.Ceiling != nil {
				ceiling = style.AtMost(*c.Figure.Ceiling)
			}
			return []string{
				l.Name, cmp.Or(l.Scenario, Blank), TargetText(l.Objective), CheckLabel(c), style.Value(c.Limit), human.Checked(c),
				ObservedCell(style, ObservedBeside(c.Figure), l.isLoss()), ceiling, EvidenceCell(c), string(c.Verdict),
			}
		})
}

// scenarioListing lists at most some scenarios, each with its most congested queue and its busiest link.
func scenarioListing(result *engine.Result, maxShown int) Listing {
	header := []string{"Scenario", "Down", "Busiest link", "Worst load", "Worst queue", "Load", "Loss", "p99 delay", "Verdict"}
	return listed("Scenarios", header, natural.Keys(result.Scenarios),
		selection[string]{
			maxShown, func(name string) float64 { return OwnSeverity(result.Scenarios[name]) },
			BlockOf, "those that fare worst",
		},
		func(name string) []string {
			r := result.Scenarios[name]
			worst, figures := Blank, engine.Figures{}
			for _, queue := range TopByWeight(FlowOrder(r), 1, func(queue string) float64 { return Congestion(r.Queues[queue].Figures) }) {
				worst, figures = queue, r.Queues[queue].Figures
			}
			return slices.Concat([]string{name}, scenarioCells(r), []string{
				worst, Interval(figures, engine.Load), Interval(figures, engine.LossRatio), Interval(figures, engine.P99Delay), string(r.Verdict),
			})
		})
}
