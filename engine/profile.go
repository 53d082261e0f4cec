package engine

import (
	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
)

// A Profile shows the shape of a source's traffic.
type Profile struct {
	PeakBPS *float64 `json:"peak_bps"` // over one slot; nil if there is no greatest rate
}

func (r *run) profile(_ *compiler.Source, offered flow.Flow) *Profile {
	return &Profile{PeakBPS: finite(offered.Summary().Greatest / r.network.Settings.Slot)}
}
