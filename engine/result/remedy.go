package result

import "github.com/qnet/qnet/spec"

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

// A Parallel is several links of the greatest rate that can be bought. They were
// solved as one link of their total rate, so traffic must spread evenly over them.
type Parallel struct {
	Count int     `json:"count"`
	Rate  float64 `json:"rate_bps"` // of each
}
