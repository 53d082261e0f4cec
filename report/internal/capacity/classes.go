package capacity

import (
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// addClasses writes the table of a queue's classes, and draws the delay of each against its own limit.
func (d *draft) addClasses(name string, result *engine.Result) {
	const maxPictured = 8 // the first classes, in two pictures' worth of charts
	q := result.Queues[name]
	if len(q.Classes) == 0 {
		return
	}
	d.say("Its traffic is served in classes, by policy %s. A class's load is its share of the whole link, and its loss includes what its policer drops.", q.Policy)
	var rows view.Table
	for _, row := range view.ClassListing(result, []string{name}, maxRows).Table {
		rows = append(rows, row[1:]) // all are of this queue
	}
	d.addTable("classes of queue "+name, rows)
	var charts []chart.Chart
	var key nameKey
	for _, class := range view.ClassOrder(q) {
		if f := q.Classes[class].Figures; f.Metrics[engine.Load].Upper > 0 && len(charts) < maxPictured {
			c := delayChart(f, limitsOn(result, spec.Address{Kind: spec.QueueKind, Name: name}, class))
			c.Title = "Delay of class " + key.label("number", class, chart.FitsRow)
			charts = append(charts, drawn(c)...)
		}
	}
	d.addCharts("classes", name, "Each class has its own scale.", charts)
	d.Add(key.table())
}
