package capacity

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// banner gives the verdict, and the case that it is of. What passes is never called a failure.
func (d *draft) banner() document.Banner {
	switch {
	case !d.judged():
		return document.Banner{Item: document.Item{Lead: "No verdict.", Text: "The model has no objective, so this report only describes the network."}}
	case d.Result.Verdict == engine.Pass:
		return d.passBanner()
	}
	worst := slices.MaxFunc(ownFindings(d.shown), func(a, b view.Finding) int {
		return cmp.Compare(float32(a.WorstCheck().Severity()), float32(b.WorstCheck().Severity()))
	})
	where, opening := d.failingCase()
	check := worst.WorstCheck()
	text := opening + " " + d.missed() + " " + d.checkSentence(worst.Objective, check) + " "
	if d.Result.Verdict == engine.Undecided {
		text += "That is neither a pass nor a failure: " + check.Reason + ". "
	}
	text += d.otherScenarios()
	return document.Banner{Item: document.Item{Lead: verdictLabels[d.Result.Verdict] + where + ".", Text: strings.TrimSpace(text)}, Tone: verdictTones[d.Result.Verdict]}
}

// failingCase returns what narrows the verdict to the cases that have it, and the words that lead up to what the worst one misses.
func (d *draft) failingCase() (where, opening string) {
	const whenDown = " when part of the network is down"
	own, onlyInFailures := view.OwnVerdict(d.Result), passesIntact(d.shown)
	switch {
	case d.shown == d.Result && onlyInFailures:
		return whenDown, "The network passes while everything is up. Under failures it"
	case d.shown == d.Result:
		return "", "The network"
	case own == d.Result.Verdict && passesIntact(d.Result):
		return whenDown + ", and" + d.inShownCase(), "As it stands, the network passes only while everything is up. In that scenario it"
	case own == d.Result.Verdict:
		return "", "The network does not pass as it stands, and fares worst" + d.inShownCase() + ". There it"
	}
	where, opening = d.inShownCase(), "The network passes as it stands. In that scenario it"
	if own == engine.Undecided {
		opening = "The network is undecided as it stands. In that scenario it"
	}
	if onlyInFailures {
		where += "," + whenDown
	}
	return where, opening
}

func (d *draft) passBanner() document.Banner {
	b := document.Banner{Item: document.Item{Lead: "PASS.", Text: "The network meets its " + countedBare(len(d.Result.Objectives), "objective")}, Tone: document.Good}
	if n := len(d.Result.Failures); n > 0 {
		b.Text += ", with " + view.Counted(n, "failure") + " tried"
	}
	b.Text += "."
	if len(d.Result.Objectives) == 0 {
		b.Text = "The network has no objective as it stands."
	}
	if n := len(d.Result.Scenarios); n > 0 {
		b.Text += " It passes in its " + countedBare(n, "scenario") + "."
	}
	if d.forecast != nil && d.forecast.Missed > 0 {
		b.Text += " Growth will change that."
	}
	if view.IsBestCase(d.Result) {
		b.Lead, b.Tone = "PASS, in a best case.", document.Doubtful
	}
	return b
}

// countedBare counts things after "its", where one needs no number.
func countedBare(n int, noun string) string { return strings.TrimPrefix(view.Counted(n, noun), "1 ") }

// ownFindings leaves out those of a result's scenarios.
func ownFindings(result *engine.Result) []view.Finding {
	return list.Filter(view.FindingsOf(result), func(f view.Finding) bool { return f.Scenario == result.Scenario })
}

// passesIntact reports whether a result tries failures, and passes before any of them.
func passesIntact(result *engine.Result) bool {
	return len(result.Failures) > 0 && view.IntactVerdict(result) == engine.Pass
}

// missed names the blocks of objectives that the shown case does not meet, and counts their instances.
func (d *draft) missed() string {
	all, unmet := map[string]int{}, map[string]int{}
	for name, o := range d.shown.Objectives {
		all[view.BlockOf(name)]++
		if o.Verdict != engine.Pass {
			unmet[view.BlockOf(name)]++
		}
	}
	names := list.Map(natural.Keys(unmet), func(block string) string {
		if all[block] == 1 {
			return block
		}
		return fmt.Sprintf("%s (%s of %s)", block, human.Count(unmet[block]), human.Count(all[block]))
	})
	verb, noun := "misses", "objective"
	if d.Result.Verdict == engine.Undecided {
		verb = "may miss"
	}
	if len(names) > 1 {
		noun += "s"
	}
	return fmt.Sprintf("%s %s %s.", verb, noun, list.InWords(names, 3))
}

// checkSentence sets a figure of the shown case beside its limit.
func (d *draft) checkSentence(o *engine.Objective, c engine.Check) string {
	opening, target := "The", strings.Replace(view.TargetText(o), string(o.Element.Kind)+".", string(o.Element.Kind)+" ", 1)
	if c.Case != nil {
		if len(c.Case.Down) > 0 {
			opening = "With " + d.atlas.DownText(c.Case.Down) + " down, the"
		}
		if c.Case.From != "" {
			target = "link " + d.atlas.PortName(o.Element.Name, c.Case.From, c.Case.To)
		} else {
			target = "demand " + d.atlas.DemandName(o.Element.Name)
		}
		if o.Class != "" {
			target = "class " + o.Class + " at " + target
		}
	}
	return fmt.Sprintf("%s %s of %s is %s, against a limit of %s.", opening, view.CheckLabel(c), target, checkedText(c), human.OfCheck(c).Value(c.Limit))
}

// checkedText writes the figure of a check, with what the run saw if only that is over the limit.
func checkedText(c engine.Check) string {
	text := human.Checked(c)
	if seen := c.Figure.Observed; seen != nil && seen.Low > c.Limit && c.Figure.Lower <= c.Limit {
		text += " (" + human.OfCheck(c).Rough(seen.Value) + " when " + view.RunVerb(seen) + ")"
	}
	return text
}

// otherScenarios says how those fare that are not shown.
func (d *draft) otherScenarios() string {
	others := list.Filter(natural.Keys(d.Result.Scenarios), func(name string) bool { return name != d.Outlook.Worst })
	troubled := list.Filter(others, func(name string) bool { return d.Result.Scenarios[name].Verdict != engine.Pass })
	switch {
	case len(troubled) == 1:
		return "Nor does it pass in scenario " + troubled[0] + "."
	case len(troubled) > 1:
		return "Nor does it pass in scenarios " + list.InWords(troubled, 3) + "."
	case len(others) == 1:
		return "It passes in scenario " + others[0] + "."
	case len(others) > 1:
		return "It passes in scenarios " + list.InWords(others, 3) + "."
	}
	return ""
}
