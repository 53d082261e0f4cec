package capacity

import (
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

func (d *draft) figureHeadings(first ...string) []string {
	return append(first, "Loss", view.RunHeading(d.shown)+" loss", "Mean delay", "p99 delay", "Basis")
}

func figureCells(f engine.Figures) []string {
	return []string{view.Interval(f, engine.LossRatio), view.ObservedLoss(f), view.Interval(f, engine.MeanDelay), view.Interval(f, engine.P99Delay), view.BasisCell(f)}
}

func capacityText(q *engine.Queue) string { return view.MeanRate(q.RateBPS, q.RatePPS, q.Sizeless) }

func meanRateText(s *engine.Source) string { return view.MeanRate(s.MeanBPS, s.MeanPPS, s.Sizeless) }

// addElement opens the part about one element.
func (d *draft) addElement(kind, name, description string) {
	d.Add(document.Subsection(kind+" "+name), document.Paragraph(description))
}

// loadText writes a load for use in a sentence, to three digits.
func loadText(q *engine.Queue) string { return human.Percent.Rough(q.Metrics[engine.Load].Upper) }

// shareOfRate sets a load beside the rate, and says so if it is the mean of a busy and a quiet time.
func shareOfRate(q *engine.Queue) string {
	if q.BusyHour != nil {
		return loadText(q) + " of " + capacityText(q) + " on average"
	}
	return loadText(q) + " of " + capacityText(q)
}

func lossAndDelay(f engine.Figures) string {
	if f.Unstable {
		return "Its backlog grows without end."
	}
	loss := "Its loss is " + view.Interval(f, engine.LossRatio)
	if f.Metrics[engine.LossRatio].Upper == 0 {
		loss = "It loses nothing"
	}
	if f.Metrics[engine.P99Delay].Upper == 0 {
		return loss + "."
	}
	return loss + ", and its p99 delay is " + view.Interval(f, engine.P99Delay) + "."
}
