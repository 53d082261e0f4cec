package capacity

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// These are the least probability or loss on an axis, unless a limit is less, and the least delay that is worth one.
const minShownProbability, leastShownDelay = human.NoticedLoss, 1e-9

// charts returns those that a reader decides by, and those that show the queue's inner workings.
func (q queueCase) charts() (main, method []chart.Chart) {
	main = []chart.Chart{q.trafficChart(), q.lossChart("rate", q.curves.Rate), q.lossChart("buffer", q.curves.Buffer), delayChart(q.Figures, q.limits)}
	if isUnmet(q.limits[spec.MaxDelay].Verdict) || isUnmet(q.limits[spec.MaxMeanDelay].Verdict) {
		main = slices.Concat(main[len(main)-1:], main[:len(main)-1])
	}
	if q.Policy != "" || q.BurstBits > 0 { // the law of their backlog is not solved
		return drawn(main...), nil
	}
	method = []chart.Chart{backlogChart(q.Queue)}
	if _, judged := q.limits[spec.MaxConsecutiveLosses]; judged {
		return drawn(append(overflowCharts(q.Queue, q.limits), main...)...), drawn(method...)
	}
	return drawn(main...), drawn(append(method, overflowCharts(q.Queue, q.limits)...)...)
}

func backlogChart(q *engine.Queue) chart.Chart {
	backlog := tailChart("Backlog", human.Bits, q.Figures, q.Distributions[engine.BacklogDistribution])
	backlog.X.Notation = bufferNotation(q.BufferWritten, q.RateBPS)
	if packets, counted := q.Distributions[engine.PacketsDistribution]; counted {
		backlog = tailChart("Backlog", human.Plain, q.Figures, packets)
		backlog.X.Label, backlog.X.Whole = "Packets, with the one being sent", true
		if q.BufferPackets > 0 {
			mark(&backlog, "buffer, "+view.BufferText(q), q.BufferPackets, chart.Grey)
		}
	} else if q.BufferPackets > 0 && q.BufferBits != nil {
		mark(&backlog, "buffer, "+view.BufferText(q)+" of the mean size", *q.BufferBits, chart.Grey)
	} else if q.BufferBits != nil {
		mark(&backlog, "buffer, "+view.BufferText(q), *q.BufferBits, chart.Grey)
	}
	backlog.Title = "How full the buffer gets"
	return backlog
}

// bufferNotation returns the unit in which the model wrote a queue's buffer, for values in bits. It is none for packets.
func bufferNotation(written string, rate float64) spec.Notation {
	switch notation, dimension := spec.NotationOf(written); dimension {
	case spec.Bits:
		return notation
	case spec.Seconds:
		notation.Size *= rate
		return notation
	default:
		return spec.Notation{}
	}
}

// bufferAxis returns the axis of a curve against a queue's buffer, in the unit that the model wrote.
func bufferAxis(q *engine.Queue, curve engine.LossCurve) chart.Axis {
	axis := chart.Axis{Label: "Buffer", Style: human.Bits, Notation: bufferNotation(q.BufferWritten, q.RateBPS)}
	for _, name := range view.ClassOrder(q) { // under a policy, only the classes that take the queue's buffer say how it was written
		axis.Label = "Buffer of each class that names none"
		if class := q.Classes[name]; class.BufferBits != nil && float32(*class.BufferBits) == float32(curve.Present) {
			axis.Notation = bufferNotation(class.BufferWritten, q.RateBPS)
		}
	}
	switch {
	case curve.Unit != spec.Packets:
		if axis.Notation.Size == 0 { // a token bucket without a buffer
			axis.Notation = bufferNotation(q.BurstWritten, q.RateBPS)
		}
	case axis.Notation.Size > 0 && q.RateBPS > 0 && q.RatePPS > 0:
		axis.Notation.Size /= q.RateBPS / q.RatePPS
	default:
		axis = chart.Axis{Label: axis.Label + " in packets", Whole: true}
	}
	return axis
}

// tailAxis is the axis of the chance that some quantity is exceeded.
func tailAxis(label string) chart.Axis {
	return chart.Axis{Label: label, Style: human.Loss, Log: true, Least: minShownProbability}
}

// basisName says in a legend what a curve promises.
func basisName(f engine.Figures) string {
	if view.Replayed(f) {
		return "replayed"
	}
	return map[engine.Basis]string{engine.Exact: "calculated", engine.Bound: "proved range", engine.Estimate: "estimated"}[f.Basis]
}

// likelyPoints returns how many points of a tail there are until it has left the chart.
func likelyPoints(curve engine.Curve) int {
	n := len(curve.X)
	for n > 1 && curve.Upper[n-2] < minShownProbability && (curve.Observed == nil || curve.Observed[n-2] == 0) {
		n--
	}
	return n
}

// tailChart shows a distribution as a band, with what the run saw. It has no series if the quantity is not known, or hardly varies.
func tailChart(quantity string, style human.Style, f engine.Figures, curve engine.Curve) chart.Chart {
	const certain = 0.999
	c := chart.Chart{Title: quantity, X: chart.Axis{Label: quantity, Style: style}, Y: tailAxis("Share of the time above")}
	shown, seen := likelyPoints(curve), len(curve.Observed) > 0 && curve.Observed[0] > 0
	switch {
	case f.Unstable || shown < 2 || style == human.Time && curve.X[shown-1]-curve.X[0] < leastShownDelay:
	case curve.Lower[shown-2] > certain && curve.Upper[shown-1] < minShownProbability: // it has but one value
	case seen && f.Simulated && slices.Equal(curve.Upper, curve.Observed): // it is drawn once, or it would seem to agree with itself
		c.Series = []chart.Series{observedTail(curve, shown)}
		c.Series[0].Name = runWord(f)
	default:
		c.Series = []chart.Series{{Name: basisName(f), X: curve.X[:shown], Y: curve.Lower[:shown], Upper: curve.Upper[:shown], Shape: chart.Steps, Ink: chart.Blue}}
		if seen {
			run := observedTail(curve, shown)
			run.Name, run.Ink, run.Dashed = runWord(f), chart.Black, true
			c.Series = append(c.Series, run)
		}
	}
	return c
}

// observedTail returns what the run saw of the first points of a curve, of which it must have
// seen one. A probability of 0 is not drawn: the run was only too short to see it.
func observedTail(curve engine.Curve, points int) chart.Series {
	seen := slices.Index(append(curve.Observed[:points:points], 0), 0)
	held := slices.Concat(curve.Observed[:seen], curve.Observed[seen-1:seen]) // to the end of its step
	end := min(seen+1, points)
	return chart.Series{X: curve.X[:end], Y: held[:end], Shape: chart.Steps, Ink: chart.Blue}
}

// mark draws a vertical line on a tail chart at a value, unless that would crowd the tail into a
// corner. It reports whether it did.
func mark(c *chart.Chart, name string, value float64, ink chart.Ink) bool {
	if len(c.Series) == 0 {
		return false
	}
	x := c.Series[0].X
	near := math.Abs(value-x[0]) <= 5*(x[len(x)-1]-x[0])
	if !near {
		name, value = name+", off the chart", math.NaN()
	}
	c.Rules = append(c.Rules, chart.Rule{Name: name, Value: value, Vertical: true, Ink: ink})
	return near
}

// delayChart marks a limit on a percentile with a dot, under which the tail must pass.
func delayChart(f engine.Figures, limits map[spec.Criterion]limit) chart.Chart {
	c := tailChart("Delay", human.Time, f, f.Distributions[engine.DelayDistribution])
	c.Title, c.Y.Label = "Delay that the traffic meets", "Share of traffic delayed more"
	if l, ok := limits[spec.MaxDelay]; ok && mark(&c, fmt.Sprintf("%s on p%v, %s", l.label, l.Percentile, human.Time.Value(l.Limit)), l.Limit, chart.Red) {
		c.Series = append(c.Series, chart.Series{X: []float64{l.Limit}, Y: []float64{1 - l.Percentile/100}, Shape: chart.Dots, Ink: chart.Red})
	}
	if l, ok := limits[spec.MaxMeanDelay]; ok {
		mark(&c, "mean", f.Metrics[engine.MeanDelay].Upper, chart.Green)
		mark(&c, fmt.Sprintf("%s on the mean, %s", l.label, human.Time.Value(l.Limit)), l.Limit, chart.Purple)
	}
	return c
}

// lossChart shows what another rate or buffer would lose, beside the limit and what is to be bought. It has no series if nothing is lost.
func (q queueCase) lossChart(attribute string, curve engine.LossCurve) chart.Chart {
	bound, limited := q.limits[spec.MaxLoss]
	limited = limited && (bound.Figure.Time != "") == q.curves.BusyHour
	least := min(minShownProbability, cmp.Or(bound.Limit/10, 1))
	loss := q.Metrics[engine.LossRatio]
	c := chart.Chart{
		Title: "Loss with another " + attribute,
		X:     chart.Axis{Label: "Rate", Style: human.Rate},
		Y:     chart.Axis{Label: "Loss", Style: human.Loss, Log: true, Least: least},
	}
	if q.curves.BusyHour && q.BusyHour != nil {
		loss, c.Y.Label = q.BusyHour.Metrics[engine.LossRatio], "Loss in the busy hour"
	}
	if attribute == "buffer" {
		c.X = bufferAxis(q.Queue, curve)
	}
	// Where nothing is lost and no limit is on loss, the curve would only suggest that less would do.
	if len(curve.X) < 2 || slices.Max(curve.Upper) < least || !limited && loss.Upper < least {
		return c
	}
	end := len(curve.X)
	for end > 2 && curve.Upper[end-2] < least { // the rest lies below the chart
		end--
	}
	curve.X, curve.Lower, curve.Upper = curve.X[:end], curve.Lower[:end], curve.Upper[:end]
	// On a logarithmic axis the line to a loss of 0 would drop straight down from the point
	// before it, and show too little loss between the two.
	upper := list.Map(curve.Upper, func(loss float64) float64 { return cmp.Or(loss, least/100) })
	c.Series = []chart.Series{{Name: basisName(q.Figures), X: curve.X, Y: curve.Lower, Upper: upper, Ink: chart.Blue}}
	if at := []float64{curve.Present}; !math.IsInf(curve.Present, 1) {
		now := chart.Series{Name: "now", X: at, Y: []float64{loss.Lower}, Upper: []float64{loss.Upper}, Shape: chart.Dots, Ink: chart.Blue}
		if loss.Upper < least {
			now.Name, now.Y, now.Upper = "now, below the chart", []float64{0}, nil
		}
		if seen := view.ObservedBeside(loss); seen != nil && seen.Value >= least {
			c.Series = append(c.Series, chart.Series{Name: runWord(q.Figures), X: at, Y: []float64{seen.Value}, Shape: chart.Crosses, Ink: chart.Black})
		}
		c.Series = append(c.Series, now)
	}
	if limited && bound.Limit > 0 {
		c.Rules = []chart.Rule{{Name: bound.label + ", " + human.Loss.Value(bound.Limit), Value: bound.Limit}}
	}
	for _, p := range q.bought {
		if need := cmp.Or(p.Need, p.Value); p.Attribute == attribute {
			c.Rules = append(c.Rules, chart.Rule{Name: "needed, " + measureOf(p).Amount(need), Value: need, Vertical: true, Ink: chart.Green})
		}
	}
	return c
}
