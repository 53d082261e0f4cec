// Package result holds the data that the engine yields: the figures and verdicts
// of a network, and the answers of studies. Package engine has an alias for each
// name, so a program need not import this one.
package result

import (
	"encoding/json"
	"strings"

	"github.com/qnet/qnet/spec"
)

// A Remedy is a change to a queue, a link or a policy that would meet an objective in its
// scenario. It may not suit other objectives: engine.Study.Size minds them all.
type Remedy struct {
	Target string         `json:"target"` // such as queue.edge.rate
	Value  float64        `json:"value"`
	Unit   spec.Dimension `json:"unit"` // bits per second, bits or packets; "" for a weight

	// Notation is set for a buffer or a burst, if the model wrote it with a unit.
	Notation spec.Notation `json:"notation,omitzero"`

	// Need is the least rate that would do, if Value is one that can be bought; else 0.
	// Parallel is set if Value takes several links.
	Need     float64   `json:"need,omitempty"`
	Parallel *Parallel `json:"parallel,omitempty"`

	// With holds the changes that are needed too, where no one queue of a path can meet its objective.
	With []Remedy `json:"with,omitempty"`
}

// FormatVersion is the version of the JSON form of a [Result]. Additions raise
// the minor number.
const FormatVersion = "1.1"

// A Result holds every figure of a network. Its JSON form is what plan prints.
// Elements are keyed by name.
type Result struct {
	FormatVersion string  `json:"format_version"`
	Name          string  `json:"name"`
	Description   string  `json:"description,omitempty"`
	Scenario      string  `json:"scenario,omitempty"` // that a engine.Study solved; "" for the model as it stands
	Verdict       Verdict `json:"verdict"`
	SlotSeconds   float64 `json:"slot_seconds"`

	Sources    map[string]*Source    `json:"sources"`
	Queues     map[string]*Queue     `json:"queues"`
	Splitters  map[string]*Splitter  `json:"splitters"`
	Paths      map[string]*Path      `json:"paths"`
	Objectives map[string]*Objective `json:"objectives"`

	// These are empty unless the model has a routed network, whose demands are among the Sources.
	Links    map[string]*Link `json:"links,omitempty"`
	Nodes    map[string]*Node `json:"nodes,omitempty"`
	Failures []Failure        `json:"failures,omitempty"` // the most harmful first
	Down     []string         `json:"down,omitempty"`     // the addresses of what this scenario has down

	// IntactVerdict is that of the objectives on links and demands before any of the Failures.
	IntactVerdict Verdict `json:"intact_verdict,omitempty"`

	// Upgrades lists the links whose new rates would together meet the objectives of the routed
	// network, but for those with an Obstacle. Only engine.Study.Remedy fills it.
	Upgrades []Upgrade `json:"upgrades,omitempty"`

	// Scenarios holds the model's result under each of its scenarios. Verdict
	// covers them too.
	Scenarios map[string]*Result `json:"scenarios,omitempty"`

	Diagnostics spec.Diagnostics `json:"diagnostics"` // warnings
	Inputs      []spec.Input     `json:"inputs"`
}

// Slotted reports whether any figure depends on the length of a slot.
func (r *Result) Slotted() bool {
	for _, queue := range r.Queues {
		if queue.Method.Slotted() {
			return true
		}
	}
	return false
}

// A Source describes the traffic that a source offers, scale and copies included.
type Source struct {
	Description string  `json:"description,omitempty"`
	Type        string  `json:"type"`            // the block that it holds, such as "trace"
	Class       string  `json:"class,omitempty"` // "" for the default
	Scale       float64 `json:"scale"`
	Copies      int     `json:"copies"`
	MeanBPS     float64 `json:"mean_bps"`
	MeanPPS     float64 `json:"mean_pps,omitempty"` // of a process of packets
	Sizeless    bool    `json:"sizeless,omitempty"` // its packets have no size, so MeanBPS is 0
	File        string  `json:"file,omitempty"`     // of a trace
	Slots       int     `json:"slots,omitempty"`    // of a trace

	// StepSeconds is set for a trace of averages that is solved level by level. Slots then counts its steps.
	StepSeconds float64 `json:"step_seconds,omitempty"`
	Bursts      *Bursts `json:"bursts,omitempty"`

	// Digest changes whenever the traffic does, even if its mean does not.
	Digest string `json:"digest"`

	Demand *Demand `json:"demand,omitempty"` // nil unless it sends from one node to another

	// Figures are what its traffic meets from end to end. They are nil if it reaches
	// no queue, and in a result of format 1.0.
	*Figures

	Profile *Profile `json:"profile,omitempty"` // only with engine.Options.Distributions
}

// A Splitter describes a splitter.
type Splitter struct {
	Description string         `json:"description,omitempty"`
	Inputs      []string       `json:"inputs"` // addresses of flows
	Mode        spec.SplitMode `json:"mode"`
	Outputs     []spec.Output  `json:"outputs"`

	// Sources names those that take each output, if the splitter routes by source.
	Sources map[string][]string `json:"sources,omitempty"`
}

// Figures are the metrics of a queue, a path or a source, and what they rest on.
type Figures struct {
	Basis   Basis             `json:"basis"`
	Assumes []string          `json:"assumes"`
	Metrics map[Metric]Figure `json:"metrics"`

	// Worst holds each metric at its worst, for the directions of links, their classes, and demands.
	Worst map[Metric]Worst `json:"worst,omitempty"`

	// BusyHour is nil unless the traffic has averages that vary over time.
	BusyHour *BusyHour `json:"busy_hour,omitempty"`

	// Precision is the relative width that was asked of the intervals.
	Precision float64 `json:"precision"`

	// Unstable is set when an unlimited buffer grows without end.
	Unstable bool `json:"unstable,omitempty"`

	// Simulated is set if the run contradicted some estimates, which now hold its intervals.
	Simulated bool `json:"simulated,omitempty"`

	// Distributions is filled only if engine.Options.Distributions is set.
	Distributions map[Distribution]Curve `json:"distributions,omitempty"`
}

// A Queue describes a queue and holds its figures.
type Queue struct {
	Description    string      `json:"description,omitempty"`
	Inputs         []string    `json:"inputs"`             // addresses of flows
	RateBPS        float64     `json:"rate_bps,omitempty"` // the mean, if the capacity varies
	BufferBits     *float64    `json:"buffer_bits"`        // nil if unlimited
	LatencySeconds float64     `json:"latency_seconds"`
	Method         spec.Method `json:"method"`
	UnitBits       float64     `json:"unit_bits,omitempty"` // to which a slotted queue was rounded
	Figures

	// Sizeless is set if its packets have no size. RateBPS is then 0, BufferBits is
	// nil, and it has no metrics in bits.
	Sizeless bool `json:"sizeless,omitempty"`

	// RatePPS is set for a packet queue and a sizeless one, and BufferPackets also
	// wherever the model counts packets.
	// BufferPackets counts the one being sent, and is 0 if unlimited.
	RatePPS       float64 `json:"rate_pps,omitempty"`
	BufferPackets float64 `json:"buffer_packets,omitempty"`

	Overflow *Overflow `json:"overflow,omitempty"` // of a packet queue that is stable

	// BurstBits is the depth of its token bucket, if its link is one.
	BurstBits float64 `json:"burst_bits,omitempty"`

	// These are its buffer and its burst in the units that the model wrote, such as "64 kB" or "10 ms", or "".
	BufferWritten string `json:"buffer_written,omitempty"`
	BurstWritten  string `json:"burst_written,omitempty"`

	// Policy names its policy, if it has one. BufferBits is then the sum of the buffers of the Classes.
	Policy  string            `json:"policy,omitempty"`
	Classes map[string]*Class `json:"classes,omitempty"`
}

// A Path describes a path and holds its figures.
type Path struct {
	Description string   `json:"description,omitempty"`
	Through     []string `json:"through"` // names of queues
	Figures
}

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

// An Objective holds the verdict on an objective, and the checks that gave it.
type Objective struct {
	Description string      `json:"description,omitempty"`
	Verdict     Verdict     `json:"verdict"`
	Target      string      `json:"target"`           // the address of a queue, a link, a path or a source
	Class       string      `json:"class,omitempty"`  // of the traffic that it judges; "" for all
	During      spec.During `json:"during,omitempty"` // "" for always
	Proof       bool        `json:"proof,omitempty"`
	Checks      []Check     `json:"checks"`
	Range       spec.Range  `json:"range"`
	Remedies    []Remedy    `json:"remedies,omitempty"`

	// Obstacle takes the place of Remedies where no rate of any link would meet it.
	Obstacle *Obstacle `json:"obstacle,omitempty"`

	Period spec.Period `json:"period,omitempty"` // "" for the whole of each trace

	// BestCase is set if it limits the loss or the delay of traffic that is known only by
	// its averages. Real traffic has bursts as well, so it fares worse than the figures say.
	BestCase bool `json:"best_case,omitempty"`

	// Queues names those that the target reaches, if it is a source.
	Queues []string `json:"queues,omitempty"`

	// Element is what Target names.
	Element spec.Address `json:"-"`
}

// UnmarshalJSON implements [json.Unmarshaler]. It restores Element, which is saved only as text.
func (o *Objective) UnmarshalJSON(data []byte) error {
	type plain Objective
	if err := json.Unmarshal(data, (*plain)(o)); err != nil {
		return err
	}
	kind, name, _ := strings.Cut(o.Target, ".")
	o.Element = spec.Address{Kind: spec.Kind(kind), Name: name}
	return nil
}

// A Check compares one figure with one limit.
type Check struct {
	Criterion       spec.Criterion `json:"criterion"`
	Limit           float64        `json:"limit"`
	Percentile      float64        `json:"percentile,omitempty"`       // of max_delay, or of max_load unless that is on the mean
	IntervalSeconds float64        `json:"interval_seconds,omitempty"` // over which each load of that percentile is taken
	Probability     float64        `json:"probability,omitempty"`      // with which max_consecutive_losses may be exceeded
	Figure          Figure         `json:"figure"`
	Verdict         Verdict        `json:"verdict"`
	Reason          string         `json:"reason,omitempty"`   // why it does not pass, and what would decide it
	Evidence        Evidence       `json:"evidence,omitempty"` // "" in a result of format 1.0

	// BreaksAt is, for a limit on load, that load at which the loss or the delay of its target would
	// first miss their limits as all traffic grows. It comes with the remedies, for the tightest few.
	BreaksAt *float64 `json:"breaks_at,omitempty"`

	Case *Case `json:"case,omitempty"` // nil unless the target is a link or a demand
}

// Evidence is what a verdict rests on.
type Evidence string

// The kinds of evidence, from the strongest.
const (
	ByProof      Evidence = "proof"      // an exact figure, a bound or a ceiling
	BySimulation Evidence = "simulation" // a replay, or a run long enough to resolve the limit
	ByEstimate   Evidence = "estimate"   // neither
)

// A Verdict is the outcome of a check, of an objective or of them all.
type Verdict string

// The verdicts.
const (
	Pass      Verdict = "pass"
	Undecided Verdict = "undecided"
	Fail      Verdict = "fail"
)
