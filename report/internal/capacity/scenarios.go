package capacity

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// asItStands names the model without any scenario.
const asItStands = "as it stands"

// addScenarios sets the model as it stands beside its worst scenarios, a few to a table.
func (d *draft) addScenarios() {
	const columns, maxShown = 4, 8 // scenarios that fit across a page, and in all
	if len(d.Result.Scenarios) == 0 {
		return
	}
	names, severity := d.scenarioNames(), map[string]float32{}
	for _, f := range view.FindingsOf(d.Result) {
		severity[f.Scenario] = max(severity[f.Scenario], float32(f.WorstCheck().Severity()))
	}
	slices.SortStableFunc(names[1:], func(a, b string) int { return cmp.Compare(severity[b], severity[a]) })
	shown, rest := names[:min(len(names), maxShown)], names[min(len(names), maxShown):]

	d.Add(document.Section("Scenarios"))
	limits := d.limitsByBlock()
	for scenarios := range slices.Chunk(shown, columns) {
		rows := view.Table{{"Scenario"}, {"Verdict"}, {"Room to grow"}}
		for _, name := range scenarios {
			rows[0] = append(rows[0], cmp.Or(name, asItStands))
			rows[1] = append(rows[1], verdictLabels[view.OwnVerdict(d.resultIn(name))])
			rows[2] = append(rows[2], d.roomCell(d.Outlook.Headroom[name]))
		}
		for _, l := range limits[:min(len(limits), rowsInPlace)] {
			rows = append(rows, append([]string{l.label}, list.Map(scenarios, l.cell)...))
		}
		d.Add(tableBlock(rows))
	}
	if len(limits) > rowsInPlace {
		d.say("These are the tightest of %s.", view.Counted(len(limits), "limit"))
	}
	if len(rest) > 0 {
		troubled := list.Filter(rest, func(name string) bool { return d.resultIn(name).Verdict != engine.Pass })
		d.say("These are the scenarios that fare worst. Of the other %s, %s pass. qnet plan --all lists every one.", human.Count(len(rest)), human.Count(len(rest)-len(troubled)))
	}
}

// A blockLimit is one limit of a block of objectives, with the check of its worst instance in each scenario.
type blockLimit struct {
	label      string
	byScenario map[string]engine.Check
	worst      engine.Check
}

func (l *blockLimit) cell(scenario string) string {
	c, judged := l.byScenario[scenario]
	switch {
	case !judged:
		return view.Blank
	case c.Verdict != engine.Pass:
		return verdictLabels[c.Verdict] + ": " + checkedText(c)
	}
	return checkedText(c)
}

// limitsByBlock returns them from the tightest.
func (d *draft) limitsByBlock() (limits []*blockLimit) {
	byLabel := map[string]*blockLimit{}
	for _, f := range view.FindingsOf(d.Result) {
		for _, c := range f.Checks {
			label := view.BlockOf(f.Name) + ": " + view.LimitText(c)
			l := byLabel[label]
			if l == nil {
				l = &blockLimit{label, map[string]engine.Check{}, c}
				byLabel[label], limits = l, append(limits, l)
			}
			if before, seen := l.byScenario[f.Scenario]; !seen || c.Severity() > before.Severity() {
				l.byScenario[f.Scenario] = c
			}
			if c.Severity() > l.worst.Severity() {
				l.worst = c
			}
		}
	}
	slices.SortStableFunc(limits, func(a, b *blockLimit) int { return byMargin(a.worst, b.worst) })
	return limits
}

func (d *draft) roomCell(z *engine.Sizing) string {
	switch {
	case z == nil && d.judged():
		return "not searched"
	case z == nil:
		return view.Blank
	case z.Outcome == engine.Unlimited:
		return "over 10,000-fold"
	case z.Outcome != engine.Found:
		return "none"
	case *z.Value < 1:
		return "must fall by " + human.Percent.AtMost(1-*z.Value)
	case *z.Value == 1:
		return "under " + human.Percent.Value(d.Outlook.HeadroomPrecision)
	}
	return strings.TrimPrefix(growthText(*z.Value), "by ")
}
