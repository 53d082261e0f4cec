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

// advice says what to buy for the traffic of today, and then what growth adds.
func (d *draft) advice() string {
	var dated []engine.DatedPurchase
	if d.Forecast != nil {
		dated = d.Forecast.Purchases
	}
	switch {
	case !d.judged():
		return ""
	case d.Result.Verdict != engine.Pass && len(dated) > 0:
		return d.presentAdvice() + " To allow for growth, buy as under Timeline instead: " + d.datedAdvice(dated)
	case d.Result.Verdict != engine.Pass:
		return d.presentAdvice()
	case len(dated) > 0:
		return d.datedAdvice(dated)
	case d.Forecast != nil && len(d.Forecast.Unmended) > 0:
		return "no purchase was found that keeps up with growth. See Timeline."
	}
	return "nothing yet."
}

func (d *draft) datedAdvice(purchases []engine.DatedPurchase) string {
	p := purchases[0]
	text := fmt.Sprintf("%s for %s (now %s)", view.BoughtRate(p), d.elementName(p.Element, p.Scenario), spec.BitsPerSecond.Format(p.Present))
	due := len(list.Filter(purchases, func(other engine.DatedPurchase) bool { return float32(other.Years) == float32(p.Years) }))
	if due > 1 {
		text += ", and " + view.Counted(due-1, "more upgrade") + " by the same date"
	}
	if len(purchases) > due {
		text += fmt.Sprintf(". There are %s purchases in all over %s", human.Count(len(purchases)), d.forecast.Span())
	}
	return text + "."
}

func (d *draft) presentAdvice() string {
	const maxNamed = 3
	// Of the scenarios that ask for more of the same thing, the greatest need covers the others.
	needed := list.Filter(d.Outlook.Purchases, func(p engine.Purchase) bool {
		return !slices.ContainsFunc(d.Outlook.Purchases, func(other engine.Purchase) bool {
			return (other.Target == p.Target || len(other.Alike) > 0 && slices.Contains(p.Alike, other.Queue)) && other.Present == p.Present && p.Value > p.Present &&
				cmp.Or(cmp.Compare(other.Value, p.Value), cmp.Compare(p.Scenario, other.Scenario)) > 0
		})
	})
	var text string
	switch {
	case len(needed) == 0:
		return "no upgrade was found that would do." + cmp.Or(d.obstacle(), " The notes under Objectives say what stands in the way.")
	case len(needed) > maxNamed:
		text = fmt.Sprintf("the %s upgrades listed under What to buy, first %s", human.Count(len(needed)), d.purchaseText(needed[0]))
	default:
		text = list.InWords(list.Map(needed, d.purchaseText), maxNamed)
	}
	if left := d.Outlook.StillUnmet; left > 0 {
		across := ""
		if len(d.Result.Scenarios) > 0 {
			across = " across the scenarios"
		}
		return fmt.Sprintf("%s. That is a start: it leaves %s unmet%s.%s", text, view.Counted(left, "objective"), across, d.obstacle())
	}
	return text + ". Every objective is then met."
}

// obstacle says of one objective why no purchase meets it, after a space; or it is "".
func (d *draft) obstacle() string {
	blocked := view.Grouped(list.Filter(view.UnmetFindings(d.Result), func(f view.Finding) bool { return f.Obstacle != nil }))
	if len(blocked) == 0 {
		return ""
	}
	return " Objective " + view.BlockOf(blocked[0].Name) + view.InScenario(blocked[0].Scenario) + " stays unmet. " + strings.Join(blocked[0].Advice(), " ")
}

// elementName names a queue, or a link by its ends.
func (d *draft) elementName(element spec.Address, scenario string) string {
	if element.Kind != spec.LinkKind {
		return string(element.Kind) + " " + element.Name
	}
	return "link " + d.meshIn(scenario).LinkName(element.Name)
}

func measureOf(p engine.Purchase) view.Measure {
	return view.Measure{Unit: p.Unit, Notation: p.Notation}
}

func boughtText(p engine.Purchase) string {
	if p.Parallel != nil {
		return view.ParallelText(p.Parallel)
	}
	return measureOf(p).Exact(p.Value)
}

func (d *draft) purchaseText(p engine.Purchase) string {
	if p.Class != "" {
		return fmt.Sprintf("a %s of %s for class %s of policy %s, which costs nothing (now %s%s)",
			strings.ReplaceAll(p.Attribute, ".", " "), measureOf(p).Exact(p.Value), p.Class, p.Policy, measureOf(p).Exact(p.Present), view.InScenario(p.Scenario))
	}
	element := spec.Address{Kind: spec.QueueKind, Name: p.Queue}
	if p.Link != "" {
		element = spec.Address{Kind: spec.LinkKind, Name: p.Link}
	}
	now := "now " + measureOf(p).Exact(p.Present)
	if p.Scenario != "" && (p.Attribute != "rate" || p.Present != d.rateOf(element)) {
		now = "it has " + measureOf(p).Exact(p.Present) + view.InScenario(p.Scenario)
	}
	return fmt.Sprintf("a %s of %s for %s%s (%s)", p.Attribute, boughtText(p), d.elementName(element, p.Scenario), alikeText(p), now)
}

// rateOf returns that of a queue or a link as the model stands, or 0 if only a scenario has it.
func (d *draft) rateOf(element spec.Address) float64 {
	if link := d.Result.Links[element.Name]; element.Kind == spec.LinkKind && link != nil {
		return link.Directions[0].RateBPS
	}
	if q := d.Result.Queues[element.Name]; element.Kind == spec.QueueKind && q != nil {
		return q.RateBPS
	}
	return 0
}

func alikeText(p engine.Purchase) string {
	if len(p.Alike) == 0 {
		return ""
	}
	return " and " + human.Count(len(p.Alike)) + " like it"
}

// deadline says when the first purchase must be in service.
func (d *draft) deadline() string {
	switch {
	case !d.judged():
		return ""
	case view.OwnVerdict(d.Result) == engine.Fail && passesIntact(d.Result):
		return "now, as a failure can come at any time."
	case view.OwnVerdict(d.Result) == engine.Fail:
		return "now, as the network falls short with today's traffic."
	case view.OwnVerdict(d.Result) == engine.Undecided:
		return "now, unless a closer look shows that it passes. The notes under Objectives say what would decide it."
	case d.Result.Verdict != engine.Pass:
		return "before scenario " + d.Outlook.Worst + " comes about." + d.ownDeadline()
	case d.Forecast == nil:
		return "no date, as the model gives no growth for its traffic."
	}
	f := d.forecast
	if f.Missed == 0 {
		return "not within " + f.Span() + ". " + f.Premise()
	}
	first := f.Objectives[f.Order[0]]
	text := d.dateText(*first.Years) + ", when objective " + f.Order[0] + " is first missed" + view.InScenario(first.Scenario)
	if down := view.CaseOf(first.Check).Down; len(down) > 0 {
		text += " with " + d.meshIn(first.Scenario).DownText(down) + " down"
	}
	return text + ". " + f.Premise()
}

// ownDeadline says, after a space, when growth alone catches up with the model as it stands. It is "" if it never does.
func (d *draft) ownDeadline() string {
	if d.Forecast == nil {
		return ""
	}
	first := math.Inf(1)
	for _, expiry := range d.Forecast.Objectives {
		first = min(first, *cmp.Or(expiry.Scenarios[""], &first))
	}
	if math.IsInf(first, 1) {
		return ""
	}
	return " Without that scenario: " + d.dateText(first) + ", by growth alone."
}

func (d *draft) dateText(years float64) string {
	switch date := d.Forecast.DateOf(years); {
	case date != "":
		return date
	case years < 1.0/12:
		return "within a month"
	case years < 1:
		return "in " + view.Counted(int(12*years), "month")
	}
	return fmt.Sprintf("in %.2f years", years)
}

func (d *draft) addPurchases() {
	if len(d.Outlook.Purchases) == 0 {
		return
	}
	rows := view.Table{{"Link", "Change", "Now", "Buy", "Need", "Scenario", "When down", "For objective", "Also at", "Or instead"}}
	caveat, room := "", "Each value"
	for _, p := range d.Outlook.Purchases {
		link, down, need, instead, result := view.Blank, view.Blank, view.Blank, view.Blank, d.resultIn(p.Scenario)
		if at := slices.IndexFunc(result.Upgrades, func(u engine.Upgrade) bool { return u.Link == p.Link }); at >= 0 {
			link, down = d.meshIn(p.Scenario).LinkName(p.Link), d.meshIn(p.Scenario).DownText(result.Upgrades[at].Down)
		}
		if remedies := result.Objectives[p.Objectives[0]].Remedies; len(p.Objectives) == 1 && len(remedies) > 1 {
			instead, caveat = view.RemedyText(remedies[1]), " An alternative is not checked against the other objectives."
		}
		if p.Need > 0 {
			need, room = measureOf(p).Amount(p.Need), "Rates are those that can be bought. A need, or any other value,"
		}
		rows = append(rows, []string{
			link, p.Target, measureOf(p).Exact(p.Present), boughtText(p), need, cmp.Or(p.Scenario, view.Blank), down,
			list.InWords(blocksOf(p.Objectives), 2), cmp.Or(list.InWords(p.Alike, 20), view.Blank), instead,
		})
	}
	d.Add(document.Section("What to buy"))
	d.addRows("purchases", rows, purchasesInPlace, maxPurchases)
	d.say("%s only just meets its objective, and leaves no room to grow.%s", room, caveat)
}

// blocksOf names the blocks of some instances, each once.
func blocksOf(names []string) []string {
	return slices.Compact(slices.SortedFunc(slices.Values(list.Map(names, view.BlockOf)), natural.Compare))
}
