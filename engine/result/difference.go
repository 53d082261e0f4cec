package result

// A Difference is what changed from a baseline to a result.
type Difference struct {
	// Against names the baseline. engine.Diff leaves it to the caller.
	Against string `json:"against"`

	// Before is the baseline's verdict, or "" if the model is new.
	Before Verdict `json:"verdict_before,omitempty"`

	// Changes lists causes before effects: the model's settings, nodes, links, sources,
	// splitters, queues, classes, directions of links, paths and objectives, then the same for each scenario.
	Changes []Change `json:"changes"`
}

// A Change is an element that differs from the baseline.
type Change struct {
	Address  string `json:"address"` // such as queue.edge, queue.edge.class.voice, model or scenario.peak
	Scenario string `json:"scenario,omitempty"`
	Action   Action `json:"action"`

	// From and To name the direction, if it is the figures of a link that changed.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`

	Attributes []Edit `json:"attributes,omitempty"`
	Figures    []Move `json:"figures,omitempty"`
	Worst      []Move `json:"worst,omitempty"` // over the failures, where that is not the same move

	Route *Reroute `json:"route,omitempty"` // of a demand that takes other links

	// The verdicts of an objective or a scenario, each "" where it is absent.
	Before Verdict `json:"verdict_before,omitempty"`
	After  Verdict `json:"verdict_after,omitempty"`
}

// A Reroute holds the two routes of a demand before any failure, as in [Demand].
type Reroute struct {
	Before []Leg `json:"before"`
	After  []Leg `json:"after"`
}

// An Action says how an element differs.
type Action string

// The actions.
const (
	Added   Action = "added"
	Removed Action = "removed"
	Changed Action = "changed"
)

// An Edit is an attribute with its two values, written for people. One that is
// absent is "".
type Edit struct {
	Name   string `json:"name"`
	Before string `json:"before"`
	After  string `json:"after"`
}

// A Move is a figure that changed by more than its precision.
type Move struct {
	Metric Metric `json:"metric"`
	Before Figure `json:"before"`
	After  Figure `json:"after"`
}
