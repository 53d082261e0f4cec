package compiler

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler/internal/routing"
	"github.com/qnet/qnet/spec"
)

// A Mesh is the routed part of a network: links, and the demands that cross them. No
// traffic passes between it and the queues of the model.
//
// Which ports a demand crosses depends on what is down, so a Mesh is not itself made of
// queues. [Mesh.Network] gives those of one [Routing].
type Mesh struct {
	Routers    []Router // in order of name, as are Links, Demands and Objectives
	Links      []*spec.Link
	Ports      []*Port // link by link
	Demands    []*Demand
	Objectives []*MeshObjective

	// Routing is the normal state, before any failure. Nothing is down in it but the Outage.
	Routing *Routing

	// Outage lists the links and nodes that the scenario has down.
	Outage []spec.Address

	// Failures are the other states in which the mesh is judged, those with fewer elements down first.
	Failures []*Failure

	topology *topology
	slot     float64
	graph    *routing.Graph
	routes   []routing.Demand // by demand
	singles  []*Failure       // the failure of each link, node and risk group alone
	users    [][]int          // the demands that cross each port in Routing
	cutOff   []int            // the demands that have no path in Routing, though their ends are up

	eventSizes map[*Source]float64 // the mean packet of each demand that is a capture
}

// A Router is a node of a [Mesh].
type Router struct {
	Name        string
	Description string
	Position    *spec.Position // nil if it has none
}

// A Port is one direction of a link.
type Port struct {
	Link     *spec.Link
	From, To int // indexes of [Mesh.Routers]

	// Queue is the port as the demands make it in [Mesh.Routing]. It has no inputs.
	Queue *Queue

	declared *spec.Queue
}

// A Demand is a source that sends from one node to another.
type Demand struct {
	*Source
	From, To int // indexes of [Mesh.Routers]
	Pinned   bool
}

// A MeshObjective sets limits on each direction of a link, or on a demand.
type MeshObjective struct {
	spec.Objective
	Ports  []int // indexes of [Mesh.Ports]; nil for a demand
	Demand int   // an index of [Mesh.Demands]

	BestCase bool // as that of an [Objective]
}

// A Failure is some elements that are down together.
type Failure struct {
	Down       []spec.Address // links and nodes
	RiskGroups []string       // the risk groups whose links those are, if it is risk groups that fail

	ports, routers []int
}

// A Routing says which ports each demand crosses, in one state of a [Mesh].
type Routing struct {
	Failure *Failure // never nil; it leaves out what a scenario has down before any failure

	// Legs lists the legs of each demand, each after all that lead to it. A demand has none
	// if it has no path, or if one of its ends is down.
	Legs [][]Leg

	// Moved lists the demands whose legs are not those of [Mesh.Routing], or that no longer send, in order.
	Moved []int

	PortsDown, RoutersDown []bool
}

// A Leg is a port that a demand crosses. Its field Port is an index of [Mesh.Ports], and its
// field Share is the part of the demand that crosses that port.
type Leg = routing.Leg

// Reroute returns the routing under a failure. Only the demands that crossed what
// is down are routed again, since no other path has become shorter.
func (m *Mesh) Reroute(failure *Failure) *Routing {
	r := &Routing{Failure: failure, Legs: slices.Clone(m.Routing.Legs), PortsDown: slices.Clone(m.Routing.PortsDown), RoutersDown: slices.Clone(m.Routing.RoutersDown)}
	r.takeDown(failure)
	for _, port := range failure.ports {
		r.Moved = append(r.Moved, m.users[port]...)
	}
	for _, d := range m.cutOff {
		if !r.Sends(m.Demands[d]) {
			r.Moved = append(r.Moved, d)
		}
	}
	slices.Sort(r.Moved)
	r.Moved = slices.Compact(r.Moved)
	m.graph.Route(m.routes, r.Moved, r.PortsDown, r.Legs, math.MaxInt)
	return r
}

func (r *Routing) takeDown(failure *Failure) {
	for _, port := range failure.ports {
		r.PortsDown[port] = true
	}
	for _, router := range failure.routers {
		r.RoutersDown[router] = true
	}
}

// Sends reports whether a demand has traffic, which it has unless one of its ends is down.
func (r *Routing) Sends(d *Demand) bool { return !r.RoutersDown[d.From] && !r.RoutersDown[d.To] }
