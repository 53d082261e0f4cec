package result

import (
	"encoding/json"
	"math"

	"github.com/qnet/qnet/internal/digits"
)

// A Figure is an interval. Its ends may be infinite, which JSON writes as null.
type Figure struct {
	Lower, Upper float64

	// Ceiling, if not nil, is a looser upper end that is proved for the real
	// network, where the interval is only an estimate.
	Ceiling *float64

	// Observed, if not nil, is what the network did when it was simulated.
	Observed *Observation

	// Time is the start of the step or the hour that the figure is of, or "" for a figure of the whole time.
	Time string
}

// An Observation is a measured value with its 95% confidence interval. A replay
// of traces alone has no randomness, so all three are equal.
type Observation struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`

	// Slots is the length of the run. A loss of 0 rules out only what is over High.
	Slots int `json:"slots,omitempty"`

	// Packets counts those that were offered, if the run was packet by packet.
	Packets int `json:"packets,omitempty"`

	// Episodes counts the separate times that anything was lost. It is set for a loss.
	Episodes int `json:"episodes,omitempty"`

	Run Run `json:"run,omitempty"` // "" in a result of format 1.0

	// Spread is nil unless the figure rests on a trace that is long enough to show one.
	Spread *Spread `json:"spread,omitempty"`
}

// A Spread is the least and the greatest value that a figure has over the eighths of a trace.
type Spread struct {
	Least    float64 `json:"least"`
	Greatest float64 `json:"greatest"`
}

// A Run is a kind of simulation.
type Run string

// The kinds of run. Each is packet by packet if [Observation.Packets] is set, and else in slots.
const (
	Replay     Run = "replay"      // of traces as they were measured, with nothing drawn
	Random     Run = "random"      // of traffic drawn as it was declared
	RareEvents Run = "rare_events" // of traffic drawn heavier, and weighted back, to see a rare loss
)

type figureJSON struct {
	Lower    *float64     `json:"lower"`
	Upper    *float64     `json:"upper"`
	Ceiling  *float64     `json:"ceiling,omitempty"`
	Observed *Observation `json:"observed,omitempty"`
	Time     string       `json:"time,omitempty"`
}

// MarshalJSON implements [json.Marshaler].
func (f Figure) MarshalJSON() ([]byte, error) { return json.Marshal(f.encoded()) }

func (f Figure) encoded() figureJSON {
	return figureJSON{digits.Finite(f.Lower), digits.Finite(f.Upper), f.Ceiling, f.Observed, f.Time}
}

// UnmarshalJSON implements [json.Unmarshaler].
func (f *Figure) UnmarshalJSON(data []byte) error {
	var decoded figureJSON
	if err := json.Unmarshal(data, &decoded); err != nil {
		return err
	}
	*f = decoded.figure()
	return nil
}

func (j figureJSON) figure() Figure {
	f := Figure{Lower: math.Inf(1), Upper: math.Inf(1), Ceiling: j.Ceiling, Observed: j.Observed, Time: j.Time}
	if j.Lower != nil {
		f.Lower = *j.Lower
	}
	if j.Upper != nil {
		f.Upper = *j.Upper
	}
	return f
}
