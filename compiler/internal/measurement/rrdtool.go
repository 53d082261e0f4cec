package measurement

import (
	"bufio"
	"fmt"
	"time"

	"github.com/qnet/qnet/spec"
)

// openRRDtool reads rrdtool xport --json, as a column "time" and one for each
// legend. RRDtool stamps a row with the end of its step, and the table with the start.
func openRRDtool(in *bufio.Reader) (*table, error) {
	var first, period scalar
	var legends []scalar
	var rows []row
	err := walkJSON(in, func(d *document) {
		readMeta := func(key string) {
			switch key {
			case "start":
				first = d.scalar()
			case "step":
				period = d.scalar()
			case "legend":
				legends = d.scalars()
			default:
				d.scalar()
			}
		}
		readRow := func() {
			values := d.scalars()
			r := row{line: d.here(), cells: make([][]byte, 1, 1+len(values))}
			for _, value := range values {
				r.cells = append(r.cells, value.text)
			}
			rows = d.keep(rows, r)
		}
		d.object(func(key string) {
			switch key {
			case "meta":
				d.object(readMeta)
			case "data":
				d.array(readRow)
			default:
				d.scalar()
			}
		})
	})
	if err != nil {
		return nil, err
	}
	start, startOK := first.nanoseconds()
	step, stepOK := period.nanoseconds()
	if !startOK || !stepOK || step == 0 || int64(len(rows)) > latest/2/step {
		return nil, faultf(0, "meta has no usable start and step: save the output of rrdtool xport --json as it comes")
	}
	t := &table{names: []string{"time"}, polled: true, rows: listRows(rows)}
	t.known = spec.Trace{TimeColumn: "1", TimeUnit: 1, Interval: time.Duration(step).Seconds(), DecimalMark: "."}
	for _, legend := range legends {
		t.names = append(t.names, text(legend.text))
	}
	for i := range rows {
		r := &rows[i]
		if len(r.cells) == len(t.names)+1 { // --showtime writes the time first
			r.cells = r.cells[1:]
		}
		if len(r.cells) != len(t.names) {
			return nil, faultf(r.line, "the row has %s for %s: export it again", count(len(r.cells)-1, "value"), count(len(legends), "legend"))
		}
		r.cells[0] = fmt.Append(nil, (start+int64(i-1)*step)/1e9)
	}
	return t.takeSample()
}
