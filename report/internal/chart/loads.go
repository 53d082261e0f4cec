package chart

import (
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qnet/qnet/report/internal/human"
)

// Loads shows how full some links are, a bar for each.
type Loads struct {
	Title         string
	Normal, Worst string // in the legend, unless empty
	Bars          []LoadBar
}

// A LoadBar is the load of one link, normally and at its worst.
type LoadBar struct {
	Name          string
	Normal, Worst float64
	Limit         float64 // 0 for none
	Label         string  // after the bar
}

// PNG draws the bars.
func (l Loads) PNG() ([]byte, error) {
	const rowHeight, around, gap, half vg.Length = 18, 66, 6, 6
	var nameWidth, labelWidth vg.Length
	extent, limited := []float64{1}, false
	for _, b := range l.Bars {
		nameWidth = max(nameWidth, min(plainText.Width(spelled(b.Name)), widestRowName))
		labelWidth = max(labelWidth, min(smallText.Width(spelled(b.Label)), widestRowName))
		extent, limited = append(extent, b.Worst, b.Limit), limited || b.Limit > 0
	}
	x := scaleFor(Axis{Style: human.Percent, Zero: true}, extent, nil)
	return picture(vg.Length(len(l.Bars))*rowHeight+around, func(page draw.Canvas) {
		keys := []key{{l.Normal, Series{Ink: Blue, Shape: Bars}.sample}, {l.Worst, Series{Ink: Orange, Shape: Bars}.sample}}
		if limited {
			keys = append(keys, key{"limit", func(c draw.Canvas) { drawLimit(c, c.Center(), half) }})
		}
		c := heading(draw.Crop(page, margin, -margin, margin/2, -margin/2), l.Title, keys)
		bars := draw.Crop(c, nameWidth+gap, -labelWidth-2*gap, 16, -gap/2)
		across := func(load float64) vg.Length { return bars.X(min(x.share(load), 1)) }
		for _, t := range x.ticksWithin(bars.Size().X) {
			c.StrokeLine2(gridPen, across(t.value), bars.Min.Y, across(t.value), bars.Max.Y)
			write(c, smallText, point(across(t.value), bars.Min.Y-8), text.XCenter, t.label, bars.Size().X)
		}
		c.StrokeLine2(Grey.pen(0.75, false), across(1), bars.Min.Y, across(1), bars.Max.Y)
		for i, b := range l.Bars {
			middle := bars.Max.Y - (vg.Length(i)+0.5)*rowHeight
			write(c, plainText, point(c.Min.X+nameWidth, middle), text.XRight, b.Name, nameWidth)
			c.FillPolygon(Blue.wash(barStrength), corners(across(0), middle-half, across(b.Normal), middle+half))
			c.FillPolygon(Orange.wash(barStrength), corners(across(b.Normal), middle-half, across(b.Worst), middle+half))
			if b.Limit > 0 {
				drawLimit(c, point(across(b.Limit), middle), half+2)
			}
			write(c, smallText, point(bars.Max.X+gap, middle), text.XLeft, b.Label, labelWidth)
		}
	})
}

func drawLimit(c draw.Canvas, at vg.Point, half vg.Length) {
	c.StrokeLine2(Black.pen(1.6, false), at.X, at.Y-half, at.X, at.Y+half)
}
