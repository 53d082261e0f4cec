package capacity

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// byMargin orders checks from the worst. Margins that look alike count as equal.
func byMargin(a, b engine.Check) int {
	order := []engine.Verdict{engine.Fail, engine.Undecided, engine.Pass}
	return cmp.Or(
		cmp.Compare(slices.Index(order, a.Verdict), slices.Index(order, b.Verdict)),
		cmp.Compare(math.Floor(1e3*a.Margin()), math.Floor(1e3*b.Margin())))
}

// tightestFirst returns the names of the objectives of some results, by their worst check in any.
func tightestFirst(results ...*engine.Result) []string {
	worst := map[string]engine.Check{}
	for _, result := range results {
		for name, objective := range result.Objectives {
			check := slices.MinFunc(objective.Checks, byMargin)
			if before, seen := worst[name]; !seen || byMargin(check, before) < 0 {
				worst[name] = check
			}
		}
	}
	ranked := natural.Keys(worst)
	slices.SortStableFunc(ranked, func(a, b string) int { return byMargin(worst[a], worst[b]) })
	return ranked
}

func (d *draft) addObjectives() {
	ranked := slices.DeleteFunc(tightestFirst(d.Result), func(name string) bool { return view.Finding{Objective: d.Result.Objectives[name]}.Routed() })
	if len(ranked) == 0 {
		return
	}
	rows := view.Table{{"Objective", "Verdict", "Target", "Figure", "Limit", "Value", "Margin", "Observed", "Ceiling", "Evidence"}}
	var notes document.List
	for _, name := range ranked {
		o := d.Result.Objectives[name]
		if o.Description != "" {
			notes = append(notes, document.Item{Lead: name + ":", Text: o.Description})
		}
		for _, c := range o.Checks {
			style, ceiling := human.OfCriterion(c.Criterion), view.Blank
			if c.Figure.Ceiling != nil {
				ceiling = style.AtMost(*c.Figure.Ceiling)
			}
			// An observation's confidence interval is shown where it matters to the verdict.
			observed := view.ObservedCell(style, view.ObservedBeside(c.Figure), c.Criterion == spec.MaxLoss)
			if seen := c.Figure.Observed; seen != nil && 0 < seen.Value && seen.Low < seen.High && seen.High > c.Limit && c.Figure.Lower <= c.Limit {
				observed += " (" + style.Interval(engine.Figure{Lower: seen.Low, Upper: seen.High}) + ")"
			}
			rows = append(rows, []string{
				name, verdictLabels[c.Verdict], view.TargetText(o), view.CheckLabel(c), style.Value(c.Limit), style.Interval(c.Figure), marginText(c),
				observed, ceiling, view.EvidenceCell(c),
			})
			// A figure that is plainly over its limit needs no note.
			if c.Reason != "" && (c.Figure.Lower <= c.Limit || math.IsInf(c.Figure.Lower, 1)) {
				notes = append(notes, document.Item{Lead: name + ", " + view.CheckLabel(c) + ":", Text: c.Reason + "."})
			}
		}
	}
	d.Add(document.Section("Objectives"))
	d.addTable("objectives", rows)
	d.Add(notes[:min(len(notes), rowsInPlace/2)])
}

func marginText(c engine.Check) string {
	margin, hedge := c.Margin(), ""
	if c.Verdict == engine.Undecided {
		hedge = "up to "
	}
	switch {
	case math.IsInf(margin, -1):
		return "none"
	case math.Abs(margin) < 1e-9:
		return "at the limit"
	case margin > 0 && c.Verdict != engine.Pass:
		return "in doubt"
	case margin > 0:
		return human.Percent.AtLeast(margin) + " spare"
	case margin > -1:
		return hedge + human.Percent.AtMost(-margin) + " over"
	}
	return hedge + human.Plain.AtMost(1-margin) + " × the limit"
}

func (d *draft) addPurchases() {
	if len(d.Outlook.Purchases) == 0 {
		return
	}
	rows := view.Table{{"Change", "Now", "Needed", "Scenario", "For objective", "Also at", "Or instead"}}
	caveat, room := "", "Each value"
	for _, p := range d.Outlook.Purchases {
		instead := view.Blank
		if remedies := d.resultIn(p.Scenario).Objectives[p.Objectives[0]].Remedies; len(p.Objectives) == 1 && len(remedies) > 1 {
			instead, caveat = view.RemedyText(remedies[1]), " An alternative is not checked against the other objectives."
		}
		needed := view.Amount(p.Value, p.Unit)
		if note := view.NeedText(p.Value, p.Need, p.Parallel); note != "" {
			needed, room = needed+" ("+note+")", "Rates are those that can be bought. Any other value"
		}
		rows = append(rows, []string{p.Target, view.Amount(p.Present, p.Unit), needed, cmp.Or(p.Scenario, view.Blank), list.InWords(p.Objectives, 3), cmp.Or(list.InWords(p.Alike, 20), view.Blank), instead})
	}
	d.Add(document.Section("What to buy"))
	d.addTable("purchases", rows)
	d.say("%s only just meets its objective, and leaves no room to grow.%s", room, caveat)
}

// addScenarios sets the scenarios side by side, a few to a table.
func (d *draft) addScenarios() {
	const columns = 4 // scenarios that fit across a page
	if len(d.Result.Scenarios) == 0 {
		return
	}
	var results []*engine.Result
	for _, name := range d.scenarioNames() {
		results = append(results, d.resultIn(name))
	}
	objectives := tightestFirst(results...)
	d.Add(document.Section("Scenarios"))
	for scenarios := range slices.Chunk(d.scenarioNames(), columns) {
		rows := view.Table{{"Scenario"}, {"Verdict"}, {"Room to grow"}}
		for _, name := range scenarios {
			rows[0] = append(rows[0], cmp.Or(name, "as it stands"))
			rows[1] = append(rows[1], verdictLabels[ownVerdict(d.resultIn(name))])
			rows[2] = append(rows[2], d.roomCell(d.Outlook.Headroom[name]))
		}
		for _, objective := range objectives[:min(len(objectives), rowsInPlace/2)] {
			rows = append(rows, d.scenarioRows(objective, scenarios)...)
		}
		d.Add(tableBlock(rows))
	}
	if len(objectives) > rowsInPlace/2 {
		d.say("These are the tightest of %s; qnet plan --format json has them all.", view.Counted(len(objectives), "objective"))
	}
}

// ownVerdict leaves out the scenarios, which a result's own verdict covers.
func ownVerdict(result *engine.Result) engine.Verdict {
	verdict := engine.Pass
	for _, o := range result.Objectives {
		if o.Verdict != engine.Pass && verdict != engine.Fail {
			verdict = o.Verdict
		}
	}
	return verdict
}

// scenarioRows returns a row for each check of an objective.
func (d *draft) scenarioRows(objective string, scenarios []string) (rows view.Table) {
	for column, scenario := range scenarios {
		o := d.resultIn(scenario).Objectives[objective]
		if o == nil {
			continue
		}
		for _, c := range o.Checks {
			style := human.OfCriterion(c.Criterion)
			label := fmt.Sprintf("%s: %s ≤ %s", objective, view.CheckLabel(c), style.Value(c.Limit))
			at := slices.IndexFunc(rows, func(row []string) bool { return row[0] == label })
			if at < 0 {
				at, rows = len(rows), append(rows, append([]string{label}, slices.Repeat([]string{view.Blank}, len(scenarios))...))
			}
			cell := style.Interval(c.Figure)
			if seen := c.Figure.Observed; seen != nil && seen.Low > c.Limit && c.Figure.Lower <= c.Limit {
				cell += ", observed " + style.Rough(seen.Value)
			}
			if c.Verdict != engine.Pass {
				cell = verdictLabels[c.Verdict] + ": " + cell
			}
			rows[at][1+column] = cell
		}
	}
	return rows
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

func (d *draft) addDifference() {
	if d.Difference == nil || d.Difference.Before == "" || len(d.Difference.Changes) == 0 {
		return
	}
	// Verdicts that changed come first. The rest keep their order, causes before effects.
	var verdicts, others view.Table
	for _, c := range d.Difference.Changes {
		row := []string{view.ChangedElement(c), string(c.Action), cmp.Or(strings.Join(view.ChangeLines(c), "; "), view.Blank)}
		if c.Action == engine.Changed && c.Before != c.After {
			verdicts = append(verdicts, row)
		} else {
			others = append(others, row)
		}
	}
	d.Add(document.Section("Changes since " + d.Difference.Against))
	d.addTable("changes", slices.Concat(view.Table{{"Element", "Was", "What moved"}}, verdicts, others))
	d.say("A figure that moved by less than its precision is not listed.")
}
