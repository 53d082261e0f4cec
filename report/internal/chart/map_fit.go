package chart

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/plot/vg"

	"github.com/qnet/qnet/report/internal/placement"
)

// placeSites scales the layout to the page, whose height it chooses.
func (s *Sheet) placeSites() {
	const rowHeight, leastSide, leastEnd = 150, 40, 30
	points := s.Layout.Points
	low, high := points[0], points[0]
	for _, p := range points {
		low, high = r2.Vec{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, r2.Vec{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	size := r2.Sub(high, low)
	side, end := min(max(leastSide, s.widestName/2+margin), pageWidth/5), vg.Length(leastEnd)
	across := float64(pageWidth-2*side) / max(size.X, 1e-12)
	up := min(across, min(250+12*float64(len(points)), 680)/max(size.Y, 1e-12))
	if s.Layout.Kind == placement.InRows {
		up = rowHeight
		if s.crowdedRow(low.Y) || s.crowdedRow(high.Y) {
			side, end = 2*margin, max(end, s.widestName+2*margin)
			across = float64(pageWidth-2*side) / max(size.X, 1e-12)
		}
	} else {
		across = up
	}
	s.height = vg.Length(up*size.Y) + 2*end
	for _, p := range points {
		s.sites = append(s.sites, point(pageWidth/2+vg.Length(across*(p.X-low.X-size.X/2)), end+vg.Length(up*(p.Y-low.Y))))
	}

	// Lines are at their full width while a node has this much room, and there are this few links.
	const ampleRoom, fewLinks, leastScale = 60, 100, 0.4
	room := math.Sqrt(float64(pageWidth*s.height) / float64(len(points)))
	s.scale = vg.Length(max(leastScale, min(1, room/ampleRoom, math.Sqrt(fewLinks/float64(max(1, len(s.Links)))))))
	if s.Layout.Kind != placement.InRows {
		s.separate(vg.Length(min(28, 0.45*room)))
	}
}

// crowdedRow reports whether the names of a row have no room side by side.
func (s *Sheet) crowdedRow(y float64) bool {
	n := 0
	for _, p := range s.Layout.Points {
		if p.Y == y {
			n++
		}
	}
	return vg.Length(n)*(s.widestName+2) > pageWidth-4*margin
}

// separate pushes apart the nodes that are nearer than a distance, such as the routers of one city.
func (s *Sheet) separate(least vg.Length) {
	const rounds, goldenAngle = 30, 2.399963229728653
	for range rounds {
		moved := false
		for i := range s.sites {
			for j := range i {
				apart := s.sites[i].Sub(s.sites[j])
				if apart.Dot(apart) > 0.98*least*least {
					continue
				}
				distance := magnitude(apart)
				direction := apart.Scale(1 / distance)
				if distance < 0.01 {
					sin, cos := math.Sincos(goldenAngle * float64(i))
					direction = point(vg.Length(cos), vg.Length(sin))
				}
				push := direction.Scale((least - distance) / 2)
				s.sites[i], s.sites[j], moved = s.onPage(s.sites[i].Add(push)), s.onPage(s.sites[j].Sub(push)), true
			}
		}
		if !moved {
			return
		}
	}
}

func (s *Sheet) onPage(p vg.Point) vg.Point {
	return point(min(max(p.X, margin), pageWidth-margin), min(max(p.Y, margin), s.height-margin))
}

// bendLinks fans out the links between the same two nodes, and leads any other around a node that it would seem to join.
func (s *Sheet) bendLinks() {
	pairOf := func(l Span) [2]int { return [2]int{min(l.From, l.To), max(l.From, l.To)} }
	count, taken := map[[2]int]int{}, map[[2]int]int{}
	for _, l := range s.Links {
		count[pairOf(l)]++
	}
	for _, l := range s.Links {
		pair := pairOf(l)
		along := s.sites[pair[1]].Sub(s.sites[pair[0]])
		bent := func(offset vg.Length) curve {
			middle := s.sites[l.From].Add(s.sites[l.To]).Scale(0.5)
			return curve{s.sites[l.From], middle.Add(normal(along).Scale(2 * offset)), s.sites[l.To]}
		}
		n := vg.Length(count[pair])
		fan := (vg.Length(taken[pair]) - (n-1)/2) * min(16*s.scale, magnitude(along)/(2*n))
		taken[pair]++
		chosen := bent(fan)
		for _, detour := range []vg.Length{0, 12, -12, 24, -24} {
			if c := bent(fan + detour*s.scale); !s.passesNode(c, l) {
				chosen = c
				break
			}
		}
		s.curves = append(s.curves, chosen)
	}
}

func (s *Sheet) passesNode(c curve, l Span) bool {
	if s.Layout.Kind == placement.InRows && c[0].Y != c[2].Y {
		return false // it passes only the neighbours of its own ends, and bending would not help
	}
	clearance, line := s.radius()+2.5*s.scale, c.between(0, 1)
	left, right := min(c[0].X, c[1].X, c[2].X)-clearance, max(c[0].X, c[1].X, c[2].X)+clearance
	bottom, top := min(c[0].Y, c[1].Y, c[2].Y)-clearance, max(c[0].Y, c[1].Y, c[2].Y)+clearance
	for i, p := range s.sites {
		if i == l.From || i == l.To || p.X < left || p.X > right || p.Y < bottom || p.Y > top {
			continue
		}
		for k := 1; k < len(line); k++ {
			step := line[k].Sub(line[k-1])
			share := min(max(p.Sub(line[k-1]).Dot(step)/step.Dot(step), 0), 1)
			if magnitude(p.Sub(line[k-1].Add(step.Scale(share)))) < clearance {
				return true
			}
		}
	}
	return false
}

// A curve is a quadratic Bézier curve.
type curve [3]vg.Point

func (c curve) at(t float64) vg.Point {
	u := vg.Length(t)
	return c[0].Scale((1 - u) * (1 - u)).Add(c[1].Scale(2 * u * (1 - u))).Add(c[2].Scale(u * u))
}

func (c curve) length() vg.Length { return max(1, magnitude(c[2].Sub(c[0]))) }

// between returns a line through points of the curve.
func (c curve) between(from, to float64) []vg.Point {
	steps := 12
	if magnitude(c[0].Add(c[2]).Scale(0.5).Sub(c[1])) < 0.01 {
		steps = 1
	}
	line := slices.Grow([]vg.Point(nil), steps+1)
	for i := range steps + 1 {
		line = append(line, c.at(from+(to-from)*float64(i)/float64(steps)))
	}
	return line
}

func magnitude(p vg.Point) vg.Length { return vg.Length(math.Sqrt(float64(p.Dot(p)))) }

// normal returns the unit vector to the left of a direction.
func normal(p vg.Point) vg.Point { return point(-p.Y, p.X).Scale(1 / max(magnitude(p), 1e-9)) }
