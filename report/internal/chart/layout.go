package chart

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot/vg"
)

// A layout says where the parts of a graph go, from the top left corner.
type layout struct {
	down    bool
	height  vg.Length
	box     vg.Point // the size of each
	centres []vg.Point
	routes  [][]vg.Point // of the arrows
}

// A place in a layer holds a box, or lets arrows pass between boxes.
type place struct {
	layer         int
	size, centre  vg.Length // across the layer
	before, after []*place
}

// arrange lays a graph out after Sugiyama, Tagawa and Toda, "Methods for visual
// understanding of hierarchical system structures": long arrows get a place in
// each layer that they cross, and places are sorted by the mean of their neighbours.
func (g Graph) arrange(width vg.Length) layout {
	const widestBox, arrowRoom, gap, lane vg.Length = 132, 26, 12, 8
	count := 1
	for _, box := range g.Boxes {
		count = max(count, box.Layer+1)
	}
	l := layout{down: count > maxLayersAcross}
	n := vg.Length(count)
	l.box.X = min(widestBox, (width-3-(n-1)*arrowRoom)/n)
	if l.down {
		l.box.X = width/vg.Length(MaxBoxes(count)) - 2*gap
	}
	l.box.Y = g.boxHeight(l.box.X)
	across, along, pitch := l.box.Y, l.box.X, min((width-3-l.box.X)/max(1, n-1), l.box.X+3*arrowRoom)
	if l.down {
		across, along, pitch = l.box.X, l.box.Y, l.box.Y+arrowRoom
	}

	layers := make([][]*place, count)
	add := func(layer int, size vg.Length) *place {
		layers[layer] = append(layers[layer], &place{layer: layer, size: size})
		return layers[layer][len(layers[layer])-1]
	}
	boxes := make([]*place, len(g.Boxes))
	for i, box := range g.Boxes {
		boxes[i] = add(box.Layer, across+gap)
	}
	lanes := map[[2]int]*place{} // by layer and box: arrows to one box share a lane
	chains := make([][]*place, len(g.Arrows))
	for i, arrow := range g.Arrows {
		chain := []*place{boxes[arrow.From]}
		for layer := chain[0].layer + 1; layer < boxes[arrow.To].layer; layer++ {
			if lanes[[2]int{layer, arrow.To}] == nil {
				lanes[[2]int{layer, arrow.To}] = add(layer, lane)
			}
			chain = append(chain, lanes[[2]int{layer, arrow.To}])
		}
		chains[i] = append(chain, boxes[arrow.To])
		for k, p := range chains[i][1:] {
			p.before, chain[k].after = append(p.before, chain[k]), append(chain[k].after, p)
		}
	}

	breadth := untangle(layers)
	at := func(p *place, offset vg.Length) vg.Point {
		depth := along/2 + vg.Length(p.layer)*pitch + offset
		if l.down {
			return point(width/2+(p.centre-breadth/2)*min(1, width/breadth), depth)
		}
		return point(depth, p.centre)
	}
	l.height = breadth
	if l.down {
		l.height = along + (n-1)*pitch
	}
	for _, p := range boxes {
		l.centres = append(l.centres, at(p, 0))
	}
	for _, chain := range chains {
		var route []vg.Point
		for _, p := range chain {
			route = append(route, at(p, -along/2), at(p, along/2))
		}
		l.routes = append(l.routes, route[1:len(route)-1])
	}
	return l
}

// untangle sets the centre of every place, and returns the breadth of the fullest layer.
func untangle(layers [][]*place) (breadth vg.Length) {
	for _, layer := range layers {
		var filled vg.Length
		for _, p := range layer {
			p.centre, filled = filled+p.size/2, filled+p.size
		}
		breadth = max(breadth, filled)
	}
	for range 3 {
		for _, layer := range slices.Backward(layers) {
			settle(layer, breadth, func(p *place) []*place { return p.after })
		}
		for _, layer := range layers {
			settle(layer, breadth, func(p *place) []*place { return p.before })
		}
	}
	return breadth
}

// settle moves the places of a layer as near to the means of their neighbours as
// they can be without overlap: midway between pushing them all one way and all the other.
func settle(layer []*place, breadth vg.Length, neighbours func(*place) []*place) {
	for _, p := range layer {
		if others := neighbours(p); len(others) > 0 {
			p.centre = 0
			for _, other := range others {
				p.centre += other.centre / vg.Length(len(others))
			}
		}
	}
	slices.SortStableFunc(layer, func(a, b *place) int { return cmp.Compare(a.centre, b.centre) })

	var filled, edge vg.Length
	for _, p := range layer {
		filled += p.size
	}
	pushed, rest := make([]vg.Length, len(layer)), filled
	for i, p := range layer {
		pushed[i] = min(max(p.centre, edge+p.size/2), breadth-rest+p.size/2)
		edge, rest = pushed[i]+p.size/2, rest-p.size
	}
	edge, rest = breadth, filled
	for i, p := range slices.Backward(layer) {
		pulled := max(min(p.centre, edge-p.size/2), rest-p.size/2)
		p.centre, edge, rest = (pushed[i]+pulled)/2, pulled-p.size/2, rest-p.size
	}
}
