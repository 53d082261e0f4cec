// Package chart draws pictures in one style, with human units on the axes.
//
// Any data can be drawn: none at all, a constant, zeros on a logarithmic axis,
// infinities and NaNs. The same data gives the same bytes. Text that the font
// lacks is spelled as code points, so users' names are best kept in captions.
package chart

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qnet/qnet/internal/list"
)

// A Chart is one pair of axes and what is drawn between them.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series // later ones lie on top
	Rules  []Rule
	Note   string // written across the middle; without series it stands in for the axes
}

// A Rule is a dashed line across a chart, such as a limit.
type Rule struct {
	Name     string // in the legend, unless empty
	Value    float64
	Vertical bool // Value is an X
	Ink      Ink  // red if not set
}

const margin vg.Length = 12

// PNG draws charts on one picture, two in a row. Of an odd number the first has
// a row to itself.
func PNG(charts ...Chart) ([]byte, error) {
	rows := max(1, (len(charts)+1)/2)
	rowHeight := 3.1 * vg.Inch
	if len(charts) == 1 {
		rowHeight = 3.4 * vg.Inch
	}
	return picture(vg.Length(rows)*rowHeight, func(page draw.Canvas) {
		tiles := draw.Tiles{Rows: rows, Cols: 2}
		for i, chart := range charts {
			cell := i + len(charts)%2
			panel := tiles.At(page, cell%2, cell/2)
			if cell == 1 && i == 0 {
				panel.Min.X = page.Min.X
			}
			chart.draw(draw.Crop(panel, margin, -margin, margin/2, -margin/2))
		}
	})
}

// A frame is the area between a chart's axes.
type frame struct {
	draw.Canvas
	x, y scale
}

func (f frame) at(x, y float64) vg.Point { return point(f.X(f.x.share(x)), f.Y(f.y.share(y))) }

func (chart Chart) draw(c draw.Canvas) {
	chart.Series, chart.Rules = slices.Clone(chart.Series), slices.Clone(chart.Rules)
	var keys []key
	for i := range chart.Series {
		s := &chart.Series[i]
		if s.Ink == 0 {
			s.Ink = Blue + Ink(i)%Grey
			s.Dashed = s.Dashed || Ink(i)/Grey%2 == 1
		}
		keys = append(keys, key{s.Name, s.sample})
	}
	for i := range chart.Rules {
		r := &chart.Rules[i]
		if r.Ink == 0 {
			r.Ink = Red
		}
		keys = append(keys, key{r.Name, Series{Ink: r.Ink, Dashed: true}.sample})
	}

	c = heading(c, chart.Title, keys)
	if len(chart.Series) == 0 && chart.Note != "" {
		c.FillPolygon(Grey.wash(0.08), corners(c.Min.X, c.Min.Y+margin, c.Max.X, c.Max.Y))
		write(c, plainText, c.Center(), text.XCenter, chart.Note, c.Size().X)
		return
	}
	f := chart.axes(c)
	for _, s := range chart.Series {
		if s.Shape < Dots {
			s.draw(f)
		}
	}
	for _, r := range chart.Rules {
		r.draw(f)
	}
	for _, s := range chart.Series {
		if s.Shape >= Dots {
			s.draw(f)
		}
	}
	write(f.Canvas, plainText, f.Center(), text.XCenter, chart.Note, f.Size().X)
}

func (chart Chart) scales() (x, y scale) {
	var xs, ys, xMarks, yMarks []float64
	for _, s := range chart.Series {
		if s.Shape >= Dots {
			xMarks, yMarks = append(xMarks, s.X...), slices.Concat(yMarks, s.Y, s.Upper)
		} else {
			xs, ys = append(xs, s.extent()...), slices.Concat(ys, s.Y, s.Upper)
		}
	}
	for _, r := range chart.Rules {
		if r.Vertical {
			xMarks = append(xMarks, r.Value)
		} else {
			yMarks = append(yMarks, r.Value)
		}
	}
	return scaleFor(chart.X, xs, xMarks), scaleFor(chart.Y, ys, yMarks)
}

// axes draws the grid, the ticks and the labels, and returns the frame within them.
func (chart Chart) axes(c draw.Canvas) frame {
	const line, gap vg.Length = 14, 5
	x, y := chart.scales()
	yTicks, labelWidth := y.ticks(max(3, int((c.Size().Y-2*line)/22))), vg.Length(28)
	for _, t := range yTicks {
		labelWidth = max(labelWidth, min(smallText.Width(t.label), c.Size().X/3))
	}
	f := frame{draw.Crop(c, line+labelWidth+2*gap, -margin, 2*line+gap, -gap), x, y}
	for _, t := range yTicks {
		height := f.Y(y.share(t.value))
		c.StrokeLine2(gridPen, f.Min.X, height, f.Max.X, height)
		write(c, smallText, point(f.Min.X-gap, height), text.XRight, t.label, labelWidth)
	}
	for _, t := range x.ticksWithin(f.Size().X) {
		across := f.X(x.share(t.value))
		c.StrokeLine2(gridPen, across, f.Min.Y, across, f.Max.Y)
		write(c, smallText, point(across, f.Min.Y-line/2-1), text.XCenter, t.label, f.Size().X)
	}
	c.StrokeLines(Grey.pen(0.75, false), []vg.Point{point(f.Min.X, f.Max.Y), f.Min, point(f.Max.X, f.Min.Y)})

	write(c, plainText, point(f.Center().X, c.Min.Y+line/2), text.XCenter, x.Label, f.Size().X)
	upright := plainText
	upright.Rotation = math.Pi / 2
	write(c, upright, point(c.Min.X+line/2, f.Center().Y), text.XCenter, y.Label, c.Size().Y)
	return f
}

// ticksWithin returns as many ticks as have room for their labels side by side.
func (s scale) ticksWithin(width vg.Length) []tick {
	if s.Marks != nil {
		return list.Map(s.Marks, func(m Mark) tick { return tick{m.At, m.Label} })
	}
	if s.Names != nil {
		var ticks []tick
		numbered := slices.ContainsFunc(s.Names, func(name string) bool {
			return !canDraw(name) || smallText.Width(name) > width/vg.Length(len(s.Names))-4
		})
		for i := 0; i < len(s.Names); i += 1 + len(s.Names)*20/int(width) {
			label := s.Names[i]
			if numbered {
				label = strconv.Itoa(i + 1)
			}
			ticks = append(ticks, tick{float64(i), label})
		}
		return ticks
	}
	for n := int(width / 36); ; n-- {
		ticks, crowded := s.ticks(max(n, 1)), false
		for i := 1; i < len(ticks); i++ {
			apart := width * vg.Length(s.share(ticks[i].value)-s.share(ticks[i-1].value))
			crowded = crowded || apart < (smallText.Width(ticks[i].label)+smallText.Width(ticks[i-1].label))/2+8
		}
		if !crowded || n <= 1 {
			return ticks
		}
	}
}

func (r Rule) draw(f frame) {
	if !isFinite(r.Value) {
		return
	}
	at := f.at(r.Value, r.Value)
	line := []vg.Point{point(f.Min.X, at.Y), point(f.Max.X, at.Y)}
	if r.Vertical {
		line = []vg.Point{point(at.X, f.Min.Y), point(at.X, f.Max.Y)}
	}
	f.StrokeLines(r.Ink.pen(1.2, true), f.ClipLinesXY(line)...)
}
