package solve

import (
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A request is what the rest of a network wants to know of one queue.
type request struct {
	tails  []float64 // 1 - p for each percentile of delay
	onPath bool

	lawOfDelay bool // is wanted for some other reason
	standIn    bool // it is solved for the sake of another queue, so its own curves are never shown
	rough      bool // it stands in for a class, which is a rougher step than any rounding
	feeds      bool // another node takes its departures
	alone      bool // it is a port of a mesh, with no network around it
	proved     bool // the ceilings that take some work are wanted
}

func requestsOf(network *compiler.Network) map[*compiler.Queue]*request {
	// In a larger network only the queues that objectives cover get every ceiling.
	const maxProvedNodes = 64

	requests := map[*compiler.Queue]*request{}
	for _, node := range network.Nodes {
		if queue, ok := node.(*compiler.Queue); ok {
			requests[queue] = &request{tails: []float64{P99}, proved: len(network.Nodes) <= maxProvedNodes}
		}
	}
	for _, node := range network.Nodes { // in a circle, some come before those that feed them
		for _, id := range node.Inputs() {
			if upstream, ok := network.Flows[id].Node.(*compiler.Queue); ok {
				requests[upstream].feeds = true
			}
		}
	}
	for _, path := range network.Paths {
		for _, hop := range path.Hops {
			requests[hop.Queue].onPath = true
		}
	}
	for _, objective := range network.Objectives {
		for _, queue := range objective.Queues {
			r, tail := requests[queue], Tail(objective.Objective)
			r.proved = true
			if !slices.Contains(r.tails, tail) {
				r.tails = append(r.tails, tail)
			}
		}
	}
	return requests
}

// P99 is the probability with which the 99th percentile is exceeded.
const P99 = 0.01

// Tail returns the probability with which an objective's max_delay may be exceeded.
func Tail(objective spec.Objective) float64 { return (100 - objective.Percentile) / 100 }
