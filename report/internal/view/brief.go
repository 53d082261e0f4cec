package view

import (
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
)

// A Room says how much of each part of a plan is shown.
type Room struct {
	Tables, Rows                        int // of elements
	Limits, Findings, Upgrades, Changes int
}

// Rooms are those to try for a brief plan, until one fits. Tables of elements give way first, and what to do last.
var Rooms = []Room{
	// Tables, Rows, Limits, Findings, Upgrades, Changes
	{9, 6, 10, 6, 14, 14}, {9, 3, 8, 5, 12, 12}, {3, 3, 8, 4, 10, 10}, {2, 3, 6, 4, 10, 8}, {1, 4, 6, 3, 8, 7}, {1, 3, 5, 3, 6, 6},
	{1, 3, 4, 2, 5, 5}, {0, 0, 4, 2, 5, 4}, {0, 0, 3, 1, 4, 3}, {0, 0, 2, 1, 2, 2}, {0, 0, 0, 1, 2, 1}, {0, 0, 0, 1, 0, 0},
}

// A Plan is the parts of a plan for people, each with the worst first.
type Plan struct {
	Introduction string // says what the tables are of, if that is not plain
	Tables       []Listing
	Upgrades     Listing
	Unmet        []Group
	Caveats      []string
	Estimated    bool // the tables hold estimates, and no column says so

	limits   Listing
	breaking int // how many of the caveats, at their start, are breaking loads
}

// BriefPlan gathers what fits the first of the [Rooms]. Its tables are of the case that fails, if one does.
func BriefPlan(result *engine.Result) Plan {
	room, shown := Rooms[0], failingCase(result)
	m := MeshOf(shown)
	p := planOf(result, room)
	p.Introduction, p.Estimated, p.limits = introduction(m, result), m.estimated(), limitListing(result, room.Limits)
	p.Tables = []Listing{
		m.LinkListing(room.Rows),
		queueListing(shown, Every).condensed("queue", room.Rows, runLossHeading(shown)),
		m.ClassListing(room.Rows),
		ClassListing(shown, FlowOrder(shown), Every).condensed("row", room.Rows, runLossHeading(shown)),
		BusyHourListing(shown, Every).condensed("row", room.Rows),
		m.DemandListing(room.Rows),
		pathListing(shown, Every).condensed("path", room.Rows, runLossHeading(shown)),
	}
	if len(result.Scenarios) > 1 || len(result.Scenarios) == 1 && shown == result {
		p.Tables = append(p.Tables, scenarioListing(result, Every).condensed("scenario", room.Rows))
	}
	p.Tables = append(p.Tables, m.FailureListing(room.Rows))
	if ShowsSourceFigures(shown) || len(shown.Queues) == 0 {
		p.Tables = append(p.Tables, sourceListing(shown, Every).condensed("source", room.Rows, "Type", "File"))
	}
	p.Tables = list.Filter(p.Tables, Listing.HasRows)
	p.Caveats = slices.Delete(p.Caveats, min(1, p.breaking), p.breaking)
	return p
}

// FullPlan has every kind of table, with at most some rows in each.
func FullPlan(result *engine.Result, rows int) Plan {
	p, m := planOf(result, Room{Upgrades: rows}), MeshOf(result)
	p.Introduction = introduction(m, result)
	p.Tables = []Listing{
		m.LinkListing(rows), m.ClassListing(rows), m.DemandListing(rows), m.FailureListing(rows),
		sourceListing(result, rows), queueListing(result, rows), ClassListing(result, FlowOrder(result), rows), packetListing(result, rows),
		pathListing(result, rows), BusyHourListing(result, rows), SpreadListing(result, rows), scenarioListing(result, rows),
	}
	if failing := failingCase(result); failing != result {
		m := MeshOf(failing)
		for _, l := range []Listing{
			m.LinkListing(rows), m.ClassListing(rows), m.DemandListing(rows), m.FailureListing(rows),
			queueListing(failing, rows), ClassListing(failing, FlowOrder(failing), rows), pathListing(failing, rows),
		} {
			l.Title += InScenario(failing.Scenario)
			l.Caption = l.Title + ":"
			p.Tables = append(p.Tables, l)
		}
	}
	p.Tables = list.Filter(append(p.Tables, RoutedObjectiveListing(result, rows), objectiveListing(result, rows)), Listing.HasRows)
	if rows == Every {
		p.Unmet = list.Map(UnmetFindings(result), func(f Finding) Group { return Group{Finding: f} })
	}
	return p
}

func planOf(result *engine.Result, room Room) Plan {
	p := Plan{Upgrades: upgradeListing(result, room.Upgrades), Unmet: UnmetGroups(result)}
	loads := BreakingLoads(result)
	p.breaking = len(loads)
	p.Caveats = list.Filter(append(loads, BestCaseCaveat(result), SpreadCaveat(result), EstimateCaveat(result)), func(s string) bool { return s != "" })
	return p
}

// In returns the tables of a brief plan that a room holds, and then that of its limits.
func (p Plan) In(room Room) (elements []Listing, limits Listing) {
	for _, l := range p.Tables[:min(len(p.Tables), room.Tables)] {
		elements = append(elements, l.First(room.Rows))
	}
	return elements, p.limits.First(room.Limits)
}

// Sentences explains a group, but leaves its remedy to the table of upgrades if that is shown.
func (p Plan) Sentences(g Group, room Room) []string {
	if g.Routed() && len(g.Remedies) > 0 && room.Upgrades > 0 && p.Upgrades.HasRows() {
		return g.Diagnosis()
	}
	return g.Explanation()
}

// RestUnmet names the objectives that are unmet but for the first few groups, or is "".
func (p Plan) RestUnmet(shown int) string {
	var blocks []string
	for _, g := range p.Unmet[shown:] {
		if name := "objective." + BlockOf(g.Name); g.Scenario != "" && len(g.scenarios()) > 1 {
			blocks = append(blocks, name+" in "+Counted(len(g.scenarios()), "scenario"))
		} else {
			blocks = append(blocks, name+InScenario(g.Scenario))
		}
	}
	if blocks == nil {
		return ""
	}
	return "Also unmet: " + list.InWords(blocks, 2) + "."
}

// SizingHint says what to size for the first group that has no remedy, or is "" if each has one.
func (p Plan) SizingHint() string {
	for _, g := range p.Unmet {
		if len(g.Remedies) == 0 && g.Obstacle == nil {
			return "qnet size --for " + g.rateTarget() + " looks for a value that meets every objective."
		}
	}
	return ""
}

// introduction says what the tables of a result, or of one of its scenarios, are about.
func introduction(m *Mesh, result *engine.Result) string {
	var text string
	if m.Result != result {
		text = "The tables show scenario " + PlainName(m.Scenario) + ", which fares worst. "
	}
	if Routed(m.Result) {
		text += m.Extent()
	}
	return strings.TrimSpace(text)
}
