package human

import (
	"math"
	"regexp"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

var intervalPattern = regexp.MustCompile(`^([≤≥] )?([.\d]+)(?:–([.\d]+))?(.*)$`)

// read takes a written interval as a reader would.
func read(t *rapid.T, s Style, text string) (lower, upper float64) {
	match := intervalPattern.FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("%q is no interval", text)
	}
	value := func(digits string) float64 {
		if s.dimension != "" {
			q, err := spec.ParseQuantity(digits+match[4], s.dimension)
			if err != nil {
				t.Fatal(err)
			}
			return q.Value
		}
		v, err := strconv.ParseFloat(digits, 64)
		if err != nil {
			t.Fatal(err)
		}
		if match[4] == "%" {
			v /= 100
		}
		return v
	}
	first := value(match[2])
	switch {
	case match[1] == "≤ ":
		return 0, first
	case match[1] == "≥ ":
		return first, math.Inf(1)
	case match[3] == "":
		return first, first
	default:
		return first, value(match[3])
	}
}

func TestIntervalsAreRoundedOutward(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.SampledFrom([]Style{Plain, Percent, Bits, Rate, Time}).Draw(t, "style")
		lower := rapid.Float64Range(1, 10).Draw(t, "mantissa") * math.Pow10(rapid.IntRange(0, 2).Draw(t, "power")) * s.least() * rapid.SampledFrom([]float64{1, 1e3}).Draw(t, "scale")
		upper := lower * (1 + math.Pow(10, rapid.Float64Range(-10, 3.5).Draw(t, "width")))
		text := s.Interval(engine.Figure{Lower: lower, Upper: upper})
		least, greatest := read(t, s, text)

		const noise = 1e-11 // of binary fractions, which is not rounded outward
		if least > lower*(1+noise) || greatest < upper*(1-noise) {
			t.Fatalf("%q does not hold %v to %v", text, lower, upper)
		}
		if width := upper - lower; greatest-least > 3*width+0.002*upper*(1+noise) {
			t.Fatalf("%q is far wider than %v to %v", text, lower, upper)
		}
		if least, _ := read(t, s, s.Interval(engine.Figure{Lower: lower, Upper: math.Inf(1)})); least > lower*(1+noise) {
			t.Fatalf("%v without an upper end is written as at least %v", lower, least)
		}
	})
}

func TestSpellings(t *testing.T) {
	inf := math.Inf(1)
	between := func(lower, upper float64) engine.Figure { return engine.Figure{Lower: lower, Upper: upper} }
	for want, got := range map[string]string{
		"0.02521–0.02542": Plain.Interval(between(0.025219, 0.025411)),
		"0.00012–0.00035": Plain.Interval(between(1.29e-4, 3.41e-4)),
		"1 s":             Time.Rough(0.9997),
		"2.5 million":     Plain.Rough(2.5e6),
		"12.3 ms":         Time.Figure(between(0.01231, 0.01234), engine.Bound),
		"12 ms":           Time.Figure(between(0.01231, 0.01234), engine.Estimate),
		"8.1–13 ms":       Time.Figure(between(0.00812, 0.01234), engine.Estimate),
		"87.3%":           Percent.Figure(between(0.8731, 0.8731), engine.Estimate),
		"0.1–0.3":         Plain.Interval(between(0.1, 0.1+0.2)),
		"0.95–1.1 Gb/s":   Rate.Interval(between(0.951e9, 1.09e9)),
		"< 0.000001":      Plain.Interval(between(0, 4.01e-16)),
		"≥ 19 ms":         Time.Interval(between(0.0199, inf)),
		"< 1 ns":          Time.Interval(between(5e-16, 6e-16)),
		"infinite":        Time.Interval(between(inf, inf)),
		"0":               Plain.Interval(between(0, 0)),
		"99.12%":          Percent.Value(0.99123),
		"-123,456":        Count(-123456),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if got := Time.AtMost(inf); got != "infinite" {
		t.Errorf("an endless ceiling is written as %q", got)
	}
}
