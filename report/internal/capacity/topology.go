package capacity

import (
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/chart"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// A node is a source, a splitter or a queue of the topology.
type node struct {
	kind, name string
	inputs     []*node
	layer      int // -1 until it is known
	box        int // the index of the box that shows it
}

// topology returns the nodes, worst queues first, each in a later layer than its inputs.
func (d *draft) topology() []*node {
	var nodes []*node
	byFlow, inputs := map[string]*node{}, map[*node][]string{}
	add := func(kind, name string, in []string) *node {
		v := &node{kind: kind, name: name, layer: -1}
		nodes, byFlow[kind+"."+name], inputs[v] = append(nodes, v), v, in
		return v
	}
	for _, standing := range d.standings {
		add("queue", standing.Queue, d.shown.Queues[standing.Queue].Inputs)
	}
	for _, name := range natural.Keys(d.shown.Splitters) {
		v := add("splitter", name, d.shown.Splitters[name].Inputs)
		for _, output := range d.shown.Splitters[name].Outputs {
			byFlow["splitter."+name+"."+output.Name] = v
		}
	}
	for _, name := range view.QueuedSources(d.shown) {
		add("source", name, nil)
	}

	var place func(*node) int
	place = func(v *node) int {
		if v.layer < 0 {
			v.layer = 0
			for _, flow := range inputs[v] {
				if from := byFlow[flow]; from != nil {
					v.inputs, v.layer = append(v.inputs, from), max(v.layer, place(from)+1)
				}
			}
		}
		return v.layer
	}
	for _, v := range nodes {
		place(v)
		for _, from := range v.inputs {
			if from.kind == "source" {
				from.layer = v.layer - 1 // beside what it feeds
			}
		}
	}
	return nodes
}

var digitRun = regexp.MustCompile(`\d+`)

// foldings name the group of a node, from the finest way to the coarsest.
var foldings = []func(*node) string{
	func(v *node) string { return v.name },
	func(v *node) string { return view.BlockOf(v.name) },
	func(v *node) string { return digitRun.ReplaceAllString(view.BlockOf(v.name), "*") },
	func(v *node) string { return v.kind + "s" },
}

// A cluster is the nodes that one box shows, worst first.
type cluster struct {
	name    string
	members []*node
}

// fold groups the nodes of a layer as finely as there is room for. Those that
// should stand apart, the first of them at least, keep boxes of their own.
func fold(layer []*node, room int, apart func(*node) bool) (clusters []cluster) {
	const kinds = 3 // sources, splitters and queues may each need a box
	for _, groupOf := range foldings {
		clusters = nil
		at, spare := map[[2]string]int{}, room-kinds
		for _, v := range layer {
			id := [2]string{v.kind, groupOf(v)}
			i, exists := at[id]
			switch {
			case apart(v) && spare > 0:
				clusters, spare = append(clusters, cluster{v.name, []*node{v}}), spare-1
			case exists:
				clusters[i].members = append(clusters[i].members, v)
			default:
				at[id], clusters = len(clusters), append(clusters, cluster{id[1], []*node{v}})
			}
		}
		if len(clusters) <= room {
			break
		}
	}
	return clusters
}

// foldedLayers returns the clusters of each layer. If the layers are too many,
// neighbours become one, with a box for each kind of element.
func (d *draft) foldedLayers(nodes []*node) [][]cluster {
	depth := slices.MaxFunc(nodes, func(a, b *node) int { return a.layer - b.layer }).layer + 1
	layers := make([][]*node, min(depth, chart.MaxLayers))
	for _, v := range nodes {
		if depth > len(layers) && v.layer > 0 {
			v.layer = 1 + (v.layer-1)*(len(layers)-1)/(depth-1)
		}
		layers[v.layer] = append(layers[v.layer], v)
	}
	folded := make([][]cluster, len(layers))
	for i, layer := range layers {
		chained := slices.ContainsFunc(layer, func(v *node) bool {
			return slices.ContainsFunc(v.inputs, func(from *node) bool { return from.layer == i })
		})
		if chained {
			kinds := map[string]bool{}
			for _, v := range layer {
				kinds[v.kind] = true
			}
			folded[i] = fold(layer, len(kinds), func(*node) bool { return false })
			continue
		}
		folded[i] = fold(layer, chart.MaxBoxes(len(layers)), func(v *node) bool {
			return v.kind == "queue" && (d.rank[v.name] == 0 || d.unmet(v.name) && d.rank[v.name] < 3)
		})
		slices.SortStableFunc(folded[i], func(a, b cluster) int { return natural.Compare(a.name, b.name) })
	}
	return folded
}

func (d *draft) standing(queue string) engine.Standing { return d.standings[d.rank[queue]] }

func (d *draft) unmet(queue string) bool {
	return isUnmet(d.standing(queue).Verdict)
}

var queueInks = map[engine.Verdict]chart.Meaning{
	engine.Pass:      {Ink: chart.Blue, Name: "passes"},
	engine.Undecided: {Ink: chart.Orange, Name: "undecided"},
	engine.Fail:      {Ink: chart.Red, Name: "causes a failure"},
	"":               {Ink: chart.Grey, Name: "under no objective"},
}

func (d *draft) addTopology() {
	nodes := d.topology()
	if len(nodes) == 0 {
		return
	}
	graph, meanings := chart.Graph{Title: "The network" + d.drawnCase()}, map[chart.Ink]chart.Meaning{}
	var key nameKey
	for layer, clusters := range d.foldedLayers(nodes) {
		for _, c := range clusters {
			box := d.box(c)
			box.Layer, box.Name = layer, key.label(c.members[0].kind, box.Name, chart.FitsBox)
			for _, v := range c.members {
				v.box = len(graph.Boxes)
			}
			if first := c.members[0]; first.kind == "queue" {
				meanings[box.Ink] = queueInks[d.standing(first.name).Verdict]
			}
			graph.Boxes = append(graph.Boxes, box)
		}
	}
	if passing, shown := meanings[chart.Blue]; shown && d.Result.Verdict != engine.Pass {
		meanings[chart.Blue] = chart.Meaning{Ink: passing.Ink, Name: "passes, or is not a main cause"}
	}
	for _, ink := range slices.Sorted(maps.Keys(meanings)) {
		graph.Legend = append(graph.Legend, meanings[ink])
	}
	for _, v := range nodes {
		for _, from := range v.inputs {
			if arrow := (chart.Arrow{From: from.box, To: v.box}); from.layer < v.layer && !slices.Contains(graph.Arrows, arrow) {
				graph.Arrows = append(graph.Arrows, arrow)
			}
		}
	}

	alt := fmt.Sprintf("The topology: %s and %s, coloured by verdict.", view.Counted(len(view.QueuedSources(d.shown)), "source"), view.Counted(len(d.shown.Queues), "queue"))
	if len(d.standings) > 0 {
		alt += " The bottleneck is queue " + d.standings[0].Queue + "."
	}
	d.addPicture("topology.png", alt, graph.PNG)
	d.Add(key.table())
}

// drawnCase is inShownCase for a picture, which cannot draw every name.
func (d *draft) drawnCase() string {
	if !chart.FitsRow(d.Outlook.Worst) {
		return " in the worst scenario"
	}
	return view.InScenario(view.PlainName(d.Outlook.Worst))
}

func (d *draft) box(c cluster) chart.Box {
	first, n := c.members[0], len(c.members)
	box := chart.Box{Name: c.name, Stack: n > 1, Lines: []string{view.Counted(n, first.kind)}}
	if n == 1 {
		box.Name, box.Lines = first.name, []string{first.kind}
	} else if c.name != view.BlockOf(first.name) {
		box.Name = view.PlainName(first.name) + " etc."
	}
	switch {
	case first.kind == "queue":
		d.describeQueues(&box, c.members)
	case first.kind == "source" && n == 1:
		box.Lines = append(box.Lines, meanRateText(d.shown.Sources[first.name]))
	case n == 1:
		splitter := d.shown.Splitters[first.name]
		var outputs []string
		for _, output := range splitter.Outputs {
			outputs = append(outputs, human.Percent.Rough(output.Share))
		}
		if splitter.Mode == spec.SourceSplit {
			outputs = []string{view.Counted(len(outputs), "output")}
		}
		box.Lines = []string{"splits by " + string(splitter.Mode), list.InWords(outputs, 2)}
	}
	return box
}

// describeQueues gives a box the verdict of its worst queue, and the greatest load and loss.
func (d *draft) describeQueues(box *chart.Box, queues []*node) {
	worst := d.standing(queues[0].name)
	load, loss, unmet := 0.0, 0.0, 0
	for _, v := range queues {
		metrics := d.shown.Queues[v.name].Metrics
		load, loss = max(load, metrics[engine.Load].Upper), max(loss, metrics[engine.LossRatio].Upper)
		if d.standing(v.name).Verdict == worst.Verdict {
			unmet++
		}
	}
	box.Ink, box.Gauge = queueInks[worst.Verdict].Ink, max(load, 1e-9)
	q := d.shown.Queues[worst.Queue]
	lossLine := "loss " + human.Loss.Rough(loss)
	switch {
	case loss == 0:
		lossLine = "no loss"
	case len(queues) == 1:
		lossLine = "loss " + view.Interval(q.Figures, engine.LossRatio)
	case loss >= human.NoticedLoss:
		lossLine = "loss up to " + human.Loss.Rough(loss)
	}
	if len(queues) == 1 {
		box.Lines = []string{loadText(q) + " of " + capacityText(q), lossLine}
		if q.Unstable {
			box.Lines[1] = "endless backlog"
		}
		if peak := q.Metrics[engine.PeakLoad]; peak.Time != "" {
			box.Lines, box.Gauge = slices.Insert(box.Lines, 1, view.LoadText(peak.Upper)+" at its peak"), peak.Upper
		}
	} else {
		box.Lines = []string{box.Lines[0] + ", load ≤ " + human.Percent.AtMost(load), lossLine}
	}

	switch {
	case d.unmet(worst.Queue) && len(queues) > 1:
		box.Status = fmt.Sprint(unmet, " ", verdictLabels[worst.Verdict])
	case d.unmet(worst.Queue):
		box.Status = verdictLabels[worst.Verdict]
	case slices.ContainsFunc(d.Outlook.Standings, func(s engine.Standing) bool { return s.Queue == worst.Queue && isUnmet(s.Verdict) }):
		box.Status = "unmet in another scenario"
	case d.rank[worst.Queue] == 0:
		box.Status = "bottleneck"
	}
}
