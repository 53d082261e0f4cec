package report

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// WriteSizing writes the answer of [engine.Study.Size] as text or json.
func WriteSizing(w io.Writer, sizing *engine.Sizing, o Output) error {
	return render(w, sizing, o, map[string]renderer[*engine.Sizing]{"text": sizingText, "json": sizingJSON})
}

func sizingText(out *bufio.Writer, sizing *engine.Sizing, o Output) error {
	names := view.NamesIn(o.Network)
	s, lines, color := screen{out, o.Color}, describeSizing(sizing, names), red
	if sizing.Outcome == engine.Found {
		color = green
	}
	s.line(color, "%s", lines[0])
	s.gap()
	s.paragraphs(lines[1:])
	if len(sizing.Upgrades) > 0 {
		s.gap()
		s.line(plain, "With each link only as fast as it needs to be, %s to upgrade:", view.Counted(len(sizing.Upgrades), "link"))
		s.listing(view.SizedUpgradeListing(sizing, names, o.rows(listedRows)), o.All)
	}
	return nil
}

// sizingJSON gives a buffer in bits, wherever the size of its packets is known.
func sizingJSON(out *bufio.Writer, sizing *engine.Sizing, o Output) error {
	answer := struct {
		engine.Sizing
		Packets *float64 `json:"packets,omitempty"`
		Reason  string   `json:"reason"`
	}{Sizing: *sizing, Reason: strings.Join(describeSizing(sizing, view.NamesIn(o.Network))[1:], " ")}
	answer.Binding = append([]engine.Binding{}, sizing.Binding...)
	if sizing.Unit == spec.Packets {
		answer.Packets = sizing.Value
	}
	if bits := sizing.PacketBits; bits > 0 {
		answer.Unit = spec.Bits
		answer.Notation.Size *= bits
		for _, field := range []**float64{&answer.Value, &answer.Present, &answer.Until, &answer.SafeValue} {
			if *field != nil {
				*field = new(**field * bits)
			}
		}
		for i := range answer.Binding {
			answer.Binding[i].At *= bits
		}
	}
	return writeIndented(out, answer)
}

func measureOf(s *engine.Sizing) view.Measure {
	return view.Measure{Unit: s.Unit, Notation: s.Notation}
}

// sizingWords returns what a target is called, which end of its passing values is sought, and which way lies past that end.
func sizingWords(s *engine.Sizing) (noun, extreme, beyond string) {
	switch last := strings.TrimPrefix(s.Attribute, "police."); {
	case last == "weight", last == "burst", last == "metric":
		noun = last
	case s.Unit == spec.BitsPerSecond:
		noun = "rate"
	case s.Unit != "":
		noun = "buffer"
	default:
		noun = "value"
	}
	if s.Least || s.Unit != "" || noun == "weight" {
		return noun, "least", "lower"
	}
	return noun, "greatest", "higher"
}

// describeSizing returns the answer, and then sentences that give its grounds.
func describeSizing(s *engine.Sizing, names *view.Names) []string {
	noun, extreme, beyond := sizingWords(s)
	var lines []string
	say := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	explain := func(bindings []engine.Binding, format string) {
		shown := view.MainBindings(bindings)
		for _, b := range shown {
			say(format, "objective."+view.PlainName(b.Objective)+view.InScenario(b.Scenario), measureOf(s).Amount(b.At), view.CheckLabel(b.Check)+names.CaseText(b.Check.Case), view.Standing(b.Check))
		}
		if len(bindings) > len(shown) {
			say("The same goes for %s.", view.Counted(len(bindings)-len(shown), "more limit"))
		}
	}
	rate := spec.BitsPerSecond.Format
	switch {
	case s.Obstacle != nil:
		say("No value of %s meets every objective.", s.Target)
		say("objective.%s%s is not met. %s", s.Binding[0].Objective, view.InScenario(s.Binding[0].Scenario), names.ObstacleText(s.Obstacle))
		if more := len(s.Binding) - 1; more > 0 {
			say("No rate meets %s either: qnet plan says why.", view.Counted(more, "more objective"))
		}
	case s.Need != nil && s.Outcome == engine.Found:
		say("%s", measureOf(s).Assignment(s.Target, *s.Value))
		say("This is the least rate that can be bought and meets every objective. The need is %s, to 1%%. %s", rate(*s.Need), comparedWithPresent(s))
		explain(s.Binding, "%s decides it: at %s its %s is %s.")
	case s.Parallel != nil:
		say("No rate that can be bought is enough for %s.", s.Target)
		say("The need is %s, to 1%%, and the greatest rate is %s. %s would meet every objective, if traffic spreads evenly over them.",
			rate(*s.Need), rate(s.Parallel.Rate), view.ParallelText(s.Parallel))
		explain(s.Binding, "%s decides it: at %s its %s is %s.")
	case s.Need != nil:
		say("No rate that can be bought for %s meets every objective.", s.Target)
		say("%s would, but the next rates that can be bought do not. A faster link sends its bursts on to the next queue.", rate(*s.Need))
		explain(s.Binding, "%s is not met at %s, where its %s is %s.")
	case s.Outcome == engine.Found:
		say("%s", measureOf(s).Assignment(s.Target, *s.Value))
		say("This is the %s %s that meets every objective, to 1%%. %s", extreme, noun, comparedWithPresent(s))
		explain(s.Binding, "%s decides it: at %s its %s is %s.")
		if i := slices.IndexFunc(s.Refusal, func(d spec.Diagnostic) bool { return d.Severity == spec.Error }); i >= 0 {
			say("No objective limits it, but the model refuses a %s %s: %v", beyond, noun, s.Refusal[i:i+1])
		} else if len(s.Binding) == 0 {
			say("No objective limits it: there is no %s %s. If that is a surprise, add a limit on loss.", beyond, noun)
		}
		if s.Until != nil && s.Unit == "" {
			say("The objectives are met up to %s.", measureOf(s).Amount(*s.Until))
		} else if s.Until != nil {
			say("The objectives are met up to %s; more than that adds too much delay.", measureOf(s).Amount(*s.Until))
		}
	case s.Outcome == engine.Conflict:
		say("No value of %s meets every objective.", s.Target)
		say("The limits pull opposite ways.")
		unmet := slices.IndexFunc(s.Binding, func(b engine.Binding) bool { return b.Check.Verdict != engine.Pass })
		explain(s.Binding[:unmet], "%s is only just met at %s, where its %s is %s.")
		explain(s.Binding[unmet:], "%s is not met at %s, where its %s is %s.")
		if noun == "buffer" && (s.Element.Kind == spec.QueueKind || s.Element.Kind == spec.LinkKind) {
			say("A higher rate lowers both loss and delay: size %s.rate, or relax a limit.", s.Element)
		}
	case s.Outcome == engine.Unreachable:
		say("No value of %s meets every objective.", s.Target)
		explain(s.Binding, "%s is not met at any value tried. It comes nearest at %s, where its %s is %s.")
		if len(s.Upgrades) > 0 {
			say("Other links have to change too.")
		} else {
			say("Something else has to change: qnet plan shows what adds most to the figure.")
		}
	case s.Outcome == engine.Unlimited:
		say("No objective limits %s.", s.Target)
		say("Every objective is still met at the %s %s tried. Add one that depends on it.", extreme, noun)
	}
	return append(lines, describeSafety(s, noun)...)
}

// describeSafety says what allows for how short a measurement is.
func describeSafety(s *engine.Sizing, noun string) []string {
	const sample = "A measurement is only a sample. "
	switch {
	case s.TooShort:
		return []string{sample + "This one is too short to show how far the next may differ, so there is no safe value. Measure for longer."}
	case s.SafeMargin == 0:
		return nil
	}
	grounds := fmt.Sprintf("%sGoing by how its eighths differ, the next may be %s heavier.", sample, human.Percent.Rough(s.SafeMargin-1))
	if s.SafeOverload {
		grounds += " That would overload the link, which no " + noun + " makes up for longer than the measurement lasts: it needs more rate."
	}
	if s.SafeValue == nil {
		return []string{grounds, fmt.Sprintf("No %s allows for that and meets every objective, so something else needs a margin.", noun)}
	}
	safe := "The safe " + noun + " allows for that: " + measureOf(s).Assignment(s.Target, *s.SafeValue)
	if s.SafeNeed != nil {
		if note := view.NeedText(*s.SafeValue, *s.SafeNeed, s.SafeParallel); note != "" {
			safe += " (" + note + ")"
		}
	}
	return []string{grounds, safe + "."}
}

func comparedWithPresent(s *engine.Sizing) string {
	if s.Present == nil {
		return "The model has no limit now."
	}
	text := "The model has " + measureOf(s).Amount(*s.Present) + " now"
	switch ratio := *s.Value / *s.Present; {
	case math.IsNaN(ratio) || math.IsInf(ratio, 0) || ratio <= 0:
		return text + "."
	case ratio > 3 || ratio < 0.01:
		return fmt.Sprintf("%s (×%s).", text, human.Plain.Rough(ratio))
	default:
		return fmt.Sprintf("%s (%+.1f%%).", text, 100*(ratio-1))
	}
}
