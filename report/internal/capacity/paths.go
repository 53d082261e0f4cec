package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// rankedPaths puts first those with the tightest objectives, then those through the worst queues.
func (d *draft) rankedPaths() []string {
	severity, rank := map[string]float32{}, map[string]int{}
	for _, f := range ownFindings(d.shown) {
		if f.Element.Kind == spec.PathKind {
			severity[f.Element.Name] = max(severity[f.Element.Name], float32(f.WorstCheck().Severity()))
		}
	}
	for name, path := range d.shown.Paths {
		rank[name] = slices.Min(list.Map(path.Through, func(queue string) int { return d.rank[queue] }))
	}
	ranked := natural.Keys(d.shown.Paths)
	slices.SortStableFunc(ranked, func(a, b string) int { return cmp.Or(cmp.Compare(severity[b], severity[a]), rank[a]-rank[b]) })
	return ranked
}

func (d *draft) addPaths() {
	ranked := d.rankedPaths()
	if len(ranked) == 0 {
		return
	}
	rows := view.Table{d.figureHeadings("Path", "Hops")}
	for _, name := range ranked {
		path := d.shown.Paths[name]
		rows = append(rows, append([]string{name, human.Count(len(path.Through))}, figureCells(path.Figures)...))
	}
	d.Add(document.Section("Paths" + d.inShownCase()))
	d.say("A path's figures are those of the traffic that travels all of it. A hop's are those of all the traffic in its queue.")
	d.addMerged("paths", rows, view.RunHeading(d.shown)+" loss")
	shown := pictured(ranked, func(name string) string { return view.Interval(d.shown.Paths[name].Figures, engine.MeanDelay) })
	d.addPath(shown[0])
	for _, name := range shown[1:] {
		d.inAppendix(func() { d.addPath(name) })
	}
}

func (d *draft) addPath(name string) {
	path := d.shown.Paths[name]
	hops := view.Table{{"Hop", "Queue", "Loss", "Mean delay", "Of which latency", "p99 delay"}}
	for i, hop := range path.Through {
		q, latency := d.shown.Queues[hop], view.Blank
		if q.LatencySeconds > 0 {
			latency = human.Time.Value(q.LatencySeconds)
		}
		hops = append(hops, []string{
			human.Count(i + 1), hop, view.Interval(q.Figures, engine.LossRatio), view.Interval(q.Figures, engine.MeanDelay), latency, view.Interval(q.Figures, engine.P99Delay),
		})
	}
	d.addElement("Path", name+d.inShownCase(), path.Description)
	d.addTable("hops of path "+name, hops)
	d.addCharts("path", name, lossAndDelay(path.Figures), pathCharts(path, d.shown.Queues, limitsOn(d.shown, spec.Address{Kind: spec.PathKind, Name: name}, "")))
}

func pathCharts(path *engine.Path, queues map[string]*engine.Queue, limits map[spec.Criterion]limit) []chart.Chart {
	whole := delayChart(path.Figures, limits)
	whole.Title = "Delay from end to end"
	if len(path.Through) == 1 {
		return drawn(whole)
	}
	hops := chart.Axis{Label: "Hop"}
	var places, delays, latencies, losses []float64
	for i, name := range path.Through {
		q := queues[name]
		hops.Names, places = append(hops.Names, view.PlainName(name)), append(places, float64(i))
		delays, latencies = append(delays, q.Metrics[engine.MeanDelay].Upper), append(latencies, q.LatencySeconds)
		losses = append(losses, q.Metrics[engine.LossRatio].Upper)
	}
	delay := chart.Chart{Title: "Mean delay at each hop", X: hops, Y: chart.Axis{Label: "Mean delay", Style: human.Time, Zero: true}}
	if greatest := slices.Max(delays); greatest >= leastShownDelay && !math.IsInf(greatest, 1) {
		delay.Series = []chart.Series{{Name: "in the queue", X: places, Y: latencies, Upper: delays, Shape: chart.Bars, Ink: chart.Blue}}
		if slices.Max(latencies) > 0 {
			delay.Series = append(delay.Series, chart.Series{Name: "fixed latency", X: places, Y: latencies, Shape: chart.Bars, Ink: chart.Grey})
		}
	}
	loss := chart.Chart{Title: "Loss at each hop", X: hops, Y: chart.Axis{Label: "Loss", Style: human.Percent, Zero: true}}
	const leastDrawnLoss = 1e-4 // a rarer one has no round values to mark on a linear axis
	if slices.Max(losses) >= leastDrawnLoss {
		loss.Series = []chart.Series{{X: places, Y: losses, Shape: chart.Bars, Ink: chart.Orange}}
	}
	return drawn(whole, delay, loss)
}
