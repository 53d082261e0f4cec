package measurement

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/spec"
)

// A Series is traffic over time. It is not changed once made.
type Series struct {
	Window
	Kind  spec.TraceKind
	Timed bool // the file has timestamps; else the series starts at 0

	Rows int
	Bits float64
	Gaps []Window // times without data

	// Resolution is the shortest time about which the data says anything.
	Resolution time.Duration
	// Poll is the step of events that come as evenly as a poller's samples, or 0.
	Poll time.Duration

	notes       []string
	coarseUntil int64 // if not 0, the rows before are far longer than Resolution
	local       bool  // the file writes its times in a zone other than UTC

	// Events have a size at each of times, in order, or else are summed in bins.
	// Other kinds have a volume from each of times to the next, NaN in a gap;
	// without times, volume i starts at origin + i x Resolution.
	origin  int64
	times   []int64
	volumes []float64
	bins    *bins

	keptUntil int64 // if there are bins
}

// Covered returns the time for which there is data.
func (s *Series) Covered() time.Duration {
	covered := s.Duration()
	for _, gap := range s.Gaps {
		covered -= gap.Duration()
	}
	return covered
}

// Size returns the number of values that the series holds in memory.
func (s *Series) Size() int {
	if s.bins != nil {
		return len(s.bins.sums)
	}
	return len(s.times) + len(s.volumes)
}

// Binned reports whether there were too many events to keep, and until when they would have been kept.
func (s *Series) Binned() (until int64, binned bool) { return s.keptUntil, s.bins != nil }

// Warnings says what was missing or mended, in clauses without a full stop.
func (s *Series) Warnings() []string {
	warnings := slices.Clone(s.notes)
	if len(s.Gaps) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s of %s in all, the first at %s: left out as missing data, not counted as silence",
			fault.Count(len(s.Gaps), "gap"), fault.Roughly(s.Duration()-s.Covered()), s.Name(s.Gaps[0].Start, s.Start)))
	}
	if s.coarseUntil != 0 && s.Start < s.coarseUntil {
		warnings = append(warnings, fmt.Sprintf("the older rows are means over longer times, which hide the peaks that rows of %s show: to plan on those alone, set from = %q",
			fault.Roughly(s.Resolution), s.Name(s.coarseUntil, s.Start)))
	}
	return warnings
}

func (s *Series) notef(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

// Within returns the part of the series in a window that lies inside it. It
// reports false if the file must be read again, with that [Request.Window].
func (s *Series) Within(w Window) (*Series, bool) {
	if w == s.Window {
		return s, true
	}
	if s.bins != nil {
		return nil, false
	}
	part := *s
	part.Window = w
	if s.Kind != spec.EventsTrace {
		part.Rows = part.sumIntervals()
		return &part, true
	}
	first, _ := slices.BinarySearch(s.times, w.Start)
	end, _ := slices.BinarySearch(s.times, w.End)
	if w.End == s.End {
		end = len(s.times)
	}
	part.times, part.volumes = s.times[first:end], s.volumes[first:end]
	part.Rows, part.Bits = end-first, 0
	for _, bits := range part.volumes {
		part.Bits += bits
	}
	return &part, true
}

// Cut returns the bits in each whole slot from the start of the series. A slot
// that is mostly gap is NaN; a smaller gap is filled at the rate of the rest of
// its slot. The result may share memory with the series. Cut reports false if
// the file must be read again, with this width as [Request.Bin].
func (s *Series) Cut(width time.Duration) ([]float64, bool) {
	slots := int(s.Duration() / width)
	switch {
	case s.bins != nil:
		return s.bins.cut(s.Start, width, slots)
	case s.Kind == spec.EventsTrace:
		volumes := make([]float64, slots)
		slot, end := int64(0), s.Start
		for i, t := range s.times {
			if t >= end { // only then is a division needed
				slot = (t - s.Start) / int64(width)
				end = s.Start + (slot+1)*int64(width)
			}
			if slot < int64(slots) {
				volumes[slot] += s.volumes[i]
			}
		}
		return volumes, true
	case s.times == nil && width == s.Resolution && (s.Start-s.origin)%int64(width) == 0:
		return s.volumes[(s.Start-s.origin)/int64(width):][:slots:slots], true
	}
	volumes := make([]float64, slots)
	i := s.intervalAt(s.Start)
	for slot := range volumes {
		w := Window{s.Start + int64(slot)*int64(width), s.Start + int64(slot+1)*int64(width)}
		bits, covered := 0.0, time.Duration(0)
		for ; ; i++ {
			if part, share := s.overlap(i, w); !math.IsNaN(share) {
				bits, covered = bits+share, covered+part.Duration()
			}
			if s.edge(i+1) >= w.End {
				break
			}
		}
		volumes[slot] = math.NaN()
		if covered >= width-width/2 {
			volumes[slot] = bits * (float64(width) / float64(covered))
		}
	}
	return volumes, true
}

// dropEvenTimes forgets the times of intervals that all last one step, which halves their memory and lets a cut share the rest.
func (s *Series) dropEvenTimes() {
	for i := 1; i < len(s.times); i++ {
		if s.times[i]-s.times[i-1] != int64(s.Resolution) {
			return
		}
	}
	if len(s.times) > 1 {
		s.origin, s.times = s.times[0], nil
	}
}

// edge returns the start of an interval.
func (s *Series) edge(i int) int64 {
	if s.times == nil {
		return s.origin + int64(i)*int64(s.Resolution)
	}
	return s.times[i]
}

func (s *Series) intervalAt(t int64) int {
	return sort.Search(len(s.volumes), func(i int) bool { return s.edge(i+1) > t })
}

// overlap returns the part of an interval that is in a window, and its share of the volume.
func (s *Series) overlap(i int, w Window) (Window, float64) {
	whole := Window{s.edge(i), s.edge(i + 1)}
	part := Window{max(whole.Start, w.Start), min(whole.End, w.End)}
	if part == whole {
		return part, s.volumes[i]
	}
	return part, s.volumes[i] * float64(part.Duration()) / float64(whole.Duration())
}

// sumIntervals sets Bits and Gaps, and returns the number of intervals with data.
func (s *Series) sumIntervals() (measured int) {
	s.Bits, s.Gaps = 0, nil
	for i := s.intervalAt(s.Start); i < len(s.volumes) && s.edge(i) < s.End; i++ {
		part, share := s.overlap(i, s.Window)
		switch last := len(s.Gaps) - 1; {
		case !math.IsNaN(share):
			s.Bits += share
			measured++
		case last >= 0 && s.Gaps[last].End == part.Start:
			s.Gaps[last].End = part.End
		default:
			s.Gaps = append(s.Gaps, part)
		}
	}
	return measured
}

// Events returns the time, in seconds from the start, and the size of each event
// that has one. There are none if the series is of another kind, or was too long
// to keep them. Events that share a timestamp are spread over that tick of the
// clock, within which their times are unknown. The sizes may share memory with the series.
func (s *Series) Events() (times, bits []float64) {
	if s.Kind != spec.EventsTrace || s.bins != nil {
		return nil, nil
	}
	times = make([]float64, 0, len(s.times))
	first, end := 0, 0 // of the events that share a time
	for i, t := range s.times {
		at := float64(t-s.Start) / 1e9
		if i == 0 || t != s.times[i-1] {
			first = i
		} else {
			for end = max(end, i); end < len(s.times) && s.times[end] == t; {
				end++
			}
			at += s.Resolution.Seconds() * float64(i-first) / float64(end-first)
		}
		if s.volumes[i] != 0 {
			times = append(times, at)
		}
	}
	if len(times) < len(s.volumes) {
		return times, slices.DeleteFunc(slices.Clone(s.volumes), func(bits float64) bool { return bits == 0 })
	}
	return times, slices.Clip(s.volumes)
}
