package result

// PeakLoad is a metric of the queues whose averages vary over time: the load of the busiest step. Its [Figure] has a Time.
const PeakLoad Metric = "peak_load"

// A BusyHour holds the figures of the sixty minutes in which a queue is offered most. A source or
// a path has the worst among those of its queues. Times are written as a trace's from and to take them.
type BusyHour struct {
	From    string            `json:"from"`
	To      string            `json:"to"`
	Metrics map[Metric]Figure `json:"metrics"`
}

// Bursts say what was put back into the averages of a source: flows, or the bursts of the sample in a File.
type Bursts struct {
	FlowRateBPS  float64 `json:"flow_rate_bps,omitempty"`
	FlowSizeBits float64 `json:"flow_size_bits,omitempty"`
	File         string  `json:"file,omitempty"`
}
