package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// A Finding is the verdict on one objective in one scenario.
type Finding struct {
	*engine.Objective
	Name, Scenario string

	in *origin
}

// An origin is the result that holds some findings. Its mesh is ranked only once, and only if it is asked for.
type origin struct {
	*engine.Result
	mesh func() *Mesh
}

// FindingsOf lists the objectives of a result, and then those of its scenarios.
func FindingsOf(result *engine.Result) []Finding {
	var all []Finding
	in := &origin{result, sync.OnceValue(func() *Mesh { return MeshOf(result) })}
	for _, name := range natural.Keys(result.Objectives) {
		all = append(all, Finding{result.Objectives[name], name, result.Scenario, in})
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

// Routed reports whether the objective judges a link or a demand.
func (f Finding) Routed() bool { return len(f.Checks) > 0 && f.Checks[0].Case != nil }

var verbs = map[engine.Verdict]string{engine.Pass: "passes", engine.Undecided: "is undecided", engine.Fail: "fails"}

// Headline states the verdict in a few words.
func (f Finding) Headline() string {
	return "objective." + PlainName(f.Name) + " " + verbs[f.Verdict] + InScenario(f.Scenario)
}

// InScenario returns " in scenario NAME", or "" for the model as it stands.
func InScenario(scenario string) string {
	if scenario == "" {
		return ""
	}
	return " in scenario " + PlainName(scenario)
}

// Explanation says how the objective is unmet and why, and what would meet it.
func (f Finding) Explanation() []string { return append(f.diagnosis(), f.advice("It")...) }

// diagnosis opens with the worst check and its cause.
func (f Finding) diagnosis() []string {
	worst := f.WorstCheck()
	sentences := []string{f.CheckSentence(worst)}
	if cause := f.cause(worst); cause != "" && f.Verdict == engine.Fail && f.Obstacle == nil {
		sentences = append(sentences, "Why: "+cause+".")
	}
	for _, c := range f.Checks {
		if c.Verdict != engine.Pass && c.Criterion != worst.Criterion {
			sentences = append(sentences, f.CheckSentence(c))
		}
	}
	return sentences
}

func (f Finding) advice(subject string) []string {
	switch {
	case f.Obstacle != nil:
		return []string{f.in.mesh().ObstacleText(f.Obstacle)}
	case len(f.Remedies) > 0:
		return []string{subject + " would be met by " + strings.Join(list.Map(f.Remedies, RemedyText), ", or by ") + "."}
	}
	return nil
}

// CheckSentence sets a check's figure beside its limit, and says in which case that is.
func (f Finding) CheckSentence(c engine.Check) string {
	opening, target := "The", PlainName(TargetText(f.Objective))
	if c.Case != nil {
		target = f.whereText(c)
		if len(c.Case.Down) > 0 {
			opening = "With " + f.in.mesh().DownText(c.Case.Down) + " down, the"
		}
		if c.Case.From == "" {
			target = "demand " + target
		}
	}
	return fmt.Sprintf("%s %s of %s is %s.", opening, CheckLabel(c), target, Standing(c))
}

// whereText names briefly what a check judged: a queue, a path, a source, a demand or one direction of a link.
func (f Finding) whereText(c engine.Check) string {
	name := PlainName(f.Element.Name)
	if s := f.in.Sources[f.Element.Name]; c.Case != nil && c.Case.From == "" && s != nil && s.Demand != nil {
		return f.in.mesh().DemandName(f.Element.Name)
	} else if c.Case != nil {
		name = f.in.mesh().PortName(f.Element.Name, c.Case.From, c.Case.To)
	}
	if f.Class != "" {
		return name + " (" + f.Class + ")"
	}
	return name
}

// Standing sets a check's figure beside its limit.
func Standing(c engine.Check) string {
	style, text := human.OfCheck(c), human.Checked(c)
	limit := style.Value(c.Limit)
	if seen := ObservedBeside(c.Figure); tellsMore(seen, c) && style.Rough(seen.Value) != text {
		text += " (" + style.Rough(seen.Value) + " when " + RunVerb(seen) + ")"
	}
	caveat := ""
	if c.Evidence == engine.ByEstimate {
		caveat = ", on an estimate alone"
	}
	switch {
	case c.Verdict == engine.Pass:
		return text + ", within the limit of " + limit + caveat
	case c.Figure.Lower > c.Limit && !math.IsInf(c.Figure.Lower, 1):
		if c.Figure.Lower < 1.01*c.Limit {
			return text + ", just over the limit of " + limit + caveat
		}
		return text + ", over the limit of " + limit + caveat
	}
	return text + " against a limit of " + limit + ": " + c.Reason
}

// tellsMore reports whether a run saw something that the figure of a check does not say: a value well
// off the figure's upper end, or on the other side of the limit.
func tellsMore(seen *engine.Observation, c engine.Check) bool {
	const alike = 0.1
	if seen == nil || seen.Value == 0 || c.Evidence == engine.ByProof {
		return false
	}
	return math.Abs(seen.Value/c.Figure.Upper-1) > alike || (seen.Value > c.Limit) != (c.Figure.Lower > c.Limit)
}

// LimitText writes the limit of a check with the name of its figure.
func LimitText(c engine.Check) string {
	return CheckLabel(c) + " ≤ " + human.OfCheck(c).Value(c.Limit)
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
		return "run of losses (in all but " + human.Loss.Value(c.Probability) + " of overflows)"
	}
	return strings.ReplaceAll(strings.TrimPrefix(string(c.Criterion), "max_"), "_", " ")
}

// Counted writes a number of things whose plural ends in s.
func Counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return human.Count(n) + " " + noun + "s"
}
