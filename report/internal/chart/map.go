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

// A Span is a link of a map. With two looks, each is drawn from its own end to
// the middle, as on a network weather map. With one, that runs the whole way.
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
	SharedLook = Look{name: "both", colour: palette[Black], width: 3, arrow: true}
	CutLook    = Look{name: "down, on the normal route", colour: palette[Blue], width: 2.2, dashed: true}
)

func (l Look) pen(scale vg.Length) draw.LineStyle {
	pen := draw.LineStyle{Color: l.colour, Width: max(0.5, l.width*scale)}
	if l.dashed {
		pen.Dashes = []vg.Length{3, 2.5}
	}
	return pen
}

func (l Look) sample(c draw.Canvas) {
	c.StrokeLine2(l.pen(1), c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}

// A Sheet is a map that has been fitted to the page.
type Sheet struct {
	Map
	height vg.Length
	sites  []vg.Point
	curves []curve   // by link
	scale  vg.Length // of lines and dots, which shrink as the map gets crowded
	placed []placedLabel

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
	s.bendLinks()
	s.placeLabels()
	return s
}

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
			keys[i] = key{look.name, look.sample}
		}
		heading(draw.Crop(page, margin, -margin, 0, -margin/2), s.Title, keys)
		for _, w := range ways {
			s.drawWay(page, w.link, w.way)
		}
		for i, site := range s.Nodes {
			site.draw(page, s.sites[i], s.radius())
		}
		for _, l := range s.placed {
			l.draw(page)
		}
	})
}

func (s *Sheet) radius() vg.Length { return 4.5 * s.scale }

// stretch returns the parameters of a link's curve at which one of its directions starts and ends.
func (s *Sheet) stretch(link, way int) (from, to float64) {
	switch looks := s.Links[link].Looks; {
	case len(looks) == 2:
		return float64(way), 0.5
	case looks[0].arrow:
		return 0, max(0.5, 1-float64((s.radius()+1)/s.curves[link].length()))
	}
	return 0, 1
}

func (s *Sheet) drawWay(c draw.Canvas, link, way int) {
	look, path := s.Links[link].Looks[way], s.curves[link]
	pen := look.pen(s.scale)
	from, to := s.stretch(link, way)
	if look.arrow {
		headLength := min(1.5*pen.Width+4*s.scale, path.length()/4)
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
		radius, fill = max(radius, 4), palette[Black]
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
	write(c, style, l.box.Min.Add(l.box.Max).Scale(0.5), text.XCenter, l.Text, pageWidth)
}
