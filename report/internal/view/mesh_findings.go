package view

import (
	"fmt"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// Routed reports whether the objective judges a link or a demand.
func (f Finding) Routed() bool { return len(f.Checks) > 0 && f.Checks[0].Case != nil }

// A Group is a finding, and those that it stands for.
type Group struct {
	Finding
	Alike []Finding
}

// Grouped lets the worst finding on a link or a demand stand for the others of its block,
// scenario and verdict. One with a remedy goes before one without.
func Grouped(findings []Finding) (groups []Group) {
	at := map[[3]string]int{}
	for _, f := range findings {
		key := [3]string{BlockOf(f.Name), f.Scenario, string(f.Verdict)}
		if i, seen := at[key]; seen && f.Routed() && groups[i].Routed() {
			groups[i].Alike = append(groups[i].Alike, f)
		} else {
			at[key], groups = len(groups), append(groups, Group{Finding: f})
		}
	}
	for i, g := range groups {
		all := append([]Finding{g.Finding}, g.Alike...)
		sortDescending(all, func(f Finding) []float64 { return []float64{f.urgency()} })
		groups[i] = Group{all[0], all[1:]}
	}
	return groups
}

// Headline states the verdict of them all in a few words.
func (g Group) Headline() string {
	if len(g.Alike) == 0 {
		return g.Finding.Headline()
	}
	noun := "demand"
	if g.Element.Kind == spec.LinkKind {
		noun = "link"
	}
	block := Finding{Objective: g.Objective, Name: BlockOf(g.Name)}
	return block.Headline() + " for " + Counted(1+len(g.Alike), noun) + InScenario(g.Scenario)
}

// Explanation is that of the worst, followed by the targets of the others.
func (g Group) Explanation() []string {
	const maxNamed = 2
	sentences := g.Finding.Explanation()
	if len(g.Alike) == 0 {
		return sentences
	}
	others := list.Map(g.Alike, func(f Finding) string { return PlainName(f.Target) })
	return append(sentences, "Also unmet at "+list.InWords(others, maxNamed)+".")
}

// CheckSentence sets a check's figure beside its limit, and says in which case that is.
func CheckSentence(o *engine.Objective, c engine.Check) string {
	if c.Case == nil {
		return fmt.Sprintf("The %s of %s is %s.", CheckLabel(c), TargetText(o), Standing(c))
	}
	opening, target := "The", PlainName(TargetText(o))
	if len(c.Case.Down) > 0 {
		opening = "With " + list.InWords(list.Map(c.Case.Down, PlainName), 2) + " down, the"
	}
	if c.Case.From != "" {
		target += " from " + c.Case.From + " to " + c.Case.To
	}
	return fmt.Sprintf("%s %s of %s is %s.", opening, CheckLabel(c), target, Standing(c))
}

// checkedText writes the figure of a check on a link or a demand briefly.
func checkedText(c engine.Check) string {
	switch style := human.OfCheck(c); {
	case c.Verdict == engine.Undecided:
		return style.Interval(c.Figure)
	case style == human.Time:
		return DelayText(c.Figure)
	case style == human.Percent:
		return LoadText(c.Figure.Upper)
	default:
		return style.Interval(c.Figure)
	}
}
