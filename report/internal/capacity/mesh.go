package capacity

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// meshAnswers returns what the first screen says of a routed network.
func (d *draft) meshAnswers() document.List {
	if d.atlas == nil {
		return nil
	}
	return document.List{
		{Lead: "Busiest link:", Text: d.busiestLink()},
		{Lead: "Worst failure:", Text: d.worstFailure()},
		{Lead: "Single points of failure:", Text: d.singlePoints()},
	}
}

func (d *draft) busiestLink() string {
	m := d.atlas
	if m.metric == engine.PeakLoad {
		return d.busiestTime()
	}
	p, found := m.Busiest()
	if !found {
		return ""
	}
	load := view.WorstOf(p.Figures, engine.Load)
	text := fmt.Sprintf("%s%s, at %s of %s", m.PortName(p.Link, p.From, p.To), d.inShownCase(), view.LoadText(load.Upper), capacityText(&p.Queue))
	if len(load.Down) > 0 {
		text += fmt.Sprintf(" with %s down (%s normally)", m.DownText(load.Down), view.LoadText(p.Metrics[engine.Load].Upper))
	}
	if loss := view.WorstOf(p.Figures, engine.LossRatio); loss.Upper >= human.NoticedLoss {
		text += ". Its loss is " + view.LossText(loss.Figure)
		if load.Upper < 1 {
			text += ", in bursts"
		}
	}
	return text + "."
}

func (d *draft) worstFailure() string {
	m := d.atlas
	if len(m.Failures) == 0 {
		return ""
	}
	worst := m.Failures[0]
	var harms []string
	if worst.CutOff > 0 {
		harms = append(harms, "cuts off "+view.Counted(worst.CutOff, "demand"))
	}
	if worst.Moved > 0 {
		harms = append(harms, "reroutes "+view.Counted(worst.Moved, "demand"))
	}
	if lost := m.LostText(worst); lost != view.Blank {
		harms = append(harms, "loses "+lost)
	}
	text := fmt.Sprintf("%s%s, which %s.", m.FailureName(worst), d.inShownCase(), cmp.Or(list.InWords(harms, 3), "moves no traffic"))
	all := view.Counted(len(m.Failures), "failure")
	switch harmful := len(list.Filter(m.Failures, func(f engine.Failure) bool { return f.Verdict != engine.Pass })); {
	case harmful > 0:
		text += fmt.Sprintf(" An objective is unmet under %s of the %s tried.", human.Count(harmful), all)
	case len(m.Objectives) > 0:
		text += fmt.Sprintf(" No objective is missed under the %s tried.", all)
	}
	return text
}

func singlePointName(m *view.Mesh, p engine.SinglePoint) string {
	return m.FailureName(engine.Failure{Down: p.Down, RiskGroups: p.RiskGroups})
}

func (d *draft) singlePoints() string {
	points, when := d.Outlook.SinglePoints, ""
	if d.shown != d.Result {
		when = ", as the network stands"
	}
	switch {
	case !view.Routed(d.Result): // only a scenario has links
		return ""
	case len(points) == 0:
		return "none" + when + "."
	}
	text := fmt.Sprintf("%s, which cuts off %s%s.", singlePointName(d.meshIn(""), points[0]), view.Counted(len(points[0].CutOff), "demand"), when)
	if len(points) > 1 {
		return "the worst of " + human.Count(len(points)) + " is " + text
	}
	return text
}

func (d *draft) addRoutedObjectives() {
	l := view.RoutedObjectiveListing(d.Result, maxRows)
	if !l.HasRows() {
		return
	}
	d.Add(document.Section(l.Title))
	d.say("Each limit is shown where it fares worst, over all its links or demands, all failures and all scenarios.")
	d.addListing("objectives of links and demands", l)
	const maxNotes = 3
	var notes document.List
	// The tables say all there is to say of a failure that a purchase mends.
	unmet := list.Filter(view.UnmetFindings(d.Result), func(f view.Finding) bool {
		return f.Routed() && (f.Verdict == engine.Undecided || len(f.Remedies) == 0)
	})
	for _, g := range view.WorstFindings(view.Grouped(unmet), maxNotes) {
		notes = append(notes, document.Item{Lead: g.Headline() + ".", Text: strings.Join(g.Explanation(), " ")})
	}
	d.Add(notes)
}

// addMesh writes the sections on failures, links and demands.
func (d *draft) addMesh() {
	if d.atlas == nil {
		return
	}
	d.addFailures()
	d.addSinglePoints()
	d.addLinks()
	d.addDemands()
}

func (d *draft) addFailures() {
	if len(d.atlas.Failures) == 0 {
		return
	}
	d.Add(document.Section("Failures" + d.inShownCase()))
	d.say("The most harmful come first: those that miss an objective, then those that lose most traffic, then those that load a link most. " +
		"“Cut off” and “Rerouted” count demands, and “Unmet” counts objectives.")
	d.addListing("failures", d.atlas.FailureListing(maxRows))
}

func (d *draft) addSinglePoints() {
	points := d.Outlook.SinglePoints
	if len(points) == 0 {
		return
	}
	m, rows := d.meshIn(""), view.Table{{"If this fails", "Demands cut off", "Their traffic", "Which"}}
	for _, p := range points {
		traffic := view.Blank
		if p.CutOffBPS > 0 {
			traffic = human.Rate.Rough(p.CutOffBPS)
		}
		rows = append(rows, []string{
			singlePointName(m, p), human.Count(len(p.CutOff)), traffic, list.InWords(list.Map(p.CutOff, m.DemandName), 3),
		})
	}
	d.Add(document.Section("Single points of failure"))
	d.say("Each of these alone leaves some demands without a path, which no higher rate can mend. They are listed whether or not the model tries their failure. " +
		"A node's own demands are not counted.")
	d.addTable("single points of failure", rows)
}

func (d *draft) addDemands() {
	m := d.atlas
	if len(m.Demands) == 0 {
		return
	}
	d.Add(document.Section("Demands" + d.inShownCase()))
	d.say("Loss and delay are from end to end. First come the demands that miss an objective, then those that lose or wait most.")
	d.addListing("demands", m.DemandListing(maxRows))
	d.inAppendix(d.addRoutes)
}

func (d *draft) addRoutes() {
	const maxRoutes = 4
	m := d.atlas
	var routes document.List
	worst := list.Filter(m.Demands, func(name string) bool { return m.Sources[name].Figures != nil })
	worst = worst[:min(len(worst), maxRoutes)]
	for _, name := range worst {
		routes = append(routes, document.Item{Lead: m.DemandName(name) + ":", Text: d.routeSentences(m.Sources[name].Demand)})
	}
	if len(routes) > 0 {
		d.Add(document.Subsection("Routes of the worst demands"), routes)
	}
	if at := slices.IndexFunc(worst, func(name string) bool { return m.Sources[name].Demand.Detour != nil }); at >= 0 {
		demand := m.Sources[worst[at]].Demand
		d.addPicture("route.png", fmt.Sprintf("A map of the demand %s, which %s", m.DemandName(worst[at]), d.routeSentences(demand)),
			func() ([]byte, error) { return m.routeMap(demand).Fit().PNG() })
	}
}

// addBlockedRoute draws a demand that a failure cuts off or sends too far, which no map of loads would show.
func (d *draft) addBlockedRoute() {
	for _, f := range ownFindings(d.shown) {
		if f.Obstacle == nil || f.Obstacle.Cause == engine.NotRate || f.Element.Kind != spec.SourceKind {
			continue
		}
		if demand := d.shown.Sources[f.Element.Name].Demand; demand != nil && demand.Detour != nil {
			text := "Demand " + d.atlas.DemandName(f.Element.Name) + " " + d.routeSentences(demand)
			d.addPicture("blocked.png", "A map of a route. "+text, func() ([]byte, error) { return d.atlas.routeMap(demand).Fit().PNG() })
			d.say("%s", text)
			return
		}
	}
}

func (d *draft) routeSentences(demand *engine.Demand) string {
	text := "takes " + view.RouteText(demand.Route) + "."
	switch detour := demand.Detour; {
	case len(demand.Route) == 0:
		return "has no path."
	case detour == nil:
		return text
	case len(detour.Route) == 0:
		return fmt.Sprintf("%s With %s down it has no path.", text, d.atlas.DownText(detour.Down))
	default:
		return fmt.Sprintf("%s With %s down it takes %s.", text, d.atlas.DownText(detour.Down), view.RouteText(detour.Route))
	}
}
