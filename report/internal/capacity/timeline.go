package capacity

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// addTimeline writes the section on growth.
func (d *draft) addTimeline() {
	if d.Forecast == nil {
		return
	}
	f := *d.forecast
	d.Add(document.Section("Timeline"))
	d.say("%s", f.Premise())
	if len(f.Purchases) > 1 {
		var key nameKey
		d.addPicture("timeline-purchases.png", "The rate of each link over time. "+f.Answer(), d.purchaseSchedule(f, &key).PNG)
		d.Add(key.table())
	}
	if f.Course != nil {
		course := d.courseChart(f)
		d.addPicture("timeline.png", course.Title+" over time. "+f.Answer(), func() ([]byte, error) { return chart.PNG(course) })
	}
	if len(f.Purchases) > 0 {
		d.say("Each purchase is to be in service by its date, and counts on those before it.")
		d.addRows("purchases by date", f.PurchaseListing(math.MaxInt).Table, purchasesInPlace, maxPurchases)
	}
	if f.Missed > 0 {
		d.say("If nothing is bought:")
		d.addMerged("objectives by date", f.ExpiryListing(math.MaxInt).Table)
	} else {
		d.say("%s", f.Answer())
	}
	for _, note := range f.Notes() {
		d.say("%s", note)
	}
}

// courseChart shows the figure that gives way first, with and without the purchases.
func (d *draft) courseChart(f view.Forecast) chart.Chart {
	course := f.Course
	style := human.OfCriterion(course.Check.Criterion)
	c := chart.Chart{
		Title:  "Objective " + view.PlainName(course.Objective) + view.InScenario(course.Scenario),
		X:      chart.Axis{Label: timeLabel(f), Marks: timeMarks(f)},
		Y:      chart.Axis{Label: view.CheckLabel(course.Check), Style: style, Zero: true, Log: course.Check.Criterion == spec.MaxLoss, Least: course.Check.Limit / 1e3},
		Series: []chart.Series{{Name: "if nothing is bought", X: course.Unaided.X, Y: course.Unaided.Y, Ink: chart.Grey, Dashed: true}},
		Rules:  []chart.Rule{{Name: "limit of " + style.Value(course.Check.Limit), Value: course.Check.Limit}},
	}
	if course.Check.Case != nil && len(course.Check.Case.Down) > 0 {
		c.Title += ", in its worst failure"
	}
	if len(f.Purchases) == 0 {
		c.Series[0].Ink, c.Series[0].Dashed = chart.Blue, false
	} else {
		c.Series = append(c.Series, chart.Series{Name: "with the purchases", X: course.Aided.X, Y: course.Aided.Y, Ink: chart.Blue})
	}
	const maxNamed = 3
	own := list.Filter(f.Purchases, func(p engine.DatedPurchase) bool { return slices.Contains(p.Objectives, course.Objective) })
	for i, p := range own[:min(len(own), maxNamed)] {
		name := fmt.Sprintf("%s: %s for %s", f.Moment(p.Years), view.BoughtRate(p), withPlainKeys(d.elementName(p.Element, p.Scenario)))
		c.Rules = append(c.Rules, chart.Rule{Name: name, Value: p.Years, Vertical: true, Ink: chart.Green + chart.Ink(i)})
	}
	return c
}

// purchaseSchedule gives a row to each of the first queues and links to be upgraded.
func (d *draft) purchaseSchedule(f view.Forecast, key *nameKey) chart.Schedule {
	const maxRows = 25
	s := chart.Schedule{Title: "Purchases", Axis: timeLabel(f), End: f.Years, Ticks: timeMarks(f), Old: "present rate", New: "after a purchase"}
	type open struct {
		target string
		rate   float64
	}
	rows := map[open]int{} // a scenario that gives a link another rate gets a row of its own
	for _, p := range f.Purchases {
		at, exists := rows[open{p.Target, p.Present}]
		if !exists {
			at = len(s.Rows)
			s.Rows = append(s.Rows, chart.Row{Name: d.elementName(p.Element, p.Scenario), Marks: []chart.Mark{{Label: spec.BitsPerSecond.Format(p.Present)}}})
		}
		delete(rows, open{p.Target, p.Present})
		rows[open{p.Target, p.Value}] = at
		s.Rows[at].Marks = append(s.Rows[at].Marks, chart.Mark{At: p.Years, Label: f.Moment(p.Years) + ": " + view.BoughtRate(p)})
	}
	if len(s.Rows) > maxRows {
		s.Title, s.Rows = fmt.Sprintf("Purchases for the first %d of %s links", maxRows, human.Count(len(s.Rows))), s.Rows[:maxRows]
	}
	for i := range s.Rows {
		s.Rows[i].Name = key.label("row", s.Rows[i].Name, chart.FitsRow)
	}
	return s
}

func timeLabel(f view.Forecast) string {
	if f.Start == nil {
		return "Years from now"
	}
	return "Date"
}

// timeMarks returns up to a dozen round times: the starts of months or years, if there are dates.
func timeMarks(f view.Forecast) (marks []chart.Mark) {
	const maxMarks, hoursInYear = 12, 8766
	steps := []int{1, 3, 6, 12, 24, 60, 120}
	months := steps[slices.IndexFunc(steps, func(months int) bool { return 12*f.Years <= float64(maxMarks*months) })]
	if f.Start == nil {
		step := float64(months) / 12
		if months == 1 {
			step = 0.1
		}
		for i := 0.0; i*step <= f.Years+1e-9; i++ {
			marks = append(marks, chart.Mark{At: i * step, Label: human.Number(i * step)})
		}
		return marks
	}
	for month := 12 * f.Start.Year() / months * months; ; month += months {
		date := time.Date(month/12, time.Month(1+month%12), 1, 0, 0, 0, 0, time.UTC)
		mark := chart.Mark{At: date.Sub(*f.Start).Hours() / hoursInYear, Label: date.Format("Jan 2006")}
		if months >= 12 {
			mark.Label = strconv.Itoa(date.Year())
		}
		if mark.At > f.Years {
			return marks
		} else if mark.At >= 0 {
			marks = append(marks, mark)
		}
	}
}
