package measurement

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/compiler/internal/measurement/heading"
	"github.com/qnet/qnet/compiler/internal/measurement/table"
	"github.com/qnet/qnet/spec"
)

// answer checks the rows that a selection took, and makes a series of them.
func (s *selection) answer() Answer {
	if s.err != nil {
		return Answer{Err: s.err}
	}
	a := Answer{Rows: s.rows}
	s.labels = slices.DeleteFunc(s.labels, func(c *labelCounter) bool { return !c.groups() })
	for _, c := range s.labels {
		a.Labels = append(a.Labels, c.Label)
	}
	series, err := s.series()
	if err != nil {
		a.Err = err
		return a
	}
	if s.missing > 0 {
		s.notef("%s with no value (empty, null, NaN, infinite or an error): left out as missing data", fault.Count(s.missing, "row"))
	}
	if s.values.negative != nil {
		s.notef("all the traffic is written as negative, as some programs write what they send: the sign is dropped")
	}
	s.strays.Merge(s.table.Strays)
	if s.strays.Count > 0 {
		s.notes = append(s.notes, s.strays.Note())
	}
	s.notePartialRows()
	s.noteSummedPackets()
	s.noteUnnamedFlows(series)
	s.noteClockChanges()
	s.noteContradictions()
	series.notes, series.local = slices.Concat(series.notes, s.notes, s.table.Notes), s.times.clock.Zoned
	series.coarseUntil, a.Series = s.table.CoarseUntil, series
	return a
}

func (s *selection) series() (*Series, *Error) {
	if s.undated != nil && s.table.UsualOrder != "" {
		s.times.clock.Order = s.table.UsualOrder
		s.keepUndated()
		s.notef(`no date shows whether the day or the month is first, and they are read as %q: if that is wrong, set date_order`, s.table.UsualOrder)
	}
	switch {
	case s.err != nil:
		return nil, s.err
	case s.strayErr != nil && s.strays.Count > s.rows:
		return nil, s.strayErr
	case s.rows == 0:
		return nil, s.noRows()
	case s.undated != nil:
		return nil, fault.Ask("date_order", func(t *spec.Trace) { t.DateOrder = string(s.likeliestOrder()) },
			`no date shows whether the day or the month is first: set date_order = "dmy" or "mdy"`)
	case s.missing == s.rows:
		return nil, fault.At(0, "none of the %s has a value: check value_column and where", fault.Count(s.rows, "row"))
	}
	rows := s.keptRows()
	rows.sort()
	if s.areFlows() {
		return s.flowSeries()
	}
	if err := cmp.Or(s.checkOneSeries(rows), s.checkNotCounter(rows)); err != nil {
		return nil, err
	}
	if s.events != nil {
		return s.eventSeries()
	}
	s.dropUnfinishedRow(rows)
	return s.intervalSeries(*rows, s.trace.Kind)
}

// areFlows tells whether rows that say how long they last run side by side and add
// up, or follow one another as a poller's do. A duration that fits neither, such as
// that of each poll, is dropped unless an attribute names it.
func (s *selection) areFlows() bool {
	asked := s.request.Trace
	if !s.times.spans || s.table.Polled || asked.Kind == spec.FlowsTrace {
		return asked.Kind == spec.FlowsTrace
	}
	switch hasEndpoints := slices.ContainsFunc(s.table.Columns, func(c table.Column) bool { return heading.Endpoint.Matches(c.Name) }); {
	case !hasEndpoints && s.samples.tile():
		return false
	case hasEndpoints || s.samples.overlap() || asked.Kind == "" && !cell.IsRate(s.values.unit) && !s.times.ranges:
		return true
	case s.duration != none && asked.DurationColumn == "":
		s.samples.lasts = nil
	}
	return false
}

func (s *selection) flowSeries() (*Series, *Error) {
	links := slices.IndexFunc(s.labels, func(c *labelCounter) bool { return s.table.Columns[c.column].Label || heading.Link.Matches(c.Name) })
	if links >= 0 && s.request.Trace.Kind != spec.FlowsTrace {
		err := s.labels[links].askWhich()
		err.Reason += `, or add them all with kind = "flows"`
		return nil, err
	}
	if s.times.secondsAssumed {
		s.notef(`the column %s does not name its unit, and is read as seconds: if that is wrong, set duration_unit, as in duration_unit = "ms"`, fault.Quote(s.name(s.duration)))
	}
	for _, i := range s.named(s.ofType(cell.Number), heading.Sampling.Matches) {
		if oneIn := slices.Max(append(s.table.Numbers(i), 1)); oneIn > 1 {
			s.notef("by the column %s only one packet in %.0f was counted, and the flows are not scaled up: unless the collector did that, set scale = %.0[2]f in the source block", fault.Quote(s.name(i)), oneIn)
		}
	}
	floats.Scale(s.values.factor, s.samples.values)
	return flowSeries(&s.samples, cell.IsRate(s.values.unit)), nil
}

func (s *selection) intervalSeries(rows samples, kind spec.TraceKind) (*Series, *Error) {
	column, factor := s.table.Columns[s.value], s.values.factor
	in := intervals{
		samples: rows, kind: kind, step: Duration(s.trace.Interval), stampsEnd: s.table.StampsEnd,
		width: s.counterWidth(), pollsTrusted: s.request.Trace.Interval != 0, scale: cmp.Or(s.values.scale, 1),
	}
	switch {
	case kind != spec.VolumeTrace:
	case column.Mean:
		in.kind, factor = spec.RateTrace, factor/time.Minute.Seconds()
		s.notef(`the column %s is a figure of single samples, not the total of its interval, and is read as the traffic of one minute, as EC2 and Azure's machines report it: to be sure, export the sum`, fault.Quote(column.Name))
	case heading.Mean.Matches(column.Name):
		s.notef(`the column %s is named as a mean, but is read as the total of its interval: export the sum or, if it is a rate, give a unit such as "B/s"`, fault.Quote(column.Name))
	}
	series, err := in.series()
	if err == nil && factor != 1 {
		floats.Scale(factor, series.volumes)
		series.Bits *= factor
	}
	return series, err
}

// counterWidth goes by the format, and by the name of the column or of the series that where selects.
func (s *selection) counterWidth() counterWidth {
	names := append(slices.Collect(maps.Values(s.trace.Where)), s.name(s.value))
	switch {
	case s.table.NeverWraps:
		return neverWraps
	case slices.ContainsFunc(names, heading.Counter64.Matches):
		return width64
	case slices.ContainsFunc(names, heading.Counter32.Matches):
		return width32
	}
	return unknownWidth
}

func (s *selection) keptRows() *samples {
	if s.events != nil {
		return &s.events.samples
	}
	return &s.samples
}

// Events are taken for a poller's samples if they are evenly spaced and at least a second apart.
// shortestPoll is that second, less an allowance for jitter.
const shortestPoll = 900 * time.Millisecond

func (s *selection) eventSeries() (*Series, *fault.Error) {
	if s.events.span.Start > s.events.span.End {
		return nil, fault.At(0, "no row has a value: check value_column and where")
	}
	series := s.events.series()
	series.Timed = s.time != none
	if period := s.table.Period; period > 0 && s.request.Window == nil {
		series.Window, series.Resolution = Window{0, max(series.End, int64(period))}, time.Millisecond
	}
	if !series.Dated() && s.times.clock.Deltas == cell.NoDeltas && s.disorder.isRandom(s.rows) {
		series.notef("the times fall about as often as they rise, and were sorted: if each is the time since the row before, set time_deltas = true")
	}
	times := s.events.times
	if len(times) < 4 || times[len(times)-1]-times[0] < int64(len(times))*int64(shortestPoll)/4 {
		return series, nil
	}
	step, even := s.events.usualStep()
	if even < evenShare || step < shortestPoll || s.request.Trace.Kind != "" || s.table.Known.Kind != "" {
		return series, nil
	}
	series.Poll, series.Resolution = step, step
	if s.values.named && !heading.PacketLength.Matches(s.table.Columns[s.value].Name) {
		return nil, fault.Ask("kind", func(t *spec.Trace) { t.Kind = spec.VolumeTrace },
			`the rows come every %s, and each could hold a total or a rate: set kind = "volume", or a unit such as "B/s"`, fault.Roughly(step))
	}
	repeats, differing := s.events.repeats()
	if repeats > 0 && differing == 0 && s.events.bins == nil && s.request.Window == nil && s.trace.Overhead.Value == 0 && !heading.PacketLength.Matches(s.name(s.value)) {
		s.notef(`the rows come every %s and some come twice, as where exports overlap, so each is read as the total of its interval: if each is a burst at one instant, set kind = "events"`, fault.Roughly(step))
		return s.intervalSeries(s.events.samples, spec.VolumeTrace)
	}
	gaps := 0
	for i := 1; i < len(times); i++ {
		if isGap(times[i]-times[i-1], step) {
			gaps++
		}
	}
	if gaps+repeats > 0 {
		series.notef(`the rows come every %s, with %s and %s, but are read as events, so a gap counts as silence: if each row is the total of its interval, set kind = "volume"`,
			fault.Roughly(step), fault.Count(gaps, "gap"), fault.Count(repeats, "repeated time"))
	}
	return series, nil
}
