package chart

import (
	"image"
	"image/color"
	"math"
	"slices"

	"git.sr.ht/~sbinet/gg"
	xfont "golang.org/x/image/font"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Every picture is as wide as a page of GitHub, at half as much again as a screen's resolution.
const (
	pageWidth   = 9 * vg.Inch
	dotsPerInch = 144
)

// picture paints a white page of some height, and encodes it.
func picture(height vg.Length, paint func(draw.Canvas)) ([]byte, error) {
	pixels := image.NewRGBA(image.Rect(0, 0, int(pageWidth.Dots(dotsPerInch)), int(math.Round(height.Dots(dotsPerInch)))))
	context := gg.NewContextForRGBA(pixels) // vgimg's own would draw on a copy
	context.SetLineCapButt()
	context.InvertY()
	canvas := vgimg.NewWith(vgimg.UseImageWithContext(pixels, context), vgimg.UseDPI(dotsPerInch))
	paint(draw.New(&raster{Canvas: canvas, pixels: pixels}))
	return encode(pixels)
}

// A raster is a [vgimg.Canvas] with quicker ways to draw level text and long lines.
type raster struct {
	*vgimg.Canvas
	pixels *image.RGBA

	color  color.Color
	dashed bool
	turned bool // between Rotate and Pop, which is how upright text is drawn
}

func (r *raster) SetColor(c color.Color) {
	r.color = c
	r.Canvas.SetColor(c)
}

func (r *raster) SetLineDash(pattern []vg.Length, offset vg.Length) {
	r.dashed = len(pattern) > 0
	r.Canvas.SetLineDash(pattern, offset)
}

func (r *raster) Rotate(angle float64) {
	r.turned = true
	r.Canvas.Rotate(angle)
}

func (r *raster) Pop() {
	r.turned = false
	r.Canvas.Pop()
}

// FillString copies level glyphs into place, where vgimg would resample each of them.
func (r *raster) FillString(face font.Face, at vg.Point, s string) {
	if r.turned {
		r.Canvas.FillString(face, at, s)
		return
	}
	x, y := at.X.Dots(dotsPerInch), float64(r.pixels.Rect.Dy())-at.Y.Dots(dotsPerInch)
	drawer := xfont.Drawer{
		Dst: r.pixels, Src: image.NewUniform(r.color), Face: face.FontFace(dotsPerInch),
		Dot: fixed.Point26_6{X: fixed.Int26_6(64 * x), Y: fixed.Int26_6(64 * y)},
	}
	drawer.DrawString(s)
}

// Stroke draws a long solid line in pieces, as the rasterizer's work grows with the square of
// the times that one path crosses a row. Pieces overlap by a segment, so that each corner is joined.
func (r *raster) Stroke(path vg.Path) {
	const piece = 16
	path = slices.Clone(path)
	for !r.dashed && len(path) > piece && path[piece-2].Type == vg.LineComp && path[len(path)-1].Type == vg.LineComp {
		r.Canvas.Stroke(path[:piece])
		path = path[piece-2:]
		path[0].Type = vg.MoveComp
	}
	r.Canvas.Stroke(path)
}
