package engine

import (
	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// warnOfQueue adds what a reader of a queue's figures should know.
func (r *run) warnOfQueue(diags *spec.Diagnostics, queue *compiler.Queue, a assessment) {
	state := r.queues[queue]
	if a.Unstable {
		diags.Warnf(queue.Range, "Unstable queue",
			"queue.%s has a load of %.4g and an unlimited buffer, so its backlog and delay grow without end. Raise its rate, or give it a finite buffer.",
			queue.Name, a.Metrics[Load].Lower)
	}
	// The model's own unit or bins ask for a width, unless it asks for a precision too.
	settings := r.network.Settings
	if state.width > a.Precision && (settings.Unit == 0 && settings.Bins == 0 || settings.Precision > 0) {
		diags.Warnf(queue.Range, "Precision out of reach", "Some intervals of queue.%s are wider than the %.3g%% that was asked for. They still hold. %s",
			queue.Name, 100*a.Precision, r.narrowing(state))
	}
}

// narrowing says how to get narrower intervals from a queue.
func (r *run) narrowing(state *queueState) string {
	switch settings := r.network.Settings; {
	case settings.Bins > 0:
		return "To narrow them, raise bins in the model block or remove it."
	case settings.Unit > 0:
		return "To narrow them, lower unit in the model block or remove it."
	default:
		return "They were solved with a unit of " + spec.Bits.Format(state.unit) + "; to narrow them, set a finer unit or a longer slot in the model block."
	}
}
