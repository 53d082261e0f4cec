package compiler

import (
	"github.com/qnet/qnet/spec"
)

// An Inspection says what a measurement holds.
type Inspection struct {
	File        string   `json:"file"`
	Format      string   `json:"format"`
	Compression string   `json:"compression,omitempty"`
	Columns     []Column `json:"columns,omitempty"` // of a table
	Series      []Series `json:"series,omitempty"`  // if there are several

	// Rows counts the rows or packets that the trace's own attributes select. The
	// totals are nil where they would rest on one of the Assumptions.
	Rows            int      `json:"rows"`
	TotalBits       *float64 `json:"total_bits"`
	DurationSeconds *float64 `json:"duration_seconds"`
	MeanBPS         *float64 `json:"mean_bps"`

	// Assumptions lists what the file leaves open. Trace and PacketSize have the
	// likeliest answers filled in, and all that follows is read with them.
	Assumptions []Assumption `json:"assumptions"`
	Trace       spec.Trace   `json:"-"`
	PacketSize  float64      `json:"-"` // bits, if the values count packets

	Kind              spec.TraceKind `json:"kind"`
	Span              Period         `json:"span"`
	ResolutionSeconds float64        `json:"resolution_seconds"`
	Gaps              []Period       `json:"gaps"`
	Scales            []Scale        `json:"scales"`          // from the shortest; none if the trace has no length
	Autocorrelation   []Lag          `json:"autocorrelation"` // at the shortest scale
	Timeline          []Stretch      `json:"-"`               // at the shortest scale

	// Growth is nil for a trace that is neither of averages nor a day long.
	Growth *Growth `json:"growth,omitempty"`

	// LinkBPS is [InspectOptions.Rate]. Recent is then the start of the last four weeks, as from
	// takes it, if the trace is so long that the whole of it would misstate the present level.
	LinkBPS float64 `json:"link_bps,omitempty"`
	Recent  string  `json:"-"`

	Fit      *Fit             `json:"fit,omitempty"`
	Warnings spec.Diagnostics `json:"diagnostics"`
}

// Averaged reports whether the trace is of averages over so long that they hide the bursts which fill a buffer.
func (in *Inspection) Averaged() bool {
	return in.Kind != spec.EventsTrace && in.ResolutionSeconds >= 1
}

// Growth is the share by which a trace grows in a year, apart from its weekly cycle.
type Growth struct {
	// Estimate is nil if there are under LeastWeeks. The truth lies from Lower to Upper with the probability Confidence.
	Estimate   *float64 `json:"estimate"`
	Lower      *float64 `json:"lower"`
	Upper      *float64 `json:"upper"`
	Confidence float64  `json:"confidence"`

	Weeks       int `json:"weeks"` // that have data
	LeastWeeks  int `json:"least_weeks"`
	UnusualDays int `json:"unusual_days"` // left out, as holidays are

	// Proposed is the growth to plan on: [InspectOptions.Growth] if it is Given, and else the Estimate. A fall
	// that may be chance is no ground to buy nothing, so Upper then takes its place. It is nil if there is none.
	Proposed *float64 `json:"proposed"`
	Given    bool     `json:"given,omitempty"`
}

// A Column of a table is described by its first rows.
type Column struct {
	Name    string `json:"name"` // or without one its number, from 1
	Type    string `json:"type"` // "number", "date", "text" or "empty"
	Example string `json:"example"`
}

// A Series is the rows that have one value in a column or label.
type Series struct {
	Label string `json:"label"`
	Value string `json:"value"`
	Rows  int    `json:"rows"`
}

// An Assumption is an attribute that the file does not settle.
type Assumption struct {
	Attribute string `json:"attribute"`
	Reason    string `json:"reason"`
}

// A Period has its ends as from and to take them.
type Period struct {
	From    string  `json:"from"`
	To      string  `json:"to"`
	Seconds float64 `json:"seconds"`
}

// A Scale describes the rate averaged over slots of some length.
type Scale struct {
	Seconds float64 `json:"seconds"`
	MeanBPS float64 `json:"mean_bps"`
	P50BPS  float64 `json:"p50_bps"`
	P95BPS  float64 `json:"p95_bps"`
	P99BPS  float64 `json:"p99_bps"`
	PeakBPS float64 `json:"peak_bps"`
}

// A Lag is the correlation of rates some time apart.
type Lag struct {
	Seconds     float64 `json:"seconds"`
	Correlation float64 `json:"correlation"`
}

// A Stretch is a run of slots that starts some seconds into the trace. Its rates are NaN in a gap.
type Stretch struct{ Seconds, LeastBPS, MeanBPS, GreatestBPS float64 }

// A Fit is a small model of a trace, and how well it reproduces it.
type Fit struct {
	SlotSeconds float64 `json:"slot_seconds"`

	// A histogram: the number of slots with each volume.
	Bits    []float64 `json:"values_bits,omitempty"`
	Weights []float64 `json:"weights,omitempty"`

	// Or a Markov-modulated Poisson process, per second.
	Rates      []float64   `json:"rates,omitempty"`
	Generator  [][]float64 `json:"generator,omitempty"`
	PacketSize float64     `json:"packet_size_bits,omitempty"`

	// The model's figures are those of a seeded run of SampleSlots.
	Comparisons []Comparison `json:"comparisons"`
	SampleSlots int          `json:"sample_slots"`

	// LeastLossRatio is the least ratio of the model's loss to the trace's, or nil if the trace lost nothing.
	LeastLossRatio *float64 `json:"least_loss_ratio"`
}

// A Comparison is one figure of a trace and of its model.
type Comparison struct {
	Figure    string         `json:"figure"`
	Dimension spec.Dimension `json:"unit,omitempty"`
	Trace     float64        `json:"trace"`
	Model     float64        `json:"model"`
}
