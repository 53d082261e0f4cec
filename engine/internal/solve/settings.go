package solve

import (
	"cmp"

	"github.com/qnet/qnet/spec"
)

// tracked reports whether flows keep their memory from slot to slot. The papers' method does not.
func tracked(s spec.Settings) bool { return s.Correlation == spec.TrackCorrelation }

// roundsToMean reports whether departures are estimated by one central kernel. If
// not, their lower and upper roundings are both carried downstream.
func roundsToMean(s spec.Settings) bool {
	return s.Correlation == spec.TrackCorrelation && s.Unit == 0 && s.Bins == 0
}

// Intervals are as narrow as this unless the model says otherwise.
const boundPrecision, estimatePrecision = 0.01, 0.05

func precisionOf(settings spec.Settings, approximate bool) float64 {
	if approximate {
		return cmp.Or(settings.Precision, estimatePrecision)
	}
	return cmp.Or(settings.Precision, boundPrecision)
}
