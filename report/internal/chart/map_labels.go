package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/qnet/qnet/report/internal/placement"
)

// FitsMap reports whether a name can be written whole on a map.
func FitsMap(name string) bool { return Drawable(name) && statusText.Width(name) <= pageWidth/4 }

type placedLabel struct {
	Label
	box     vg.Rectangle
	upright bool // it reads upward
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
			cost := float64(rank)
			if !l.OnLink {
				cost += ink.under(b) + s.ambiguity(candidate)
			}
			if cost < least {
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
		from, to := s.stretch(l.Link, l.Way)
		for _, share := range []float64{0.55, 0.45, 0.65, 0.35, 0.75, 0.25} {
			places = append(places, placedLabel{Label: l, box: boxAround(s.curves[l.Link].at(from+share*(to-from)), size)})
		}
		return places
	}
	at, gap := s.sites[l.Node], max(s.radius(), 4)+1.5
	directions := []vg.Point{{Y: 1}, {Y: -1}, {X: 1}, {X: -1}, {X: 1, Y: 1}, {X: -1, Y: 1}, {X: 1, Y: -1}, {X: -1, Y: -1}}
	upright := s.Layout.Kind == placement.InRows && s.crowdedRow(s.Layout.Points[l.Node].Y)
	if upright {
		size, directions = point(size.Y-2, size.X), directions[:2]
	}
	for _, d := range directions {
		reach := max(s.radius()+0.1, gap/magnitude(d))
		places = append(places, placedLabel{l, boxAround(at.Add(point(d.X*(reach+size.X/2), d.Y*(reach+size.Y/2))), size), upright})
	}
	return places
}

// ambiguity is the cost of a name that stands as near to other nodes as to its own.
func (s *Sheet) ambiguity(l placedLabel) (cost float64) {
	const each = 40
	reach := 2 * (s.radius() + 4)
	near := boxAround(l.box.Min.Add(l.box.Max).Scale(0.5), l.box.Size().Add(point(reach, reach)))
	for i, p := range s.sites {
		if i != l.Node && overlap(near, vg.Rectangle{Min: p, Max: p}) {
			cost += each
		}
	}
	return cost
}

// An inkGrid holds how much of the links lies in each small square of the page.
type inkGrid map[[2]int]float64

const inkSquare = 3

func (s *Sheet) inkOfLinks() inkGrid {
	grid := inkGrid{}
	for i, c := range s.curves {
		looks, steps := s.Links[i].Looks, int(c.length()/inkSquare)+1
		for step := range steps {
			p := c.at(float64(step) / float64(steps))
			grid[[2]int{int(p.X / inkSquare), int(p.Y / inkSquare)}] += 2 * float64(looks[step*len(looks)/steps].width)
		}
	}
	return grid
}

func (g inkGrid) under(box vg.Rectangle) (ink float64) {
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

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}
