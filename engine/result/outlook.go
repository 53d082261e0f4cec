package result

import (
	"github.com/qnet/qnet/spec"
)

// LossCurves show how a queue's loss would change with its rate and with its buffer.
type LossCurves struct {
	Buffer LossCurve
	Rate   LossCurve // empty if the queue has no rate, or an unlimited buffer

	Scenario string // in which they were solved; "" for the result's own
	BusyHour bool   // the loss is that of the busy hour, as an objective limits that
}

// A LossCurve bounds a queue's loss at some values of its rate or its buffer.
type LossCurve struct {
	Unit         spec.Dimension
	Present      float64 // the model's value; one of X, unless it is infinite
	X            []float64
	Lower, Upper []float64
}

// An Outlook is what a capacity report says beyond a [Result].
type Outlook struct {
	// Standings ranks every queue, the bottleneck first. Links are not among them.
	Standings []Standing

	// Worst is the scenario that misses an objective by most. It is "" if that is the
	// result's own, or if all are met. WorstStandings ranks its queues by its checks alone.
	Worst          string
	WorstStandings []Standing

	// Headroom holds the greatest factor on all traffic at which a scenario
	// passes, by its name; "" is the result's own. Those without objectives are
	// left out, and so are some of a large model's.
	Headroom map[string]*Sizing

	// HeadroomPrecision is the share of the traffic to which Headroom was found.
	HeadroomPrecision float64

	// Tightest is the key of the least Headroom, if there is any.
	Tightest string

	// Purchases would meet unmet objectives, those that miss by most first.
	// StillUnmet counts the objectives, over all scenarios, that would be unmet
	// after them all.
	Purchases  []Purchase
	StillUnmet int

	// Responses holds the loss curves of every queue, or of the worst of many, by name. A queue that
	// breaks an objective has those of the scenario in which it stands worst, and any other those of Worst.
	Responses map[string]*LossCurves

	// Closeups show the worst few directions of links, the worst first.
	Closeups []Closeup

	// SinglePoints lists those of a routed network, first the one that cuts off most traffic.
	SinglePoints []SinglePoint
}

// A Closeup is one direction of a link, in the scenario and the failure in which it fares worst.
type Closeup struct {
	Link string
	*Direction

	Down   []string   // as in [Worst]
	State  *Result    // the routed network with that down; its figures are those of the Direction
	Curves LossCurves // they name the scenario, and are empty if the loss is negligible or slow to find
}

// A Purchase is a change to a queue or a link that some objectives call for.
type Purchase struct {
	Target         string // such as queue.edge.rate
	Present, Value float64
	Unit           spec.Dimension
	Scenario       string // in which they call for it; "" for the result's own
	Objectives     []string

	// Need, Parallel and Notation are as those of a [Remedy].
	Notation spec.Notation
	Need     float64
	Parallel *Parallel

	// Alike names the other queues that need the same, as their figures are the same.
	Alike []string

	Queue, Attribute string // what Target names, such as edge and rate

	// Link is set in place of Queue if Target names the rate of a link.
	Link string

	// Policy and Class are set if Target names an attribute of a class. Queue is then one that has the policy.
	Policy, Class string
}

// A Standing says how near a queue is to breaking an objective.
type Standing struct {
	Queue string

	// Verdict is the worst of the checks, in any scenario, that cover the queue,
	// or "" if none does. An unmet check on a path counts only against the hops
	// that add at least half as much to its figure as the hop that adds most.
	Verdict Verdict

	// Binding is the worst of the checks that cover the queue, or nil.
	Binding *Binding

	// Alike counts the other queues that have the same rate, buffer, load, loss and delay.
	Alike int
}
