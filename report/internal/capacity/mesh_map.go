package capacity

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/placement"
	"github.com/qnet/qnet/report/internal/view"
)

// Up to so many nodes, a map names all that it has room for. Past that it names only those that matter.
const maxAllNamed = 120

// An atlas holds what the maps of one mesh share.
type atlas struct {
	*view.Mesh
	nodes, links   []string
	nodeAt, linkAt map[string]int
	layout         placement.Layout
	metric         engine.Metric // of load, which is the peak if traffic varies over the day
}

func newAtlas(m *view.Mesh) *atlas {
	a := &atlas{Mesh: m, nodes: natural.Keys(m.Nodes), links: natural.Keys(m.Links), nodeAt: map[string]int{}, linkAt: map[string]int{}}
	nodes, pairs := make([]placement.Node, len(a.nodes)), make([][2]int, len(a.links))
	for i, name := range a.nodes {
		a.nodeAt[name], nodes[i].Position = i, m.Nodes[name].Position
	}
	for _, name := range m.Demands {
		demand := m.Sources[name].Demand
		nodes[a.nodeAt[demand.From]].End, nodes[a.nodeAt[demand.To]].End = true, true
	}
	for i, name := range a.links {
		first := m.Links[name].Directions[0]
		a.linkAt[name], pairs[i] = i, [2]int{a.nodeAt[first.From], a.nodeAt[first.To]}
	}
	a.layout, a.metric = placement.Place(nodes, pairs), engine.Load
	if slices.ContainsFunc(m.Ports, func(p view.Port) bool { return view.WorstOf(p.Figures, engine.PeakLoad).Time != "" }) {
		a.metric = engine.PeakLoad
	}
	return a
}

// blank returns a map without labels, whose links are faint unless they are down.
func (a *atlas) blank(title string) chart.Map {
	m := chart.Map{Title: title, Layout: a.layout}
	for _, name := range a.nodes {
		m.Nodes = append(m.Nodes, chart.Site{Down: a.Nodes[name].Down})
	}
	for _, name := range a.links {
		link, look := a.Links[name], chart.UnusedLook
		if link.Down {
			look = chart.DownLook
		}
		m.Links = append(m.Links, chart.Span{From: a.nodeAt[link.Directions[0].From], To: a.nodeAt[link.Directions[0].To], Looks: []chart.Look{look}})
	}
	return m
}

// names returns the labels of some nodes and then, on a small map, those of the others.
func (a *atlas) names(first []string) (labels []chart.Label) {
	if len(a.nodes) <= maxAllNamed {
		first = slices.Concat(first, a.nodes)
	}
	named := map[string]bool{}
	for _, name := range first {
		if !named[name] {
			named[name], labels = true, append(labels, chart.Label{Text: a.labelOf(name), Node: a.nodeAt[name]})
		}
	}
	return labels
}

// labelOf numbers a node whose name cannot be drawn whole.
func (a *atlas) labelOf(node string) string {
	if chart.FitsMap(node) {
		return node
	}
	return fmt.Sprintf("(%d)", a.nodeAt[node]+1)
}

// loadNoun says which load a map shows.
func (a *atlas) loadNoun() string {
	if a.metric == engine.PeakLoad {
		return "Peak load"
	}
	return "Load"
}

// worstLoad returns that of a direction's busiest step, where its traffic varies over the day.
func (a *atlas) worstLoad(f engine.Figures) engine.Worst {
	if peak := view.WorstOf(f, a.metric); peak.Upper > 0 {
		return peak
	}
	return view.WorstOf(f, engine.Load)
}

// byLoad returns the directions that carry traffic, the busiest first.
func (a *atlas) byLoad() []view.Port {
	ports := list.Filter(a.Ports, func(p view.Port) bool { return a.worstLoad(p.Figures).Upper > 0 })
	slices.SortStableFunc(ports, func(p, q view.Port) int {
		return cmp.Compare(float32(a.worstLoad(q.Figures).Upper), float32(a.worstLoad(p.Figures).Upper))
	})
	return ports
}

// loadMap colours each direction by its worst load, and writes the figures of the worst.
func (a *atlas) loadMap(title string) chart.Map {
	const fewPorts, someTagged = 40, 10
	m := a.blank(title)
	m.Legend = chart.LoadLooks
	for i, name := range a.links {
		if a.Links[name].Down {
			m.Legend = slices.Concat(chart.LoadLooks, []chart.Look{chart.DownLook})
			continue
		}
		m.Links[i].Looks = nil
		for _, d := range a.Links[name].Directions {
			m.Links[i].Looks = append(m.Links[i].Looks, chart.LookOfLoad(a.worstLoad(d.Figures).Upper))
		}
	}
	tagged := a.Ports
	if a.metric == engine.PeakLoad {
		tagged = a.byLoad()
	}
	if len(tagged) > fewPorts {
		tagged = tagged[:someTagged]
	}
	var ends []string
	var tags []chart.Label
	for _, p := range tagged {
		load := a.worstLoad(p.Figures).Upper
		if load == 0 {
			continue
		}
		tag := chart.Label{Text: view.LoadText(load), OnLink: true, Link: a.linkAt[p.Link], Way: slices.Index(a.Links[p.Link].Directions, p.Direction)}
		// Over 100% the loss goes without saying. Under it, bursts lose what the colour does not show.
		if loss := view.WorstOf(p.Figures, engine.LossRatio); load <= 1 && loss.Upper >= human.NoticedLoss {
			tag.Text += ", loses " + view.LossText(loss.Figure)
		}
		ends = append(ends, p.From, p.To)
		if len(a.Ports) <= fewPorts || !slices.ContainsFunc(tags, func(other chart.Label) bool { return other.Text == tag.Text }) {
			tags = append(tags, tag)
		}
	}
	m.Labels = a.names(ends)
	for _, l := range m.Labels {
		m.Nodes[l.Node].Bold = len(a.nodes) > maxAllNamed
	}
	m.Labels = append(m.Labels, tags...)
	return m
}

// routeMap shows the route of a demand, and its detour.
func (a *atlas) routeMap(demand *engine.Demand) chart.Map {
	m := a.blank(fmt.Sprintf("Route from %s to %s", a.labelOf(demand.From), a.labelOf(demand.To)))
	m.Nodes[a.nodeAt[demand.From]].Bold, m.Nodes[a.nodeAt[demand.To]].Bold = true, true
	named, looks := []string{demand.From, demand.To}, map[engine.Leg]chart.Look{}
	way := func(leg engine.Leg) engine.Leg { return engine.Leg{Link: leg.Link, From: leg.From, To: leg.To} }
	for _, leg := range demand.Route {
		looks[way(leg)] = chart.RouteLook
	}
	for _, leg := range demand.Detour.Route {
		if _, shared := looks[way(leg)]; shared {
			looks[way(leg)] = chart.SharedLook
		} else {
			looks[way(leg)] = chart.DetourLook
		}
	}
	for i, name := range a.links {
		link, span := a.Links[name], &m.Links[i]
		var taken []chart.Look
		for _, d := range link.Directions {
			if look, used := looks[engine.Leg{Link: name, From: d.From, To: d.To}]; used {
				taken = append(taken, look)
				if len(taken) == 1 {
					span.From, span.To = a.nodeAt[d.From], a.nodeAt[d.To]
				}
			}
		}
		ends := link.Directions[0]
		down := slices.ContainsFunc(demand.Detour.Down, func(address string) bool {
			return address == "link."+name || address == "node."+ends.From || address == "node."+ends.To
		})
		switch {
		case down && taken != nil:
			span.Looks, named = []chart.Look{chart.CutLook}, append(named, ends.From, ends.To)
		case down:
			span.Looks = []chart.Look{chart.DownLook}
		case taken != nil:
			span.Looks = taken
		}
	}
	for _, address := range demand.Detour.Down {
		if node, isNode := strings.CutPrefix(address, "node."); isNode {
			m.Nodes[a.nodeAt[node]].Down = true
		}
	}
	for _, look := range []chart.Look{chart.RouteLook, chart.CutLook, chart.DetourLook, chart.SharedLook, chart.DownLook, chart.UnusedLook} {
		if slices.ContainsFunc(m.Links, func(s chart.Span) bool { return slices.Contains(s.Looks, look) }) {
			m.Legend = append(m.Legend, look)
		}
	}
	m.Labels = a.names(named)
	return m
}

// addMap draws the network, and says how to read it.
func (d *draft) addMap() {
	a := d.atlas
	if a == nil {
		return
	}
	title := a.loadNoun() + " of each link" + d.drawnCase()
	if len(a.Failures) > 0 {
		title += ", at its worst over " + view.Counted(len(a.Failures), "failure")
	}
	sheet := a.loadMap(title).Fit()
	d.addPicture("map.png", fmt.Sprintf("A map of %s and %s, coloured by load. %s",
		view.Counted(len(a.nodes), "node"), view.Counted(len(a.links), "link"), d.busiestLink()), sheet.PNG)

	caption := "Each half of a link shows the traffic that leaves its node. Darker and wider means more load."
	if sheet.SideBySide() {
		caption = "Each direction of a link is an arrow. Darker and wider means more load."
	}
	if slices.ContainsFunc(a.links, func(name string) bool { return len(a.Links[name].Directions) == 1 }) {
		caption += " A one-way link is a single arrow."
	}
	unplaced := 0
	for _, node := range a.Nodes {
		if node.Position == nil {
			unplaced++
		}
	}
	switch {
	case a.layout.Kind != placement.ByCoordinates:
		caption += " Nodes are placed by their links, and not by geography."
	case unplaced > 0:
		caption += fmt.Sprintf(" Nodes without coordinates (%s) are placed by their links.", human.Count(unplaced))
	}
	if named := sheet.NamedNodes(); named < len(a.nodes) {
		caption += fmt.Sprintf(" There is room for the names of %d nodes, first those of the worst links.", named)
	}
	d.say("%s", caption)

	key := view.Table{{"On the map", "Node"}}
	for _, name := range a.nodes {
		if label := a.labelOf(name); label != name {
			key = append(key, []string{label, name})
		}
	}
	d.addTable("names of nodes", key)
}
