package view

import (
	"cmp"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/human"
)

// RoutedObjectiveListing is [limitListing] for the objectives on links and demands alone.
func RoutedObjectiveListing(result *engine.Result, maxShown int) Listing {
	l := tallyListing(list.Filter(checksOf(result), findingCheck.Routed), maxShown)
	l.Title = "Objectives of links and demands"
	return l
}

// limitListing has a row for each limit of each block of objectives, in its worst
// instance and scenario. Those that are unmet come first.
func limitListing(result *engine.Result, maxShown int) Listing {
	return tallyListing(checksOf(result), maxShown)
}

// A tally counts the checks of one limit by scenario, and keeps the worst.
type tally struct {
	findingCheck
	all, unmet map[string]int
}

func tallyListing(checks []findingCheck, maxShown int) Listing {
	var tallies []*tally
	byLimit := map[[3]string]*tally{}
	for _, c := range checks {
		key := [3]string{BlockOf(c.Name), CheckLabel(c.Check)}
		if maxShown == Every {
			key[0], key[2] = c.Name, c.Scenario
		}
		if byLimit[key] == nil {
			byLimit[key] = &tally{c, map[string]int{}, map[string]int{}}
			tallies = append(tallies, byLimit[key])
		}
		t := byLimit[key]
		t.all[c.Scenario]++
		if c.Check.Verdict != engine.Pass {
			t.unmet[c.Scenario]++
		}
		if float32(c.Check.Severity()) > float32(t.Check.Severity()) {
			t.findingCheck = c
		}
	}
	sortDescending(tallies, func(t *tally) []float64 { return []float64{t.Check.Severity()} })
	shown := tallies[:min(len(tallies), maxShown)]
	header := Table{{"Objective", "Scenario", "Limit", "Worst", "Where", "When down", "Unmet", "Evidence", "Verdict"}}
	return Listing{Title: "Objectives", Table: append(header, list.Map(shown, (*tally).row)...), noun: "limit", omitted: len(tallies) - len(shown)}.First(maxShown)
}

func (t *tally) row() []string {
	name, unmet, down := PlainName(t.Name), Blank, Blank
	if all := t.all[t.Scenario]; all > 1 {
		name = BlockOf(t.Name)
		if n := t.unmet[t.Scenario]; n > 0 {
			unmet = human.Count(n) + " of " + human.Count(all)
		}
	}
	if t.Check.Case != nil {
		down = t.in.mesh().DownText(t.Check.Case.Down)
	}
	return []string{
		name, cmp.Or(PlainName(t.Scenario), Blank), LimitText(t.Check), human.Checked(t.Check), t.whereText(t.Check), down, unmet, EvidenceCell(t.Check), string(t.Check.Verdict),
	}
}
