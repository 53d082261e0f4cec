package diff

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// diffDirections lists the directions of links whose figures or classes differ.
func diffDirections(before, after map[string]*result.Link) (changes []result.Change) {
	for _, name := range natural.Keys(after) {
		if before[name] == nil {
			continue
		}
		for _, is := range after[name].Directions {
			at := slices.IndexFunc(before[name].Directions, func(was *result.Direction) bool { return was.From == is.From && was.To == is.To })
			if at < 0 {
				continue
			}
			was, address := before[name].Directions[at], "link."+name
			own := slices.Concat([]result.Change{compareFacts(address, facts{figures: was.Figures}, facts{figures: is.Figures})},
				diffElements(address+".class", was.Classes, is.Classes, classFacts))
			for _, c := range own {
				c.From, c.To = is.From, is.To
				if differs(c) || c.Action != result.Changed {
					changes = append(changes, c)
				}
			}
		}
	}
	return changes
}

func linkFacts(l *result.Link) facts {
	f := facts{attributes: []attribute{quantity("metric", l.Metric, ""), word("risk_groups", strings.Join(l.RiskGroups, ", ")), state(l.Down)}}
	if len(l.Directions) == 0 {
		return f
	}
	d := l.Directions[0]
	ends := d.From + " to " + d.To
	if len(l.Directions) > 1 {
		ends = min(d.From, d.To) + " and " + max(d.From, d.To)
	}
	f.attributes = append(f.attributes,
		word("ends", ends), quantity("rate", d.RateBPS, spec.BitsPerSecond), word("policy", d.Policy), quantity("latency", d.LatencySeconds, spec.Seconds))
	if d.Policy == "" { // else each class has its own
		f.attributes = append(f.attributes, bufferAttribute(d.BufferBits, d.BufferPackets).writtenAs(d.BufferWritten))
	}
	return f
}

func nodeFacts(n *result.Node) facts { return facts{attributes: []attribute{state(n.Down)}} }

func state(down bool) attribute {
	if down {
		return word("state", "down")
	}
	return word("state", "up")
}

func demandAttributes(d *result.Demand) []attribute {
	route := attribute{name: "route", text: routeText(d.Route, false), exact: routeText(d.Route, true)}
	return []attribute{word("from", d.From), word("to", d.To), route}
}

func isRoute(e result.Edit) bool { return e.Name == "route" }

// routeText writes a route as its stretches between the nodes at which it forks or joins, as
// in "a > b > d (50%), a > c > d (50%), d > e". Parallel links show only if they are to be named.
func routeText(legs []result.Leg, named bool) string {
	if len(legs) == 0 {
		return "no path"
	}
	leaving, entering := map[string][]result.Leg{}, map[string]int{}
	for _, leg := range legs {
		leaving[leg.From], entering[leg.To] = append(leaving[leg.From], leg), entering[leg.To]+1
	}
	passed := func(node string) bool { return entering[node] == 1 && len(leaving[node]) == 1 }
	var stretches []string
	for _, leg := range legs {
		if passed(leg.From) {
			continue
		}
		nodes, links := []string{leg.From, leg.To}, []string{leg.Link}
		for last := leg; passed(last.To) && len(links) < len(legs); {
			last = leaving[last.To][0]
			nodes, links = append(nodes, last.To), append(links, last.Link)
		}
		text := strings.Join(nodes, " > ")
		if named {
			text += " by " + strings.Join(links, " + ")
		}
		if leg.Share < 1-1e-9 {
			text += fmt.Sprintf(" (%.4g%%)", 100*leg.Share)
		}
		stretches = append(stretches, text)
	}
	slices.SortStableFunc(stretches, func(a, b string) int { return compareStarts(legs[0].From, a, b) })
	return strings.Join(stretches, ", ")
}

// compareStarts puts first the stretches that leave a node, and orders the rest by name, so
// that a route reads the same in whatever order its legs came.
func compareStarts(origin, a, b string) int {
	first, second := strings.HasPrefix(a, origin+" > "), strings.HasPrefix(b, origin+" > ")
	switch {
	case first && !second:
		return -1
	case second && !first:
		return 1
	}
	return natural.Compare(a, b)
}
