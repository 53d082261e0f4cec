package view

import (
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
)

// RouteText names the nodes along one path of a demand, which takes the greatest share at each hop, and counts the other paths.
func RouteText(route []engine.Leg) string {
	const maxNodes, maxCounted = 14, 1_000_000
	if len(route) == 0 {
		return "no path"
	}
	paths, widest := map[string]int{route[0].From: 1}, map[string]engine.Leg{}
	for _, leg := range route {
		paths[leg.To] = min(paths[leg.To]+paths[leg.From], maxCounted+2)
		if leg.Share > widest[leg.From].Share {
			widest[leg.From] = leg
		}
	}
	nodes := []string{route[0].From}
	for leg, more := widest[nodes[0]]; more && len(nodes) <= len(route); leg, more = widest[leg.To] {
		nodes = append(nodes, leg.To)
	}
	others := paths[nodes[len(nodes)-1]] - 1
	if len(nodes) > maxNodes {
		nodes = slices.Concat(nodes[:maxNodes/2-1], []string{"(" + Counted(len(nodes)-maxNodes+2, "more node") + ")"}, nodes[len(nodes)-maxNodes/2+1:])
	}
	switch text := strings.Join(nodes, " → "); {
	case others > maxCounted:
		return text + ", and over " + human.Count(maxCounted) + " more paths of equal cost"
	case others > 0:
		return text + ", and " + Counted(others, "more path") + " of equal cost"
	default:
		return text
	}
}
