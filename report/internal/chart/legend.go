package chart

import (
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A key is an entry of a legend.
type key struct {
	name   string
	sample func(draw.Canvas) // draws the mark that the name explains
}

// heading draws a title and a legend at the top of a canvas, where they can
// hide no data, and returns the rest of the canvas. Keys without a name are left out.
func heading(c draw.Canvas, title string, keys []key) draw.Canvas {
	const line, sampleWidth, maxLines = 13, 18, 4
	const maxTitleLines = 2
	titles := wrapped(titleText, title, c.Size().X)
	if len(titles) > maxTitleLines {
		titles = []string{title}
	}
	for _, part := range titles {
		write(c, titleText, point(c.Min.X, c.Max.Y-9), text.XLeft, part, c.Size().X)
		c.Max.Y -= 14
	}
	if title != "" {
		c.Max.Y -= 5
	}
	x, lines := c.Max.X, 0
	for _, k := range keys {
		if k.name == "" {
			continue
		}
		width := min(sampleWidth+4+smallText.Width(spelled(k.name)), c.Size().X)
		if x+width > c.Max.X {
			lines++
			if lines > maxLines {
				write(c, smallText, point(x, c.Max.Y+line/2), text.XLeft, "…", line)
				break
			}
			x, c.Max.Y = c.Min.X, c.Max.Y-line
		}
		k.sample(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: point(x, c.Max.Y+2), Max: point(x+sampleWidth, c.Max.Y+line-3)}})
		write(c, smallText, point(x+sampleWidth+4, c.Max.Y+line/2), text.XLeft, k.name, width-sampleWidth-3.9)
		x += width + margin
	}
	return c
}
