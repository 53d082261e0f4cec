package capacity

import (
	"slices"
	"strconv"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

var figureHeadings = []string{"Loss", "Observed loss", "Mean delay", "p99 delay", "Basis"}

func figureCells(f engine.Figures) []string {
	return []string{view.Interval(f, engine.LossRatio), view.ObservedLoss(f), view.Interval(f, engine.MeanDelay), view.Interval(f, engine.P99Delay), view.BasisCell(f)}
}

func capacityText(q *engine.Queue) string { return view.MeanRate(q.RateBPS, q.RatePPS, q.Sizeless) }

func meanRateText(s *engine.Source) string { return view.MeanRate(s.MeanBPS, s.MeanPPS, s.Sizeless) }

// addElement opens the part about one element.
func (d *draft) addElement(kind, name, description string) {
	d.Add(document.Subsection(kind+" "+name), document.Paragraph(description))
}

// noteDetail says so if only some of the elements get pictures.
func (d *draft) noteDetail(shown, all int, which string) {
	if shown < all {
		d.say("Pictures follow for %d of the %s: %s, and one of any that are alike.", shown, human.Count(all), which)
	}
}

func (d *draft) addQueues() {
	if len(d.Result.Queues) == 0 {
		return
	}
	rows := view.Table{append([]string{"Queue", "Rate", "Buffer", "Load"}, figureHeadings...)}
	for _, standing := range d.Outlook.Standings {
		q := d.Result.Queues[standing.Queue]
		rows = append(rows, append([]string{standing.Queue, capacityText(q), view.BufferText(q), view.Interval(q.Figures, engine.Load)}, figureCells(q.Figures)...))
	}
	d.Add(document.Section("Queues"))
	d.say("The queues are listed from the one that is nearest to breaking an objective, or else loses most.")
	d.addTable("queues", rows)
	if spread := view.SpreadListing(d.Result, maxRows); len(spread.Table) > 1 {
		d.say("A measurement is only a sample. These are the least and the greatest figures over its eighths. %s", spread.Rest)
		d.addTable("spreads", spread.Table)
	}
	d.noteDetail(len(d.Outlook.Responses), len(d.Result.Queues), "the worst")
	for _, standing := range d.Outlook.Standings {
		name := standing.Queue
		q := d.Result.Queues[name]
		if d.Outlook.Responses[name] == nil {
			continue
		}
		d.addElement("Queue", name, q.Description)
		buffer := "its buffer is " + view.BufferText(q)
		if q.Policy != "" {
			buffer = "each class has its own buffer"
		}
		d.say("Fed by %s. Its load is %s on %s, and %s.", list.InWords(q.Inputs, 3), loadText(q), capacityText(q), buffer)
		if q.BurstBits > 0 {
			d.say("Its link is a token bucket that holds %s, so its delay is the wait for tokens.", view.BurstText(q))
		}
		if packets := view.Interval(q.Figures, engine.PacketLossRatio); packets != view.Blank && packets != view.Interval(q.Figures, engine.LossRatio) {
			d.say("Counted in packets and not by volume, its loss is %s.", packets)
		}
		if d.unmet(name) && standing.Binding.Scenario != "" {
			d.say("It fares worst in scenario %s, under objective %s. The pictures show it as it stands.", standing.Binding.Scenario, standing.Binding.Objective)
		}
		if q.Overflow != nil && q.Overflow.Duration != nil {
			d.say("An overflow period lasts from the arrival that fills the buffer to the next departure: %s on average.", human.Time.Value(q.Overflow.MeanSeconds))
		}
		d.addCharts("queue", name, lossAndDelay(q.Figures), queueCharts(q, d.Outlook.Responses[name], d.limitsOn(spec.Address{Kind: spec.QueueKind, Name: name})))
		d.addClasses(name)
	}
}

func (d *draft) addPaths() {
	if len(d.Result.Paths) == 0 {
		return
	}
	// Those with the tightest objectives come first, then those through the worst queues.
	rank := map[string]int{}
	for name, path := range d.Result.Paths {
		worst := slices.MinFunc(path.Through, func(a, b string) int { return d.rank[a] - d.rank[b] })
		rank[name] = len(d.Result.Objectives) + d.rank[worst]
	}
	for i, objective := range tightestFirst(d.Result) {
		if element := d.Result.Objectives[objective].Element; element.Kind == spec.PathKind {
			rank[element.Name] = min(rank[element.Name], i)
		}
	}
	ranked := natural.Keys(d.Result.Paths)
	slices.SortStableFunc(ranked, func(a, b string) int { return rank[a] - rank[b] })

	rows := view.Table{append([]string{"Path", "Hops"}, figureHeadings...)}
	for _, name := range ranked {
		path := d.Result.Paths[name]
		rows = append(rows, append([]string{name, human.Count(len(path.Through))}, figureCells(path.Figures)...))
	}
	d.Add(document.Section("Paths"))
	d.say("A path's figures are those of the traffic that travels all of it. A hop's are those of all the traffic in its queue.")
	d.addTable("paths", rows)
	shown := pictured(ranked, func(name string) string { return view.Interval(d.Result.Paths[name].Figures, engine.MeanDelay) })
	d.noteDetail(len(shown), len(ranked), "the worst")
	for _, name := range shown {
		path := d.Result.Paths[name]
		hops := view.Table{{"Hop", "Queue", "Loss", "Mean delay", "Of which latency", "p99 delay"}}
		for i, hop := range path.Through {
			q, latency := d.Result.Queues[hop], view.Blank
			if q.LatencySeconds > 0 {
				latency = human.Time.Value(q.LatencySeconds)
			}
			hops = append(hops, []string{
				strconv.Itoa(i + 1), hop, view.Interval(q.Figures, engine.LossRatio), view.Interval(q.Figures, engine.MeanDelay), latency, view.Interval(q.Figures, engine.P99Delay),
			})
		}
		d.addElement("Path", name, path.Description)
		d.addTable("hops of path "+name, hops)
		d.addCharts("path", name, lossAndDelay(path.Figures), pathCharts(path, d.Result.Queues, d.limitsOn(spec.Address{Kind: spec.PathKind, Name: name})))
	}
}
