package chart

import (
	"fmt"
	"image/color"
	"sort"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// An Ink is a colour of Okabe and Ito's palette ("Color Universal Design"),
// which readers with any kind of colour blindness can tell apart.
type Ink int

// The inks. A series without one takes the ink of its place in the chart.
const (
	Blue Ink = iota + 1
	Orange
	Green
	Purple
	Sky
	Red
	Black
	Grey
)

var palette = [...]color.NRGBA{
	Blue: {0x00, 0x72, 0xb2, 0xff}, Orange: {0xe6, 0x9f, 0x00, 0xff}, Green: {0x00, 0x9e, 0x73, 0xff}, Purple: {0xcc, 0x79, 0xa7, 0xff},
	Sky: {0x56, 0xb4, 0xe9, 0xff}, Red: {0xd5, 0x5e, 0x00, 0xff}, Black: {0x22, 0x22, 0x22, 0xff}, Grey: {0x80, 0x80, 0x80, 0xff},
}

// wash returns the ink thinned to a strength from 0 to 1.
func (ink Ink) wash(strength float64) color.Color {
	c := palette[ink]
	c.A = uint8(255 * strength)
	return c
}

func (ink Ink) pen(width vg.Length, dashed bool) draw.LineStyle {
	style := draw.LineStyle{Color: palette[ink], Width: width}
	if dashed {
		style.Dashes = []vg.Length{5, 3}
	}
	return style
}

var (
	paper   = color.White
	gridPen = draw.LineStyle{Color: color.Gray{Y: 0xe4}, Width: 0.5}
)

var (
	fonts      = font.NewCache(liberation.Collection())
	plainText  = lettering(9.5, xfont.WeightNormal)
	smallText  = lettering(8.5, xfont.WeightNormal)
	boldText   = lettering(9.5, xfont.WeightBold)
	statusText = lettering(8.5, xfont.WeightBold)
	titleText  = lettering(11, xfont.WeightBold)
)

func lettering(size vg.Length, weight xfont.Weight) text.Style {
	return text.Style{
		Color: palette[Black], Handler: text.Plain{Fonts: fonts},
		Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size, Weight: weight},
	}
}

// canDraw reports whether the font of the pictures can set a text. It covers
// the Latin, Greek and Cyrillic scripts.
func canDraw(s string) bool {
	return !strings.ContainsFunc(norm.NFC.String(s), func(r rune) bool { return !drawable(r) })
}

func drawable(r rune) bool {
	// The font has Hebrew, but glyphs are set one by one from the left.
	if !unicode.IsPrint(r) || unicode.In(r, unicode.Hebrew, unicode.Mark) {
		return false
	}
	glyph, err := fonts.Lookup(plainText.Font, 1).Face.GlyphIndex(nil, r)
	return err == nil && glyph != 0
}

// spelled writes the code point of each character that would otherwise vanish.
func spelled(s string) string {
	var b strings.Builder
	for _, r := range norm.NFC.String(s) {
		if drawable(r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "<%U>", r)
		}
	}
	return b.String()
}

// fitted returns a text that can be drawn within a width. It cuts the middle,
// as the names in a group differ at their ends.
func fitted(style text.Style, s string, width vg.Length) string {
	s = spelled(s)
	runes := []rune(s)
	for kept := min(len(runes)-1, int(width/2)); kept > 0 && style.Width(s) > width; kept-- {
		s = string(runes[:kept/2]) + "…" + string(runes[len(runes)-(kept+1)/2:])
	}
	return s
}

// wrapped breaks a text into lines that fit a width: after a space or a mark if it can, and else anywhere.
func wrapped(style text.Style, s string, width vg.Length) (lines []string) {
	for rest := []rune(spelled(s)); len(rest) > 0; {
		end := max(1, sort.Search(len(rest), func(n int) bool { return style.Width(string(rest[:n+1])) > width }))
		end = breakBefore(rest, end)
		lines, rest = append(lines, strings.TrimSpace(string(rest[:end]))), rest[end:]
	}
	return lines
}

// breakBefore returns where to end a line that has room for some runes: at a space, or else at a mark, unless that leaves it short.
func breakBefore(runes []rune, room int) int {
	for _, marks := range []string{" ", "-_./["} {
		for at := room; room < len(runes) && at > room/3; at-- {
			if runes[at] == ' ' || strings.ContainsRune(marks, runes[at-1]) {
				return at
			}
		}
	}
	return room
}

// write draws one line of text, centred on the height of a point. A text that is a little too wide is set smaller.
func write(c draw.Canvas, style text.Style, at vg.Point, align text.XAlignment, s string, width vg.Length) {
	const leastScale = 0.75
	if s == "" {
		return
	}
	style.XAlign, style.YAlign = align, text.YCenter
	if natural := style.Width(spelled(s)); natural > width {
		style.Font.Size *= max(leastScale, 0.99*width/natural)
	}
	if style.Rotation == 0 {
		at.Y += style.Font.Size / 8 // the middle of the digits is above that of the line
	}
	c.FillText(style, at, fitted(style, s, width))
}

func point(x, y vg.Length) vg.Point { return vg.Point{X: x, Y: y} }

func corners(left, bottom, right, top vg.Length) []vg.Point {
	return []vg.Point{point(left, bottom), point(right, bottom), point(right, top), point(left, top), point(left, bottom)}
}
