package result

// A Basis says what an interval promises.
type Basis string

// The bases, from the strongest.
const (
	Exact    Basis = "exact"    // the model's own value, to rounding
	Bound    Basis = "bound"    // the model's value is proved to lie in the interval
	Estimate Basis = "estimate" // the interval bounds an approximation
)

// A Metric names a figure.
type Metric string

// The metrics of every queue. A path or a source has its loss and delays.
const (
	Load            Metric = "load"
	Utilization     Metric = "utilization"
	Throughput      Metric = "throughput_bps"
	LossRatio       Metric = "loss_ratio"
	FullProbability Metric = "full_probability"
	MeanBacklog     Metric = "mean_backlog_bits"
	MeanDelay       Metric = "mean_delay_seconds"
	P99Delay        Metric = "p99_delay_seconds"
)

// PacketLossRatio is the share of packets that is lost, where they are known.
// [LossRatio] is the share of the volume.
const PacketLossRatio Metric = "packet_loss_ratio"

// MeanResponse is a metric of slotted queues. Its ends are the mean response
// times of a batch's first bit and of the largest batch's last bit.
const MeanResponse Metric = "mean_response_slots"

// The metrics of packet queues.
const (
	MeanPackets       Metric = "mean_packets" // the one being sent included
	NoWaitProbability Metric = "no_wait_probability"
	MeanOverflow      Metric = "mean_overflow_seconds"
)

// A Distribution names a [Curve].
type Distribution string

// The distributions. Departures and losses are volumes in one slot.
const (
	BacklogDistribution   Distribution = "backlog_bits"
	DelayDistribution     Distribution = "delay_seconds"
	DepartureDistribution Distribution = "departure_bits"
	LossDistribution      Distribution = "loss_bits"

	PacketsDistribution Distribution = "packets"            // in a packet queue, over time
	ArrivalDistribution Distribution = "packets_at_arrival" // those that an arrival finds
)

// A Curve is the tail of a distribution: Lower[i] <= P(value > X[i]) <= Upper[i].
type Curve struct {
	X        []float64 `json:"x"` // ascending
	Lower    []float64 `json:"lower"`
	Upper    []float64 `json:"upper"`
	Observed []float64 `json:"observed,omitempty"` // the share of observed slots above X[i]
}
