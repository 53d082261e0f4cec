// Package human writes figures as people read them.
package human

import (
	"math"
	"strconv"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

// A Style is the way to write one kind of value.
type Style struct {
	dimension spec.Dimension // "" for a plain number
	percent   bool
	odds      bool // a small share is written as 1 in so many
}

// The styles.
var (
	Plain   = Style{}
	Percent = Style{percent: true}
	Bits    = Style{dimension: spec.Bits}
	Rate    = Style{dimension: spec.BitsPerSecond}
	Time    = Style{dimension: spec.Seconds}
)

// OfMetric returns the style of a metric.
func OfMetric(metric engine.Metric) Style {
	switch name := string(metric); {
	case metric == engine.Load, metric == engine.PeakLoad, metric == engine.Utilization:
		return Percent
	case strings.HasSuffix(name, "_bits"):
		return Bits
	case strings.HasSuffix(name, "_bps"):
		return Rate
	case strings.HasSuffix(name, "_seconds"):
		return Time
	}
	return Plain
}

// OfCriterion returns the style of a limit.
func OfCriterion(criterion spec.Criterion) Style {
	return map[spec.Criterion]Style{spec.MaxDelay: Time, spec.MaxMeanDelay: Time, spec.MaxUtilization: Percent, spec.MaxLoad: Percent}[criterion]
}

// Scale returns the size of the unit in which a value is best stated, and the
// suffix that names it.
func (s Style) Scale(value float64) (size float64, suffix string) {
	switch {
	case s.percent:
		return 0.01, "%"
	case s.dimension != "":
		size, unit := s.dimension.Scale(value)
		return size, " " + unit
	}
	return 1, ""
}

// Value writes a value to at most four digits.
func (s Style) Value(value float64) string { return s.digits(value, 4, math.Round) }

// Rough writes a measured value to at most three digits.
func (s Style) Rough(value float64) string { return s.digits(value, 3, math.Round) }

func (s Style) digits(value float64, digits int, round func(float64) float64) string {
	if math.IsInf(value, 1) {
		return "infinite"
	}
	if s.odds && 0 < value && value < leastPercentage {
		return asOdds(value, digits, round)
	}
	size, suffix := s.Scale(value)
	return number(value/size, digits, round) + suffix
}

// A shorter time means nothing on any link, and is written as 0.
const picosecond = 1e-12

// Interval writes a figure with as many digits as its width supports, rounded outward.
func (s Style) Interval(f engine.Figure) string {
	if s == Loss {
		return lossInterval(f)
	}
	if s == Time && f.Upper > 0 && f.Upper < picosecond {
		return "≤ " + s.Value(picosecond)
	}
	if f.Lower == f.Upper {
		return s.Value(f.Lower)
	}
	if math.IsInf(f.Upper, 1) {
		return "≥ " + s.AtLeast(f.Lower)
	}
	if f.Lower < f.Upper/1000 {
		return "≤ " + s.AtMost(f.Upper)
	}
	digits := min(max(2, 1+int(math.Ceil(math.Log10(f.Upper/(f.Upper-f.Lower))))), 4)
	size, suffix := s.Scale(f.Upper)
	lower, upper := number(f.Lower/size, digits, math.Floor), number(f.Upper/size, digits, math.Ceil)
	if lower == upper {
		return lower + suffix
	}
	return lower + "–" + upper + suffix
}

// AtMost writes an upper end to two digits, rounded up.
func (s Style) AtMost(value float64) string { return s.digits(value, 2, math.Ceil) }

// AtLeast writes a lower end to two digits, rounded down.
func (s Style) AtLeast(value float64) string { return s.digits(value, 2, math.Floor) }

// Number writes a plain number without the noise of its last binary digits.
func Number(value float64) string { return number(value, 12, math.Round) }

// number rounds to some significant digits. Small values take an exponent, as in 2.5e-4.
func number(value float64, digits int, round func(float64) float64) string {
	if value == 0 {
		return "0"
	}
	// Going by way of twelve decimal digits keeps 0.3 from rounding up to 0.31.
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', 11, 64), "e")
	power, _ := strconv.Atoi(exponent)
	scaled, _ := strconv.ParseFloat(mantissa+"e"+strconv.Itoa(digits-1), 64)
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(round(scaled), 'f', 0, 64)+"e"+strconv.Itoa(power-digits+1), 64)
	if magnitude := math.Abs(rounded); magnitude >= 1e-3 && magnitude < 1e6 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(rounded, 'e', -1, 64))
}

// Count writes a whole number with commas between the thousands.
func Count(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}
