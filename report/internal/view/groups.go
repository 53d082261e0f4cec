package view

import (
	"math"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// A Group is a finding, and those that it stands for.
type Group struct {
	Finding
	Alike []Finding
}

// Grouped lets the worst finding stand for the others of its block and verdict. Those of the first
// case stay apart from those of later scenarios. One with a remedy goes before one without.
func Grouped(findings []Finding) []Group {
	type likeness struct {
		block      string
		verdict    engine.Verdict
		inScenario bool
	}
	var sets [][]Finding
	at := map[likeness]int{}
	for _, f := range findings {
		key := likeness{BlockOf(f.Name), f.Verdict, f.Scenario != ""}
		if _, seen := at[key]; !seen {
			at[key], sets = len(sets), append(sets, nil)
		}
		sets[at[key]] = append(sets[at[key]], f)
	}
	return list.Map(sets, func(set []Finding) Group {
		sortDescending(set, func(f Finding) []float64 { return []float64{f.urgency()} })
		return Group{set[0], set[1:]}
	})
}

// UnmetGroups returns the groups that do not pass: failures first, and of those the ones with a remedy that miss by most.
func UnmetGroups(result *engine.Result) []Group {
	groups := Grouped(UnmetFindings(result))
	sortDescending(groups, func(g Group) []float64 { return []float64{min(math.Floor(g.severity()), 2), g.urgency()} })
	return groups
}

// distinct lists what the findings of a group have, each once and the worst first.
func (g Group) distinct(of func(Finding) string) []string {
	all := []string{of(g.Finding)}
	seen := map[string]bool{all[0]: true}
	for _, f := range g.Alike {
		if text := of(f); !seen[text] {
			all, seen[text] = append(all, text), true
		}
	}
	return all
}

func (g Group) scenarios() []string { return g.distinct(func(f Finding) string { return f.Scenario }) }

func (g Group) instances() int { return len(g.distinct(func(f Finding) string { return f.Name })) }

// Headline states the verdict of them all in a few words.
func (g Group) Headline() string {
	text := "objective." + PlainName(g.Name) + " " + verbs[g.Verdict]
	if n := g.instances(); n > 1 {
		noun := string(g.Element.Kind)
		if g.Routed() && g.Element.Kind == spec.SourceKind {
			noun = "demand"
		}
		text = "objective." + BlockOf(g.Name) + " " + verbs[g.Verdict] + " for " + Counted(n, noun)
	}
	if n := len(g.scenarios()); n > 1 {
		return text + " in " + Counted(n, "scenario")
	}
	return text + InScenario(g.Scenario)
}

// Diagnosis says how the worst is unmet and why, and names some of the others.
func (g Group) Diagnosis() []string {
	const maxNamed = 2
	sentences := g.diagnosis()
	if scenarios := g.scenarios(); len(scenarios) > 1 {
		sentences[0] = "In scenario " + g.Scenario + ", " + strings.ToLower(sentences[0][:1]) + sentences[0][1:]
	}
	var others []string
	if places := g.distinct(Finding.placeName)[1:]; len(places) > 0 {
		others = append(others, "at "+list.InWords(places, maxNamed))
	}
	if scenarios := g.scenarios()[1:]; len(scenarios) > 0 {
		others = append(others, "in "+list.InWords(scenarios, maxNamed))
	}
	if others != nil {
		sentences = append(sentences, "Also unmet "+strings.Join(others, "; and ")+".")
	}
	return sentences
}

// TargetName names a link by its ends, and any other target by its address.
func (f Finding) TargetName() string {
	if f.Element.Kind == spec.LinkKind {
		return f.placeName()
	}
	return PlainName(f.Target)
}

// placeName names the target of a finding, and a link without a direction.
func (f Finding) placeName() string {
	if f.Element.Kind == spec.LinkKind {
		return f.in.mesh().LinkName(f.Element.Name)
	}
	return f.whereText(f.Checks[0])
}

// Advice says what would meet the worst, and how to find what meets them all.
func (g Group) Advice() []string {
	if len(g.Alike) == 0 {
		return g.advice("It")
	}
	sentences := g.advice("The worst")
	if len(g.Remedies) > 0 && !g.Routed() {
		target := g.Remedies[0].Target
		if block, key, isInstance := strings.Cut(target, "["); isInstance {
			target = block + key[strings.LastIndex(key, "]")+1:]
		}
		sentences = append(sentences, "qnet size --for "+target+" looks for one value that meets them all.")
	}
	return sentences
}

// Explanation is the diagnosis, and then the advice.
func (g Group) Explanation() []string { return append(g.Diagnosis(), g.Advice()...) }
