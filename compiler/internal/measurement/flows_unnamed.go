package measurement

import (
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler/internal/measurement/cell"
	"github.com/qnet/qnet/compiler/internal/measurement/fault"
	"github.com/qnet/qnet/compiler/internal/measurement/heading"
	"github.com/qnet/qnet/spec"
)

// noteUnnamedFlows warns of rows that look like flow records, though no name says which column holds their ends.
func (s *selection) noteUnnamedFlows(series *Series) {
	const largestSegment = 8 << 16 // bits that offload can pass as one packet
	asked := s.request.Trace.Kind
	if s.time == none || s.value == none || s.times.spans || s.table.Polled || s.table.Known.Kind != "" ||
		asked != "" && asked != spec.VolumeTrace || heading.PacketLength.Matches(s.name(s.value)) {
		return
	}
	unnamed, addressed, instants := !s.table.HasHeader, s.addresses != nil, s.events != nil
	if !addressed && (!unnamed || !instants) {
		return
	}
	end := s.likelyEnd(series)
	fractional, whole := s.spareNumbers()
	duration := firstOf(append(fractional, whole...)) // no port or count has a fraction
	overPacket := slices.ContainsFunc(s.keptRows().values, func(bits float64) bool { return bits > largestSegment })
	example := ""
	switch {
	case end != none:
		example = fmt.Sprintf(", as in end_column = %s", fault.Quote(s.name(end)))
	case !overPacket, !addressed && duration == none, !unnamed && !instants && fractional == nil:
		return
	case duration != none:
		example = fmt.Sprintf(", as in duration_column = %s", fault.Quote(s.name(duration)))
	}
	s.notef(`the rows look like flow records, but are not spread over their durations, so the bursts may be false: set end_column or duration_column%s; if each is a burst at one instant, set kind = "events"`, example)
}

// likelyEnd returns a column of dates that all come within a day after those of their rows, or none.
func (s *selection) likelyEnd(series *Series) int {
	if !series.Dated() && !s.times.clock.Dates {
		return none
	}
	return firstOf(slices.DeleteFunc(s.ofType(s.table.Columns[s.time].Type), func(column int) bool {
		clock, later := s.times.clock, false
		for _, r := range s.table.Sample {
			start, err := clock.Read(s.timeCell(r))
			if err != nil {
				continue
			}
			lasts, err := clock.Until(start, r.Cell(column))
			if err != nil || lasts < 0 || lasts > cell.Day {
				return true
			}
			later = later || lasts > 0
		}
		return !later
	}))
}

// spareNumbers lists the columns without a role that could hold durations.
func (s *selection) spareNumbers() (fractional, whole []int) {
	for _, column := range s.ofType(cell.Number) {
		switch {
		case s.table.HasHeader && (s.isOther(column) || heading.Aside.Matches(s.name(column))), isAddress(s.table.Columns[column].Example):
		case slices.ContainsFunc(s.table.Numbers(column), func(n float64) bool { return n != math.Trunc(n) }):
			fractional = append(fractional, column)
		case !s.rises(column):
			whole = append(whole, column)
		}
	}
	return fractional, whole
}
