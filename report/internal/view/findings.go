package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// A Finding is the verdict on one objective in one scenario.
type Finding struct {
	*engine.Objective
	Name, Scenario string
}

// FindingsOf lists the objectives of a result, and then those of its scenarios.
func FindingsOf(result *engine.Result) []Finding {
	var all []Finding
	for _, name := range natural.Keys(result.Objectives) {
		all = append(all, Finding{result.Objectives[name], name, result.Scenario})
	}
	for _, name := range natural.Keys(result.Scenarios) {
		all = append(all, FindingsOf(result.Scenarios[name])...)
	}
	return all
}

// A findingCheck is one check of a finding.
type findingCheck struct {
	Finding
	Check engine.Check
}

func (c findingCheck) isLoss() bool { return c.Check.Criterion == spec.MaxLoss }

func checksOf(result *engine.Result) []findingCheck {
	var all []findingCheck
	for _, f := range FindingsOf(result) {
		for _, c := range f.Checks {
			all = append(all, findingCheck{f, c})
		}
	}
	return all
}

// UnmetFindings lists those that do not pass.
func UnmetFindings(result *engine.Result) []Finding {
	return slices.DeleteFunc(FindingsOf(result), func(f Finding) bool { return f.Verdict == engine.Pass })
}

// WorstFindings returns at most some groups of findings: those with a remedy, and those that miss by most.
func WorstFindings(groups []Group, maxShown int) []Group {
	return selection[Group]{maxShown: maxShown, group: func(g Group) string { return BlockOf(g.Name) }, weight: Group.urgency}.of(groups)
}

// WorstCheck returns the check that is nearest to failing, or fails by most.
func (f Finding) WorstCheck() engine.Check {
	return slices.MaxFunc(f.Checks, func(a, b engine.Check) int { return cmp.Compare(a.Severity(), b.Severity()) })
}

func (f Finding) severity() float64 { return f.WorstCheck().Severity() }

// urgency is the severity, raised above any other if there is a remedy.
func (f Finding) urgency() float64 { return f.severity() + 3*float64(min(1, len(f.Remedies))) }

// Headline states the verdict in a few words.
func (f Finding) Headline() string {
	verb := map[engine.Verdict]string{engine.Pass: "passes", engine.Undecided: "is undecided", engine.Fail: "fails"}[f.Verdict]
	return "objective." + PlainName(f.Name) + " " + verb + InScenario(f.Scenario)
}

// InScenario returns " in scenario NAME", or "" for the model as it stands.
func InScenario(scenario string) string {
	if scenario == "" {
		return ""
	}
	return " in scenario " + scenario
}

// Explanation says why the objective is unmet, and what would meet it.
func (f Finding) Explanation() []string {
	var sentences, remedies []string
	for _, c := range f.Checks {
		if c.Verdict != engine.Pass {
			sentences = append(sentences, CheckSentence(f.Objective, c))
		}
	}
	for _, remedy := range f.Remedies {
		remedies = append(remedies, RemedyText(remedy))
	}
	if len(remedies) > 0 {
		sentences = append(sentences, "It would be met by "+strings.Join(remedies, ", or by ")+".")
	}
	if f.Obstacle != nil {
		sentences = append(sentences, ObstacleText(f.Obstacle))
	}
	return sentences
}

// Standing sets a check's figure beside its limit.
func Standing(c engine.Check) string {
	style := human.OfCheck(c)
	text := style.Interval(c.Figure)
	switch seen := ObservedBeside(c.Figure); {
	case seen == nil:
	case seen.Value > 0:
		text += " (observed " + ObservedCell(style, seen, false) + ")"
	case c.Criterion == spec.MaxLoss && c.Evidence != engine.ByProof:
		text += " (" + ObservedCell(style, seen, true) + ")"
	}
	caveat := ""
	if c.Evidence == engine.ByEstimate {
		caveat = ", on an estimate alone"
	}
	switch {
	case c.Verdict == engine.Pass:
		return text + ", within the limit of " + style.Value(c.Limit) + caveat
	case c.Figure.Lower > c.Limit && !math.IsInf(c.Figure.Lower, 1):
		if style.Value(c.Figure.Lower) == style.Value(c.Limit) {
			return text + ", just over the limit of " + style.Value(c.Limit) + caveat
		}
		return text + ", over the limit of " + style.Value(c.Limit) + caveat
	}
	return text + " against a limit of " + style.Value(c.Limit) + ": " + c.Reason
}

// RemedyText writes a remedy as the lines to put in a model.
func RemedyText(r engine.Remedy) string {
	text := Assignment(r.Target, r.Value, r.Unit)
	if note := NeedText(r.Value, r.Need, r.Parallel); note != "" {
		text += " (" + note + ")"
	}
	const maxWith = 8
	for _, other := range r.With[:min(len(r.With), maxWith)] {
		text += " and " + RemedyText(other)
	}
	if len(r.With) > maxWith {
		text += " and " + Counted(len(r.With)-maxWith, "more upgrade")
	}
	return text
}

// NeedText sets the need beside a rate that can be bought. It is "" for any other value.
func NeedText(value, need float64, parallel *engine.Parallel) string {
	switch {
	case parallel != nil:
		return fmt.Sprintf("%s, as no one rate covers the need of %s", ParallelText(parallel), spec.BitsPerSecond.Format(need))
	case need > 0 && need < value:
		return "the need is " + spec.BitsPerSecond.Format(need)
	}
	return ""
}

// ParallelText counts links in parallel.
func ParallelText(p *engine.Parallel) string {
	return fmt.Sprintf("%s × %s in parallel", human.Count(p.Count), exactRate(p.Rate))
}

// Assignment writes a value of a target so that it can be pasted into a model.
func Assignment(target string, value float64, unit spec.Dimension) string {
	if unit == "" {
		return target + " = " + Amount(value, unit)
	}
	if unit == spec.BitsPerSecond {
		return fmt.Sprintf("%s = %q", target, exactRate(value))
	}
	return fmt.Sprintf("%s = %q", target, Amount(value, unit))
}

// exactRate keeps all the digits of a rate, as one that can be bought may have many, such as 155.52 Mb/s.
func exactRate(rate float64) string {
	size, unit := spec.BitsPerSecond.Scale(rate)
	return fmt.Sprintf("%.10g %s", rate/size, unit)
}

// Amount writes a value of a target.
func Amount(value float64, unit spec.Dimension) string {
	if unit == "" {
		return human.Number(value)
	}
	if unit == spec.Packets && value == 1 {
		return "1 packet"
	}
	return unit.Format(value)
}

// CheckLabel names the figure that a check limits.
func CheckLabel(c engine.Check) string {
	if c.Figure.Time != "" {
		c.Figure.Time = ""
		return "busy-hour " + CheckLabel(c)
	}
	if c.Criterion == spec.MaxDelay {
		return fmt.Sprintf("p%v delay", c.Percentile)
	}
	if c.Criterion == spec.MaxLoad && c.Percentile > 0 {
		return fmt.Sprintf("p%v load over %s", c.Percentile, spec.Seconds.Format(c.IntervalSeconds))
	}
	if c.Criterion == spec.MaxConsecutiveLosses {
		return "run of losses (P ≤ " + human.Loss.Value(c.Probability) + ")"
	}
	return strings.ReplaceAll(strings.TrimPrefix(string(c.Criterion), "max_"), "_", " ")
}

// Summary states the verdict in a sentence.
func Summary(result *engine.Result) string {
	all := FindingsOf(result)
	if len(all) == 0 {
		return "No objectives to judge."
	}
	count := map[engine.Verdict]int{}
	for _, f := range all {
		count[f.Verdict]++
	}
	text := fmt.Sprintf("%s: %d passed, %d failed, %d undecided", strings.ToUpper(string(result.Verdict)), count[engine.Pass], count[engine.Fail], count[engine.Undecided])
	if n := len(result.Scenarios); n > 0 {
		text += ", over the model and " + Counted(n, "scenario")
	}
	if IsBestCase(result) {
		text += ", in a best case without bursts"
	}
	return text + "."
}

// Counted writes a number of things whose plural ends in s.
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return human.Count(n) + " " + noun + "s"
}
