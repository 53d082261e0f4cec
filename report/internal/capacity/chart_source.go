package capacity

import (
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// sourceCharts shows the profile of a source, which must have one.
func sourceCharts(source *engine.Source) []chart.Chart {
	p := source.Profile
	rate := chart.Axis{Label: "Rate", Style: human.Rate}
	histogram := chart.Chart{
		Title: "How often each rate occurs", X: rate, Y: chart.Axis{Label: "Share of the time", Style: human.Percent, Zero: true},
		Series: []chart.Series{{X: p.Histogram.X, Y: p.Histogram.Y, Shape: chart.Bars}},
		Rules:  []chart.Rule{{Name: "mean, " + human.Rate.Rough(source.MeanBPS), Value: source.MeanBPS, Vertical: true, Ink: chart.Black}},
	}
	rounding := chart.Chart{Title: "How the solver rounds the rate", X: rate, Y: tailAxis("Share of the time above")}
	if !slices.Equal(p.Tail.Lower, p.Tail.Upper) {
		rounding.Series = []chart.Series{
			{Name: "rounded up", X: p.Tail.X, Y: p.Tail.Upper, Shape: chart.Steps, Ink: chart.Orange},
			{Name: "rounded down", X: p.Tail.X, Y: p.Tail.Lower, Shape: chart.Steps, Ink: chart.Sky},
			{Name: "the source", X: p.Tail.X, Y: p.Tail.Observed, Shape: chart.Steps, Ink: chart.Black, Dashed: true},
		}
	}
	return drawn(timelineChart(source), view.AutocorrelationChart(p.Autocorrelation), histogram, rounding)
}

func timelineChart(source *engine.Source) chart.Chart {
	c := view.TimelineChart(source)
	if t := source.Profile.Timeline; !t.Measured && len(t.Mean) > 0 && slices.Min(t.Mean) == slices.Max(t.Mean) { // too short a sample to show a change
		return chart.Chart{}
	}
	if len(c.Series) > 1 {
		c.Series[0].Name = "least to peak"
	}
	return c
}

// trafficChart sets a measured source beside the rate of the queue that it alone feeds. It is empty for any other queue.
func (q queueCase) trafficChart() chart.Chart {
	if len(q.Inputs) != 1 || q.RateBPS == 0 {
		return chart.Chart{}
	}
	name, direct := strings.CutPrefix(q.Inputs[0], "source.")
	s := q.result.Sources[name]
	if !direct || s == nil || s.Profile == nil || !s.Profile.Timeline.Measured || s.Copies != 1 {
		return chart.Chart{}
	}
	c := timelineChart(s)
	c.Title = "Traffic against the link's rate"
	c.Rules = []chart.Rule{{Name: "rate, " + capacityText(q.Queue), Value: q.RateBPS, Ink: chart.Black}}
	if l, ok := q.limits[spec.MaxLoad]; ok {
		c.Rules = append(c.Rules, chart.Rule{Name: "limit: " + view.LimitText(l.Check), Value: l.Limit * q.RateBPS})
	}
	return c
}
