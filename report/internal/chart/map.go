package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qnet/qnet/report/internal/placement"
)

// A Map is nodes at their places, and the links between them.
type Map struct {
	Title  string
	Layout placement.Layout
	Nodes  []Site
	Links  []Span
	Legend []Look

	// Labels are written in this order, each only if it covers no node and no label before it.
	Labels []Label
}

// A Site is a node of a map.
type Site struct {
	Down bool
	Bold bool // it stands out
}

// A Span is a link of a map. One look runs the whole way. Of two, each is drawn from its own
// end to the middle, as on a network weather map, unless they run [Sheet.SideBySide].
type Span struct {
	From, To int
	Looks    []Look // from From, and then from To
}

// A Label is a text at a node, or on one direction of a link.
type Label struct {
	Text   string
	Node   int
	OnLink bool
	Link   int
	Way    int // an index of the link's Looks
}

// A Look is a way to draw one direction of a link.
type Look struct {
	name   string
	colour color.NRGBA
	width  vg.Length
	arrow  bool
	dashed bool
}

var faint = color.NRGBA{0xcf, 0xcf, 0xcf, 0xff}

// LoadLooks grow darker and wider with the load, so that they can be told apart without their hues.
var LoadLooks = []Look{
	{name: "idle", colour: faint, width: 0.7, arrow: true},
	{name: "under 25%", colour: color.NRGBA{0xb4, 0xd5, 0xea, 0xff}, width: 1.5, arrow: true},
	{name: "25–50%", colour: color.NRGBA{0x6c, 0xbd, 0xec, 0xff}, width: 2.2, arrow: true},
	{name: "50–70%", colour: color.NRGBA{0xe0, 0x98, 0x00, 0xff}, width: 3, arrow: true},
	{name: "70–90%", colour: color.NRGBA{0xc8, 0x50, 0x00, 0xff}, width: 3.8, arrow: true},
	{name: "90–100%", colour: color.NRGBA{0x86, 0x1b, 0x6e, 0xff}, width: 4.6, arrow: true},
	{name: "over 100%", colour: color.NRGBA{0x11, 0x11, 0x11, 0xff}, width: 5.4, arrow: true},
}

// LookOfLoad returns one of [LoadLooks]. A load at the end of a band belongs to it.
func LookOfLoad(load float64) Look {
	band, _ := slices.BinarySearch([]float64{0, 0.25, 0.5, 0.7, 0.9, 1}, load*(1-1e-9))
	return LoadLooks[band]
}

// The looks that do not show a load.
var (
	DownLook   = Look{name: "down", colour: palette[Black], width: 1.2, dashed: true}
	UnusedLook = Look{name: "other links", colour: faint, width: 0.9}
	RouteLook  = Look{name: "normal route", colour: palette[Blue], width: 2.2, arrow: true}
	DetourLook = Look{name: "detour", colour: palette[Orange], width: 3.8, arrow: true}
	SharedLook = Look{name: "normal route and detour", colour: palette[Black], width: 3, arrow: true}
	CutLook    = Look{name: "down, on the normal route", colour: palette[Blue], width: 2.2, dashed: true}
)

func (l Look) pen(scale vg.Length) draw.LineStyle {
	const maxThinning = 1.5 // so that what is wide still stands out on a crowded map
	pen := draw.LineStyle{Color: l.colour, Width: max(0.5, l.width*scale, l.width-maxThinning)}
	if l.dashed {
		pen.Dashes = []vg.Length{3, 2.5}
	}
	return pen
}

// A Sheet is a map that has been fitted to the page.
type Sheet struct {
	Map
	height vg.Length
	sites  []vg.Point
	curves []curve   // by link
	scale  vg.Length // of lines and dots, which shrink as the map gets crowded
	placed []placedLabel

	sideBySide bool
	widestName vg.Length
}

const mapHeading vg.Length = 40

// Fit finds the place of everything on the page.
func (m Map) Fit() *Sheet {
	s := &Sheet{Map: m}
	for _, l := range m.Labels {
		if !l.OnLink {
			s.widestName = max(s.widestName, l.size().X)
		}
	}
	s.placeSites()
	const crowded = 0.6
	s.sideBySide = m.Layout.Kind == placement.InRows || s.scale < crowded
	s.bendLinks()
	s.placeLabels()
	return s
}

// SideBySide reports whether both directions of a link run all its length. They do in a
// fabric, whose links cross at their middles, and where half a link would be too short to see.
func (s *Sheet) SideBySide() bool { return s.sideBySide }

// NamedNodes counts the nodes whose labels found room.
func (s *Sheet) NamedNodes() (n int) {
	for _, l := range s.placed {
		if !l.OnLink {
			n++
		}
	}
	return n
}

// PNG draws the map.
func (s *Sheet) PNG() ([]byte, error) {
	type way struct{ link, way int }
	var ways []way
	for i, link := range s.Links {
		for k := range link.Looks {
			ways = append(ways, way{i, k})
		}
	}
	slices.SortStableFunc(ways, func(a, b way) int { // the widest lie on top
		return cmp.Compare(s.Links[a.link].Looks[a.way].width, s.Links[b.link].Looks[b.way].width)
	})
	return picture(s.height+mapHeading, func(page draw.Canvas) {
		keys := make([]key, len(s.Legend))
		for i, look := range s.Legend {
			keys[i] = key{look.name, func(c draw.Canvas) { c.StrokeLine2(look.pen(s.scale), c.Min.X, c.Center().Y, c.Max.X, c.Center().Y) }}
		}
		heading(draw.Crop(page, margin, -margin, 0, -margin/2), s.Title, keys)
		for _, w := range ways {
			s.drawWay(page, w.link, w.way)
		}
		for i, site := range s.Nodes {
			site.draw(page, s.sites[i], s.radius())
		}
		for _, l := range s.placed {
			if l.OnLink {
				page.StrokeLines(Black.pen(0.5, false), []vg.Point{l.anchor, centreOf(l.box)})
			}
		}
		for _, l := range s.placed {
			l.draw(page)
		}
	})
}

func (s *Sheet) radius() vg.Length { return 4.5 * s.scale }

// lane returns the curve along which one direction of a link is drawn, and the parameters at which it starts and ends.
func (s *Sheet) lane(link, way int) (path curve, from, to float64) {
	path, looks := s.curves[link], s.Links[link].Looks
	switch {
	case len(looks) == 2 && !s.sideBySide:
		return path, float64(way), 0.5
	case !looks[way].arrow:
		return path, 0, 1
	case len(looks) == 2: // each keeps to its right
		if way == 1 {
			slices.Reverse(path[:])
		}
		aside := normal(path[0].Sub(path[2])).Scale(looks[way].pen(s.scale).Width/2 + 0.6*s.scale)
		path = curve{path[0].Add(aside), path[1].Add(aside), path[2].Add(aside)}
	}
	return path, 0, max(0.5, 1-float64((s.radius()+1)/path.length()))
}

func (s *Sheet) drawWay(c draw.Canvas, link, way int) {
	look := s.Links[link].Looks[way]
	pen := look.pen(s.scale)
	path, from, to := s.lane(link, way)
	if look.arrow {
		headLength := min(1.5*pen.Width+4*s.scale, path.length()*vg.Length(math.Abs(to-from))/2)
		tip := path.at(to)
		to -= math.Copysign(float64(headLength/path.length()), to-from)
		base := path.at(to)
		side := normal(tip.Sub(base)).Scale(pen.Width/2 + 2*s.scale)
		c.FillPolygon(look.colour, []vg.Point{tip, base.Add(side), base.Sub(side)})
	}
	c.StrokeLines(pen, path.between(from, to))
}

func (site Site) draw(c draw.Canvas, at vg.Point, radius vg.Length) {
	dot := func(radius vg.Length, colour color.Color) {
		draw.CircleGlyph{}.DrawGlyph(&c, draw.GlyphStyle{Radius: radius, Color: colour}, at)
	}
	fill := color.Color(paper)
	if site.Bold {
		radius, fill = max(radius, 2.6), palette[Black]
	}
	c.SetColor(palette[Black])
	dot(radius, palette[Black])
	c.SetColor(fill)
	dot(radius*0.72, fill)
	if site.Down {
		arm := max(radius, 3) * 1.4
		c.StrokeLine2(Red.pen(1.6, false), at.X-arm, at.Y-arm, at.X+arm, at.Y+arm)
		c.StrokeLine2(Red.pen(1.6, false), at.X-arm, at.Y+arm, at.X+arm, at.Y-arm)
	}
}

func (l placedLabel) draw(c draw.Canvas) {
	style, edge := l.style(), corners(l.box.Min.X, l.box.Min.Y, l.box.Max.X, l.box.Max.Y)
	if l.OnLink {
		c.FillPolygon(paper, edge)
		c.StrokeLines(Grey.pen(0.5, false), edge)
	} else {
		c.FillPolygon(color.NRGBA{0xff, 0xff, 0xff, 0xd0}, edge)
	}
	if l.upright {
		style.Rotation = math.Pi / 2
	}
	write(c, style, centreOf(l.box), text.XCenter, l.Text, pageWidth)
}
