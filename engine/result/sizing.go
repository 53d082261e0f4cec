package result

import (
	"github.com/qnet/qnet/spec"
)

// A Sizing says how much of something a model needs, or can bear.
type Sizing struct {
	Target  string  `json:"target"`
	Outcome Outcome `json:"outcome"`

	// Value is nil unless the outcome is [Found]. It is exactly a value that was solved and passed.
	Value   *float64       `json:"value"`
	Unit    spec.Dimension `json:"unit,omitempty"` // "" for a plain number
	Present *float64       `json:"present"`        // in the model; nil if unlimited

	Notation spec.Notation `json:"notation,omitzero"` // as that of a [Remedy]

	// Need is the least rate that passes, if only some rates can be bought. Value is then the least
	// of those. If even the greatest is too little, the outcome is [Unreachable] and Parallel is set.
	Need     *float64  `json:"need,omitempty"`
	Parallel *Parallel `json:"parallel,omitempty"`

	// Least is set if the search was for the least value that passes, and not the greatest.
	Least bool `json:"least"`

	// SafeMargin is the factor on traffic that allows for how short a measurement is. It is 0 unless the
	// answer rests on traces; TooShort is set if it does, and they are too short to tell.
	SafeMargin float64 `json:"safe_margin,omitempty"`
	TooShort   bool    `json:"too_short,omitempty"`

	// SafeOverload is set if that traffic would on average exceed the rate of the queue whose buffer
	// or burst is sized. SafeValue then holds out only for as long as the measurement lasts.
	SafeOverload bool `json:"safe_overload,omitempty"`

	// SafeValue is to that traffic what Value is to the measured one, and passes with both. It is nil if no value does.
	// SafeNeed and SafeParallel are to it what Need and Parallel are to Value.
	SafeValue    *float64  `json:"safe_value,omitempty"`
	SafeNeed     *float64  `json:"safe_need,omitempty"`
	SafeParallel *Parallel `json:"safe_parallel,omitempty"`

	// Upgrades is as that of a [Result], for all scenarios together, if Target is the rate of links.
	// Obstacle is that of the first check in Binding, if no rate meets it.
	Upgrades []Upgrade `json:"upgrades,omitempty"`
	Obstacle *Obstacle `json:"obstacle,omitempty"`

	// Element is the queue, the link, the policy or the source whose attribute Target names, if it names one.
	Element spec.Address `json:"-"`

	// Attribute is the last part of such a Target: rate, buffer, burst, metric, weight, police.rate, police.burst or scale.
	Attribute string `json:"-"`

	// Until is the greatest value that passes, if Value is the least and an objective sets both.
	Until *float64 `json:"until,omitempty"`

	// PacketBits is the size of a packet, if Unit is packets and the size is known.
	PacketBits float64 `json:"packet_bits,omitempty"`

	// Binding holds the checks that explain the outcome.
	Binding []Binding `json:"binding"`

	// Refusal holds the model's errors just past Value, if they are what limits it.
	Refusal spec.Diagnostics `json:"refusal,omitempty"`
}

// An Outcome is the way in which a search ended.
type Outcome string

// The outcomes, and what [Sizing.Binding] holds for each.
const (
	Found       Outcome = "found"       // the checks that are unmet just past the value
	Conflict    Outcome = "conflict"    // checks that only just pass at one value, then those that are unmet there
	Unreachable Outcome = "unreachable" // the checks that no value meets, each where it came nearest
	Unlimited   Outcome = "unlimited"   // nothing: no objective limits the target
)

// A Binding is one check of an objective at one value of a target.
type Binding struct {
	Objective string  `json:"objective"`
	Scenario  string  `json:"scenario,omitempty"`
	At        float64 `json:"at"`
	Check     Check   `json:"check"`
}
