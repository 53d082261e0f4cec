package measurement

import (
	"bufio"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/compiler/internal/measurement/heading"
	"github.com/qnet/qnet/compiler/internal/measurement/table"
	"github.com/qnet/qnet/spec"
)

// maxRows limits the rows that are kept from one table. Events past a series' first minKept do not count.
// Series of intervals may have maxIntervalRows together, which admits a year of five-minute averages in 1,000 columns.
const maxRows, maxIntervalRows = 10_000_000, 120_000_000

func readTable(in *bufio.Reader, format table.Format, requests []Request) (*Contents, error) {
	t, err := format.Open(in)
	if err != nil {
		return nil, err
	}
	if len(t.Sample) == 0 {
		return nil, fault.At(0, "the file has no rows of numbers: export it again or, if it is JSON, remove what comes before the first brace")
	}
	if !slices.ContainsFunc(requests, rulesOutMahimahi) && t.CouldBeMahimahi() {
		t.ReadAsMahimahi()
	}
	selections, kept := make([]*selection, len(requests)), new(int)
	for i, request := range requests {
		selections[i] = newSelection(t, request, kept)
	}
	if s := selections[0]; len(selections) == 1 && s.takesBareValues() {
		t.Skim = s.skimBareValues
	}
	if err := t.Rows(newDispatcher(selections).take); err != nil {
		return nil, err
	}
	contents := &Contents{Format: cmp.Or(t.Format, format.Name), Columns: t.Columns}
	for _, s := range selections {
		contents.Answers = append(contents.Answers, s.answer())
	}
	return contents, nil
}

func rulesOutMahimahi(r Request) bool {
	return r.Trace.Format != "" || r.Trace.Interval != 0 || r.Trace.Unit != spec.Quantity{} && r.Trace.Unit != table.MahimahiPacket
}

// A selection takes from the rows of a table the series that a request asks for.
type selection struct {
	request Request
	trace   spec.Trace // the request's, with what the format and the header say
	layout
	times  timeReader
	values valueReader
	labels []*labelCounter
	notes  []string
	err    *Error

	rows, missing int
	partial       int  // rows that were measured for only part of their time
	kept          *int // rows that all the selections of the table hold in memory
	strays        table.Strays
	strayErr      *Error // why the first of them has no time

	events   *events  // nil for other kinds
	samples  samples  // of other kinds
	undated  []parsed // rows that wait for a date to show its order
	disorder disorder

	conversations conversations[string] // of events that have addresses
}

// A parsed row has its value in bits, or in bits per second.
type parsed struct {
	line   int
	at     cell.Instant
	lasts  time.Duration
	value  float64
	count  uint64
	uptime float64
}

func newSelection(t *table.Table, request Request, kept *int) *selection {
	s := &selection{request: request, trace: withKnown(*request.Trace, t.Known), kept: kept}
	s.layout, s.err = layOut(t, &s.trace)
	for _, step := range []func() *Error{s.setClock, s.setUnit, s.setKind, s.setOverhead} {
		if s.err == nil {
			s.err = step()
		}
	}
	if s.err == nil {
		s.labels = s.labelCounters()
	}
	if s.trace.Kind == spec.EventsTrace {
		s.events = newEvents(request)
	}
	return s
}

// withKnown fills a trace in with what a format says. How the format writes numbers cannot be overruled.
func withKnown(t, known spec.Trace) spec.Trace {
	t.TimeColumn, t.ValueColumn = cmp.Or(t.TimeColumn, known.TimeColumn), cmp.Or(t.ValueColumn, known.ValueColumn)
	t.Kind, t.Interval, t.DateOrder = cmp.Or(t.Kind, known.Kind), cmp.Or(t.Interval, known.Interval), cmp.Or(t.DateOrder, known.DateOrder)
	t.TimeUnit, t.DecimalMark = cmp.Or(known.TimeUnit, t.TimeUnit), cmp.Or(known.DecimalMark, t.DecimalMark)
	if t.EndColumn == "" {
		t.DurationColumn = cmp.Or(t.DurationColumn, known.DurationColumn)
	}
	if known.Where != nil {
		asked := t.Where
		t.Where = maps.Clone(known.Where)
		maps.Copy(t.Where, asked)
	}
	return t
}

func (s *selection) notef(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

// notationOf finds the decimal mark from a column's cells, else from those of
// another column, else from the separator.
func (s *selection) notationOf(column, other int) cell.Notation {
	if s.trace.DecimalMark != "" {
		return cell.Notation{Mark: s.trace.DecimalMark[0]}
	}
	for _, c := range []int{column, other} {
		if c != none && s.table.Columns[c].Type != cell.Date {
			if mark := cell.DecimalMark(s.table.Sampled(c)); mark != 0 {
				return cell.Notation{Mark: mark}
			}
		}
	}
	switch s.table.Separator {
	case ',':
		return cell.Notation{Mark: '.'}
	case ';':
		return cell.Notation{Mark: ',', Ambiguous: '.'}
	}
	return cell.Notation{Mark: '.', Ambiguous: ','}
}

func (s *selection) setKind() *Error {
	t, rate := &s.trace, cell.IsRate(s.values.unit)
	listsPackets := s.value != none && heading.PacketLength.Matches(s.name(s.value))
	switch {
	case t.Kind == spec.FlowsTrace && !s.times.spans:
		return fault.At(0, `kind = "flows" needs to know how long each lasts: set end_column or duration_column`)
	case t.Kind == spec.FlowsTrace:
	case t.Kind == "" && rate:
		t.Kind = spec.RateTrace
	case t.Kind == "" && (t.Interval != 0 || s.table.Polled || s.times.spans && !listsPackets):
		t.Kind = spec.VolumeTrace
	case t.Kind == "":
		t.Kind = spec.EventsTrace
	case t.Kind == spec.EventsTrace && (s.end != none || s.duration != none) && !listsPackets && !rate:
		s.notef(`the column %s says how long each row lasts, but kind = "events" reads it as a burst at one instant: to spread it over that time, remove kind`, fault.Quote(s.name(max(s.end, s.duration))))
	case rate && t.Kind == spec.VolumeTrace && s.request.Trace.Kind == "":
		return fault.At(0, `the file holds sizes, but unit is a rate: remove unit, or give a size such as "B"`)
	case rate && t.Kind != spec.RateTrace:
		return fault.At(0, `kind = %q takes sizes, but the unit is a rate: give a unit such as "B", or use kind = "rate"`, t.Kind)
	case !rate && t.Kind == spec.RateTrace:
		return fault.At(0, `kind = "rate" takes rates, but the unit is a size: give a unit such as "B/s" or "Mbps"`)
	}
	s.times.spans = s.times.spans && t.Kind != spec.EventsTrace && t.Kind != spec.CounterTrace
	return nil
}

// take reads a row that has passed the selection's filters.
func (s *selection) take(r table.Row) {
	p := parsed{line: r.Line}
	if stray := s.readTime(r, &p); stray {
		s.strays.Add(r)
		return
	}
	if s.err == nil {
		p.value, p.count, s.err = s.readValue(r)
	}
	if s.events == nil || s.rows < minKept || s.undated != nil {
		*s.kept++
	}
	limit := maxRows
	if s.events == nil && s.undated == nil && s.rows < maxRows {
		limit = maxIntervalRows
	}
	if *s.kept > limit && s.err == nil {
		s.err = fault.At(0, "the series read from the file have over %d rows in all: export a shorter time or a longer step, or use fewer series", limit)
	}
	if s.err != nil {
		s.err.Line = cmp.Or(s.err.Line, r.Line)
		return
	}
	s.rows++
	for _, label := range s.labels {
		label.add(r.Cell(label.column))
	}
	if s.uptime != none {
		p.uptime = readUptime(r.Cell(s.uptime))
	}
	if s.coverage != none {
		p.value = s.overWholeRow(p.value, r.Cell(s.coverage))
	}
	if s.addresses != nil && s.events != nil && p.value > 0 && s.conversations.wantsNext() {
		s.conversations.sample(cell.Text(r.Cell(s.addresses[0])), cell.Text(r.Cell(s.addresses[1])), math.Round(p.value))
	}
	if s.undated == nil && !p.at.Ambiguous() {
		s.keep(p)
		return
	}
	s.undated = append(s.undated, p)
	if s.times.clock.Order != "" {
		s.keepUndated()
	}
}

func (s *selection) keepUndated() {
	for _, p := range s.undated {
		s.keep(p)
	}
	s.undated = nil
}

func (s *selection) keep(p parsed) {
	t, lasts, err := s.times.place(p)
	if err != nil {
		s.err = cmp.Or(s.err, err)
		return
	}
	if math.IsNaN(p.value) {
		s.missing++
	}
	if s.events != nil {
		if s.time == none {
			step := int64(Duration(s.trace.Interval))
			t = min(int64(s.rows-1), cell.Latest/step) * step
		}
		s.disorder.add(t)
		if !math.IsNaN(p.value) {
			s.events.add(t, p.value)
		}
		return
	}
	kept := &s.samples
	kept.values = appendDoubling(kept.values, p.value)
	if s.time != none {
		kept.times = appendDoubling(kept.times, t)
	}
	if s.times.spans {
		kept.lasts = appendDoubling(kept.lasts, int64(lasts))
	}
	if s.trace.Kind == spec.CounterTrace {
		kept.counts = appendDoubling(kept.counts, p.count)
	}
	if s.uptime != none {
		kept.uptimes = appendDoubling(kept.uptimes, p.uptime)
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

// isRandom reports whether the steps go back about as often as forward, and more than a few do.
func (d *disorder) isRandom(rows int) bool {
	const few = 10
	return d.backward > few && 3*min(d.forward, d.backward) > rows
}
