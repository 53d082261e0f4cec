package capacity

import (
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
)

// addAnswers writes the first screen: the verdict, the purchase, its date and what undermines them, and then the reasons.
func (d *draft) addAnswers() {
	d.Title = "Capacity report: " + d.Result.Name + view.InScenario(view.PlainName(d.Result.Scenario))
	answers := document.List{{Lead: "What to buy:", Text: d.advice()}, {Lead: "By when:", Text: d.deadline()}, {Lead: "Room to grow:", Text: d.room()}}
	reasons := append(d.meshAnswers(), document.Item{Lead: "Bottleneck:", Text: d.bottleneck()})
	if d.atlas == nil || d.atlas.metric != engine.PeakLoad {
		reasons = append(reasons, document.Item{Lead: "Busiest time:", Text: d.busiestTime()})
	}
	reasons = append(reasons, document.Item{Lead: "How sure:", Text: d.confidence()})
	if d.Difference != nil {
		reasons = append(reasons, document.Item{Lead: "Since " + d.Difference.Against + ":", Text: d.sinceBaseline()})
	}
	said := func(i document.Item) bool { return i.Text != "" }
	d.Add(document.Paragraph(d.Result.Description), d.banner())
	answers, reasons = list.Filter(answers, said), list.Filter(reasons, said)
	cautions := list.Filter(d.cautions(), said)
	if len(cautions) == 0 {
		d.Add(slices.Concat(answers, reasons))
		return
	}
	d.Add(answers)
	for _, caution := range cautions {
		d.Add(document.Banner{Item: caution, Tone: document.Doubtful})
	}
	d.Add(reasons)
}

// scenarioNames lists the result's own scenario, as "", and then the others.
func (d *draft) scenarioNames() []string {
	return append([]string{""}, natural.Keys(d.Result.Scenarios)...)
}

func (d *draft) judged() bool {
	return slices.ContainsFunc(d.scenarioNames(), func(name string) bool { return len(d.resultIn(name).Objectives) > 0 })
}

func (d *draft) bottleneck() string {
	if len(d.standings) == 0 || d.shown.Verdict != engine.Pass && d.atlas != nil && !isUnmet(d.standings[0].Verdict) {
		return ""
	}
	worst := d.standings[0]
	q := d.shown.Queues[worst.Queue]
	text := fmt.Sprintf("queue %s%s, at %s. %s", worst.Queue, d.inShownCase(), shareOfRate(q), lossAndDelay(q.Figures))
	if worst.Alike > 0 {
		text += " The same goes for " + view.Counted(worst.Alike, "other queue") + "."
	}
	return text
}

// busiestTime is "" unless some traffic varies over the day.
func (d *draft) busiestTime() string {
	text := view.BusiestTime(d.shown)
	if text == "" || d.Outlook.Worst == "" {
		return text
	}
	return "in scenario " + d.Outlook.Worst + ", " + text
}

func isUnmet(verdict engine.Verdict) bool {
	return verdict == engine.Fail || verdict == engine.Undecided
}

// room gives that of the model as it stands, after that of a scenario which has less.
func (d *draft) room() string {
	own, tightest := d.Outlook.Headroom[""], d.Outlook.Tightest
	var text string
	switch {
	case tightest != "" && own != nil:
		text = "in scenario " + tightest + ", " + d.roomText(d.Outlook.Headroom[tightest]) + " As the network stands, " + d.roomText(own)
	case tightest != "":
		text = "in scenario " + tightest + ", " + d.roomText(d.Outlook.Headroom[tightest])
	case own != nil:
		text = d.roomText(own)
	}
	if text != "" && len(d.Outlook.Headroom) <= len(d.Result.Scenarios) {
		text += " Not every scenario was searched."
	}
	return text
}

func (d *draft) roomText(z *engine.Sizing) string {
	limit := "the limits of the model"
	if len(z.Binding) > 0 {
		b := z.Binding[0]
		limit = fmt.Sprintf("the limit on %s (objective %s)", view.CheckLabel(b.Check), view.BlockOf(b.Objective))
	}
	switch {
	case z.Outcome == engine.Unlimited:
		return "not even 10,000 times the traffic breaks an objective."
	case z.Outcome != engine.Found:
		return "there is none, and less traffic would not meet " + limit + "."
	case *z.Value < 1 && d.Result.Verdict == engine.Undecided:
		return fmt.Sprintf("none is certain: traffic would have to fall by %s to be sure of meeting %s.", human.Percent.AtMost(1-*z.Value), limit)
	case *z.Value < 1:
		return fmt.Sprintf("there is none: traffic would have to fall by %s to meet %s.", human.Percent.AtMost(1-*z.Value), limit)
	case len(z.Binding) > 0:
		limit += " is reached"
	}
	if *z.Value == 1 {
		return fmt.Sprintf("traffic can grow by less than %s before %s.", human.Percent.Value(d.Outlook.HeadroomPrecision), limit)
	}
	return fmt.Sprintf("traffic can grow %s before %s.", growthText(*z.Value), limit)
}

// growthText rounds a factor above 1 down.
func growthText(factor float64) string {
	if factor >= 3 {
		return human.Plain.AtLeast(factor) + "-fold"
	}
	return "by " + human.Percent.AtLeast(math.Round(1e6*(factor-1))/1e6)
}

// confidence says what the verdict rests on.
func (d *draft) confidence() string {
	if !d.judged() {
		return ""
	}
	findings := view.FindingsOf(d.Result)
	if d.Result.Verdict == engine.Fail { // one failure is enough, whatever the others rest on
		findings = list.Filter(findings, func(f view.Finding) bool { return f.Verdict == engine.Fail })
	}
	count := map[engine.Evidence]int{}
	for _, f := range findings {
		count[view.EvidenceOf(f.Objective)]++
	}
	var grounds, counted []string
	for _, e := range []struct {
		evidence engine.Evidence
		name     string
	}{{engine.ByProof, "proof"}, {engine.BySimulation, d.runNoun()}, {engine.ByEstimate, "estimates alone"}} {
		if n := count[e.evidence]; n > 0 {
			grounds, counted = append(grounds, e.name), append(counted, fmt.Sprintf("on %s (%s)", e.name, view.Counted(n, "objective")))
		}
	}
	const assumed = ", given the traffic that the model describes and the assumptions in the appendix."
	switch {
	case len(grounds) == 0:
		return "no objective is shown to pass or to fail."
	case count[""] > 0:
		return view.Counted(count[""], "objective") + " cannot be shown to pass or to fail. The passes rest " + list.InWords(counted, len(counted)) + assumed
	case len(grounds) == 1:
		return "the verdict rests on " + grounds[0] + assumed
	}
	return "the verdict rests " + list.InWords(counted, len(counted)) + assumed
}

func (d *draft) runNoun() string {
	if d.atlas == nil && view.RunHeading(d.shown) == "Replayed" {
		return "a replay of the measurements"
	}
	return "simulation"
}

func (d *draft) sinceBaseline() string {
	changes := view.Counted(len(d.Difference.Changes), "change")
	switch before := d.Difference.Before; {
	case before == "":
		return "the model is new."
	case len(d.Difference.Changes) == 0:
		return "nothing has changed."
	case before != d.Result.Verdict:
		return fmt.Sprintf("the verdict went from %s to %s, with %s.", before, d.Result.Verdict, changes)
	}
	return "the verdict is the same, with " + changes + "."
}
