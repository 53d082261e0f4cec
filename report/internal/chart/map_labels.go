package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/qnet/qnet/report/internal/placement"
)

// FitsMap reports whether a name can be written whole on a map.
func FitsMap(name string) bool { return canDraw(name) && statusText.Width(name) <= pageWidth/4 }

type placedLabel struct {
	Label
	box     vg.Rectangle
	anchor  vg.Point // on its link, to which a line leads if the box is not over it
	upright bool     // it reads upward
}

func (l Label) style() text.Style {
	if l.OnLink {
		return smallText
	}
	return statusText
}

func (l Label) size() vg.Point { return point(l.style().Width(spelled(l.Text))+4, 11) }

// placeLabels gives each label, of the places where it covers no node or label, the one that hides least of the links.
func (s *Sheet) placeLabels() {
	ink := s.inkOfLinks()
	var taken []vg.Rectangle
	for _, p := range s.sites {
		taken = append(taken, boxAround(p, point(2*s.radius(), 2*s.radius())))
	}
	for _, l := range s.Labels {
		best, least := placedLabel{}, math.Inf(1)
		for rank, candidate := range s.placesFor(l) {
			b := candidate.box
			if b.Min.X < 2 || b.Max.X > pageWidth-2 || b.Min.Y < 2 || b.Max.Y > s.height ||
				slices.ContainsFunc(taken, func(other vg.Rectangle) bool { return overlap(b, other) }) {
				continue
			}
			if cost := float64(rank) + ink.under(b) + s.confusion(candidate); cost < least {
				best, least = candidate, cost
			}
		}
		if !math.IsInf(least, 1) {
			s.placed, taken = append(s.placed, best), append(taken, best.box)
		}
	}
}

// placesFor lists where a label could go, the best first.
func (s *Sheet) placesFor(l Label) (places []placedLabel) {
	size := l.size()
	if l.OnLink {
		return s.placesOnLink(l)
	}
	at, gap := s.sites[l.Node], max(s.radius(), 4)+1.5
	directions := compass
	upright := s.Layout.Kind == placement.InRows && s.crowdedRow(s.Layout.Points[l.Node].Y)
	if upright {
		size, directions = point(size.Y-2, size.X), directions[:2]
	}
	for _, d := range directions {
		reach := max(s.radius()+0.1, gap/magnitude(d))
		places = append(places, placedLabel{Label: l, box: boxBeside(at, d, reach, size), upright: upright})
	}
	return places
}

var compass = []vg.Point{{Y: 1}, {Y: -1}, {X: 1}, {X: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}, {X: 1, Y: -1}, {X: -1, Y: -1}}

// placesOnLink lists places over one direction of a link, if that would leave most of it in sight, and then beside it.
func (s *Sheet) placesOnLink(l Label) (places []placedLabel) {
	size := l.size()
	path, from, to := s.lane(l.Link, l.Way)
	if extent := path.at(to).Sub(path.at(from)); extent.X*extent.X > 3*size.X*size.X || extent.Y*extent.Y > 6*size.Y*size.Y {
		for _, share := range []float64{0.45, 0.55, 0.35, 0.65, 0.25, 0.75} {
			at := path.at(from + share*(to-from))
			places = append(places, placedLabel{Label: l, box: boxAround(at, size), anchor: at})
		}
	}
	middle := path.at((from + to) / 2)
	for _, reach := range []vg.Length{6, 14, 24} {
		for _, d := range compass {
			places = append(places, placedLabel{Label: l, box: boxBeside(middle, d, reach, size), anchor: middle})
		}
	}
	return places
}

// confusion is the cost, in the units of [inkGrid], of a label that could be taken for another's: a name
// that stands near other nodes, or a figure that is far from its link or whose line crosses other labels.
func (s *Sheet) confusion(l placedLabel) (cost float64) {
	const perNode, perCrossing, aside, perPoint = 40, 60, 150, 2
	if l.OnLink {
		line := centreOf(l.box).Sub(l.anchor)
		if magnitude(line) < 1 {
			return 0
		}
		for step := vg.Length(0); step < 1; step += 0.1 {
			at := boxAround(l.anchor.Add(line.Scale(step)), vg.Point{})
			if slices.ContainsFunc(s.placed, func(other placedLabel) bool { return overlap(at, other.box) }) {
				cost += perCrossing
			}
		}
		return cost + aside + perPoint*float64(magnitude(line))
	}
	reach := 2 * (s.radius() + 4)
	near := boxAround(centreOf(l.box), l.box.Size().Add(point(reach, reach)))
	for i, p := range s.sites {
		if i != l.Node && overlap(near, boxAround(p, vg.Point{})) {
			cost += perNode * float64(s.scale)
		}
	}
	return cost
}

// An inkGrid holds how much of the links lies in each small square of the page.
type inkGrid map[[2]int]float64

const inkSquare = 3

func (s *Sheet) inkOfLinks() inkGrid {
	grid := inkGrid{}
	for i := range s.Links {
		for way, look := range s.Links[i].Looks {
			path, from, to := s.lane(i, way)
			steps := int(math.Abs(to-from)*float64(path.length())/inkSquare) + 1
			for step := range steps {
				p := path.at(from + (to-from)*float64(step)/float64(steps))
				grid[[2]int{int(p.X / inkSquare), int(p.Y / inkSquare)}] += float64(look.width * look.width) // to hide a wide one costs most
			}
		}
	}
	return grid
}

func (g inkGrid) under(box vg.Rectangle) (ink float64) {
	box = boxAround(centreOf(box), box.Size().Add(point(inkSquare, inkSquare))) // lines have a width
	for x := int(box.Min.X / inkSquare); x <= int(box.Max.X/inkSquare); x++ {
		for y := int(box.Min.Y / inkSquare); y <= int(box.Max.Y/inkSquare); y++ {
			ink += g[[2]int{x, y}]
		}
	}
	return ink
}

func boxAround(centre, size vg.Point) vg.Rectangle {
	return vg.Rectangle{Min: centre.Sub(size.Scale(0.5)), Max: centre.Add(size.Scale(0.5))}
}

// boxBeside returns a box that is some way from a point, in a direction of the compass.
func boxBeside(at, direction vg.Point, reach vg.Length, size vg.Point) vg.Rectangle {
	return boxAround(at.Add(point(direction.X*(reach+size.X/2), direction.Y*(reach+size.Y/2))), size)
}

func centreOf(box vg.Rectangle) vg.Point { return box.Min.Add(box.Max).Scale(0.5) }

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}
