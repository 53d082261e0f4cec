package measurement

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/spec"
)

// A clock reads the cells of a time column as nanoseconds.
type clock struct {
	dates bool
	order dateOrder // "" until it is given, or a date shows it
	local bool      // a date has had a zone other than UTC

	notation notation
	unit     uint64 // nanoseconds in one unit of a number; 0 until the first is seen
	origin   int64  // the time that is written as 0
	deltas   bool

	last    int64
	started bool
}

// An instant is a time that may depend on whether the day or the month is first.
type instant struct{ ifDayFirst, ifMonthFirst int64 }

func (i instant) in(order dateOrder) int64 {
	if order == dayFirst {
		return i.ifDayFirst
	}
	return i.ifMonthFirst
}

func (c *clock) read(cell []byte) (instant, *Error) {
	if c.dates {
		return c.readDate(cell)
	}
	d, rest, ok, err := c.notation.parse(cell)
	if err != nil {
		return instant{}, err
	}
	if c.unit == 0 {
		c.unit = epochUnit(d.float())
	}
	unit := c.unit
	if ok && len(rest) > 0 {
		suffix, _ := parseSuffix(rest)
		unit, ok = uint64(Duration(suffix.Value)), suffix.Dimension == spec.Seconds
	}
	if !ok {
		return instant{}, faultf(0, "%s is not a time: mend or remove the row, or set time_column", quote(text(cell)))
	}
	t, ok := d.times(unit)
	if c.origin != 0 { // a spreadsheet's days have too few digits for more than milliseconds
		t = c.origin + int64(time.Duration(t).Round(time.Millisecond))
	}
	if c.deltas {
		if t < 0 {
			return instant{}, faultf(0, "the time since the row before, %s, is negative: mend or remove the row", quote(text(cell)))
		}
		ok = ok && t <= latest-c.last
		t += c.last
	}
	if !ok || t < earliest || t > latest {
		return instant{}, faultf(0, "the time %s is outside the years 1938 to 2191: mend the row, or set time_unit", quote(text(cell)))
	}
	c.last = t
	return instant{t, t}, nil
}

// epochUnit returns the unit, in nanoseconds, that makes a number a date from
// 1985 to 2100. The four ranges lie far apart, and any other number is in seconds.
func epochUnit(number float64) uint64 {
	for _, unit := range []float64{1e6, 1e3, 1} {
		if seconds := number * unit / 1e9; seconds > 4.7e8 && seconds < 4.1e9 {
			return uint64(unit)
		}
	}
	return 1e9
}

const day = 24 * time.Hour

// serialOrigin, the end of 1899, is where spreadsheets count days from.
const serialOrigin = int64(-25569 * day)

// areSerialDates reports whether some times could be a spreadsheet's dates:
// their column is named so, or they are fractions that make whole minutes.
func areSerialDates(name string, times []float64) bool {
	if len(times) == 0 || slices.Min(times) < 30_000 || slices.Max(times) > 70_000 {
		return false
	}
	fraction := func(t float64) bool { return t != math.Trunc(t) }
	offMinute := func(t float64) bool { return math.Abs(math.Remainder(t*day.Minutes(), 1)) > 0.002 }
	return dateName.matches(name) || slices.ContainsFunc(times, fraction) && !slices.ContainsFunc(times, offMinute)
}

func (c *clock) readDate(cell []byte) (instant, *Error) {
	s, ok := parseStamp(cell)
	c.local = c.local || s.zone != 0
	if ok && s.count == 0 {
		t := c.nearestDay(s.clock - s.zone)
		return instant{t, t}, nil
	}
	order := cmp.Or(s.order, c.order)
	if order == "" && s.dotted {
		order = dayFirst
	}
	if ok && order == "" {
		byDay, dayOK := s.instant(dayFirst)
		byMonth, monthOK := s.instant(monthFirst)
		switch {
		case dayOK && monthOK:
			return instant{byDay, byMonth}, nil
		case dayOK:
			c.order = dayFirst
		case monthOK:
			c.order = monthFirst
		}
		order = cmp.Or(c.order, dayFirst)
	}
	t, exists := s.instant(order)
	switch {
	case !ok:
		return instant{}, faultf(0, "%s is not a date: write it as 2024-12-31T23:59:00+01:00, or remove the row", quote(text(cell)))
	case !exists:
		return instant{}, faultf(0, "%s, read as %q, is no date from 1938 to 2191: mend the row, or set date_order", quote(text(cell)), order)
	}
	return instant{t, t}, nil
}

// nearestDay places a time of day next to the one before, so that rows may pass midnight.
func (c *clock) nearestDay(sinceMidnight time.Duration) int64 {
	t := int64(sinceMidnight)
	if c.started {
		days := math.Round(float64(c.last-t) / float64(day))
		t += int64(max(-10_000, min(days, 80_000))) * int64(day)
	}
	c.last, c.started = t, true
	return t
}
