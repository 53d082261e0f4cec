package measurement

import (
	"bufio"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qnet/qnet/spec"
)

// A promSeries is one result of Prometheus's /api/v1/query_range:
//
//	{"metric": {"device": "eth0"}, "values": [[1700000000, "12.5"]]}
type promSeries struct {
	key    string // under which a script saved the results, if it did
	labels map[string]scalar
	points []row
}

// name writes a series as PromQL does, after its key.
func (s promSeries) name() string {
	var pairs []string
	for _, label := range slices.Sorted(maps.Keys(s.labels)) {
		if label != "__name__" {
			pairs = append(pairs, fmt.Sprintf("%s=%q", label, s.labels[label].text))
		}
	}
	name := string(s.labels["__name__"].text)
	if pairs != nil {
		name += "{" + strings.Join(pairs, ",") + "}"
	}
	return strings.TrimSpace(s.key + " " + name)
}

// openPrometheus finds results wherever they lie in a document. The table has a
// column for each label, then "series", "time" and "value".
func openPrometheus(in *bufio.Reader) (*table, error) {
	var all []promSeries
	var failure scalar
	var search func(d *document, key string)
	search = func(d *document, key string) {
		s := promSeries{key: key}
		d.value(func(member string) {
			switch member {
			case "metric":
				s.labels = d.fields()
			case "values":
				d.array(func() {
					if pair := d.scalars(); len(pair) == 2 {
						s.points = d.keep(s.points, row{pair[1].line, [][]byte{pair[0].text, pair[1].text}})
					} else {
						d.failf("a sample is not a time and a value: save the reply of query_range as it comes")
					}
				})
			case "error":
				failure = d.scalar()
			case "data", "result":
				search(d, key)
			default:
				search(d, strings.TrimSpace(key+" "+member[:min(len(member), 100)]))
			}
		}, func() { search(d, key) })
		if s.points != nil {
			all = append(all, s)
		}
	}
	switch err := walkJSON(in, func(d *document) { search(d, "") }); {
	case err != nil:
		return nil, err
	case all == nil && len(failure.text) > 0:
		return nil, faultf(failure.line, "the file holds the error %s and no data: export it again", quote(text(failure.text)))
	case all == nil:
		return nil, faultf(0, "the JSON holds no series over time: save the reply of Prometheus's query_range, or the output of iperf3 --json or rrdtool xport --json")
	}
	return prometheusTable(all)
}

func prometheusTable(all []promSeries) (*table, error) {
	used := map[string]bool{}
	for _, s := range all {
		for label := range s.labels {
			used[label] = true
		}
	}
	if len(used) > maxJSONLabels {
		return nil, faultf(0, "the series have over %d labels: drop some in the query, with sum by (…)", maxJSONLabels)
	}
	labels := slices.Sorted(maps.Keys(used))
	t := &table{names: append(slices.Clone(labels), "series", "time", "value"), labels: len(labels) + 1}
	t.known = spec.Trace{TimeColumn: fmt.Sprint(len(labels) + 2), ValueColumn: fmt.Sprint(len(labels) + 3), DecimalMark: "."}
	t.polled = true
	t.rows = func(yield func(row) bool) error {
		for _, s := range all {
			cells := make([][]byte, 0, len(t.names))
			for _, label := range labels {
				cells = append(cells, s.labels[label].text)
			}
			cells = append(cells, []byte(s.name()))
			for _, point := range s.points {
				if !yield(row{point.line, append(cells, point.cells...)}) {
					return nil
				}
			}
		}
		return nil
	}
	return t.takeSample()
}
