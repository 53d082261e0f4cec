package measurement

import (
	"cmp"
	"math"
	"time"

	"github.com/qnet/qnet/spec"
)

// intervals holds volumes, rates or counter readings in order of time, and what
// is known of the times that they cover.
type intervals struct {
	samples
	kind  spec.TraceKind
	step  time.Duration // 0 if it is to be found from the times
	end   int64         // if not 0, the last row ends here and no row is missing
	scale float64       // bits in one of a counter's counts
}

func (in intervals) series() (*Series, *Error) {
	s := &Series{Kind: in.kind, Timed: in.times != nil, Rows: len(in.values), Resolution: in.step}
	if !s.Timed && int64(len(in.values)) > latest/int64(in.step) {
		return nil, faultf(0, "%s of %s each span over 200 years: check interval", count(len(in.values), "row"), roughly(in.step))
	}
	if s.Timed {
		if err := cmp.Or(in.settleRepeats(s), in.settleStep(s)); err != nil {
			return nil, err
		}
	}
	switch {
	case in.kind == spec.CounterTrace:
		in.differences(s)
	case s.Timed:
		in.spread(s)
	default:
		s.volumes = in.values
		for i := 0; i < len(s.volumes) && in.kind == spec.RateTrace; i++ {
			s.volumes[i] = in.volume(i, int64(in.step))
		}
	}
	if len(s.volumes) > 0 {
		s.Window = Window{s.edge(0), s.edge(len(s.volumes))}
	}
	if s.sumIntervals() == 0 {
		return nil, faultf(0, "the rows give no traffic for any interval: check value_column and where, or export more rows")
	}
	return s, nil
}

func (in *intervals) settleRepeats(s *Series) *Error {
	all, differing := in.repeats()
	if all == 0 {
		return nil
	}
	if differing > 1 && 3*differing > len(in.times) {
		return askf("where", nil, `%d of the %d rows repeat a time with another value, as if they were of several series: choose one with where, or add them with kind = "events"`,
			differing, len(in.times))
	}
	add, remedy := in.kind == spec.VolumeTrace, "the greatest value is kept"
	if add {
		remedy = "copies are dropped, and volumes that differ are added"
	}
	in.mergeRepeats(add)
	s.notef("%s with a repeated time: %s", count(all, "row"), remedy)
	return nil
}

func (in *intervals) settleStep(s *Series) *Error {
	usual, _ := in.usualStep()
	switch {
	case in.step == 0 && usual == 0 && in.end > in.times[0]:
		in.step = time.Duration(in.end - in.times[0])
	case in.step == 0 && usual == 0:
		return askf("interval", nil, `one time does not show how long a row lasts: set interval, as in interval = "5min"`)
	case in.step == 0:
		in.step = usual
	case len(in.times) > 3 && (isGap(int64(usual), in.step) || usual < in.step/10):
		return faultf(0, "the rows are %s apart, but interval is %s: remove interval, or set time_unit", roughly(usual), roughly(in.step))
	}
	if in.step > longestStep {
		return faultf(0, "the rows are %s apart, over the limit of 31 years: mend the times, or set time_unit", roughly(in.step))
	}
	s.Resolution = in.step
	return nil
}

// volume returns the bits of a row that lasts some nanoseconds.
func (in *intervals) volume(i int, lasts int64) float64 {
	if in.kind == spec.RateTrace {
		return in.values[i] * float64(lasts) / 1e9
	}
	return in.values[i]
}

// spread lets each row last until the next or, before a gap, for one step.
func (in *intervals) spread(s *Series) {
	s.times = append(make([]int64, 0, len(in.times)+1), in.times[0])
	add := func(end int64, bits float64) { s.times, s.volumes = append(s.times, end), append(s.volumes, bits) }
	for i, t := range in.times {
		next := t + int64(in.step)
		if i+1 < len(in.times) {
			next = in.times[i+1]
		} else if in.end > t {
			next = in.end
		}
		if in.end == 0 && isGap(next-t, in.step) {
			add(t+int64(in.step), in.volume(i, int64(in.step)))
			add(next, math.NaN())
		} else {
			add(next, in.volume(i, next-t))
		}
	}
}
