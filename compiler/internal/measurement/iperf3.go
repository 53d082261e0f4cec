package measurement

import (
	"bufio"
	"fmt"

	"github.com/qnet/qnet/spec"
)

// iperf3Directions names the sums over all streams. A test with --bidir has both.
var iperf3Directions = map[string]string{"sum": "forward", "sum_bidir_reverse": "reverse"}

// openIperf3 reads the intervals of iperf3 --json, as the columns "direction",
// "time" and "bytes".
func openIperf3(in *bufio.Reader) (*table, error) {
	type interval struct {
		direction string
		sum       map[string]scalar
	}
	var intervals []interval
	var began, failure scalar
	err := walkJSON(in, func(d *document) {
		readInterval := func(key string) {
			if sum := d.fields(); iperf3Directions[key] != "" && len(sum) > 0 {
				intervals = append(intervals, interval{iperf3Directions[key], sum})
			}
		}
		readStart := func(key string) {
			if fields := d.fields(); key == "timestamp" {
				began = fields["timesecs"]
			}
		}
		d.object(func(key string) {
			switch key {
			case "start":
				d.object(readStart)
			case "intervals":
				d.array(func() { d.object(readInterval) })
			case "error":
				failure = d.scalar()
			default:
				d.scalar()
			}
		})
	})
	if err != nil {
		return nil, err
	}
	t := &table{names: []string{"direction", "time", "bytes"}, labels: 1}
	t.known = spec.Trace{TimeColumn: "2", ValueColumn: "3", TimeUnit: 1e-9, Kind: spec.VolumeTrace, DecimalMark: "."}
	if len(failure.text) > 0 {
		if intervals == nil {
			return nil, faultf(failure.line, "the test failed with %s: run it again", quote(text(failure.text)))
		}
		t.notes = append(t.notes, fmt.Sprintf("the test ended with the error %s", quote(text(failure.text))))
	}
	origin, _ := began.nanoseconds()
	var rows []row
	omitted := 0
	for _, i := range intervals {
		if string(i.sum["omitted"].text) == "true" {
			omitted++
			continue
		}
		start, startOK := i.sum["start"].nanoseconds()
		end, endOK := i.sum["end"].nanoseconds()
		size := i.sum["bytes"]
		line := max(size.line, i.sum["start"].line, i.sum["end"].line)
		if !startOK || !endOK || size.line == 0 {
			return nil, faultf(line, "an interval lacks its start, its end or its bytes: save the output of iperf3 --json as it comes")
		}
		t.end = max(t.end, origin+end)
		rows = append(rows, row{size.line, [][]byte{[]byte(i.direction), fmt.Append(nil, origin+start), size.text}})
	}
	if omitted > 0 {
		t.notes = append(t.notes, fmt.Sprintf("%s marked as omitted by --omit: left out", count(omitted, "interval")))
	}
	t.rows = listRows(rows)
	return t.takeSample()
}

// nanoseconds reads a number of seconds, small enough to add to another.
func (s scalar) nanoseconds() (int64, bool) {
	d, rest, isNumber := parseDecimal(s.text, '.')
	if t, fits := d.times(1e9); isNumber && len(rest) == 0 && fits && t >= 0 && t < latest/2 {
		return t, true
	}
	return 0, false
}
