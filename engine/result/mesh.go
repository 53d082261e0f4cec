package result

import (
	"encoding/json"

	"github.com/qnet/qnet/spec"
)

// A Link describes a link of a routed network, and holds the figures of its directions.
type Link struct {
	Description string       `json:"description,omitempty"`
	Metric      float64      `json:"metric"`
	RiskGroups  []string     `json:"risk_groups,omitempty"`
	Directions  []*Direction `json:"directions"`     // as the link names its ends, and then back
	Down        bool         `json:"down,omitempty"` // in this scenario, it or one of its ends
}

// A Direction is the queue at the start of a link, one way. It has no inputs.
type Direction struct {
	From string `json:"from"`
	To   string `json:"to"`
	Queue
}

// MarshalJSON implements [json.Marshaler]. That of the Queue would leave out the ends.
func (d Direction) MarshalJSON() ([]byte, error) {
	type plain Queue
	return json.Marshal(struct {
		From string `json:"from"`
		To   string `json:"to"`
		plain
	}{d.From, d.To, plain(d.Queue)})
}

// A Node describes a node of a routed network.
type Node struct {
	Description string         `json:"description,omitempty"`
	Position    *spec.Position `json:"position,omitempty"`
	Down        bool           `json:"down,omitempty"` // in this scenario
}

// A Demand says where a source of a routed network sends, and by which ways.
type Demand struct {
	From   string `json:"from"`
	To     string `json:"to"`
	Pinned bool   `json:"pinned,omitempty"`

	// Route lists the legs before any failure, each after all that lead to it. It is empty if there is no path.
	Route []Leg `json:"route"`

	// Detour is its route in the failure that harms it most, if that is another: where it loses most, or else takes longest.
	Detour *Detour `json:"detour,omitempty"`
}

// A Detour is the route of a demand under a failure.
type Detour struct {
	Down  []string `json:"down"`
	Route []Leg    `json:"route"`
}

// A Leg is one direction of a link, with the share of a demand that takes it.
type Leg struct {
	Link  string  `json:"link"`
	From  string  `json:"from"`
	To    string  `json:"to"`
	Share float64 `json:"share"`
}

// A Worst is a figure at its greatest over the normal state and every failure. A ceiling holds for them all.
type Worst struct {
	Figure
	Down []string // the addresses of the links and nodes whose failure causes it; empty for the normal state
}

type worstJSON struct {
	figureJSON
	Down []string `json:"down"`
}

// MarshalJSON implements [json.Marshaler].
func (w Worst) MarshalJSON() ([]byte, error) {
	return json.Marshal(worstJSON{w.encoded(), append([]string{}, w.Down...)})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (w *Worst) UnmarshalJSON(data []byte) error {
	var decoded worstJSON
	if err := json.Unmarshal(data, &decoded); err != nil {
		return err
	}
	*w = Worst{decoded.figure(), decoded.Down}
	return nil
}

// A Case is the state of a routed network, and the direction of a link, in which a check came out worst.
type Case struct {
	Down []string `json:"down"` // as in [Worst]
	From string   `json:"from,omitempty"`
	To   string   `json:"to,omitempty"`
}

// A Failure says what harm it does when some links or nodes are down together.
type Failure struct {
	Down       []string `json:"down"` // addresses
	RiskGroups []string `json:"risk_groups,omitempty"`

	// Verdict is the worst of the objectives that hold during failures. Unmet counts those that do not pass.
	Verdict Verdict `json:"verdict"`
	Unmet   int     `json:"unmet"`

	Moved   int     `json:"moved"`    // how many demands take other paths
	CutOff  int     `json:"cut_off"`  // how many are left without a path, though their ends are up
	LostBPS float64 `json:"lost_bps"` // by all demands, on average, at the upper ends of their intervals

	Busiest *Busiest `json:"busiest,omitempty"` // nil if no link has traffic

	Simulated bool `json:"simulated,omitempty"`
}

// Busiest is the direction of a link that has the greatest load in some state.
type Busiest struct {
	Link string  `json:"link"`
	From string  `json:"from"`
	To   string  `json:"to"`
	Load float64 `json:"load"`
}
