package measurement

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/compiler/internal/measurement/heading"
	"github.com/qnet/qnet/compiler/internal/measurement/table"
	"github.com/qnet/qnet/spec"
)

// isClock is false for a length of time, such as "response time".
func isClock(name string) bool { return !heading.Elapsed.Matches(name) }

func (l *layout) findTime(trace *spec.Trace) (int, *Error) {
	dates, numbers := l.named(l.ofType(cell.Date), isClock), l.ofType(cell.Number)
	deltas := l.named(numbers, heading.Delta.Matches)
	times := l.named(numbers, func(name string) bool { return heading.IsTime(name) && !heading.Delta.Matches(name) && isClock(name) })
	ranges := slices.DeleteFunc(l.named(l.ofType(cell.Words), heading.Range.Matches), func(i int) bool { return !cell.AreRanges(l.table.Sampled(i), false) })
	var ends []int
	if len(l.named(numbers, heading.Duration.Matches)) > 0 {
		ends = l.named(numbers, heading.End.Matches)
	}
	// Any one of several clocks gives the same slots. A date comes before a bare time of day.
	whole := slices.DeleteFunc(slices.Clone(dates), func(i int) bool { return !l.stampIn(i).HasDate() })
	for _, found := range [][]int{whole, dates, times, ends, ranges, deltas} {
		if len(found) > 0 {
			return slices.Concat(l.named(found, heading.Start.Matches), l.named(found, heading.Time.Matches), found)[0], nil
		}
	}
	others := len(numbers)
	if l.value == none {
		others-- // one of them holds the values
	}
	unreadable := l.named(l.ofType(cell.Words), heading.Time.Matches)
	switch {
	case trace.Interval != 0 && others > 0 && l.stepsByInterval(numbers[0], trace):
		return numbers[0], nil
	case trace.Interval != 0:
		return none, nil
	case len(unreadable) > 0 && (others <= 0 || !slices.ContainsFunc(numbers, l.rises)):
		return unreadable[0], nil // so that the error shows the cell
	case others <= 0 || l.table.Polled && l.table.HasHeader && l.table.Separator != 0:
		return none, fault.Ask("interval", func(t *spec.Trace) { t.Interval = 1 },
			`the rows have no times: say how far apart they are, as in interval = "40ms", or name their column in time_column`)
	case others == 1 && (len(numbers) == 1 || !l.table.HasHeader || l.rises(numbers[0])):
		return numbers[0], nil
	}
	// The likeliest is one that rises and is not a mere count of rows.
	likeliest := slices.MaxFunc(numbers, func(a, b int) int { return cmp.Compare(l.likenessToTime(a), l.likenessToTime(b)) })
	name := l.name(likeliest)
	return none, fault.Ask("time_column", func(t *spec.Trace) { t.TimeColumn = name },
		"the times could be in any of the columns %s: choose with time_column and value_column, as in time_column = %s", fault.QuoteAll(l.names(numbers)), fault.Quote(name))
}

// stepsByInterval reports whether most rows of a column, read as times, are one interval apart.
func (l *layout) stepsByInterval(column int, trace *spec.Trace) bool {
	const jitter = 0.01 // of the interval
	times, even := l.table.Numbers(column), 0
	if !slices.IsSorted(times) {
		slices.Reverse(times) // newest first
	}
	for i := 1; i < len(times); i++ {
		unit := cmp.Or(trace.TimeUnit, cell.EpochUnit(times[0]).Seconds())
		if apart := (times[i] - times[i-1]) * unit; math.Abs(apart/trace.Interval-1) < jitter {
			even++
		}
	}
	return 2*even > len(times) && slices.IsSorted(times)
}

// stampIn returns the first date or time of day in a column, or the start of the first range.
func (l *layout) stampIn(column int) cell.Stamp {
	example := []byte(l.table.Columns[column].Example)
	s, ok := cell.ParseStamp(example)
	if from, _, isRange := cell.SplitRange(example, true); !ok && isRange {
		s, _ = cell.ParseStamp(from)
	}
	return s
}

// findTimeOfDay returns the column with the time of day, beside one of dates alone.
// If time_column names the former, the two change places.
func (l *layout) findTimeOfDay() int {
	if l.time == none || l.table.Columns[l.time].Type != cell.Date {
		return none
	}
	own := l.stampIn(l.time)
	for _, i := range l.named(l.ofType(cell.Date), isClock) {
		switch other := l.stampIn(i); {
		case !own.HasClock() && !other.HasDate():
			return i
		case !own.HasDate() && !other.HasClock():
			i, l.time = l.time, i
			return i
		}
	}
	if own.HasClock() {
		return none
	}
	return firstOf(l.named(l.ofType(cell.Number), heading.Hour.Matches))
}

// findEndOrDuration looks for a column that says how long each row lasts. An end
// is better, since it has no unit to mistake. If the time is an end, the start takes its place.
func (l *layout) findEndOrDuration(trace *spec.Trace) {
	if l.time == none || trace.Kind == spec.CounterTrace || l.table.Known.Kind != "" || l.table.Polled {
		return
	}
	alike := l.ofType(l.table.Columns[l.time].Type)
	if start := firstOf(l.named(alike, heading.Start.Matches)); start != none && heading.End.Matches(l.name(l.time)) {
		l.time, l.end = start, l.time
		return
	}
	if heading.Start.Matches(l.name(l.time)) || l.table.Columns[l.time].Type == cell.Date {
		l.end = firstOf(l.named(alike, heading.End.Matches))
	} else { // where "last" and "to" could as well head values
		l.end = firstOf(l.named(alike, func(name string) bool {
			return heading.End.Matches(name) && strings.Contains(strings.ToLower(name), "end")
		}))
	}
	if l.end == none {
		l.duration = firstOf(l.columnsWhere(func(_ int, c table.Column) bool { return heading.Duration.Matches(c.Name) && c.Type != cell.Words }))
	}
	if l.end == none && l.duration == none && heading.Start.Matches(l.name(l.time)) {
		l.duration = firstOf(slices.DeleteFunc(l.named(l.ofType(cell.Number), heading.Span.Matches), l.rises))
	}
}

// rises reports whether a column's later numbers are all above its earlier ones, but for a local shuffle.
func (l *layout) rises(column int) bool {
	numbers := l.table.Numbers(column)
	third := len(numbers) / 3
	return third == 0 || slices.Max(numbers[:third]) < slices.Min(numbers[len(numbers)-third:])
}

func (l *layout) likenessToTime(column int) int {
	const maxRowNumber = 1e8 // that a count of them could reach
	if !l.rises(column) {
		return 0
	}
	if slices.ContainsFunc(l.table.Numbers(column), func(n float64) bool { return n != math.Trunc(n) || n > maxRowNumber }) {
		return 2
	}
	return 1
}
