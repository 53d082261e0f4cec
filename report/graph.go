package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/escape"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// WriteGraph writes the elements, flows and links of a network as dot, the default, or mermaid.
// A network that is too large for Mermaid is folded.
func WriteGraph(w io.Writer, network *compiler.Network, o Output) error {
	o.Format = cmp.Or(o.Format, "dot")
	return render(w, diagramOf(network), o, map[string]renderer[diagram]{"dot": graphDOT, "mermaid": graphMermaid})
}

// A diagram's vertices are known by number, so that no name is ever syntax.
type diagram struct {
	name     string
	vertices []vertex
	edges    []edge
}

type vertex struct {
	kind  spec.Kind // "" for where the output of a splitter leaves the network
	lines []string
}

type edge struct {
	from, to int
	lines    []string // nil for no label

	bothWays, down bool // of a link
}

func diagramOf(network *compiler.Network) diagram {
	d := diagram{name: network.Settings.Name}
	open := map[compiler.FlowID]edge{} // flows that feed nothing yet
	add := func(kind spec.Kind, lines ...string) int {
		d.vertices = append(d.vertices, vertex{kind, lines})
		return len(d.vertices) - 1
	}
	connect := func(flow compiler.FlowID, to int) {
		d.edges = append(d.edges, edge{from: open[flow].from, to: to, lines: open[flow].lines})
		delete(open, flow)
	}
	for _, source := range network.Sources {
		open[source.Out] = edge{from: add(spec.SourceKind, "source."+view.PlainName(source.Name), sourceCaption(source))}
	}
	for _, node := range network.Nodes {
		var id int
		switch node := node.(type) {
		case *compiler.Queue:
			id = add(spec.QueueKind, "queue."+view.PlainName(node.Name), queueCaption(node))
			open[node.Out] = edge{from: id}
		case *compiler.Splitter:
			id = add(spec.SplitterKind, "splitter."+view.PlainName(node.Name), "by "+string(node.Mode))
			for i, share := range node.Shares {
				output := share.Name
				if node.Mode != spec.SourceSplit {
					output += " " + human.Plain.Value(share.Share)
				}
				open[node.Out[i]] = edge{from: id, lines: []string{output}}
			}
		}
		for _, flow := range node.Inputs() {
			connect(flow, id)
		}
	}
	for flow := range compiler.FlowID(len(network.Flows)) {
		if open[flow].lines != nil {
			connect(flow, add("", "leaves"))
		}
	}
	if network.Mesh != nil {
		d.addMesh(network.Mesh)
	}
	return d
}

func sourceCaption(source *compiler.Source) string {
	rate := source.OfferedRate()
	return view.MeanRate(rate, rate, source.Sizeless)
}

func queueCaption(queue *compiler.Queue) string {
	buffer := spec.Bits.Format(queue.Buffer)
	switch {
	case queue.Places > 0:
		buffer = spec.Packets.Format(queue.Places)
	case queue.Packets != nil:
		buffer = spec.Packets.Format(queue.Packets.Places)
	case queue.Sizeless:
		buffer = spec.Packets.Format(queue.Buffer)
	}
	caption := view.MeanRate(queue.Service.MeanRate(), queue.Service.MeanRate(), queue.Sizeless)
	if queue.Burst > 0 {
		caption += ", burst " + spec.Bits.Format(queue.Burst)
	}
	if queue.Policy != nil {
		return caption + ", policy " + queue.Policy.Name
	}
	return caption + ", buffer " + buffer
}

func label(lines []string, escaped func(string) string, lineBreak string) string {
	return strings.Join(list.Map(lines, func(line string) string { return escaped(elide(line, maxCellLength)) }), lineBreak)
}

func graphDOT(out *bufio.Writer, d diagram, _ Output) error {
	shapes := map[spec.Kind]string{spec.SourceKind: "ellipse", spec.QueueKind: "box", spec.SplitterKind: "hexagon", spec.NodeKind: "box, style=rounded", "": "plaintext"}
	fmt.Fprintf(out, "digraph \"%s\" {\n  rankdir = LR;\n", escape.DOT(elide(d.name, maxCellLength)))
	for i, v := range d.vertices {
		fmt.Fprintf(out, "  n%d [label=\"%s\", shape=%s];\n", i, label(v.lines, escape.DOT, `\n`), shapes[v.kind])
	}
	for _, e := range d.edges {
		fmt.Fprintf(out, "  n%d -> n%d", e.from, e.to)
		if e.lines != nil {
			fmt.Fprintf(out, " [label=\"%s\"", label(e.lines, escape.DOT, `\n`))
			if e.bothWays {
				out.WriteString(", dir=none")
			}
			if e.down {
				out.WriteString(", style=dashed")
			}
			out.WriteString("]")
		}
		fmt.Fprintln(out, ";")
	}
	fmt.Fprintln(out, "}")
	return nil
}

// Mermaid refuses a diagram past these, and only the page that shows it can raise them. Bytes are never fewer than its characters.
const maxMermaidEdges, maxMermaidBytes = 500, 50_000

// graphMermaid writes the fullest diagram that Mermaid will draw.
func graphMermaid(out *bufio.Writer, d diagram, _ Output) error {
	text := mermaid(d)
	fits := func(d diagram) bool { return len(d.edges) <= maxMermaidEdges && len(text) <= maxMermaidBytes }
	if !fits(d) {
		for small := range d.foldings() {
			small.vertices = append(small.vertices, vertex{noteKind, []string{"Folded, as Mermaid cannot draw it all.", "The format dot has every element."}})
			text = mermaid(small)
			if fits(small) {
				break
			}
		}
	}
	out.WriteString(text)
	return nil
}

// noteKind is that of a vertex that only says something of the diagram.
const noteKind spec.Kind = "note"

func mermaid(d diagram) string {
	shapes := map[spec.Kind][2]string{
		spec.SourceKind: {"([", "])"}, spec.QueueKind: {"[", "]"}, spec.SplitterKind: {"{{", "}}"}, spec.NodeKind: {"(", ")"}, noteKind: {">", "]"}, "": {"((", "))"},
	}
	lines := map[[2]bool]string{{false, false}: "-->", {true, false}: "---", {false, true}: "-.->", {true, true}: "-.-"}
	var out strings.Builder
	out.WriteString("flowchart LR\n")
	for i, v := range d.vertices {
		fmt.Fprintf(&out, "  n%d%s\"%s\"%s\n", i, shapes[v.kind][0], label(v.lines, escape.Mermaid, "<br>"), shapes[v.kind][1])
	}
	for _, e := range d.edges {
		fmt.Fprintf(&out, "  n%d %s", e.from, lines[[2]bool{e.bothWays, e.down}])
		if e.lines != nil {
			fmt.Fprintf(&out, "|\"%s\"|", label(e.lines, escape.Mermaid, "<br>"))
		}
		fmt.Fprintf(&out, " n%d\n", e.to)
	}
	return out.String()
}
