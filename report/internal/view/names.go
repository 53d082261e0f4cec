package view

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// BlockOf returns the name of an instance without its key.
func BlockOf(name string) string {
	block, _, _ := strings.Cut(name, "[")
	return block
}

// PlainName writes the name of an instance without the escapes of its key.
func PlainName(name string) string {
	block, key, _ := strings.Cut(name, "[")
	if text, err := strconv.Unquote(strings.TrimSuffix(key, "]")); err == nil && strings.Contains(key, `\`) {
		return block + `["` + text + `"]`
	}
	return name
}

// Names names links by their ends, as operators do, and adds a block's name only where the ends
// would not tell two apart. A link that it does not know goes by its name in the model.
type Names struct {
	directions   map[string][]ends   // of each link
	linksBetween map[ends][]string   // in order of name
	groupsOf     map[string][]string // the risk groups of each failure, by what it has down
}

type ends struct{ from, to string }

func newNames() *Names {
	return &Names{directions: map[string][]ends{}, linksBetween: map[ends][]string{}, groupsOf: map[string][]string{}}
}

func (n *Names) addDirection(link string, e ends) {
	n.directions[link] = append(n.directions[link], e)
	n.linksBetween[e] = append(n.linksBetween[e], link)
}

func downKey(down []string) string { return strings.Join(down, "\n") }

func namesInResult(result *engine.Result) *Names {
	n := newNames()
	for _, name := range natural.Keys(result.Links) {
		for _, d := range result.Links[name].Directions {
			n.addDirection(name, ends{d.From, d.To})
		}
	}
	for _, f := range result.Failures {
		n.groupsOf[downKey(f.Down)] = f.RiskGroups
	}
	return n
}

// NamesIn returns the names that a plan of a network would use. The network may be nil.
func NamesIn(network *compiler.Network) *Names {
	n := newNames()
	if network == nil || network.Mesh == nil {
		return n
	}
	mesh := network.Mesh
	for _, port := range mesh.Ports {
		n.addDirection(port.Link.Name, ends{mesh.Routers[port.From].Name, mesh.Routers[port.To].Name})
	}
	for _, f := range mesh.Failures {
		n.groupsOf[downKey(list.Map(f.Down, spec.Address.String))] = f.RiskGroups
	}
	return n
}

// PortName names one direction of a link.
func (n *Names) PortName(link, from, to string) string {
	return toldApart(from+" → "+to, link, n.linksBetween[ends{from, to}])
}

// toldApart adds to the ends of an element what tells it from the others that have them, which are in order of name.
func toldApart(byEnds, name string, alike []string) string {
	if len(alike) < 2 {
		return byEnds
	}
	block, key, _ := strings.Cut(name, "[")
	if text, err := strconv.Unquote(strings.TrimSuffix(key, "]")); err == nil && BlockOf(alike[0]) == block && BlockOf(alike[len(alike)-1]) == block {
		return byEnds + " (" + text + ")"
	}
	return byEnds + " (" + PlainName(name) + ")"
}

// LinkName names a link, with all its directions.
func (n *Names) LinkName(link string) string {
	switch directions := n.directions[link]; len(directions) {
	case 0:
		return "link." + PlainName(link)
	case 1:
		return n.PortName(link, directions[0].from, directions[0].to)
	default:
		return toldApart(directions[0].from+" ↔ "+directions[0].to, link, n.linksBetween[directions[0]])
	}
}

// ElementName names a link by its ends, and any other element by its address.
func (n *Names) ElementName(element spec.Address) string {
	if element.Kind == spec.LinkKind {
		return n.LinkName(element.Name)
	}
	return PlainName(element.String())
}

// DownText names what is down, or is a blank if nothing is. Links that fail as risk groups go by the names of those.
func (n *Names) DownText(down []string) string {
	return n.FailureName(engine.Failure{Down: down, RiskGroups: n.groupsOf[downKey(down)]})
}

// FailureName names a failure.
func (n *Names) FailureName(f engine.Failure) string {
	if len(f.RiskGroups) > 0 {
		return "group " + list.InWords(f.RiskGroups, 2)
	}
	names := list.Map(f.Down, func(address string) string {
		kind, name, _ := strings.Cut(address, ".")
		if spec.Kind(kind) == spec.LinkKind {
			return n.LinkName(name)
		}
		return kind + " " + name
	})
	return cmp.Or(list.InWords(names, 2), Blank)
}
