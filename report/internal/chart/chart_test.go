package chart

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"

	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/spec"
)

func decode(t *testing.T, encoded []byte, err error) image.Image {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	decoded, err := png.Decode(bytes.NewReader(encoded))
	if err != nil {
		t.Fatal(err)
	}
	return decoded
}

// inked counts the pixels that have an ink at its full strength.
func inked(picture image.Image, ink Ink) (count int) {
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			if color.NRGBAModel.Convert(picture.At(x, y)) == palette[ink] {
				count++
			}
		}
	}
	return count
}

func TestAwkwardDataIsDrawn(t *testing.T) {
	inf, x := math.Inf(1), []float64{1, 2, 3}
	for name, s := range map[string]Series{
		"zeros":       {X: x, Y: []float64{0, 0, 0}},
		"some zeros":  {X: x, Y: []float64{1, 1e-3, 0}},
		"constant":    {X: x, Y: []float64{5, 5, 5}},
		"one point":   {X: x[:1], Y: x[:1]},
		"a gap":       {X: x, Y: []float64{1, math.NaN(), 2}},
		"endless":     {X: x, Y: x, Upper: []float64{2, inf, inf}},
		"underflowed": {X: x, Y: []float64{1e-300, 1e-310, 5e-324}},
	} {
		t.Run(name, func(t *testing.T) {
			encoded, err := PNG(Chart{Y: Axis{Log: true, Least: 1e-12}, Series: []Series{s}})
			if inked(decode(t, encoded, err), Blue) == 0 {
				t.Error("the series cannot be seen")
			}
		})
	}
}

func TestTicksAreDistinctAndOnTheAxis(t *testing.T) {
	magnitude := rapid.Custom(func(t *rapid.T) float64 { return math.Pow(10, rapid.Float64Range(-15, 15).Draw(t, "power")) })
	rapid.Check(t, func(t *rapid.T) {
		axis := Axis{
			Style: rapid.SampledFrom([]human.Style{human.Plain, human.Percent, human.Rate, human.Time}).Draw(t, "style"),
			Log:   rapid.Bool().Draw(t, "log"), Zero: rapid.Bool().Draw(t, "zero"),
		}
		least := magnitude.Draw(t, "least")
		data := []float64{least, least * (1 + magnitude.Draw(t, "spread"))}
		s := scaleFor(axis, data, nil)
		ticks := s.ticks(7)
		if len(ticks) < 2 || len(ticks) > 10 {
			t.Fatalf("%d ticks: %v", len(ticks), ticks)
		}
		for i, tick := range ticks {
			data = append(data, tick.value)
			if i > 0 && tick.label == ticks[i-1].label {
				t.Fatalf("a label is repeated: %v", ticks)
			}
		}
		for _, v := range data {
			if share := s.share(v); !(share > -1e-6 && share < 1+1e-6) {
				t.Fatalf("%g lies at %g of the axis", v, share)
			}
		}
	})
}

func TestNoCharacterVanishes(t *testing.T) {
	for text, want := range map[string]string{
		"Zürich Αθήνα Москва ≤ 5 µs": "Zürich Αθήνα Москва ≤ 5 µs",
		"e\u0301": "é",
		"10⁻3":    "10<U+207B>3",
		"東\n":     "<U+6771><U+000A>",
		"א":       "<U+05D0>",
	} {
		if got := spelled(text); got != want || canDraw(text) == strings.Contains(want, "<") {
			t.Errorf("%q is spelled %q, want %q; drawable: %t", text, got, want, canDraw(text))
		}
	}
}

func TestWrappedTextIsWholeAndFits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text, width := rapid.StringMatching(`[a-zW0-9 ._"\[\]-]{0,80}`).Draw(t, "text"), vg.Length(rapid.IntRange(20, 200).Draw(t, "width"))
		lines := wrapped(boldText, text, width)
		if got := strings.ReplaceAll(strings.Join(lines, ""), " ", ""); got != strings.ReplaceAll(text, " ", "") {
			t.Fatalf("the lines are %q", lines)
		}
		for _, line := range lines {
			if boldText.Width(line) > width {
				t.Fatalf("%q is wider than %v", line, width)
			}
		}
	})
}

func TestTicksTakeTheUnitOfTheModel(t *testing.T) {
	s := scaleFor(Axis{Style: human.Bits, Notation: spec.Notation{Unit: "kB", Size: 8000}}, []float64{0, 512_000}, nil)
	if got, want := s.ticks(4), (tick{160_000, "20 kB"}); got[1] != want {
		t.Errorf("the ticks are %v", got)
	}
}

func TestLongTextKeepsItsEnds(t *testing.T) {
	got := fitted(plainText, "first"+strings.Repeat("-", 10_000)+"last", 100)
	if plainText.Width(got) > 100 || !strings.HasPrefix(got, "first") || !strings.HasSuffix(got, "last") {
		t.Errorf("fitted to %q", got)
	}
}
