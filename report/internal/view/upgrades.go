package view

import (
	"cmp"
	"fmt"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

// UpgradeListing lists at most some of the links to upgrade in a result and in its scenarios.
func UpgradeListing(result *engine.Result, maxShown int) Listing {
	rows := upgradeRows(result.Upgrades, result.Scenario)
	for _, name := range natural.Keys(result.Scenarios) {
		rows = append(rows, upgradeRows(result.Scenarios[name].Upgrades, name)...)
	}
	return upgradeListing(rows, maxShown)
}

// SizedUpgradeListing lists all the links that a sizing would upgrade.
func SizedUpgradeListing(sizing *engine.Sizing) Listing {
	return upgradeListing(upgradeRows(sizing.Upgrades, ""), len(sizing.Upgrades))
}

func upgradeListing(rows Table, maxShown int) Listing {
	header := Table{{"Link to upgrade", "Scenario", "Now", "New rate", "Need", "Worst with down", "For objective"}}
	l := Listing{Title: "Links to upgrade", Table: append(header, rows[:min(len(rows), maxShown)]...).Trimmed()}
	if len(rows) > maxShown {
		l.Rest = fmt.Sprintf("%d of %s are shown: those that fall furthest short.", maxShown, human.Count(len(rows)))
	}
	return l
}

func upgradeRows(upgrades []engine.Upgrade, scenario string) Table {
	return list.Map(upgrades, func(u engine.Upgrade) []string {
		value, need := exactRate(u.Value), Blank
		if u.Parallel != nil {
			value = ParallelText(u.Parallel)
		}
		if u.Need > 0 {
			need = spec.BitsPerSecond.Format(u.Need)
		}
		return []string{u.Link, cmp.Or(scenario, Blank), exactRate(u.Present), value, need, cmp.Or(list.InWords(u.Down, 2), Blank), list.InWords(u.Objectives, 1)}
	})
}

// CaseText says, after a space, in which direction and with what down a check came out worst. It is "" if there is nothing to say.
func CaseText(c *engine.Case) (text string) {
	if c != nil && c.From != "" {
		text = " from " + c.From + " to " + c.To
	}
	if c != nil && len(c.Down) > 0 {
		text += " with " + list.InWords(list.Map(c.Down, PlainName), 2) + " down"
	}
	return text
}

// ObstacleText says why no rate meets an objective, and what would.
func ObstacleText(o *engine.Obstacle) string {
	when := ""
	if len(o.Down) > 0 {
		when = "with " + list.InWords(list.Map(o.Down, PlainName), 3) + " down, "
	}
	return "No rate can mend this: " + when + map[engine.Cause]string{
		engine.NoPath:  "the demand has no path. Add a link that gives it another.",
		engine.Latency: "latency alone is over the limit. It takes a shorter path, by other metrics or a new link.",
		engine.NotRate: "it is still missed at far greater rates. Look at policers, at the buffers of classes, and at proof.",
	}[o.Cause]
}
