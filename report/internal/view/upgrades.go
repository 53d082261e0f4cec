package view

import (
	"cmp"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/human"
)

// upgradeListing lists at most some of the links to upgrade in a result and in its scenarios. Unless
// [Every] row is wanted, a link has one row, for the scenario that asks most of it.
func upgradeListing(result *engine.Result, maxShown int) Listing {
	type purchase struct {
		link    string
		present float64
	}
	var rows Table
	var values []float64
	at := map[purchase]int{}
	for _, r := range append([]*engine.Result{result}, list.Map(natural.Keys(result.Scenarios), func(name string) *engine.Result { return result.Scenarios[name] })...) {
		if len(r.Upgrades) == 0 {
			continue
		}
		names := namesInResult(r)
		for _, u := range r.Upgrades {
			row := upgradeRow(u, names, r.Scenario)
			if i, seen := at[purchase{u.Link, u.Present}]; !seen || maxShown == Every {
				at[purchase{u.Link, u.Present}], rows, values = len(rows), append(rows, row), append(values, u.Value)
			} else if u.Value > values[i] {
				rows[i], values[i] = row, u.Value
			}
		}
	}
	return upgradeTable(rows, maxShown)
}

// SizedUpgradeListing lists at most some of the links that a sizing would upgrade.
func SizedUpgradeListing(sizing *engine.Sizing, names *Names, maxShown int) Listing {
	return upgradeTable(list.Map(sizing.Upgrades, func(u engine.Upgrade) []string { return upgradeRow(u, names, "") }), maxShown)
}

func upgradeTable(rows Table, maxShown int) Listing {
	header := Table{{"Link to upgrade", "Scenario", "Now", "New rate", "Need", "When down", "For objective", "In the model"}}
	return Listing{Title: "Links to upgrade", Table: append(header, rows...), noun: "link"}.First(maxShown)
}

func upgradeRow(u engine.Upgrade, names *Names, scenario string) []string {
	value, need := exactRate(u.Value), Blank
	if u.Parallel != nil {
		value = ParallelText(u.Parallel)
	}
	if u.Need > 0 {
		need = human.Rate.Value(u.Need)
	}
	blocks := slices.Compact(slices.Sorted(slices.Values(list.Map(u.Objectives, BlockOf))))
	return []string{
		names.LinkName(u.Link), cmp.Or(PlainName(scenario), Blank), exactRate(u.Present), value, need, names.DownText(u.Down), list.InWords(blocks, 1), "link." + PlainName(u.Link),
	}
}

// CaseText says, after a space, in which direction and with what down a check came out worst. It is "" if there is nothing to say.
func (n *Names) CaseText(c *engine.Case) (text string) {
	if c != nil && c.From != "" {
		text = " from " + c.From + " to " + c.To
	}
	if c != nil && len(c.Down) > 0 {
		text += " with " + n.DownText(c.Down) + " down"
	}
	return text
}

// ObstacleText says why no rate meets an objective, and what would.
func (n *Names) ObstacleText(o *engine.Obstacle) string {
	when := ""
	if len(o.Down) > 0 {
		when = "with " + n.DownText(o.Down) + " down, "
	}
	return "No rate can mend this: " + when + map[engine.Cause]string{
		engine.NoPath:  "the demand has no path. Add a link that gives it another.",
		engine.Latency: "latency alone is over the limit. It takes a shorter path, by other metrics or a new link.",
		engine.NotRate: "it is still missed at far greater rates. Look at policers, at the buffers of classes, and at proof.",
	}[o.Cause]
}
