package capacity

import (
	"fmt"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// overflowCharts shows the overflow periods of a packet queue, if it has any.
func overflowCharts(q *engine.Queue, limits map[spec.Criterion]limit) []chart.Chart {
	if q.Overflow == nil || q.Overflow.Duration == nil {
		return nil
	}
	losses := chart.Chart{
		Title:  "Consecutive losses",
		X:      chart.Axis{Label: "Packets lost in one overflow period", Whole: true},
		Y:      tailAxis("Share of overflow periods"),
		Series: []chart.Series{massSeries("in the long run", q.Overflow.LossesPMF, chart.Bars, chart.Blue)},
	}
	duration := tailChart("Duration", human.Time, q.Figures, *q.Overflow.Duration)
	duration.Title, duration.Y.Label = "Overflow period", "Share of periods that last longer"
	if len(duration.Series) > 0 {
		duration.Series[0].Name = "in the long run"
	}
	if first := q.Overflow.First; len(first) > 0 {
		const name = "the first period"
		losses.Series = append(losses.Series, massSeries(name, first[0].LossesPMF, chart.Dots, chart.Orange))
		if curve := first[0].Duration; curve != nil && len(duration.Series) > 0 {
			shown := likelyPoints(*curve)
			duration.Series = append(duration.Series, chart.Series{Name: name, X: curve.X[:shown], Y: curve.Upper[:shown], Shape: chart.Steps, Ink: chart.Orange, Dashed: true})
		}
	}
	mark(&duration, "mean, "+human.Time.Rough(q.Overflow.MeanSeconds), q.Overflow.MeanSeconds, chart.Green)
	if l, ok := limits[spec.MaxConsecutiveLosses]; ok {
		// The line stands between the runs of losses that the objective allows and the longer ones.
		mark(&losses, fmt.Sprintf("%s: over %v in at most %s of periods", l.label, l.Limit, human.Loss.Value(l.Probability)), l.Limit+0.5, chart.Red)
	}
	return []chart.Chart{losses, duration}
}

// massSeries shows a law on 0, 1 and so on, as far as it is likely enough to be seen.
func massSeries(name string, masses []float64, shape chart.Shape, ink chart.Ink) chart.Series {
	const maxBars = 60 // more would be too thin to tell apart
	s := chart.Series{Name: name, Shape: shape, Ink: ink}
	for n, mass := range slices.Backward(masses) {
		if mass >= minShownProbability {
			s.Y = masses[:n+1]
			break
		}
	}
	for n := range s.Y {
		s.X = append(s.X, float64(n))
	}
	if len(s.X) > maxBars {
		s.Shape = chart.Line
	}
	return s
}
