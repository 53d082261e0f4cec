package result

import (
	"github.com/qnet/qnet/spec"
)

// A Span is the range over which a sweep varies one target.
type Span struct {
	Target   string
	From, To string // as a model spells them, such as "80Mbps" or "1.5"
	Steps    int    // how many values, the ends included
	Log      bool   // space them by equal ratios
}

// A Sweep holds a model's results over a grid of values.
type Sweep struct {
	Axes   []Axis  `json:"axes"`
	Points []Point `json:"points"` // the last axis varies fastest
}

// An Axis is the values that a sweep gave one target.
type Axis struct {
	Target string         `json:"target"`
	Unit   spec.Dimension `json:"unit,omitempty"` // "" for a plain number
	Values []float64      `json:"values"`
	Log    bool           `json:"log"`
	Queues []string       `json:"queues,omitempty"` // those whose rate or buffer it is
	Links  []string       `json:"links,omitempty"`  // likewise

	Notation spec.Notation `json:"notation,omitzero"` // in which the span of a buffer or a burst was written
}

// A Point is what engine.Study.Plan gives at one value of each axis.
type Point struct {
	Values []float64 `json:"values"`
	*Result
}
