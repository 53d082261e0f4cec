package view

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// HeadlineMetrics are the figures whose moves people are shown. The others follow from them.
var HeadlineMetrics = []struct {
	Metric engine.Metric
	Label  string
}{
	{engine.Load, "load"}, {engine.LossRatio, "loss"}, {engine.MeanDelay, "mean delay"}, {engine.P99Delay, "p99 delay"},
}

// ChangeLines says what moved in an element: its verdict, its attributes, then its figures.
func ChangeLines(c engine.Change) []string {
	var lines []string
	add := func(name, before, after string) {
		lines = append(lines, fmt.Sprintf("%s: %s → %s", name, cmp.Or(before, "none"), cmp.Or(after, "none")))
	}
	addMove := func(label string, m engine.Move) {
		style := human.OfMetric(m.Metric)
		before, after := style.Figure(m.Before, engine.Estimate), style.Figure(m.After, engine.Estimate)
		if before == after {
			before, after = style.Interval(m.Before), style.Interval(m.After)
		}
		if was, is := m.Before.Observed, m.After.Observed; m.Before.Lower <= m.After.Upper && m.After.Lower <= m.Before.Upper && was != nil && is != nil {
			isLoss := m.Metric == engine.LossRatio || m.Metric == engine.PacketLossRatio
			label, before, after = RunVerb(is)+" "+label, ObservedCell(style, was, isLoss), ObservedCell(style, is, isLoss)
		}
		if before != after {
			add(label, before, after)
		}
	}
	switch {
	case c.Action == engine.Added && c.After != "":
		lines = append(lines, "verdict: "+string(c.After))
	case c.Action == engine.Changed && c.Before != c.After:
		add("verdict", string(c.Before), string(c.After))
	}
	for _, edit := range c.Attributes {
		before, after := differing(edit)
		if style, isShare := shareStyles[edit.Name]; isShare {
			before, after = restyled(before, style), restyled(after, style)
		}
		add(edit.Name, before, after)
	}
	for _, headline := range HeadlineMetrics {
		if i := slices.IndexFunc(c.Figures, func(m engine.Move) bool { return m.Metric == headline.Metric }); i >= 0 {
			addMove(headline.Label, c.Figures[i])
		}
	}
	for _, headline := range HeadlineMetrics {
		if i := slices.IndexFunc(c.Worst, func(m engine.Move) bool { return m.Metric == headline.Metric }); i >= 0 {
			addMove("worst "+headline.Label, c.Worst[i])
		}
	}
	if len(lines) == 0 && len(c.Figures)+len(c.Worst) > 0 {
		for _, m := range c.Figures {
			addMove(metricWords(m.Metric), m)
		}
		for _, m := range c.Worst {
			addMove("worst "+metricWords(m.Metric), m)
		}
		if len(lines) == 0 {
			return []string{"its figures move too little to matter"}
		}
	}
	return lines
}

// shareStyles are those of the attributes that a difference gives as plain fractions.
var shareStyles = map[string]human.Style{
	string(spec.MaxLoss): human.Loss, "probability": human.Loss, string(spec.MaxLoad): human.Percent, string(spec.MaxUtilization): human.Percent,
}

func restyled(number string, style human.Style) string {
	if value, err := strconv.ParseFloat(number, 64); err == nil {
		return style.Value(value)
	}
	return number
}

var unitSuffix = regexp.MustCompile(`_(bits|bps|seconds|slots|ratio)$`)

// metricWords names a metric by its key, without its unit.
func metricWords(metric engine.Metric) string {
	return strings.ReplaceAll(unitSuffix.ReplaceAllString(string(metric), ""), "_", " ")
}

// differing shortens two long lists to the items in which they differ.
func differing(edit engine.Edit) (before, after string) {
	const short = 4 // items that can be compared at a glance
	was, is := strings.Split(edit.Before, ", "), strings.Split(edit.After, ", ")
	if max(len(was), len(is)) <= short {
		return edit.Before, edit.After
	}
	own := func(items, others []string) string {
		others = slices.Sorted(slices.Values(others))
		kept := slices.DeleteFunc(slices.Clone(items), func(item string) bool {
			_, shared := slices.BinarySearch(others, item)
			return shared
		})
		if common := len(items) - len(kept); common > 0 {
			kept = append(kept, fmt.Sprintf("the same %d", common))
		}
		return strings.Join(kept, ", ")
	}
	return own(was, is), own(is, was)
}

// ChangeSummary counts the changes in a sentence.
func ChangeSummary(d *engine.Difference) string {
	count, moved, rerouted := map[engine.Action]int{}, map[string]bool{}, ""
	for _, c := range d.Changes {
		count[c.Action]++
		if c.Route != nil {
			moved[c.Address] = true
		}
	}
	if len(moved) > 0 {
		rerouted = " The route changes for " + Counted(len(moved), "demand") + "."
	}
	switch {
	case d.Before == "":
		return fmt.Sprintf("The model is new since %s: %d added.", d.Against, count[engine.Added])
	case len(d.Changes) == 0:
		return fmt.Sprintf("No changes against %s.", d.Against)
	}
	return fmt.Sprintf("Changes against %s: %d added, %d changed, %d removed.", d.Against, count[engine.Added], count[engine.Changed], count[engine.Removed]) + rerouted
}

// MainChanges returns at most some changes. It takes in turn from verdicts that
// moved, from edits, which are the causes, and from figures alone, so that many
// of one kind do not hide the others.
func MainChanges(d *engine.Difference, maxShown int) (shown []engine.Change, rest string) {
	taken := map[string]float64{}
	shown = TopByWeight(d.Changes, maxShown, func(c engine.Change) float64 {
		kind, step := "figures"+BlockOf(c.Address), 3.0
		switch {
		case c.Before != c.After && c.Action == engine.Changed:
			kind, step = "verdict", 1
		case c.Action != engine.Changed || len(c.Attributes) > 0:
			kind, step = "edit"+BlockOf(c.Address)+c.Scenario, 1
		}
		taken[kind] += step
		return -taken[kind]
	})
	if len(shown) < len(d.Changes) {
		rest = fmt.Sprintf("And %s more.", human.Count(len(d.Changes)-len(shown)))
	}
	return shown, rest
}

// ChangeTitle names the element that changed, and its scenario.
func ChangeTitle(c engine.Change) string {
	return map[engine.Action]string{engine.Added: "+ ", engine.Removed: "- ", engine.Changed: "~ "}[c.Action] + ChangedElement(c)
}

// ChangedElement is [ChangeTitle] without its sign.
func ChangedElement(c engine.Change) string {
	if c.From != "" {
		return c.Address + " from " + c.From + " to " + c.To + InScenario(c.Scenario)
	}
	return c.Address + InScenario(c.Scenario)
}
