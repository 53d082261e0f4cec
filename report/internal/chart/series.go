package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Series is a value, or an interval, at each of some points.
type Series struct {
	Name string    // in the legend, unless empty
	X, Y []float64 // X ascends; a NaN in Y leaves a gap

	// Upper, if not nil, makes the series a band from Y to Upper.
	Upper []float64

	Shape  Shape
	Ink    Ink
	Dashed bool
}

// A Shape is a way to draw a series.
type Shape int

// The shapes.
const (
	Line    Shape = iota
	Steps         // each value holds until the next X
	Area          // a band without edges, as a background to other series
	Bars          // centred on X, from the lower edge to Y, or else from Y to Upper
	Dots          // with a whisker, if a band
	Crosses       // as Dots, and still seen on top of one
)

const bandStrength, barStrength = 0.25, 0.55

// extent returns the values of X that must be on the axis.
func (s Series) extent() []float64 {
	if s.Shape != Bars || len(s.X) == 0 {
		return s.X
	}
	return []float64{s.X[0] - s.spacing()/2, s.X[len(s.X)-1] + s.spacing()/2}
}

// spacing returns the least distance between points, or 0 if there is only one.
func (s Series) spacing() float64 {
	least := 0.0
	for i := 1; i < len(s.X); i++ {
		if gap := s.X[i] - s.X[i-1]; i == 1 || gap < least {
			least = gap
		}
	}
	return least
}

func (s Series) draw(f frame) {
	upper := s.Upper
	if upper == nil {
		upper = s.Y
	}
	known := func(i int) bool { return isFinite(s.X[i]) && !math.IsNaN(s.Y[i]) && !math.IsNaN(upper[i]) }
	for first, end := 0, 0; first < len(s.X); first = end + 1 {
		for end = first; end < len(s.X) && known(end); {
			end++
		}
		lower, higher := s.trace(f, s.Y, first, end), s.trace(f, upper, first, end)
		switch {
		case s.Shape == Bars:
			s.bars(f, lower, higher)
		case s.Shape >= Dots, end-first == 1: // a line needs two points
			s.dots(f, lower, higher)
		case end > first:
			s.band(f, lower, higher)
		}
	}
}

// trace returns where a run of values lies in the frame.
func (s Series) trace(f frame, values []float64, first, end int) []vg.Point {
	var points []vg.Point
	for i := first; i < end; i++ {
		if s.Shape == Steps && i > first {
			points = append(points, f.at(s.X[i], values[i-1]))
		}
		points = append(points, f.at(s.X[i], values[i]))
	}
	return points
}

func (s Series) band(f frame, lower, upper []vg.Point) {
	pen := s.Ink.pen(1.4, s.Dashed)
	if s.Upper != nil {
		outline := append([]vg.Point{}, lower...)
		for i := range upper {
			outline = append(outline, upper[len(upper)-1-i])
		}
		f.FillPolygon(s.Ink.wash(bandStrength), f.ClipPolygonXY(outline))
		if s.Shape == Area {
			return
		}
		pen.Width = 1
		f.StrokeLines(pen, f.ClipLinesXY(upper)...)
	}
	f.StrokeLines(pen, f.ClipLinesXY(lower)...)
}

func (s Series) bars(f frame, lower, upper []vg.Point) {
	const widest = 24
	half := vg.Length(widest)
	if len(s.X) > 1 {
		half = min(max(0.42*(f.at(s.X[0]+s.spacing(), 0).X-f.at(s.X[0], 0).X), 0.75), widest)
	}
	for i, top := range upper {
		bottom := f.Min.Y
		if s.Upper != nil {
			bottom = lower[i].Y
		}
		if top.Y > bottom {
			f.FillPolygon(s.Ink.wash(barStrength), f.ClipPolygonXY(corners(top.X-half, bottom, top.X+half, top.Y)))
		}
	}
}

// dots draws a dot at the upper end of each interval. One beyond the frame is
// drawn hollow, on the edge.
func (s Series) dots(f frame, lower, upper []vg.Point) {
	for i, at := range upper {
		f.StrokeLines(s.Ink.pen(1.4, false), f.ClipLinesXY([]vg.Point{lower[i], at})...)
		glyph := s.glyph()
		if !f.Contains(at) {
			glyph.Shape = draw.RingGlyph{}
			at = point(min(max(at.X, f.Min.X), f.Max.X), min(max(at.Y, f.Min.Y), f.Max.Y))
		}
		f.DrawGlyphNoClip(glyph, at)
	}
}

func (s Series) glyph() draw.GlyphStyle {
	if s.Shape == Crosses {
		return draw.GlyphStyle{Color: palette[s.Ink], Radius: 5.5, Shape: cross{}}
	}
	return draw.GlyphStyle{Color: palette[s.Ink], Radius: 3.2, Shape: draw.CircleGlyph{}}
}

// A cross is bolder than [draw.CrossGlyph].
type cross struct{}

func (cross) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	pen, r := draw.LineStyle{Color: style.Color, Width: 1.2}, style.Radius*math.Sqrt2/2
	c.StrokeLine2(pen, at.X-r, at.Y-r, at.X+r, at.Y+r)
	c.StrokeLine2(pen, at.X-r, at.Y+r, at.X+r, at.Y-r)
}

// sample draws the series' key in a legend.
func (s Series) sample(c draw.Canvas) {
	box := corners(c.Min.X, c.Min.Y, c.Max.X, c.Max.Y)
	switch {
	case s.Shape >= Dots:
		c.DrawGlyphNoClip(s.glyph(), c.Center())
		return
	case s.Shape == Bars:
		c.FillPolygon(s.Ink.wash(barStrength), box)
		return
	case s.Upper != nil:
		c.FillPolygon(s.Ink.wash(bandStrength), box)
	}
	if s.Shape != Area {
		c.StrokeLine2(s.Ink.pen(1.4, s.Dashed), c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
	}
}
