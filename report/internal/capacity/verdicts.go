package capacity

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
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

// A judgement is one check of an objective in one scenario.
type judgement struct {
	view.Finding
	check engine.Check
	count int // of the instances of its block that it stands for
}

// worstChecks returns each limit of the objectives on queues, paths and sources where it fares worst, the tightest first.
func (d *draft) worstChecks() (worst []judgement) {
	at := map[[2]string]int{}
	for _, f := range slices.Concat(ownFindings(d.shown), view.FindingsOf(d.Result)) {
		for _, c := range f.Checks {
			key := [2]string{f.Name, string(c.Criterion)}
			switch i, seen := at[key]; {
			case f.Routed():
			case !seen:
				at[key], worst = len(worst), append(worst, judgement{f, c, 1})
			case byMargin(c, worst[i].check) < 0:
				worst[i] = judgement{f, c, 1}
			}
		}
	}
	slices.SortStableFunc(worst, func(a, b judgement) int { return byMargin(a.check, b.check) })
	return d.byBlock(worst)
}

// byBlock lets the worst check of a large block stand for the others of its limit.
func (d *draft) byBlock(checks []judgement) (kept []judgement) {
	const maxApart = 3
	keyOf := func(j judgement) [2]string { return [2]string{view.BlockOf(j.Name), view.LimitText(j.check)} }
	alike := map[[2]string][]string{}
	for _, j := range checks {
		alike[keyOf(j)] = append(alike[keyOf(j)], j.Name)
	}
	for _, j := range checks {
		switch names := alike[keyOf(j)]; {
		case len(names) <= maxApart:
			kept = append(kept, j)
		case names[0] == j.Name:
			j.count = len(list.Filter(names, func(name string) bool { return d.resultIn(j.Scenario).Objectives[name] != nil }))
			kept = append(kept, j)
		}
	}
	return kept
}

func (d *draft) addObjectives() {
	const maxNotes = 6
	checks := d.worstChecks()
	if len(checks) == 0 {
		return
	}
	rows := view.Table{{"Objective", "Verdict", "Scenario", "Target", "Limit", "Figure", "Margin", view.RunHeading(d.shown), "Proved at most", "Evidence"}}
	var notes document.List
	note := func(lead, text string) {
		if text != "" && len(notes) < maxNotes && !slices.ContainsFunc(notes, func(i document.Item) bool { return i.Text == text }) {
			notes = append(notes, document.Item{Lead: lead + ":", Text: text})
		}
	}
	for _, j := range checks {
		c, style, ceiling, scenario := j.check, human.OfCheck(j.check), view.Blank, view.Blank
		if c.Figure.Ceiling != nil && *c.Figure.Ceiling > 0 && c.Verdict != engine.Fail {
			ceiling = style.AtMost(*c.Figure.Ceiling)
		}
		if len(d.Result.Scenarios) > 0 {
			scenario = cmp.Or(j.Scenario, asItStands)
		}
		// An observation's confidence interval is shown where it matters to the verdict.
		observed := view.ObservedCell(style, view.ObservedBeside(c.Figure), c.Criterion == spec.MaxLoss)
		if seen := c.Figure.Observed; c.Evidence != engine.ByProof && seen != nil && 0 < seen.Value && seen.Low < seen.High && seen.High > c.Limit && c.Figure.Lower <= c.Limit {
			observed += " (" + style.Interval(engine.Figure{Lower: seen.Low, Upper: seen.High}) + ")"
		}
		name := j.Name
		if j.count > 1 {
			name = view.BlockOf(j.Name) + ", the worst of " + human.Count(j.count)
		}
		rows = append(rows, []string{
			name, verdictLabels[c.Verdict], scenario, view.TargetText(j.Objective), view.LimitText(c), checkedText(c), marginText(c), observed, ceiling, view.EvidenceCell(c),
		})
		// A figure that is plainly over its limit needs no note.
		if c.Reason != "" && (c.Figure.Lower <= c.Limit || math.IsInf(c.Figure.Lower, 1)) {
			note(j.Name+", "+view.CheckLabel(c), c.Reason+".")
		}
	}
	for _, j := range checks {
		note(j.Name, j.Description)
	}
	d.Add(document.Section("Objectives"))
	if len(d.Result.Scenarios) > 0 {
		d.say("Each limit is shown in the scenario in which it fares worst.")
	}
	d.addTable("objectives", rows)
	d.Add(notes, document.Paragraph(strings.Join(view.BreakingLoads(d.shown), " ")))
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
