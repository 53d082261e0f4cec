package measurement

import (
	"cmp"
	"slices"
	"time"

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
		series.notef("%s with no value (empty, null or NaN): left out as missing data", count(s.missing, "row"))
	}
	s.noteContradictions(series)
	series.notes, series.local = append(series.notes, s.table.notes...), s.clock.local
	a.Series = series
	return a
}

func (s *selection) series() (*Series, *Error) {
	switch {
	case s.rows == 0:
		return nil, s.table.noRows(s.filters)
	case s.undated != nil:
		return nil, askf("date_order", func(t *spec.Trace) { t.DateOrder = string(s.likeliestOrder()) },
			`no date shows whether the day or the month is first: set date_order = "dmy" or "mdy"`)
	case s.missing == s.rows:
		return nil, faultf(0, "none of the %s has a value: check value_column and where", count(s.rows, "row"))
	}
	kept := s.kept()
	kept.sort()
	if err := cmp.Or(s.checkOneSeries(kept), s.checkNotCounter(kept)); err != nil {
		return nil, err
	}
	if s.events != nil {
		return s.eventSeries()
	}
	return intervals{*kept, s.trace.Kind, Duration(s.trace.Interval), s.table.end, cmp.Or(s.values.scale, 1)}.series()
}

func (s *selection) kept() *samples {
	if s.events != nil {
		return &s.events.samples
	}
	return &s.samples
}

// noteContradictions warns where the file tells against an attribute. The
// attribute wins, since a header may be wrong and a load may truly ramp up.
func (s *selection) noteContradictions(series *Series) {
	if s.value == none {
		return
	}
	name, asked := s.table.columns[s.value].Name, s.request.Trace
	named, ok := unitIn(name)
	sameSize := named.Value == asked.Unit.Value && (isRate(asked.Unit) || !isRate(named)) // "bytes" may head a rate
	if ok && asked.Unit.Value != 0 && !countsPackets(named) && !countsPackets(asked.Unit) && !sameSize && len(s.values.suffixes) == 0 {
		series.notef("the column %s names another unit than the attribute unit, which is the one used: if the header is right, remove unit", quote(name))
	}
	if asked.Kind == spec.VolumeTrace && s.kept().looksCumulative(cmp.Or(s.values.scale, 1), false) {
		series.notef(`the values keep rising, as a counter's do, but are read as volumes: if they are cumulative, set kind = "counter"`)
	}
}

// likeliestOrder returns the order of dates in which the rows span less time.
func (s *selection) likeliestOrder() dateOrder {
	first, last := s.undated[0].at, s.undated[len(s.undated)-1].at
	if time.Duration(last.ifDayFirst-first.ifDayFirst).Abs() < time.Duration(last.ifMonthFirst-first.ifMonthFirst).Abs() {
		return dayFirst
	}
	return monthFirst
}

// checkOneSeries asks which series is meant if a column tells several apart: by
// its name, or because rows share their times. The packets of a list all add up.
func (s *selection) checkOneSeries(kept *samples) *Error {
	listsPackets := s.value != none && packetLength.matches(s.table.columns[s.value].Name)
	if s.events != nil && (listsPackets || s.request.Trace.Kind != "") || len(s.labels) == 0 {
		return nil
	}
	if i := slices.IndexFunc(s.labels, func(c *labelCounter) bool { return c.named }); i >= 0 {
		return s.labels[i].askWhich()
	}
	if repeats, _ := kept.repeats(); 3*repeats > len(kept.times) || s.trace.Kind == spec.CounterTrace {
		return s.labels[0].askWhich()
	}
	return nil
}

func (s *selection) checkNotCounter(kept *samples) *Error {
	if s.request.Trace.Kind != "" || s.table.known.Kind != "" {
		return nil
	}
	name := s.table.columns[s.value].Name
	// A 32-bit counter that wraps between most polls shows no trend, so only its name gives it away.
	if snmpCounter.matches(name) && !isRate(s.values.unit) {
		return askf("kind", func(t *spec.Trace) { t.Kind = spec.CounterTrace },
			`%s is the name of a counter: set kind = "counter", or kind = "volume" if the column holds its differences`, quote(name))
	}
	likely := counterName.matches(name) || s.table.polled && !isRate(s.values.unit)
	if !kept.looksCumulative(cmp.Or(s.values.scale, 1), likely) {
		return nil
	}
	guess := func(t *spec.Trace) { t.Kind = spec.CounterTrace }
	if isRate(s.values.unit) {
		guess = func(t *spec.Trace) { t.Kind = spec.RateTrace }
	}
	return askf("kind", guess, `the values keep rising, as a counter's do: set kind = "counter", or kind = %q if they are not cumulative`, s.trace.Kind)
}

// Events are taken for a poller's samples if this share of their steps is even,
// and the steps are no shorter than shortestPoll.
const (
	evenShare    = 0.75
	shortestPoll = 900 * time.Millisecond
)

func (s *selection) eventSeries() (*Series, *Error) {
	if s.events.span.Start > s.events.span.End {
		return nil, faultf(0, "no row has a value: check value_column and where")
	}
	series := s.events.series()
	series.Timed = !s.untimed
	if d := s.disorder; !series.Dated() && !s.clock.deltas && d.backward > 10 && 3*min(d.forward, d.backward) > s.rows {
		series.notef("the times fall about as often as they rise, and were sorted: if each is the time since the row before, set time_deltas = true")
	}
	times := s.events.times
	if len(times) < 4 || times[len(times)-1]-times[0] < int64(len(times))*int64(shortestPoll)/4 {
		return series, nil
	}
	step, even := s.events.usualStep()
	if even < evenShare || step < shortestPoll || s.request.Trace.Kind != "" || s.table.known.Kind != "" {
		return series, nil
	}
	series.Poll, series.Resolution = step, step
	if s.values.named && !packetLength.matches(s.table.columns[s.value].Name) {
		return nil, askf("kind", func(t *spec.Trace) { t.Kind = spec.VolumeTrace },
			`the rows come every %s, and each could hold a total or a rate: set kind = "volume", or a unit such as "B/s"`, roughly(step))
	}
	repeats, _ := s.events.repeats()
	gaps := 0
	for i := 1; i < len(times); i++ {
		if isGap(times[i]-times[i-1], step) {
			gaps++
		}
	}
	if gaps+repeats > 0 {
		series.notef(`the rows come every %s, with %s and %s, but are read as events, so a gap counts as silence: if each row is the total of its interval, set kind = "volume"`,
			roughly(step), count(gaps, "gap"), count(repeats, "repeated time"))
	}
	return series, nil
}
