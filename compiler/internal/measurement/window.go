package measurement

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/spec"
)

// A Window is the time from Start up to End, in nanoseconds on a file's clock.
type Window struct{ Start, End int64 }

// Duration returns the length of the window.
func (w Window) Duration() time.Duration { return time.Duration(w.End - w.Start) }

// firstDate, in 1980, separates clocks that count from 1970 from those that start with the measurement.
const firstDate = 315532800e9

// Dated reports whether the times of a series are dates.
func (s *Series) Dated() bool { return s.Timed && s.Start >= firstDate }

// Name writes a time as from and to take it: as a date if the series has dates,
// and else as the time since the first timestamp of the file.
func (s *Series) Name(t, first int64) string {
	if s.Dated() {
		return time.Unix(0, t).UTC().Format(time.RFC3339Nano)
	}
	return strconv.FormatFloat(time.Duration(t-first).Seconds(), 'f', -1, 64) + "s"
}

// Select returns the window that a trace's from and to leave of the series.
func (s *Series) Select(t *spec.Trace) (Window, error) {
	if t.From == "" && t.To == "" {
		return s.Window, nil
	}
	from, fromErr := s.limit("from", t.From, t, s.Start)
	to, toErr := s.limit("to", t.To, t, s.End)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return Window{}, err
	}
	w := Window{max(from, s.Start), min(to, s.End)}
	if w.Start >= w.End {
		return Window{}, fault.At(0, "from and to select nothing: put from before to, between %q and %q", s.Name(s.Start, s.Start), s.Name(s.End, s.Start))
	}
	return w, nil
}

// limit reads one end of a window: a time since the start, a date, or a Unix time.
func (s *Series) limit(attribute, written string, trace *spec.Trace, absent int64) (int64, error) {
	if written == "" {
		return absent, nil
	}
	if offset, err := spec.ParseQuantity(written, spec.Seconds); err == nil {
		return s.Start + int64(min(cell.Duration(offset.Value), s.Duration())), nil
	}
	text := []byte(strings.TrimSpace(written))
	stamp, isStamp := cell.ParseStamp(text)
	isStamp = isStamp && (cell.TypeOf(text) == cell.Date || cell.AreCompactDates([][]byte{text}, false))
	order, _ := cell.ParseDateOrder(trace.DateOrder)
	c := cell.Clock{Dates: isStamp, Order: order, Notation: cell.Notation{Mark: '.'}}
	c.Near(s.Start + int64(cell.Day/2))
	at, err := c.Read(text)
	switch t := at.In(c.Order); {
	case err != nil || !isStamp && t < firstDate:
		return 0, fault.At(0, `%s = %s is not a time: give the time since the first timestamp, such as "90s", or a date, such as "2024-12-31T09:00:00Z"`, attribute, fault.Quote(written))
	case at.Ambiguous():
		return 0, fault.At(0, "%s = %s could have the day or the month first: write the year first, or set date_order", attribute, fault.Quote(written))
	case !s.Dated() && (at.Local || stamp.HasDate() && t >= firstDate || !isStamp):
		return 0, fault.At(0, `%s is a date, but the file has no dates: give the time since its first timestamp, such as "90s"`, attribute)
	case at.Local && trace.TimeZone != "":
		zone, _ := cell.LoadZone(trace.TimeZone) // which reading the file has checked
		t, _ = zone.Instant(t)
		return t, nil
	case (s.local || trace.TimeZone != "") && isStamp && !stamp.HasZone():
		return 0, fault.At(0, `%s = %s could be in UTC or in the file's own zone: add the zone, as in "2024-12-31T09:00:00+01:00"`, attribute, fault.Quote(written))
	default:
		return t, nil
	}
}
