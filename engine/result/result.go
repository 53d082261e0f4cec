// Package result holds the data that the engine yields: the figures and verdicts
// of a network, and the answers of studies. Package engine has an alias for each
// name, so a program need not import this one.
package result

import (
	"github.com/qnet/qnet/spec"
)

// FormatVersion is the version of the JSON form of a [Result]. Additions raise
// the minor number.
const FormatVersion = "1.1"

// A Result holds every figure of a network. Its JSON form is what plan prints.
// Elements are keyed by name.
type Result struct {
	FormatVersion string  `json:"format_version"`
	Name          string  `json:"name"`
	Description   string  `json:"description,omitempty"`
	Scenario      string  `json:"scenario,omitempty"` // that an engine.Study solved; "" for the model as it stands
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
