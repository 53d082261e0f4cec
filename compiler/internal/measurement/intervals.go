package measurement

import (
	"cmp"
	"math"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/spec"
)

// intervals holds volumes, rates or counter readings in order of time, and what
// is known of the times that they cover.
type intervals struct {
	samples
	kind      spec.TraceKind
	step      time.Duration // 0 if it is to be found from the times
	stampsEnd bool          // a row covers the time before its stamp

	// Of a counter:
	width        counterWidth
	pollsTrusted bool    // a reading that repeats is not taken for a stale one
	scale        float64 // bits in one of a counter's counts
}

func (in intervals) series() (*Series, *fault.Error) {
	s := &Series{Kind: in.kind, Timed: in.times != nil, Rows: len(in.values), Resolution: in.step}
	if !s.Timed && int64(len(in.values)) > cell.Latest/int64(in.step) {
		return nil, fault.At(0, "%s of %s each span over 200 years: check interval", fault.Count(len(in.values), "row"), fault.Roughly(in.step))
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
	s.dropEvenTimes()
	if len(s.volumes) > 0 {
		s.Window = Window{s.edge(0), s.edge(len(s.volumes))}
	}
	if s.sumIntervals() == 0 {
		return nil, fault.At(0, "the rows give no traffic for any interval: check value_column and where, or export more rows")
	}
	return s, nil
}

func (in *intervals) settleRepeats(s *Series) *fault.Error {
	all, differing := in.repeats()
	if all == 0 {
		return nil
	}
	if differing > 1 && 3*differing > len(in.times) {
		adding := spec.EventsTrace
		if in.lasts != nil {
			adding = spec.FlowsTrace
		}
		return fault.Ask("where", nil, `%d of the %d rows repeat a time with another value, as if they were of several series: choose one with where, or add them with kind = %q`,
			differing, len(in.times), adding)
	}
	add, remedy := in.kind == spec.VolumeTrace, "the greatest value is kept"
	if add {
		remedy = "copies are dropped, and volumes that differ are added"
	}
	in.mergeRepeats(add)
	s.notef("%s with a repeated time: %s", fault.Count(all, "row"), remedy)
	return nil
}

func (in *intervals) settleStep(s *Series) *fault.Error {
	usual, _ := in.usualStep()
	switch {
	case in.step == 0 && usual == 0 && in.lasts != nil && in.lasts[0] > 0:
		in.step = time.Duration(in.lasts[0])
	case in.step == 0 && usual == 0:
		return fault.Ask("interval", nil, `one time does not show how long a row lasts: set interval, as in interval = "5min"`)
	case in.step == 0:
		in.step = usual
	case in.lasts == nil && len(in.times) > 3 && (isGap(int64(usual), in.step) || usual < in.step/10):
		return fault.At(0, "the rows are %s apart, but interval is %s: remove interval, or set time_unit", fault.Roughly(usual), fault.Roughly(in.step))
	}
	if in.step > cell.LongestStep {
		return fault.At(0, "the rows are %s apart, over the limit of 31 years: mend the times, or set time_unit", fault.Roughly(in.step))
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

// own returns how long a row lasts by itself.
func (in *intervals) own(i int) time.Duration {
	if in.lasts != nil && in.lasts[i] > 0 {
		return time.Duration(in.lasts[i])
	}
	return in.step
}

// spread lets each row last until the next, or since the one before if its stamp
// is its end. Beside a gap it lasts only its own time.
func (in *intervals) spread(s *Series) {
	s.times, s.volumes = make([]int64, 0, len(in.times)+1), make([]float64, 0, len(in.times))
	for i, t := range in.times {
		own := in.own(i)
		w := Window{t, t + int64(own)}
		switch {
		case in.stampsEnd && i > 0 && !isGap(t-in.times[i-1], own):
			w = Window{in.times[i-1], t}
		case in.stampsEnd:
			w = Window{t - int64(own), t}
		case i+1 < len(in.times) && !isGap(in.times[i+1]-t, own):
			w.End = in.times[i+1]
		}
		if i == 0 {
			s.times = append(s.times, w.Start)
		} else if w.Start > s.times[len(s.times)-1] {
			s.times, s.volumes = append(s.times, w.Start), append(s.volumes, math.NaN())
		}
		s.times, s.volumes = append(s.times, w.End), append(s.volumes, in.volume(i, int64(w.Duration())))
	}
}
