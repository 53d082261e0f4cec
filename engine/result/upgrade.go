package result

// An Upgrade is one of a list of links that, all at their new rates, meet the
// objectives of a routed network, normally and under every failure.
type Upgrade struct {
	Link    string  `json:"link"`
	Present float64 `json:"present"` // its rate, as are Value and Need
	Value   float64 `json:"value"`

	// Need and Parallel are as those of a [Remedy].
	Need     float64   `json:"need,omitempty"`
	Parallel *Parallel `json:"parallel,omitempty"`

	// Objectives names those that call for it. One may be met now, and be missed only once other links let more through.
	Objectives []string `json:"objectives"`

	// Down lists what is down in the state that asks most of it, as in [Worst].
	Down []string `json:"down"`
}

// An Obstacle is why no rate of any link meets an objective.
type Obstacle struct {
	Cause Cause    `json:"cause"`
	Down  []string `json:"down"` // in the first state in which it arises, as in [Worst]
}

// A Cause is a kind of [Obstacle].
type Cause string

// The causes.
const (
	NoPath  Cause = "no_path" // a demand has lost every path
	Latency Cause = "latency" // the latency of the links is over the limit
	NotRate Cause = "other"   // far greater rates were tried in vain, as where a policer drops the traffic
)
