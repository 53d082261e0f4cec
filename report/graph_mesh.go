package report

import (
	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

// addMesh adds a vertex for each node and an edge for each link. Demands would hide
// the links, so a node only says how much it sends.
func (d *diagram) addMesh(mesh *compiler.Mesh) {
	first, sent, sizeless := len(d.vertices), make([]float64, len(mesh.Routers)), false
	for _, demand := range mesh.Demands {
		sent[demand.From], sizeless = sent[demand.From]+demand.OfferedRate(), demand.Sizeless
	}
	for i, router := range mesh.Routers {
		v := vertex{spec.NodeKind, []string{router.Name}}
		if mesh.Routing.RoutersDown[i] {
			v.lines = append(v.lines, "down")
		} else if sent[i] > 0 {
			v.lines = append(v.lines, "sends "+view.MeanRate(sent[i], sent[i], sizeless))
		}
		d.vertices = append(d.vertices, v)
	}
	for i, port := range mesh.Ports {
		link := port.Link
		if i > 0 && mesh.Ports[i-1].Link == link {
			continue
		}
		e := edge{from: first + port.From, to: first + port.To, bothWays: !link.OneWay, down: mesh.Routing.PortsDown[i]}
		caption := human.Rate.Value(link.Rate)
		if link.Metric != 1 {
			caption += ", metric " + human.Number(link.Metric)
		}
		if e.down {
			caption += ", down"
		}
		e.lines = []string{"link." + view.PlainName(link.Name), caption}
		d.edges = append(d.edges, e)
	}
}
