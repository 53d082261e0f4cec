package measurement

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/compiler/internal/measurement/heading"
	"github.com/qnet/qnet/compiler/internal/measurement/table"
	"github.com/qnet/qnet/spec"
)

// setNumericClock tells plain numbers from times between rows, and from dates that are written as numbers.
func (s *selection) setNumericClock(column table.Column) *Error {
	c, numbers := &s.times.clock, s.table.Numbers(s.time)
	switch compact := s.table.HoldsCompactDates(s.time); {
	case s.trace.TimeDeltas || heading.Delta.Matches(column.Name):
		c.Dates, c.Deltas = false, cell.SinceBefore
		if heading.DeltaAfter.Matches(column.Name) {
			c.Deltas = cell.UntilNext
		}
	case compact && (s.trace.TimeUnit == 0 || s.table.Polled && s.table.Known.TimeUnit == 0):
		c.Dates = true
	case compact && s.table.Known.TimeUnit == 0:
		c.Dates = false
		s.notef("times such as %s look like dates, but time_unit makes them numbers: if they are dates, remove time_unit", fault.Quote(column.Example))
	case s.trace.TimeUnit == 0 && areShortDates(column.Name, s.table.Sampled(s.time)):
		return fault.Ask("time_unit", nil, `times such as %s could be dates without their century: write the year in four digits or, if they are seconds, set time_unit = "s"`, fault.Quote(column.Example))
	case s.trace.TimeUnit == 0 && areBareClockTimes(s.table.Sampled(s.time)):
		return fault.Ask("time_unit", nil, `times such as %s could be times of day: write them with colons or, if they are seconds, set time_unit = "s"`, fault.Quote(column.Example))
	case !areSerialDates(column.Name, numbers):
	case c.Unit == 0:
		return fault.Ask("time_unit", func(t *spec.Trace) { t.TimeUnit = cell.Day.Seconds() },
			`times such as %s could be a spreadsheet's dates: set time_unit = "d" if they are, and else "s"`, fault.Quote(column.Example))
	default:
		c.Serial = c.Unit == cell.Day
	}
	return nil
}

// areShortDates reports whether a column named for dates holds some such as 240603.
func areShortDates(name string, cells [][]byte) bool {
	for i, written := range cells {
		cells[i] = append([]byte("20"), written...)
	}
	return heading.Date.Matches(name) && len(cells[0]) == len("20240603") && cell.AreCompactDates(cells, false)
}

var bareClockTime = cell.Pattern(`^([01]\d|2[0-3])[0-5]\d([0-5]\d)?$`)

// areBareClockTimes reports whether some numbers are all such as 0905 or 090500, and pass from one
// hundred to the next so often that a count of seconds would have ended in 60 to 99 somewhere.
func areBareClockTimes(cells [][]byte) bool {
	const minTimes = 10 // distinct times, which would all fit by chance once in 165 files
	times, hundreds := map[string]bool{}, map[string]bool{}
	for _, written := range cells {
		if len(written) != len(cells[0]) || !bareClockTime().Match(written) {
			return false
		}
		times[string(written)], hundreds[string(written[:len(written)-2])] = true, true
	}
	return len(times) >= minTimes && len(hundreds) > 1
}

// areSerialDates reports whether some times could be a spreadsheet's dates:
// their column is named so, or they are fractions that make whole minutes, or
// whole seconds with more decimals than a clock of microseconds would have.
func areSerialDates(name string, times []float64) bool {
	const in1982, in2091 = 30_000, 70_000
	if len(times) == 0 || slices.Min(times) < in1982 || slices.Max(times) > in2091 {
		return false
	}
	// allWhole reports whether the times, multiplied, are whole numbers but for the rounding of their last decimals.
	allWhole := func(factor float64) bool {
		const rounding = 0.002
		return !slices.ContainsFunc(times, func(t float64) bool { return math.Abs(math.Remainder(t*factor, 1)) > rounding })
	}
	fraction := slices.ContainsFunc(times, func(t float64) bool { return t != math.Trunc(t) })
	return heading.Date.Matches(name) || fraction && allWhole(cell.Day.Minutes()) || allWhole(cell.Day.Seconds()) && !allWhole(1e6)
}
