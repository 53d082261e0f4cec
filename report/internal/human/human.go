// Package human writes figures as people read them, and never with an exponent.
//
// Take the style from [OfMetric] or [OfCheck], or [Loss] for any share that is lost. Then write
//
//   - what the user wrote, a limit or the tick of an axis with [Style.Value]: 0.01%, 1 in 1 million;
//   - a figure with [Style.Figure], which knows what an estimate has earned: 12.3 ms, 12 ms, negligible;
//   - the figure of a check with [Checked];
//   - one value, such as a simulation gives, with [Style.Rough];
//   - one end of an interval with [Style.AtMost] or [Style.AtLeast].
//
// A buffer, a burst or a remedy keeps the unit that the model gave it: see BufferText, BurstText and RemedyText in view.
package human

import (
	"math"
	"strconv"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// A Style is the way to write one kind of value.
type Style struct {
	dimension spec.Dimension // "" for a plain number
	percent   bool
	noticed   float64 // of a loss, the least that is not negligible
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
	case strings.HasSuffix(name, "loss_ratio"), strings.HasSuffix(name, "_probability"):
		return Loss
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
	return map[spec.Criterion]Style{
		spec.MaxLoss: Loss, spec.MaxDelay: Time, spec.MaxMeanDelay: Time, spec.MaxUtilization: Percent, spec.MaxLoad: Percent,
	}[criterion]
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

// Rough writes a measured value to at most three digits, and a loss to two.
func (s Style) Rough(value float64) string {
	if s.IsLoss() {
		return s.roughLoss(value)
	}
	return s.digits(value, 3, math.Round)
}

func (s Style) digits(value float64, n int, round func(float64) float64) string {
	if math.IsInf(value, 1) {
		return "infinite"
	}
	if s.IsLoss() {
		return digits.Share(value, n, round)
	}
	size, suffix := s.Scale(digits.Round(value, n)) // so that 999.7 ms is 1 s
	return digits.Spoken(value/size, n, round) + suffix
}

// least returns the value under which a figure means nothing on any link.
func (s Style) least() float64 {
	if s == Time {
		return 1e-9
	}
	if s.dimension != "" {
		return 1
	}
	return 1e-6
}

// Ends that are within this ratio are written as one value.
const alike = 0.9

// Figure writes a figure briefly: as one value if its interval is narrow, to three digits or,
// if it is an estimate, to two. A load is known whatever the method, and keeps three.
func (s Style) Figure(f engine.Figure, basis engine.Basis) string {
	switch {
	case s.IsLoss() || f.Upper < s.least() || f.Lower < f.Upper/1000 || math.IsInf(f.Upper, 1):
		return s.Interval(f)
	case basis == engine.Estimate && !s.percent && f.Lower >= alike*f.Upper:
		return s.digits(f.Upper, 2, math.Round)
	case f.Lower >= 0.98*f.Upper:
		return s.Rough(f.Upper)
	case f.Lower >= alike*f.Upper:
		return s.span(f, 3)
	}
	return s.span(f, 2)
}

// Interval writes a figure with as many digits as its width supports, rounded outward.
func (s Style) Interval(f engine.Figure) string {
	switch {
	case s.IsLoss():
		return s.lossInterval(f)
	case f.Upper > 0 && f.Upper < s.least():
		return "< " + s.Value(s.least())
	case f.Lower == f.Upper:
		return s.Value(f.Lower)
	case math.IsInf(f.Upper, 1):
		return "≥ " + s.AtLeast(f.Lower)
	case f.Lower < f.Upper/1000:
		return "≤ " + s.AtMost(f.Upper)
	}
	return s.span(f, min(max(2, 1+int(math.Ceil(math.Log10(f.Upper/(f.Upper-f.Lower))))), 4))
}

// span writes both ends to some digits, rounded outward.
func (s Style) span(f engine.Figure, n int) string {
	size, suffix := s.Scale(f.Upper)
	lower, upper := digits.Spoken(f.Lower/size, n, math.Floor), digits.Spoken(f.Upper/size, n, math.Ceil)
	if lower == upper {
		return lower + suffix
	}
	return lower + "–" + upper + suffix
}

// AtMost writes an upper end to two digits, rounded up. For a negligible loss that is the least noticed.
func (s Style) AtMost(value float64) string {
	if value > 0 && s.IsLoss() {
		value = max(value, s.noticed)
	} else if value > 0 {
		value = max(value, s.least())
	}
	return s.digits(value, 2, math.Ceil)
}

// AtLeast writes a lower end to two digits, rounded down.
func (s Style) AtLeast(value float64) string { return s.digits(value, 2, math.Floor) }

// Number writes a plain number without the noise of its last binary digits.
func Number(value float64) string { return digits.Decimal(value, 12, math.Round) }

// Count writes a whole number with commas between the thousands.
func Count(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}
