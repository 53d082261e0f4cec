package measurement

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/spec"
)

// tile reports whether sorted rows mostly end where the next ones start, as a poller's intervals do.
func (s *samples) tile() bool {
	const slack = 50 // a fiftieth admits a minute that is written to end at its 59th second
	tiling, steps := 0, 0
	for i := 1; i < len(s.times); i++ {
		if apart := s.times[i] - s.times[i-1]; apart > 0 {
			steps++
			if max(apart-s.lasts[i-1], s.lasts[i-1]-apart) <= apart/slack {
				tiling++
			}
		}
	}
	return float64(tiling) >= evenShare*float64(steps) && s.lasts[0] > 0
}

// overlap reports whether more than a stray few of some sorted rows last well into the next.
func (s *samples) overlap() bool {
	const strayOneIn = 10
	overlapping := 0
	for i := 1; i < len(s.times); i++ {
		if apart := s.times[i] - s.times[i-1]; apart > 0 && isGap(s.lasts[i-1], time.Duration(apart)) {
			overlapping++
		}
	}
	return strayOneIn*overlapping > len(s.times)
}

// flowSeries spreads each sorted row evenly over its time, and adds them up. None is
// shorter than a tick of the clock, within which its time is unknown. The values
// are sizes, or else rates.
func flowSeries(flows *samples, rates bool) *Series {
	type change struct {
		at   int64
		rate float64 // bits in a nanosecond
	}
	s := &Series{Kind: spec.FlowsTrace, Timed: true, Resolution: tick(flows.times)}
	if flows.times[0] == flows.times[len(flows.times)-1] {
		s.Resolution = tick(append([]int64{0}, flows.lasts...))
	}
	changes, instants := make([]change, 0, 2*len(flows.times)), 0
	for i, start := range flows.times {
		lasts, bits := max(flows.lasts[i], int64(s.Resolution)), flows.values[i]
		if math.IsNaN(bits) {
			continue
		}
		if rates {
			bits *= float64(lasts) / 1e9
		}
		if flows.lasts[i] == 0 && bits > LargestPacket {
			instants++
		}
		s.Rows, s.Bits = s.Rows+1, s.Bits+bits
		changes = append(changes, change{start, bits / float64(lasts)}, change{start + lasts, -bits / float64(lasts)})
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.rate, b.rate)) })
	var rate compensatedSum
	s.times = []int64{changes[0].at}
	for _, c := range changes {
		if since := s.times[len(s.times)-1]; c.at > since {
			s.times, s.volumes = append(s.times, c.at), append(s.volumes, max(0, rate.value())*float64(c.at-since))
		}
		rate.add(c.rate)
	}
	s.Window = Window{s.times[0], s.times[len(s.times)-1]}
	s.notef("%s, added up whatever their direction, each spread evenly over its duration: the bursts within a flow are not in the data, so real loss and delay may be far higher",
		fault.Count(s.Rows, "flow record"))
	if instants > 0 {
		s.notef("%s of more than a packet without a duration: each is read as a burst of %s", fault.Count(instants, "flow record"), fault.Roughly(s.Resolution))
	}
	return s
}

// A compensatedSum keeps what rounding takes from a sum, so that a great term that is
// added and taken away again leaves small ones as they were (Neumaier's summation).
type compensatedSum struct{ sum, lost float64 }

func (e *compensatedSum) add(term float64) {
	next := e.sum + term
	if math.Abs(e.sum) >= math.Abs(term) {
		e.lost += e.sum - next + term
	} else {
		e.lost += term - next + e.sum
	}
	e.sum = next
}

func (e *compensatedSum) value() float64 { return e.sum + e.lost }
