package measurement

import (
	"cmp"
	"math"
	"strings"

	"github.com/qnet/qnet/spec"
)

// A selection takes from the rows of a table the series that a request asks for.
type selection struct {
	table   *table
	request Request
	trace   spec.Trace // the request's, with what the format and the header say
	layout
	clock  clock
	values valueReader
	labels []*labelCounter
	err    *Error

	rows, missing int
	untimed       bool     // rows have no times
	events        *events  // nil for other kinds
	samples       samples  // of other kinds
	undated       []parsed // rows that wait for a date to show its order
	disorder      disorder
	joined        []byte
}

// A parsed row has its value in bits, or in bits per second.
type parsed struct {
	at    instant
	value float64
	count uint64
}

func (t *table) selectFor(request Request) *selection {
	s := &selection{table: t, request: request, trace: *request.Trace}
	asked, known := &s.trace, t.known
	asked.TimeColumn, asked.ValueColumn = cmp.Or(asked.TimeColumn, known.TimeColumn), cmp.Or(asked.ValueColumn, known.ValueColumn)
	asked.TimeUnit, asked.Interval = cmp.Or(known.TimeUnit, asked.TimeUnit), cmp.Or(asked.Interval, known.Interval)
	asked.Kind, asked.DecimalMark = cmp.Or(asked.Kind, known.Kind), cmp.Or(known.DecimalMark, asked.DecimalMark)
	if s.layout, s.err = t.layOut(asked); s.err != nil {
		return s
	}
	if s.err = cmp.Or(s.setClock(), s.setUnit()); s.err != nil {
		return s
	}
	s.labels = t.labelCounters(&s.layout)
	if s.err = s.setKind(); s.trace.Kind == spec.EventsTrace {
		s.events = newEvents(request)
	}
	return s
}

func (s *selection) setClock() *Error {
	order, known := dateOrders[strings.ReplaceAll(strings.ToLower(s.trace.DateOrder), "-", "_")]
	if !known {
		return faultf(0, `date_order is %s: use "dmy" (day first), "mdy" (month first) or "ymd"`, quote(s.trace.DateOrder))
	}
	if step := Duration(s.trace.Interval); s.trace.Interval != 0 && (step < 1 || step > longestStep) {
		return faultf(0, "interval is out of range: give a time from 1 ns to 31 years")
	}
	if s.untimed = s.time == none; s.untimed {
		return nil
	}
	column := s.table.columns[s.time]
	unit := cmp.Or(s.trace.TimeUnit, timeUnitIn(column.Name))
	if unit != 0 && (unit < 1e-9 || math.Abs(Duration(unit).Seconds()/unit-1) > 1e-6) {
		return faultf(0, "time_unit is out of range: give a whole number of nanoseconds")
	}
	s.clock = clock{
		dates: column.Type == Date || column.Type == Text, order: order, notation: s.notationOf(s.time, s.value), unit: uint64(Duration(unit)),
		deltas: s.trace.TimeDeltas || deltaName.matches(column.Name),
	}
	if column.Type != Number || !areSerialDates(column.Name, s.table.numbers(s.time)) {
		return nil
	}
	if unit == 0 {
		return askf("time_unit", func(t *spec.Trace) { t.TimeUnit = day.Seconds() },
			`times such as %s could be a spreadsheet's dates: set time_unit = "d" if they are, and else "s"`, quote(column.Example))
	}
	if Duration(unit) == day {
		s.clock.origin = serialOrigin
	}
	return nil
}

// notationOf finds the decimal mark from a column's cells, else from those of
// another column, else from the separator.
func (s *selection) notationOf(column, other int) notation {
	if s.trace.DecimalMark != "" {
		return notation{mark: s.trace.DecimalMark[0]}
	}
	for _, c := range []int{column, other} {
		if c != none && s.table.columns[c].Type != Date {
			if mark := decimalMark(s.table.sampled(c)); mark != 0 {
				return notation{mark: mark}
			}
		}
	}
	switch s.table.separator {
	case ',':
		return notation{mark: '.'}
	case ';':
		return notation{mark: ',', doubt: '.'}
	}
	return notation{mark: '.', doubt: ','}
}

func (s *selection) setKind() *Error {
	t, rate := &s.trace, isRate(s.values.unit)
	switch {
	case t.Kind == "" && rate:
		t.Kind = spec.RateTrace
	case t.Kind == "" && (t.Interval != 0 || s.table.polled || sameName(s.table.columns[s.time].Name, "interval start")):
		t.Kind = spec.VolumeTrace
	case t.Kind == "":
		t.Kind = spec.EventsTrace
	case rate && t.Kind == spec.VolumeTrace && s.request.Trace.Kind == "":
		return faultf(0, `the file holds sizes, but unit is a rate: remove unit, or give a size such as "B"`)
	case rate && t.Kind != spec.RateTrace:
		return faultf(0, `kind = %q takes sizes, but the unit is a rate: give a unit such as "B", or use kind = "rate"`, t.Kind)
	case !rate && t.Kind == spec.RateTrace:
		return faultf(0, `kind = "rate" takes rates, but the unit is a size: give a unit such as "B/s" or "Mbps"`)
	}
	return nil
}

func (s *selection) take(r row) {
	if !s.passes(r) {
		return
	}
	var p parsed
	if !s.untimed {
		p.at, s.err = s.clock.read(s.timeCell(r))
	}
	if s.err == nil {
		p.value, p.count, s.err = s.readValue(r)
	}
	if s.events == nil || s.events.bins == nil || s.undated != nil {
		if s.table.kept++; s.table.kept > maxRows && s.err == nil {
			s.err = faultf(0, "the series read from the file have over %d rows in all: export a shorter time or a longer step, or use fewer series", maxRows)
		}
	}
	if s.err != nil {
		s.err.Line = r.line
		return
	}
	s.rows++
	for _, label := range s.labels {
		label.add(r.cell(label.column))
	}
	if s.undated != nil || p.at.ifDayFirst != p.at.ifMonthFirst {
		if s.undated = append(s.undated, p); s.clock.order != "" {
			for _, p := range s.undated {
				s.keep(p)
			}
			s.undated = nil
		}
		return
	}
	s.keep(p)
}

func (s *selection) timeCell(r row) []byte {
	if s.timeOfDay == none {
		return r.cell(s.time)
	}
	s.joined = append(append(append(s.joined[:0], r.cell(s.time)...), ' '), r.cell(s.timeOfDay)...)
	return s.joined
}

func (s *selection) keep(p parsed) {
	t := p.at.in(s.clock.order)
	if math.IsNaN(p.value) {
		s.missing++
	}
	if s.events == nil {
		s.samples.values = appendDoubling(s.samples.values, p.value)
		if !s.untimed {
			s.samples.times = appendDoubling(s.samples.times, t)
		}
		if s.trace.Kind == spec.CounterTrace {
			s.samples.counts = appendDoubling(s.samples.counts, p.count)
		}
		return
	}
	if s.untimed {
		t = int64(min(float64(s.rows-1), latest/float64(Duration(s.trace.Interval)))) * int64(Duration(s.trace.Interval))
	}
	if s.disorder.add(t); !math.IsNaN(p.value) {
		s.events.add(t, p.value)
	}
}

// disorder counts the steps of a time column that go each way.
type disorder struct {
	last              int64
	forward, backward int
}

func (d *disorder) add(t int64) {
	if t > d.last {
		d.forward++
	} else if t < d.last {
		d.backward++
	}
	d.last = t
}
