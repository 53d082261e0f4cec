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

// addAnswers writes the first screen.
func (d *draft) addAnswers() {
	d.Title = "Capacity report: " + d.Result.Name + view.InScenario(d.Result.Scenario)
	answers := document.List{
		{Lead: "Bottleneck:", Text: d.bottleneck()},
		{Lead: "Busiest time:", Text: view.BusiestTime(d.Result)},
		{Lead: "Limits on load:", Text: strings.Join(view.BreakingLoads(d.Result), " ")},
		{Lead: "Room to grow:", Text: d.room()},
		{Lead: "What to buy:", Text: d.advice() + d.obstacle()},
		{Lead: "With growth:", Text: d.forecastAnswer()},
		{Lead: "How sure:", Text: d.confidence()},
	}
	answers = append(d.meshAnswers(), answers...)
	answers = slices.Insert(answers, 0, document.Item{Lead: "A best case:", Text: view.BestCaseCaveat(d.Result)})
	if d.Difference != nil {
		answers = append(answers, document.Item{Lead: "Since " + d.Difference.Against + ":", Text: d.sinceBaseline()})
	}
	d.Add(document.Paragraph(d.Result.Description), d.banner(), slices.DeleteFunc(answers, func(i document.Item) bool { return i.Text == "" }))
}

// scenarioNames lists the result's own scenario, as "", and then the others.
func (d *draft) scenarioNames() []string {
	return append([]string{""}, natural.Keys(d.Result.Scenarios)...)
}

func (d *draft) resultIn(scenario string) *engine.Result {
	return cmp.Or(d.Result.Scenarios[scenario], d.Result)
}

func (d *draft) judged() bool {
	return slices.ContainsFunc(d.scenarioNames(), func(name string) bool { return len(d.resultIn(name).Objectives) > 0 })
}

func (d *draft) banner() document.Banner {
	if !d.judged() {
		return document.Banner{Item: document.Item{Lead: "No verdict.", Text: "The model has no objective, so this report only describes the network."}}
	}
	var unmet, troubled []string
	for _, name := range natural.Keys(d.Result.Objectives) {
		if d.Result.Objectives[name].Verdict != engine.Pass {
			unmet = append(unmet, name)
		}
	}
	for _, name := range natural.Keys(d.Result.Scenarios) {
		if d.Result.Scenarios[name].Verdict != engine.Pass {
			troubled = append(troubled, name)
		}
	}
	all := strings.TrimPrefix(view.Counted(len(d.Result.Objectives), "objective"), "1 ")
	text := "The network meets its " + all
	if len(unmet) == len(d.Result.Objectives) && len(unmet) > 0 {
		text = fmt.Sprintf("The network does not meet its %s: %s", all, list.InWords(d.byBlock(unmet), 3))
	} else if len(unmet) > 0 {
		text = fmt.Sprintf("The network does not meet %s of its %s: %s", human.Count(len(unmet)), all, list.InWords(d.byBlock(unmet), 3))
	}
	scenarios := view.Counted(len(d.Result.Scenarios), "scenario")
	switch {
	case len(troubled) > 0:
		text += fmt.Sprintf(". It does not pass in %d of %s: %s", len(troubled), scenarios, list.InWords(troubled, 3))
	case len(d.Result.Scenarios) > 0:
		text += fmt.Sprintf(". It passes in its %s", strings.TrimPrefix(scenarios, "1 "))
	}
	if d.Result.Verdict == engine.Undecided {
		text += ". Nothing is shown to fail, but a limit is too near to call"
	}
	return document.Banner{Item: document.Item{Lead: verdictLabels[d.Result.Verdict] + ".", Text: text + "."}, Tone: verdictTones[d.Result.Verdict]}
}

func (d *draft) bottleneck() string {
	if len(d.Outlook.Standings) == 0 {
		return ""
	}
	worst, scenario := d.Outlook.Standings[0], ""
	if worst.Verdict != engine.Pass && worst.Binding != nil {
		scenario = worst.Binding.Scenario
	}
	q := d.resultIn(scenario).Queues[worst.Queue]
	text := fmt.Sprintf("queue %s%s, with a load of %s on %s. ", worst.Queue, view.InScenario(scenario), loadText(q), capacityText(q))
	if q.Unstable {
		text += "Its backlog grows without end."
	} else {
		text += lossAndDelay(q.Figures)
	}
	if worst.Alike > 0 && scenario == "" {
		text += " The same goes for " + view.Counted(worst.Alike, "other queue") + "."
	}
	// One source or class can fare far worse than the queue that it shares.
	if d.unmet(worst.Queue) && !q.Unstable {
		if o := d.resultIn(scenario).Objectives[worst.Binding.Objective]; o.Element.Kind != spec.QueueKind || o.Class != "" {
			c := worst.Binding.Check
			text += fmt.Sprintf(" The %s of %s is %s.", view.CheckLabel(c), view.TargetText(o), human.OfCriterion(c.Criterion).Interval(c.Figure))
		}
	}
	return text
}

// loadText writes a load for use in a sentence, to three digits.
func loadText(q *engine.Queue) string { return human.Percent.Rough(q.Metrics[engine.Load].Upper) }

func lossAndDelay(f engine.Figures) string {
	return fmt.Sprintf("Its loss ratio is %s and its p99 delay %s.", view.Interval(f, engine.LossRatio), view.Interval(f, engine.P99Delay))
}

func (d *draft) room() string {
	tightest, text := d.Outlook.Tightest, ""
	if own := d.Outlook.Headroom[""]; own != nil {
		text = d.roomText(own)
	}
	if tightest != "" {
		text += " In scenario " + tightest + ": " + d.roomText(d.Outlook.Headroom[tightest])
	}
	if text != "" && len(d.Outlook.Headroom) <= len(d.Result.Scenarios) {
		text += " Not every scenario was searched."
	}
	return strings.TrimSpace(text)
}

func (d *draft) roomText(z *engine.Sizing) string {
	limit := "the limits of the model"
	if len(z.Binding) > 0 {
		b := z.Binding[0]
		limit = fmt.Sprintf("objective %s (%s)", b.Objective, view.CheckLabel(b.Check))
	}
	switch {
	case z.Outcome == engine.Unlimited:
		return "not even 10,000 times the traffic breaks an objective."
	case z.Outcome != engine.Found:
		return "none, and less traffic would not meet " + limit + "."
	case *z.Value < 1:
		return fmt.Sprintf("none. Traffic would have to fall by %s to meet %s.", human.Percent.AtMost(1-*z.Value), limit)
	case len(z.Binding) > 0:
		limit += " is no longer met"
	}
	if *z.Value == 1 {
		return fmt.Sprintf("under %s more traffic, before %s.", human.Percent.Value(d.Outlook.HeadroomPrecision), limit)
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

func (d *draft) advice() string {
	switch {
	case !d.judged():
		return ""
	case d.Result.Verdict == engine.Pass:
		return "nothing yet."
	case len(d.Outlook.Purchases) == 0:
		return "no change of a rate or a buffer was found that would do. The notes under Objectives say what stands in the way."
	}
	var changes []string
	for _, p := range d.Outlook.Purchases {
		// Of the scenarios that ask for more of the same thing, the greatest need covers the others.
		covered := slices.ContainsFunc(d.Outlook.Purchases, func(other engine.Purchase) bool {
			return (other.Target == p.Target || len(other.Alike) > 0 && slices.Contains(p.Alike, other.Queue)) && other.Present == p.Present && p.Value > p.Present &&
				cmp.Or(cmp.Compare(other.Value, p.Value), cmp.Compare(p.Scenario, other.Scenario)) > 0
		})
		if !covered {
			changes = append(changes, purchaseText(p))
		}
	}
	if left := d.Outlook.StillUnmet; left > 0 {
		across := ""
		if len(d.Result.Scenarios) > 0 {
			across = " across the scenarios"
		}
		return fmt.Sprintf("%s. That is a start: it leaves %s unmet%s.", list.InWords(changes, 3), view.Counted(left, "objective"), across)
	}
	return list.InWords(changes, 3) + ". Every objective is then met."
}

// obstacle says of one objective that no purchase meets it, after a space; or it is "".
func (d *draft) obstacle() string {
	for _, f := range view.UnmetFindings(d.Result) {
		if f.Obstacle != nil {
			return " " + f.Headline() + ". " + view.ObstacleText(f.Obstacle)
		}
	}
	return ""
}

func purchaseText(p engine.Purchase) string {
	if p.Class != "" {
		return fmt.Sprintf("a %s of %s for class %s of policy %s, which costs nothing (now %s%s)",
			strings.ReplaceAll(p.Attribute, ".", " "), view.Amount(p.Value, p.Unit), p.Class, p.Policy, view.Amount(p.Present, p.Unit), view.InScenario(p.Scenario))
	}
	need := view.NeedText(p.Value, p.Need, p.Parallel)
	if need != "" {
		need = "; " + need
	}
	element := "queue " + p.Queue
	if p.Link != "" {
		element = "link " + p.Link
	}
	return fmt.Sprintf("a %s of %s for %s%s (now %s%s%s)",
		p.Attribute, p.Unit.Format(p.Value), element, alikeText(p), p.Unit.Format(p.Present), view.InScenario(p.Scenario), need)
}

func alikeText(p engine.Purchase) string {
	if len(p.Alike) == 0 {
		return ""
	}
	return " and " + human.Count(len(p.Alike)) + " like it"
}

// confidence says what the verdict rests on.
func (d *draft) confidence() string {
	if !d.judged() {
		return ""
	}
	count := map[engine.Evidence]int{}
	for _, f := range view.FindingsOf(d.Result) {
		count[view.EvidenceOf(f.Objective)]++
	}
	var grounds, counted []string
	for _, e := range []struct {
		evidence engine.Evidence
		name     string
	}{{engine.ByProof, "proof"}, {engine.BySimulation, "simulation"}, {engine.ByEstimate, "estimates alone"}} {
		if n := count[e.evidence]; n > 0 {
			grounds, counted = append(grounds, e.name), append(counted, fmt.Sprintf("on %s (%s)", e.name, view.Counted(n, "objective")))
		}
	}
	text := "the verdict rests " + list.InWords(counted, len(counted)) + "."
	switch {
	case len(grounds) == 0:
		text = "the figures are too near their limits to decide."
	case len(grounds) == 1 && count[""] == 0:
		text = "the verdict rests on " + grounds[0] + "."
	}
	if caveat := view.EstimateCaveat(d.Result); caveat != "" {
		text += " " + caveat
	}
	if caveat := view.SpreadCaveat(d.Result); caveat != "" {
		text += " " + caveat
	}
	if warnings := len(d.Result.Diagnostics); warnings > 0 {
		return text + " See the assumptions and " + view.Counted(warnings, "warning") + " at the end."
	}
	return text + " See the assumptions at the end."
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

// quantityStyle returns the style of a rate or a buffer.
func quantityStyle(unit spec.Dimension) human.Style {
	return map[spec.Dimension]human.Style{spec.Bits: human.Bits, spec.BitsPerSecond: human.Rate}[unit]
}
