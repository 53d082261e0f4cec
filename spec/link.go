package spec

import (
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec/internal/expr"
)

// A Link joins two nodes of a routed network, with a queue at the start of each direction.
type Link struct {
	Declaration
	From, To Reference // nodes
	OneWay   bool

	// These are as those of a [Queue], and hold for each direction.
	Rate          float64
	Buffer        Quantity
	BufferRange   Range
	BufferWritten string
	Latency       float64
	Policy        *Reference

	Metric     float64
	RiskGroups []string
}

// A Node is the optional block that gives a node a description and a position. The node itself
// exists once a link names it.
type Node struct {
	Declaration
	Label    string    // by which links and demands name it
	Position *Position // nil if it has none
}

// A Position is a place on the globe, in degrees.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

// A Demand is what makes a source send from one node to another.
type Demand struct {
	From, To   Reference   // nodes
	Route      []Reference // the links to which it is pinned, in order; nil if it is not
	RouteRange Range
}

// The range of a metric. Within it the sum along a path tells every hop apart.
const (
	LeastMetric    = 1e-3
	GreatestMetric = 1e8
)

func decodeLink(b *block, m *Model) {
	b.require("rate", `"100Gbps"`)
	l := &Link{
		Rate: b.positive("rate", BitsPerSecond).Value, Buffer: decodeBuffer(b), BufferRange: b.at("buffer"),
		Latency: b.quantity("latency", Seconds).Value, Policy: decodePolicyReference(b),
		Metric: decodeMetric(b), RiskGroups: b.names("risk_groups"),
	}
	l.BufferWritten = b.written("buffer", l.Buffer)
	decodeEnds(b, l)
	l.Declaration = b.declare()
	m.Links = append(m.Links, l)
}

func decodeMetric(b *block) float64 {
	if value, ok := b.value("metric", cty.Number); ok && value.AsBigFloat().Sign() <= 0 {
		metric, _ := value.AsBigFloat().Float64()
		b.errorf(b.at("metric"), "Metric not above 0", "metric is %s, and traffic would go round in circles. Give a number above 0, such as 10.", digits.Text(metric))
		return 1
	}
	return b.number("metric", 1, LeastMetric, GreatestMetric)
}

func decodeEnds(b *block, l *Link) {
	from, to := b.has("from"), b.has("to")
	l.OneWay = from || to
	switch {
	case l.OneWay && b.has("between"):
		b.errorf(b.at("between"), "Ends given twice", "A link has between, for both directions, or from and to, for one. Remove one of them.")
	case l.OneWay:
		l.From, l.To = b.ends()
	default:
		b.require("between", `["ams", "fra"]`)
		if ends := b.nodesOrLinks("between"); len(ends) == 2 {
			l.From, l.To = b.onlyNode(ends[0]), b.onlyNode(ends[1])
		} else if !b.failed {
			b.errorf(b.at("between"), "Not two ends", `between lists the two nodes that a link joins, as in ["ams", "fra"]. This lists %d.`, len(ends))
		}
	}
}

// ends reads the nodes that from and to name.
func (b *block) ends() (from, to Reference) {
	end := func(name, example string) Reference {
		b.require(name, example)
		nodes := b.nodesOrLinks(name)
		if len(nodes) == 1 {
			return b.onlyNode(nodes[0])
		}
		if !b.failed {
			b.errorf(b.at(name), "Not one node", "%s names one node, as in %[1]s = %s. For several, use for_each.", name, example)
		}
		return Reference{}
	}
	return end("from", `"ams"`), end("to", `"fra"`)
}

func (b *block) onlyNode(r Reference) Reference {
	if r.Kind != NodeKind {
		b.errorf(r.Range, "Wrong kind of element", `%s cannot stand here. Name a node, as in "ams".`, r)
	}
	return r
}

// nodesOrLinks is [block.references], in which a text or a number names a node too.
func (b *block) nodesOrLinks(name string) (references []Reference) {
	expression := b.expression(name)
	if expression == nil || !b.evaluate(expression).IsKnown() {
		return nil
	}
	var gather func(cty.Value, hclsyntax.Expression)
	gather = func(value cty.Value, from hclsyntax.Expression) {
		switch {
		case !value.IsKnown() || value.IsNull():
		case value.Type() == cty.String || value.Type() == cty.Number:
			references = append(references, Reference{Kind: NodeKind, Name: b.name(value, from), Range: b.locate(from.Range())})
		case value.CanIterateElements():
			items, literal := from.(*hclsyntax.TupleConsExpr)
			i := 0
			for _, element := range value.Elements() {
				if literal && i < len(items.Exprs) { // each then has its own place
					gather(element, items.Exprs[i])
				} else {
					gather(element, &hclsyntax.LiteralValueExpr{SrcRange: from.Range()})
				}
				i++
			}
		default:
			references = b.collect(references, value, b.locate(from.Range()))
		}
	}
	gather(b.evaluate(expression), expression)
	return references
}

// name reads the name of a node or a risk group. Spaces around it, as spreadsheets leave, do not count.
func (b *block) name(value cty.Value, from hclsyntax.Expression) string {
	text, err := b.evaluator.Convert(value, cty.String, from.Range())
	if err != nil {
		b.reject(err)
		return ""
	}
	name := strings.TrimSpace(text.AsString())
	if name == "" || len(name) > maxNameBytes {
		b.errorf(b.locate(from.Range()), "Invalid name", "A name has from 1 to %d bytes, and this has %d. If it comes from a table, look for an empty cell.", maxNameBytes, len(name))
	}
	return name
}

// names reads a set of names. An empty text, which is what splitting an empty cell gives, names nothing.
func (b *block) names(attribute string) (names []string) {
	if b.has(attribute) && b.evaluate(b.expression(attribute)).Type() == cty.String {
		b.errorf(b.at(attribute), "Wrong type", `This is %s. Give a list, as in %s = ["duct"].`, expr.Describe(b.evaluate(b.expression(attribute))), attribute)
		return nil
	}
	list, ok := b.value(attribute, cty.List(cty.String))
	if !ok {
		return nil
	}
	for _, value := range list.Elements() {
		if !value.IsNull() && strings.TrimSpace(value.AsString()) != "" {
			names = append(names, b.name(value, b.expression(attribute)))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func decodeNode(b *block, m *Model) {
	n := &Node{Label: label(b.syntax) + b.index}
	if key, err := strconv.Unquote(strings.Trim(b.index, "[]")); err == nil {
		n.Label = strings.TrimSpace(key)
	}
	if value, ok := b.value("name", cty.String); ok {
		n.Label = b.name(value, b.expression("name"))
	}
	if latitude, longitude := b.has("latitude"), b.has("longitude"); latitude || longitude {
		b.require("latitude", "52.4")
		b.require("longitude", "4.9")
		n.Position = &Position{b.number("latitude", 0, -90, 90), b.number("longitude", 0, -360, 360)}
	}
	n.Declaration = b.declare()
	m.Nodes = append(m.Nodes, n)
}

// decodeDemand returns nil for a source that is not a demand.
func decodeDemand(b *block) *Demand {
	if from, to, route := b.has("from"), b.has("to"), b.has("route"); !from && !to && !route {
		return nil
	}
	d := &Demand{RouteRange: b.at("route")}
	d.From, d.To = b.ends()
	d.Route = b.references("route")
	return d
}
