package engine

// A Remedy is one change to a queue that would meet an objective.
type Remedy struct {
	Target string  `json:"target"` // such as queue.edge.rate
	Value  float64 `json:"value"`  // in bits or bits per second
}
