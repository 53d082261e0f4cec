package capacity

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/document"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// maxMeshRows limits each table of a routed network, whose rows run to many thousands.
const maxMeshRows = 100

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

// inFailingCase returns " in scenario NAME" if the report shows the mesh of a scenario.
func (d *draft) inFailingCase() string {
	if d.atlas.Result == d.Result {
		return ""
	}
	return view.InScenario(d.atlas.Scenario)
}

func (d *draft) busiestLink() string {
	m := d.atlas
	p, found := m.Busiest()
	if !found {
		return ""
	}
	load := view.WorstOf(p.Figures, engine.Load)
	text := fmt.Sprintf("%s%s, at %s of %s", m.PortName(p.Link, p.From, p.To), d.inFailingCase(), view.LoadText(load.Upper), capacityText(&p.Queue))
	if len(load.Down) > 0 {
		text += fmt.Sprintf(" with %s down (%s normally)", m.DownText(load.Down), view.LoadText(p.Metrics[engine.Load].Upper))
	}
	if loss := view.WorstOf(p.Figures, engine.LossRatio); loss.Upper >= view.NoticedLoss {
		text += ". It loses " + view.LossText(loss.Figure) + " of its traffic"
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
	text := fmt.Sprintf("%s%s, which %s.", m.FailureName(worst), d.inFailingCase(), cmp.Or(list.InWords(harms, 3), "moves no traffic"))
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
	points := d.Outlook.SinglePoints
	if len(points) == 0 {
		return "none. Whichever link, node or risk group fails, every demand whose ends are up keeps a path."
	}
	text := fmt.Sprintf("%s, which cuts off %s.", singlePointName(view.MeshOf(d.Result), points[0]), view.Counted(len(points[0].CutOff), "demand"))
	if len(points) > 1 {
		return "the worst of " + human.Count(len(points)) + " is " + text
	}
	return text
}

// addListing adds a table of the view, with its verdicts in the report's form, and the names of what each row stands for.
func (d *draft) addListing(things string, l view.Listing) {
	if column := slices.Index(l.Table[0], "Verdict"); column >= 0 {
		for _, row := range l.Table[1:] {
			row[column] = verdictLabels[engine.Verdict(row[column])]
		}
	}
	l.Table[0] = append(l.Table[0], "Alike")
	for i := 1; i < len(l.Table); i++ {
		l.Table[i] = append(l.Table[i], cmp.Or(list.InWords(l.Alike[i], 3), view.Blank))
	}
	d.addTable(things, l.Table)
	if l.Rest != "" {
		d.say("%s qnet plan --all lists every one.", l.Rest)
	}
}

func (d *draft) addRoutedObjectives() {
	l := view.RoutedObjectiveListing(d.Result, maxMeshRows)
	if len(l.Table) < 2 {
		return
	}
	d.Add(document.Section(l.Title))
	d.say("Each limit is shown where it fares worst, over all its links or demands, all failures and all scenarios.")
	d.addListing("objectives of links and demands", l)
	var notes document.List
	unmet := list.Filter(view.UnmetFindings(d.Result), view.Finding.Routed)
	for _, g := range view.WorstFindings(view.Grouped(unmet), rowsInPlace/2) {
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
	d.Add(document.Section("Failures" + d.inFailingCase()))
	d.say("The most harmful come first: those that miss an objective, then those that lose most traffic, then those that load a link most. " +
		"“Cut off” and “Rerouted” count demands, and “Unmet” counts objectives.")
	d.addListing("failures", d.atlas.FailureListing(maxMeshRows))
}

func (d *draft) addSinglePoints() {
	points := d.Outlook.SinglePoints
	if len(points) == 0 {
		return
	}
	m, rows := view.MeshOf(d.Result), view.Table{{"If this fails", "Demands cut off", "Their traffic", "Which"}}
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

func (d *draft) addLinks() {
	const maxPictured = 3
	m := d.atlas
	if len(m.Ports) == 0 {
		return
	}
	d.Add(document.Section("Links" + d.inFailingCase()))
	d.say("%s First come the directions that lose most, then those with most load. Delay includes the link's latency.", m.Extent())
	d.addListing("links", m.LinkListing(maxMeshRows))
	if classes := m.ClassListing(maxMeshRows); len(classes.Table) > 1 {
		d.say("These are the classes of the links that have a policy. A class's load is its share of the whole link.")
		d.addListing("classes of links", classes)
	}
	var gists []string
	for _, p := range m.Ports {
		gist := fmt.Sprintf("its load is %s, its loss %s and its p99 delay %s.",
			view.LoadText(p.Metrics[engine.Load].Upper), view.LossText(p.Metrics[engine.LossRatio]), view.DelayText(p.Metrics[engine.P99Delay]))
		if len(gists) == maxPictured || slices.Contains(gists, gist) {
			continue
		}
		charts := list.Filter(queueCharts(&p.Queue, &engine.LossCurves{}, limitsOnLink(m.Result, p.Link)), func(c chart.Chart) bool { return len(c.Series) > 0 })
		if len(charts) == 0 {
			continue
		}
		gists = append(gists, gist)
		name := m.PortName(p.Link, p.From, p.To)
		d.addElement("Link", name, m.Links[p.Link].Description)
		if worst := view.WorstOf(p.Figures, engine.Load); len(worst.Down) > 0 {
			d.say("The charts show it before any failure, when %s It fares worse with %s down, at a load of %s.", gist, m.DownText(worst.Down), view.LoadText(worst.Upper))
		}
		d.addCharts("link", name, "Before any failure, "+gist, charts)
	}
}

// limitsOnLink returns the least limit of each kind that holds for all the traffic of a link before any failure.
func limitsOnLink(result *engine.Result, link string) map[spec.Criterion]limit {
	limits := map[spec.Criterion]limit{}
	for _, f := range view.FindingsOf(result) {
		if f.Element != (spec.Address{Kind: spec.LinkKind, Name: link}) || f.Class != "" || f.Scenario != result.Scenario || f.During == spec.DuringFailures {
			continue
		}
		for _, c := range f.Checks {
			if before, seen := limits[c.Criterion]; !seen || c.Limit < before.Limit {
				limits[c.Criterion] = limit{c, "limit"}
			}
		}
	}
	return limits
}

func (d *draft) addDemands() {
	const maxRoutes = 8
	m := d.atlas
	if len(m.Demands) == 0 {
		return
	}
	d.Add(document.Section("Demands" + d.inFailingCase()))
	d.say("Loss and delay are from end to end. First come the demands that miss an objective, then those that lose or wait most.")
	d.addListing("demands", m.DemandListing(maxMeshRows))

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

// byBlock names the objectives of links and demands by their blocks, each once, as those have many instances.
func (d *draft) byBlock(objectives []string) []string {
	return slices.Compact(list.Map(objectives, func(name string) string {
		if (view.Finding{Objective: d.Result.Objectives[name]}).Routed() {
			return view.BlockOf(name)
		}
		return name
	}))
}
