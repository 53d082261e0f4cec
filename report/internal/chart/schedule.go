package chart

import (
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Schedule shows what some things are over time, a row for each.
type Schedule struct {
	Title    string
	Axis     string  // the label of the time
	End      float64 // it begins at 0
	Ticks    []Mark
	Rows     []Row
	Old, New string // in the legend: what a row is at first, and after a change
}

// A Row is a bar that changes at each of its marks, of which the first is at 0.
type Row struct {
	Name  string
	Marks []Mark
}

// A Mark is a labelled time.
type Mark struct {
	At    float64
	Label string
}

const widestRowName = pageWidth / 3

// FitsRow reports whether a name can be drawn whole beside a row of a [Schedule] or of [Loads].
func FitsRow(name string) bool { return canDraw(name) && plainText.Width(name) <= widestRowName }

// PNG draws the schedule.
func (s Schedule) PNG() ([]byte, error) {
	const rowHeight, around, gap vg.Length = 19, 78, 6
	return picture(vg.Length(len(s.Rows))*rowHeight+around, func(page draw.Canvas) {
		c := heading(draw.Crop(page, margin, -margin, margin/2, -margin/2), s.Title, []key{
			{s.Old, Series{Ink: Grey, Shape: Area, Upper: []float64{}}.sample}, {s.New, Series{Ink: Sky, Shape: Bars}.sample},
		})
		var nameWidth vg.Length
		for _, row := range s.Rows {
			nameWidth = max(nameWidth, min(plainText.Width(spelled(row.Name)), widestRowName))
		}
		bars := draw.Crop(c, nameWidth+gap, -margin, 30, -gap/2)
		across := func(at float64) vg.Length { return bars.X(at / s.End) }
		for _, t := range s.Ticks {
			c.StrokeLine2(gridPen, across(t.At), bars.Min.Y, across(t.At), bars.Max.Y)
			write(c, smallText, point(across(t.At), bars.Min.Y-8), text.XCenter, t.Label, bars.Size().X)
		}
		write(c, plainText, point(bars.Center().X, c.Min.Y+7), text.XCenter, s.Axis, bars.Size().X)
		for i, row := range s.Rows {
			middle := bars.Max.Y - (vg.Length(i)+0.5)*rowHeight
			write(c, plainText, point(c.Min.X+nameWidth, middle), text.XRight, row.Name, nameWidth)
			row.draw(c, across, s.End, middle, rowHeight/2-2)
		}
	})
}

// draw puts each label at the start of its stretch. One that has no room there ends just before
// it, in place of the label of that earlier stretch if need be.
func (r Row) draw(c draw.Canvas, across func(float64) vg.Length, end float64, middle, half vg.Length) {
	const pad vg.Length = 4
	right, free := across(end), across(end)
	for i := len(r.Marks) - 1; i >= 0; i-- {
		left, fill := across(r.Marks[i].At), Sky.wash(barStrength)
		if i == 0 {
			fill = Grey.wash(bandStrength)
		}
		c.FillPolygon(fill, corners(left, middle-half, right, middle+half))
		if i > 0 {
			c.StrokeLine2(Red.pen(2, false), left, middle-half-1, left, middle+half+1)
		}
		right = left
	}
	for i := len(r.Marks) - 1; i >= 0; i-- {
		left, label := across(r.Marks[i].At), r.Marks[i].Label
		switch width := smallText.Width(label) + 2*pad; {
		case left+width <= free:
			write(c, smallText, point(left+pad, middle), text.XLeft, label, width)
			free = left
		case i > 0 && left <= free && left-width-pad*3 >= across(r.Marks[i-1].At):
			write(c, smallText, point(left-pad, middle), text.XRight, label+" →", 2*width)
			free = left - width - pad*3
		default:
			free = min(free, left)
		}
	}
}
