package report

import (
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/human"
)

// sourceCharts shows the profile of a source, which must have one.
func sourceCharts(source *engine.Source) []chart.Chart {
	p := source.Profile
	rate := chart.Axis{Label: "Rate in a slot", Style: human.Rate}
	return []chart.Chart{
		timelineChart(source),
		autocorrelationChart(p.Autocorrelation),
		{
			Title: "Histogram", X: rate, Y: chart.Axis{Label: "Share of slots", Style: human.Percent, Zero: true},
			Series: []chart.Series{{Name: "source", X: p.Histogram.X, Y: p.Histogram.Y, Shape: chart.Bars}},
			Rules:  []chart.Rule{{Name: "mean, " + human.Rate.Rough(source.MeanBPS), Value: source.MeanBPS, Vertical: true, Ink: chart.Black}},
		},
		{Title: "Bounding histograms", X: rate, Y: tailAxis("rate"), Series: boundingSeries(p.Tail)},
	}
}

func boundingSeries(tail engine.Curve) []chart.Series {
	if slices.Equal(tail.Lower, tail.Upper) {
		return []chart.Series{{Name: "both are the source's own: it needs no rounding", X: tail.X, Y: tail.Upper, Shape: chart.Steps}}
	}
	return []chart.Series{
		{Name: "upper", X: tail.X, Y: tail.Upper, Shape: chart.Steps, Ink: chart.Orange},
		{Name: "lower", X: tail.X, Y: tail.Lower, Shape: chart.Steps, Ink: chart.Sky},
		{Name: "source", X: tail.X, Y: tail.Observed, Shape: chart.Steps, Ink: chart.Black, Dashed: true},
	}
}

// tailAxis is the axis of the probability that some quantity is exceeded.
func tailAxis(quantity string) chart.Axis {
	return chart.Axis{Label: "Probability of a greater " + quantity, Log: true, Least: rarestShown}
}

// rarestShown is the least probability or loss on an axis, unless a limit is less.
const rarestShown = 1e-10

func timelineChart(source *engine.Source) chart.Chart {
	t := source.Profile.Timeline
	c := chart.Chart{
		Title:  "Rate over time",
		X:      chart.Axis{Label: "Time from the start", Style: human.Time},
		Y:      chart.Axis{Label: "Rate", Style: human.Rate, Zero: true},
		Series: []chart.Series{{Name: "measured", X: t.Seconds, Y: t.Mean, Ink: chart.Blue}},
	}
	switch {
	case !t.Measured:
		c.Series[0].Name = "a synthetic sample of the model"
	case source.Copies > 1:
		c.Title += ", of one copy"
	}
	if !slices.Equal(t.Least, t.Greatest) {
		c.Series[0].Name = "mean over " + human.Time.Rough(t.Seconds[1])
		c.Series = slices.Insert(c.Series, 0, chart.Series{Name: "range of its slots", X: t.Seconds, Y: t.Least, Upper: t.Greatest, Shape: chart.Area, Ink: chart.Blue})
	}
	return c
}

func autocorrelationChart(points engine.Points) chart.Chart {
	c := chart.Chart{
		Title:  "Autocorrelation",
		X:      chart.Axis{Label: "Lag", Style: human.Time, Log: true},
		Y:      chart.Axis{Label: "Correlation of the rate", Zero: true},
		Series: []chart.Series{{X: points.X, Y: points.Y}},
	}
	switch {
	case len(points.Y) == 0:
		c.Series, c.Note = nil, "None: the rate is constant, or the trace too short"
	case slices.Min(points.Y) == 0 && slices.Max(points.Y) == 0:
		c.Note = "0 at every lag: slots are independent"
	}
	return c
}
