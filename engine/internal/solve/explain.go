package solve

import (
	"github.com/qnet/qnet/spec"
)

// Mismatch says why a run may have given a higher or a lower figure.
func (a *Assessment) Mismatch(settings spec.Settings, higher bool) string {
	l := a.lineage
	switch {
	case !tracked(settings) && (l.restsOnFalsehood() || l.queued || l.rejoined || l.measured && l.merged):
		leaning := "pessimistic"
		if higher {
			leaning = "optimistic"
		}
		return `This traffic has bursts longer than a slot, and correlation = "ignore" leaves them out, which is ` + leaning + " here. Remove that setting."
	case a.method.mismatch != "":
		return a.method.mismatch
	case l.thinned:
		return "The bursts of the demands that share this link are only approximated. Go by the simulation."
	case l.rejoined:
		return "Traffic that splits and rejoins bursts together, which is only approximated. Go by the simulation."
	case l.restsOn(fittedPhases):
		return "The calculation misses some long bursts of the trace, or its loss comes in a few episodes. Go by the run, and measure for longer."
	case l.restsOn(slottedChain), l.restsOn(countedServes):
		return "The calculation only approximates the bursts of this traffic, or the simulation was too short for them. Raise --simulate-slots, and go by the simulation."
	case l.measured && !l.queued:
		return "The trace is a finite sample, so rare events come more or less often in it than in the long run. Measure for longer."
	case l.queued:
		return "How earlier queues smooth or bunch this traffic is only approximated. Go by the simulation."
	default:
		return "The simulation was too short for this queue to settle. Raise --simulate-slots."
	}
}

// Imprecision says how to narrow intervals that are wider than the precision, or is "" if none is.
func (a *Assessment) Imprecision(settings spec.Settings) string {
	switch {
	case a.width <= a.Precision:
		return ""
	case (settings.Unit > 0 || settings.Bins > 0) && settings.Precision == 0:
		return "" // a unit or bins of the model's own ask for a width, unless it asks for a precision too
	case a.method.imprecise != "":
		return a.method.imprecise
	case settings.Bins > 0:
		return "To narrow them, raise bins in the model block or remove it."
	case settings.Unit > 0:
		return "To narrow them, lower unit in the model block or remove it."
	}
	return "To narrow them, set a finer unit or a longer slot in the model block."
}

// Correlated reports whether the slots of the traffic are known to depend on each other.
func (a *Assessment) Correlated() bool { return a.lineage.restsOnFalsehood() || a.lineage.queued }

// AssumedOfReplay returns the assumptions that still hold if the figures are those of a replay.
func (a *Assessment) AssumedOfReplay() []string {
	if a.lineage.aligned {
		return []string{alignedAsMeasured}
	}
	return nil
}
