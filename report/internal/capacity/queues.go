package capacity

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

func (d *draft) addQueues() {
	if len(d.standings) == 0 {
		return
	}
	rows := view.Table{d.figureHeadings("Queue", "Rate", "Buffer", "Load")}
	for _, standing := range d.standings {
		q := d.shown.Queues[standing.Queue]
		rows = append(rows, append([]string{standing.Queue, capacityText(q), view.BufferText(q), view.Interval(q.Figures, engine.Load)}, figureCells(q.Figures)...))
	}
	d.Add(document.Section("Queues" + d.inShownCase()))
	if len(d.standings) > 1 {
		d.say("First comes the queue that is nearest to breaking an objective, or else loses most.")
	}
	d.addMerged("queues", rows, view.RunHeading(d.shown)+" loss")
	if spread := view.SpreadListing(d.shown, maxRows); varies(spread.Table) {
		d.say("A measurement is only a sample. These are the least and the greatest figures over its eighths. %s", spread.Rest)
		d.addTable("spreads", spread.Table)
	}

	// The body shows the bottleneck, or those that break an objective, and the appendix the others.
	const maxInBody = 3
	troubled := list.Filter(slices.Concat(d.standings, d.Outlook.Standings), func(s engine.Standing) bool { return isUnmet(s.Verdict) })
	shown := map[string]bool{} // by their figures, so that one stands for all that are alike
	for i, standing := range slices.Concat(troubled, d.standings) {
		name, curves := standing.Queue, d.Outlook.Responses[standing.Queue]
		if curves == nil {
			continue
		}
		q := d.resultIn(curves.Scenario).Queues[name]
		switch look := fmt.Sprint(curves.Scenario, view.BlockOf(name), shareOfRate(q), view.BufferText(q), lossAndDelay(q.Figures)); {
		case shown[look]:
		case len(shown) == 0 || i < len(troubled) && len(shown) < maxInBody:
			shown[look] = true
			d.addQueue(name)
		default:
			shown[look] = true
			d.inAppendix(func() { d.addOtherQueue(name) })
		}
	}
}

// varies reports whether any cell of a table of spreads holds a range.
func varies(spreads view.Table) bool {
	return slices.ContainsFunc(spreads[1:], func(row []string) bool {
		return slices.ContainsFunc(row[1:], func(cell string) bool { return strings.Contains(cell, " to ") })
	})
}

// A queueCase is a queue, or a direction of a link, in the case that its charts show.
type queueCase struct {
	*engine.Queue
	result *engine.Result
	curves *engine.LossCurves
	limits map[spec.Criterion]limit
	bought []engine.Purchase // for it, in that scenario
}

func (d *draft) queueCaseOf(name string) queueCase {
	curves := d.Outlook.Responses[name]
	result := d.resultIn(curves.Scenario)
	return queueCase{
		result.Queues[name], result, curves, limitsOn(result, spec.Address{Kind: spec.QueueKind, Name: name}, ""),
		list.Filter(d.Outlook.Purchases, func(p engine.Purchase) bool {
			return p.Scenario == curves.Scenario && p.Class == "" && (p.Queue == name || slices.Contains(p.Alike, name))
		}),
	}
}

func (d *draft) addQueue(name string) {
	q := d.queueCaseOf(name)
	title := name + view.InScenario(q.curves.Scenario)
	d.addElement("Queue", title, q.Description)
	buffer := "its buffer is " + view.BufferText(q.Queue)
	if q.Policy != "" {
		buffer = "each class has its own buffer"
	} else if q.BufferBits != nil && *q.BufferBits == 0 {
		buffer = "it has no buffer"
	}
	text := fmt.Sprintf("Fed by %s. Its load is %s, and %s. %s", list.InWords(q.Inputs, 3), shareOfRate(q.Queue), buffer, lossAndDelay(q.Figures))
	if packets := view.Interval(q.Figures, engine.PacketLossRatio); packets != view.Blank && packets != view.Interval(q.Figures, engine.LossRatio) {
		text += " Counted in packets and not by volume, its loss is " + packets + "."
	}
	if q.BurstBits > 0 {
		text += " Its link is a token bucket that holds " + view.BurstText(q.Queue) + ", so its delay is the wait for tokens."
	}
	d.say("%s", text)
	main, method := q.charts()
	d.addCharts("queue", name, lossAndDelay(q.Figures), main)
	d.addClasses(name, q.result)
	if len(method) > 0 {
		d.inAppendix(func() {
			d.addElement("Backlog of queue", title, "")
			d.noteOverflow(q.Queue)
			d.addCharts("backlog", name, "Its buffer is "+view.BufferText(q.Queue)+".", method)
		})
	}
}

func (d *draft) addOtherQueue(name string) {
	q := d.queueCaseOf(name)
	main, method := q.charts()
	if len(main)+len(method)+len(q.Classes) == 0 {
		return
	}
	d.addElement("Queue", name+view.InScenario(q.curves.Scenario), q.Description)
	d.noteOverflow(q.Queue)
	d.addCharts("queue", name, lossAndDelay(q.Figures), slices.Concat(main, method))
	d.addClasses(name, q.result)
}

func (d *draft) noteOverflow(q *engine.Queue) {
	if q.Overflow != nil && q.Overflow.Duration != nil {
		d.say("An overflow period lasts from the arrival that fills the buffer to the next departure: %s on average.", human.Time.Rough(q.Overflow.MeanSeconds))
	}
}
