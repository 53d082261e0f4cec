package result

import (
	"encoding/json"
	"strings"

	"github.com/qnet/qnet/spec"
)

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
