package diff

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// facts are what is compared of an element.
type facts struct {
	attributes []attribute
	digest     attribute // shown only if it explains what no attribute does
	figures    result.Figures
	verdict    result.Verdict
}

// An attribute has a text for people, and a longer one that tells apart values
// which the first rounds together. A size may also be known as the model wrote it.
type attribute struct{ name, text, exact, written string }

func word(name, text string) attribute { return attribute{name: name, text: text, exact: text} }

func quantity(name string, value float64, unit spec.Dimension) attribute {
	exact := digits.Decimal(value, 10, math.Round)
	if unit == "" {
		return word(name, exact)
	}
	return attribute{name: name, text: unit.Format(value), exact: exact + " " + string(unit)}
}

func (a attribute) writtenAs(text string) attribute {
	a.written = text
	return a
}

func compareFacts(address string, was, is facts) result.Change {
	c := result.Change{Address: address, Action: result.Changed, Before: was.verdict, After: is.verdict}
	named := func(all []attribute, name string) attribute {
		if i := slices.IndexFunc(all, func(a attribute) bool { return a.name == name }); i >= 0 {
			return all[i]
		}
		return attribute{}
	}
	gone := list.Filter(was.attributes, func(a attribute) bool { return named(is.attributes, a.name).name == "" })
	for _, a := range slices.Concat(is.attributes, gone) {
		before, after := named(was.attributes, a.name), named(is.attributes, a.name)
		switch {
		case before.written != "" && before.written == after.written: // a time, at a rate that has changed
		case before.text != after.text:
			c.Attributes = append(c.Attributes, result.Edit{Name: a.name, Before: cmp.Or(before.written, before.text), After: cmp.Or(after.written, after.text)})
		case before.exact != after.exact:
			c.Attributes = append(c.Attributes, result.Edit{Name: a.name, Before: before.exact, After: after.exact})
		}
	}
	if len(c.Attributes) == 0 && was.digest != is.digest {
		c.Attributes = []result.Edit{{Name: is.digest.name, Before: was.digest.text, After: is.digest.text}}
	}
	for _, metric := range slices.Sorted(maps.Keys(is.figures.Metrics)) {
		before, existed := was.figures.Metrics[metric]
		if after := is.figures.Metrics[metric]; existed && moved(metric, before, after, max(was.figures.Precision, is.figures.Precision)) {
			c.Figures = append(c.Figures, result.Move{Metric: metric, Before: before, After: after})
		}
		worstBefore, existed := was.figures.Worst[metric]
		worstAfter, exists := is.figures.Worst[metric]
		byFailure := len(worstBefore.Down)+len(worstAfter.Down) > 0
		if existed && exists && byFailure && moved(metric, worstBefore.Figure, worstAfter.Figure, max(was.figures.Precision, is.figures.Precision)) {
			c.Worst = append(c.Worst, result.Move{Metric: metric, Before: worstBefore.Figure, After: worstAfter.Figure})
		}
	}
	return c
}

// Losses under this are not solved to any precision, so their moves mean nothing.
const negligibleShare = 1e-12

// moved reports whether two intervals do not overlap and their middles differ by
// more than the precision. The same goes for the observations.
func moved(metric result.Metric, a, b result.Figure, precision float64) bool {
	floor := 0.0
	if metric == result.LossRatio || metric == result.PacketLossRatio || metric == result.FullProbability {
		floor = negligibleShare
	}
	apart := func(lowA, highA, lowB, highB float64) bool {
		low, high := min(lowA+highA, lowB+highB)/2, max(lowA+highA, lowB+highB)/2
		return (highA < lowB || highB < lowA) && high > floor && high > low*(1+precision)
	}
	return apart(a.Lower, a.Upper, b.Lower, b.Upper) ||
		a.Observed != nil && b.Observed != nil && a.Observed.Low == a.Observed.High && b.Observed.Low == b.Observed.High &&
			apart(a.Observed.Low, a.Observed.High, b.Observed.Low, b.Observed.High)
}
