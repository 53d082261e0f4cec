// Package chart draws the pictures of a report.
package chart

import (
	"image/color"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
)

// Tail draws the two bounds of a tail on a logarithmic axis, as a PNG.
func Tail(w io.Writer, title string, curve engine.Curve, style human.Style) error {
	const floor = 1e-12 // a logarithmic axis cannot show 0
	size, suffix := style.Scale(curve.X[len(curve.X)-1])
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, "x in"+suffix, "P(value > x)"
	p.Y.Scale, p.Y.Tick.Marker, p.Y.Max = plot.LogScale{}, plot.LogTicks{Prec: 1}, 1
	for _, bound := range [][]float64{curve.Lower, curve.Upper} {
		points := make(plotter.XYs, len(bound))
		for i, probability := range bound {
			points[i] = plotter.XY{X: curve.X[i] / size, Y: max(probability, floor)}
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return err
		}
		line.Color = color.RGBA{0x00, 0x72, 0xb2, 0xff}
		p.Add(line)
	}
	image, err := p.WriterTo(7*vg.Inch, 4*vg.Inch, "png")
	if err != nil {
		return err
	}
	_, err = image.WriteTo(w)
	return err
}
