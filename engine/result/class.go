package result

import "github.com/qnet/qnet/spec"

// A Class describes one class of a queue's policy and holds its figures. Its load and
// utilization are shares of the whole link, and its loss includes what its policer drops.
type Class struct {
	Priority *int    `json:"priority,omitempty"` // nil if it has a weight
	Weight   float64 `json:"weight,omitempty"`

	BufferBits    *float64 `json:"buffer_bits"` // nil if unlimited, or if its packets have no size
	BufferPackets float64  `json:"buffer_packets,omitempty"`
	BufferWritten string   `json:"buffer_written,omitempty"` // as that of a [Queue]

	Police *Policer `json:"police,omitempty"`
	Figures
}

// A Policer describes the token bucket in front of a class.
type Policer struct {
	RateBPS   float64 `json:"rate_bps"`
	BurstBits float64 `json:"burst_bits"`

	BurstWritten string `json:"burst_written,omitempty"` // as that of a [Queue]
}

// ClassOf returns the class of the queue's policy that takes the traffic of a class, or nil if there is none.
func (q *Queue) ClassOf(class string) *Class {
	if named := q.Classes[class]; named != nil || class == "" {
		return named
	}
	return q.Classes[spec.DefaultClass]
}
