package chart

import (
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Graph is boxes in layers, and arrows from earlier layers to later ones.
type Graph struct {
	Title  string
	Boxes  []Box
	Arrows []Arrow
	Legend []Meaning
}

// A Box is a node of a graph.
type Box struct {
	Layer  int
	Name   string
	Lines  []string // under the name
	Status string   // in bold, under those
	Ink    Ink      // 0 for a box without colour
	Gauge  float64  // the share, from 0 to 1, of a bar along the bottom; 0 for no bar
	Stack  bool     // the box stands for several
}

// An Arrow joins two boxes, by their indexes.
type Arrow struct{ From, To int }

// A Meaning explains the ink of some boxes.
type Meaning struct {
	Ink  Ink
	Name string
}

// A graph runs across the page if it has few layers, and else down it.
const (
	maxLayersAcross = 6

	// MaxLayers is the number of layers that a graph has room for.
	MaxLayers = 12
)

// MaxBoxes returns the number of boxes that each of some layers has room for.
func MaxBoxes(layers int) int {
	if layers <= maxLayersAcross {
		return 8
	}
	return 5
}

// PNG draws the graph.
func (g Graph) PNG() ([]byte, error) {
	const legendHeight = 42
	l := g.arrange(pageWidth - 2*margin)
	return picture(l.height+legendHeight+2*margin, func(page draw.Canvas) {
		c := draw.Crop(page, margin, -margin, margin, -margin)
		var keys []key
		for _, m := range g.Legend {
			keys = append(keys, key{m.Name, Box{Ink: m.Ink}.outline})
		}
		heading(c, g.Title, append(keys, key{"load: a full bar is 100%", Box{Gauge: 0.7, Ink: Grey}.gauge}))

		at := func(p vg.Point) vg.Point { return point(c.Min.X+p.X, c.Max.Y-legendHeight-p.Y) }
		for _, route := range l.routes {
			for i := range route {
				route[i] = at(route[i])
			}
			drawArrow(c, route, l.down)
		}
		for i, box := range g.Boxes {
			centre, half := at(l.centres[i]), l.box.Scale(0.5)
			box.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)}})
		}
	})
}

// drawArrow curves through some points, leaving and reaching each along the graph's direction.
func drawArrow(c draw.Canvas, route []vg.Point, down bool) {
	const headLength, headWidth = 6, 3
	forward, sideways := point(1, 0), point(0, 1)
	if down {
		forward, sideways = point(0, -1), point(1, 0)
	}
	tip := route[len(route)-1]
	base := tip.Sub(forward.Scale(headLength))
	route[len(route)-1] = base

	var curve vg.Path
	curve.Move(route[0])
	for i, to := range route[1:] {
		pull := forward.Scale(to.Sub(route[i]).Dot(forward) / 2)
		curve.CubeTo(route[i].Add(pull), to.Sub(pull), to)
	}
	c.SetLineStyle(Grey.pen(1, false))
	c.Stroke(curve)
	c.FillPolygon(palette[Grey], []vg.Point{tip, base.Add(sideways.Scale(headWidth)), base.Sub(sideways.Scale(headWidth))})
}

// FitsBox reports whether a name can be drawn whole in a few lines of any box.
func FitsBox(name string) bool {
	const narrowest, maxLines = 72, 3
	return canDraw(name) && len(name) < 200 && len(wrapped(boldText, name, narrowest)) <= maxLines
}

const boxPadding, boxLine vg.Length = 5, 10.5

type styledLine struct {
	style text.Style
	text  string
}

// lines wraps all the text of a box of some width.
func (b Box) lines(width vg.Length) (lines []styledLine) {
	add := func(style text.Style, s string) {
		for _, line := range wrapped(style, s, width-2*boxPadding) {
			lines = append(lines, styledLine{style, line})
		}
	}
	add(boldText, b.Name)
	for _, s := range b.Lines {
		add(smallText, s)
	}
	add(statusText, b.Status)
	return lines
}

// boxHeight returns that which holds the text and the gauge of any box of some width.
func (g Graph) boxHeight(width vg.Length) vg.Length {
	lines := 0
	for _, b := range g.Boxes {
		lines = max(lines, len(b.lines(width)))
	}
	return vg.Length(lines)*boxLine + 3*boxPadding
}

func (b Box) draw(c draw.Canvas) {
	if b.Stack {
		b.outline(draw.Crop(c, 3, 3, -3, -3))
	}
	b.outline(c)
	for i, line := range b.lines(c.Size().X) {
		write(c, line.style, point(c.Min.X+boxPadding, c.Max.Y-boxPadding-(vg.Length(i)+0.5)*boxLine), text.XLeft, line.text, c.Size().X)
	}
	if b.Gauge > 0 {
		b.gauge(draw.Crop(c, boxPadding, -boxPadding, 2, 10-c.Size().Y))
	}
}

func (b Box) outline(c draw.Canvas) {
	edge := corners(c.Min.X, c.Min.Y, c.Max.X, c.Max.Y)
	c.FillPolygon(paper, edge)
	pen := Grey.pen(0.75, false)
	if b.Ink != 0 {
		c.FillPolygon(b.Ink.wash(0.18), edge)
		pen = b.Ink.pen(1.5, b.Ink == Orange) // orange and red are alike to some eyes
	}
	c.StrokeLines(pen, append(edge, edge[1]))
}

func (b Box) gauge(c draw.Canvas) {
	bottom, top := c.Center().Y-1.5, c.Center().Y+1.5
	c.FillPolygon(Grey.wash(0.25), corners(c.Min.X, bottom, c.Max.X, top))
	c.FillPolygon(palette[b.Ink], corners(c.Min.X, bottom, c.X(min(b.Gauge, 1)), top))
}
