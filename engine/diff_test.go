package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/qnet/qnet/engine"
)

// outline writes each change on a line, with the moves of loss alone among the figures.
func outline(d *engine.Difference) (lines []string) {
	for _, c := range d.Changes {
		line := fmt.Sprint(c.Action, " ", strings.TrimPrefix(c.Scenario+"/"+c.Address, "/"))
		for _, e := range c.Attributes {
			line += fmt.Sprintf("; %s %s to %s", e.Name, e.Before, e.After)
		}
		for _, m := range c.Figures {
			if m.Metric == engine.LossRatio {
				line += "; loss"
			}
		}
		if c.Before != c.After {
			line += fmt.Sprintf("; %q to %q", c.Before, c.After)
		}
		lines = append(lines, line)
	}
	return lines
}

func TestDiff(t *testing.T) {
	const peak = "scenario \"peak\" { vars = { growth = 2 } }\n"
	base := strings.Replace(gamblersRuin, "default = 0.001", "default = 0.1", 1)
	edit := func(old, replacement string) string { return strings.Replace(base, old, replacement, 1) }
	for _, c := range []struct {
		name, before, after string
		want                []string
	}{
		{"comments and order", base, "# a comment\n" + base, nil},
		{"a move within the precision", base, edit(`"3kb"`, `"3.0001kb"`), []string{"changed queue.q; buffer 3000 b to 3000.1 b"}},
		{"a cause and its effects", base, edit(`"growth" { default = 1 }`, `"growth" { default = 2 }`), []string{
			"changed source.s; scale 1 to 2; mean rate 800 b/s to 1.6 kb/s", "changed queue.q; loss", `changed objective.loss; "pass" to "fail"`,
		}},
		{"a renamed objective", base, edit(`objective "loss"`, `objective "drops"`), []string{`added objective.drops; "" to "pass"`, `removed objective.loss; "pass" to ""`}},
		{"a new scenario", base, base + peak, []string{`added scenario.peak; "" to "fail"`}},
		{"an edit is told once", base + peak, edit("default = 0.1", "default = 0.9") + peak, []string{
			"changed objective.loss; max_loss 0.1 to 0.9", `changed scenario.peak; "fail" to "pass"`, `changed peak/objective.loss; "fail" to "pass"`,
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if diff := cmp.Diff(c.want, outline(engine.Diff(planned(t, c.before), planned(t, c.after)))); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestDiffSeesBurstierTrafficOfTheSameMean(t *testing.T) {
	burstier := strings.NewReplacer("[0, 2]", "[0, 4]", "[0.6, 0.4]", "[0.8, 0.2]").Replace(gamblersRuin)
	if lines := outline(engine.Diff(planned(t, gamblersRuin), planned(t, burstier))); len(lines) < 2 || !strings.HasPrefix(lines[0], "changed source.s; shape") {
		t.Errorf("got %q", lines)
	}
}

func TestDiffNamesThePeriodAndTheBursts(t *testing.T) {
	const model = `
		source "s" {
		  constant { rate = "40Mbps" }
		  bursts {
		    flow_rate = "10Mbps"
		    flow_size = "2MB"
		  }
		}
		queue "q" {
		  input  = source.s
		  rate   = "1Gbps"
		  buffer = "10ms"
		}
		objective "o" {
		  target   = queue.q
		  max_loss = 0.01
		  period   = "busy_hour"
		}`
	edited := strings.NewReplacer("busy_hour", "whole", `"10Mbps"`, `"5Mbps"`).Replace(model)
	want := []string{"changed source.s; bursts.flow_rate 10 Mb/s to 5 Mb/s", "changed objective.o; period busy_hour to whole"}
	if diff := cmp.Diff(want, outline(engine.Diff(planned(t, model), planned(t, edited)))); diff != "" {
		t.Error(diff)
	}
}
