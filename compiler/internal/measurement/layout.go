package measurement

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qnet/qnet/spec"
)

// none is the index of a column that a table lacks.
const none = -1

// A layout gives the columns of a table their roles for one request.
type layout struct {
	time      int
	timeOfDay int // if time holds only the date
	value     int
	unit      int // names the unit of each value, as in CloudWatch's exports
	filters   []filter
}

// A filter passes the rows that have a value in a column.
type filter struct {
	column int
	value  string
}

func (f filter) passes(r row) bool {
	cell := r.cell(f.column)
	return string(cell) == f.value || !isASCII(cell) && text(cell) == f.value
}

func (l *layout) passes(r row) bool {
	for _, f := range l.filters {
		if !f.passes(r) {
			return false
		}
	}
	return true
}

func (t *table) columnNames(columns []int) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = t.columns[column].Name
	}
	return names
}

// columnsWhere lists the columns that have no role yet and pass a test.
func (t *table) columnsWhere(l *layout, test func(int, Column) bool) (found []int) {
	for i, c := range t.columns {
		filtered := slices.ContainsFunc(l.filters, func(f filter) bool { return f.column == i })
		if i != l.time && i != l.timeOfDay && i != l.value && !filtered && test(i, c) {
			found = append(found, i)
		}
	}
	return found
}

// find returns the column with a name or a number, or none for "".
func (t *table) find(attribute, name string) (int, *Error) {
	if name == "" {
		return none, nil
	}
	for _, same := range []func(a, b string) bool{
		func(a, b string) bool { return a == b },
		sameName,
		func(a, b string) bool { return sameName(bracketed().ReplaceAllString(a, ""), b) }, // without its unit
	} {
		if i := slices.IndexFunc(t.columns, func(c Column) bool { return same(c.Name, name) }); i >= 0 {
			return i, nil
		}
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= len(t.columns) {
		return number - 1, nil
	}
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.Name
	}
	return none, faultf(0, "there is no column %s: in %s, give one of %s, or a number from 1 to %d", quote(name), attribute, quoteAll(names), len(names))
}

// layOut finds the columns that a trace names, and those that it need not name.
func (t *table) layOut(trace *spec.Trace) (l layout, err *Error) {
	l = layout{timeOfDay: none, unit: none}
	for _, name := range slices.Sorted(maps.Keys(trace.Where)) {
		column, err := t.find("where", name)
		if err != nil {
			return l, err
		}
		l.filters = append(l.filters, filter{column, text([]byte(trace.Where[name]))})
	}
	if l.time, err = t.find("time_column", trace.TimeColumn); err != nil {
		return l, err
	}
	if l.value, err = t.find("value_column", trace.ValueColumn); err != nil {
		return l, err
	}
	if l.time == none {
		if l.time, err = t.findTime(&l, trace); err != nil {
			return l, err
		}
	}
	l.timeOfDay = t.findTimeOfDay(&l)
	if l.value == none && t.each == 0 {
		if l.value, err = t.findValue(&l); err != nil {
			return l, err
		}
	}
	if l.time == l.value {
		return l, faultf(0, "column %s cannot hold both the times and the values: change time_column or value_column", quote(t.columns[l.time].Name))
	}
	units := t.columnsWhere(&l, func(i int, c Column) bool {
		_, isUnit := parseUnit(c.Example)
		return isUnit && c.Type == Text && (sameName(c.Name, "unit") || i == l.value+1 && len(c.Example) > 1)
	})
	if units != nil {
		l.unit = units[0]
	}
	return l, nil
}

func (t *table) findTime(l *layout, trace *spec.Trace) (int, *Error) {
	dates := t.columnsWhere(l, func(_ int, c Column) bool { return c.Type == Date })
	numbers := t.columnsWhere(l, func(_ int, c Column) bool { return c.Type == Number })
	named := func(columns []int, name pattern) []int {
		return slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !name.matches(t.columns[i].Name) })
	}
	deltas := named(numbers, deltaName)
	times := slices.DeleteFunc(named(numbers, timeName), func(i int) bool { return slices.Contains(deltas, i) })
	// Any one of several clocks gives the same slots. A date comes before a bare time of day.
	for _, found := range [][]int{slices.DeleteFunc(slices.Clone(dates), func(i int) bool { return t.stampIn(i).count == 0 }), dates, times, deltas} {
		if len(found) > 0 {
			return append(named(found, timeName), found...)[0], nil
		}
	}
	others := len(numbers)
	if l.value == none {
		others-- // one of them holds the values
	}
	unreadable := named(t.columnsWhere(l, func(_ int, c Column) bool { return c.Type == Text }), timeName)
	switch {
	case trace.Interval != 0 && others > 0 && t.stepsByInterval(numbers[0], trace):
		return numbers[0], nil
	case trace.Interval != 0:
		return none, nil
	case others <= 0 && len(unreadable) > 0:
		return unreadable[0], nil // so that the error shows the cell
	case others <= 0:
		return none, askf("interval", func(t *spec.Trace) { t.Interval = 1 },
			`the rows have no times: say how far apart they are, as in interval = "40ms", or name their column in time_column`)
	case others == 1 && (len(numbers) == 1 || t.names == nil || t.rises(numbers[0])):
		return numbers[0], nil
	}
	// The likeliest is one that rises and is not a mere count of rows.
	likeliest := slices.MaxFunc(numbers, func(a, b int) int { return cmp.Compare(t.likenessToTime(a), t.likenessToTime(b)) })
	name := t.columns[likeliest].Name
	return none, askf("time_column", func(t *spec.Trace) { t.TimeColumn = name },
		"the times could be in any of the columns %s: choose with time_column and value_column, as in time_column = %s", quoteAll(t.columnNames(numbers)), quote(name))
}

// stepsByInterval reports whether most rows of a column, read as times, are one interval apart.
func (t *table) stepsByInterval(column int, trace *spec.Trace) bool {
	times, even := t.numbers(column), 0
	if !slices.IsSorted(times) {
		slices.Reverse(times) // newest first
	}
	for i := 1; i < len(times); i++ {
		unit := cmp.Or(trace.TimeUnit, float64(epochUnit(times[0]))/1e9)
		if apart := (times[i] - times[i-1]) * unit; math.Abs(apart/trace.Interval-1) < 0.01 {
			even++
		}
	}
	return 2*even > len(times) && slices.IsSorted(times)
}

func (t *table) stampIn(column int) stamp {
	s, _ := parseStamp([]byte(t.columns[column].Example))
	return s
}

// findTimeOfDay returns the column with the time of day, beside one of dates alone.
// If time_column names the former, the two change places.
func (t *table) findTimeOfDay(l *layout) int {
	if l.time == none || t.columns[l.time].Type != Date {
		return none
	}
	own := t.stampIn(l.time)
	for _, i := range t.columnsWhere(l, func(_ int, c Column) bool { return c.Type == Date }) {
		switch other := t.stampIn(i); {
		case !own.hasClock && other.count == 0:
			return i
		case own.count == 0 && !other.hasClock:
			i, l.time = l.time, i
			return i
		}
	}
	return none
}

// rises reports whether a column's later numbers are all above its earlier ones, but for a local shuffle.
func (t *table) rises(column int) bool {
	numbers := t.numbers(column)
	third := len(numbers) / 3
	return third == 0 || slices.Max(numbers[:third]) < slices.Min(numbers[len(numbers)-third:])
}

func (t *table) likenessToTime(column int) int {
	if !t.rises(column) {
		return 0
	}
	if slices.ContainsFunc(t.numbers(column), func(n float64) bool { return n != math.Trunc(n) || n > 1e8 }) {
		return 2
	}
	return 1
}

func (t *table) findValue(l *layout) (int, *Error) {
	candidates := t.columnsWhere(l, func(i int, c Column) bool {
		return i >= t.labels && (c.Type == Number || c.Type == Empty && i < len(t.names) && t.names[i] != "" && !t.complete)
	})
	keep := func(test func(name string) bool) []int {
		return slices.DeleteFunc(slices.Clone(candidates), func(i int) bool { return !test(t.columns[i].Name) })
	}
	if measures := keep(func(name string) bool { return !namesTime(name) && !seriesName.matches(name) }); len(measures) > 0 {
		candidates = measures
	}
	inBits := keep(func(name string) bool {
		unit, ok := unitIn(name)
		return ok && !countsPackets(unit)
	})
	// Beside one column in bits, only counts of packets and of errors leave no doubt.
	doubtful := keep(func(name string) bool { return !sideFigure.matches(name) })
	for _, found := range [][]int{
		candidates,
		keep(func(name string) bool { return strings.EqualFold(name, "frame.len") }),
		keep(packetLength.matches),
		keep(func(name string) bool { return sameName(name, "value") || name == "_value" }),
	} {
		if len(found) == 1 {
			return found[0], nil
		}
	}
	if len(inBits) == 1 && slices.Equal(inBits, doubtful) {
		return inBits[0], nil
	}
	if len(candidates) == 0 {
		if words := t.columnsWhere(l, func(i int, c Column) bool { return i >= t.labels && c.Type == Text }); len(words) == 1 {
			return words[0], nil // so that the error shows the cell
		}
		return none, faultf(t.sample[0].line, "no column beside the times holds numbers: check the file, or set time_column and value_column")
	}
	likeness := map[int]int{}
	for _, i := range candidates {
		likeness[i] = t.likenessToTraffic(i, inBits)
	}
	slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(likeness[b], likeness[a]) })
	name := t.columns[candidates[0]].Name
	return none, askf("value_column", func(t *spec.Trace) { t.ValueColumn = name },
		"the traffic could be in any of the columns %s: choose one, as in value_column = %s", quoteAll(t.columnNames(candidates)), quote(name))
}

func (t *table) likenessToTraffic(column int, inBits []int) int {
	switch numbers := t.numbers(column); {
	case len(numbers) == 0 || slices.Min(numbers) < 0 || slices.Max(numbers) == 0:
		return 0
	case slices.Contains(inBits, column):
		return 3
	case t.rises(column):
		return 1
	}
	return 2
}
