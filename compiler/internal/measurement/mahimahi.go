package measurement

import (
	"bufio"
	"math"
	"slices"

	"github.com/qnet/qnet/spec"
)

// A Mahimahi trace is a link's capacity: each line is the millisecond of one
// chance to send 1,500 bytes (Netravali et al., "Mahimahi: Accurate
// Record-and-Replay for HTTP").

var mahimahiPacket = spec.Quantity{Value: 1500 * 8, Dimension: spec.Bits}

func openMahimahi(in *bufio.Reader) (*table, error) {
	t, err := openDelimited(in)
	if err != nil {
		return nil, err
	}
	if usualWidth(t.sample) > 1 {
		return nil, faultf(t.sample[0].line, "a Mahimahi trace has one number on each line: leave format out")
	}
	t.readAsMahimahi()
	return t, nil
}

// isMahimahi recognizes one column of whole numbers that rise and never fall, unless a
// request says that they are something else.
func (t *table) isMahimahi(requests []Request) bool {
	for _, r := range requests {
		if unit := r.Trace.Unit; r.Trace.Format != "" || r.Trace.Interval != 0 || unit != (spec.Quantity{}) && unit != mahimahiPacket {
			return false
		}
	}
	numbers := t.numbers(0)
	return len(t.columns) == 1 && t.names == nil && slices.IsSorted(numbers) && len(numbers) > 1 && numbers[0] < numbers[len(numbers)-1] &&
		!slices.ContainsFunc(numbers, func(n float64) bool { return n != math.Trunc(n) })
}

func (t *table) readAsMahimahi() {
	t.format, t.each = "mahimahi", mahimahiPacket.Value
	t.known = spec.Trace{TimeColumn: "1", TimeUnit: 1e-3, Kind: spec.EventsTrace}
}
