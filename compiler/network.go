// Package compiler turns a [spec.Model] into a [Network] that can be solved.
//
// [Compile] resolves references, checks the topology, reads measurements into
// slots and orders the elements so that each comes after its inputs. The engine
// may assume that a Network is free of cycles, that every flow feeds one element
// at most, and that every number in it is in bits and seconds and in range.
package compiler

import (
	"github.com/qnet/qnet/spec"
)

// A Network is a checked model. It is never changed once compiled, and may
// share memory with other networks. No order in it depends on the order of the
// model's blocks or files.
type Network struct {
	Settings   spec.Settings // with the slot chosen
	Flows      []Flow        // indexed by FlowID
	Sources    []*Source     // in order of name
	Nodes      []Node        // each after those that feed it
	Paths      []*Path       // in order of name; then those that are kept to a class
	Objectives []*Objective  // in order of name

	// Mesh is nil unless the model has links. Its demands and objectives are not among those above.
	Mesh *Mesh

	SlotGiven bool // the model names its slot, so the compiler did not choose it

	Inputs   []spec.Input // model files and measurements
	Warnings spec.Diagnostics
}

// A FlowID is an index of [Network.Flows].
type FlowID int

// A Flow is the output of a source or a queue, or one output of a splitter.
type Flow struct {
	Address string  // such as splitter.route.east
	Source  *Source // where it comes from: one of Source and Node is nil
	Node    Node
}

// A Source offers Copies independent copies of its Traffic, each times Scale.
type Source struct {
	spec.Declaration
	Type       string // of the block that it holds, such as "trace"
	Traffic    Traffic
	Scale      float64
	Copies     int
	PacketSize float64 // bits, the mean if they differ; 0 when unknown
	Sizeless   bool    // it offers packets of unknown size, which count as one bit each
	Out        FlowID
	Class      string // never ""

	// Average is nil unless the source has bursts, or is a trace of averages that is solved
	// level by level. With bursts, Traffic takes in the declared scale and copies.
	Average *Average
}

// A Node is a [*Queue] or a [*Splitter].
type Node interface {
	// Inputs returns the flows that merge at the node, in order of address.
	Inputs() []FlowID
	// Outputs returns the flows that leave it.
	Outputs() []FlowID
}

// A Queue is a first-in, first-out buffer with tail drop in front of a link, or
// one such buffer for each class of its Policy.
type Queue struct {
	spec.Declaration
	In      []FlowID
	Out     FlowID
	Service Traffic // what the link can send
	Buffer  float64 // bits; infinite if unlimited
	Latency float64

	// Policy is nil if there is none. With one, Buffer is the sum of those of its classes, and Places is 0.
	Policy *Policy

	// Burst, if above 0, makes the link a token bucket of that many bits, which fills at the
	// rate of Service and is full at first. Traffic waits only for tokens.
	Burst float64

	// These are the buffer and the burst in the model's own units, such as "64 kB", or "".
	BufferWritten, BurstWritten string

	// ServiceTime is the time that a packet takes whatever its size, or nil if the link has a rate.
	ServiceTime *Law

	// Places is the buffer in packets, the one being sent included, if the model
	// counts it so; else 0. Buffer is then that many packets of the mean size.
	Places float64

	// PacketSize is the mean size of the packets that reach the queue, or 0 if it is unknown.
	PacketSize float64

	Method       spec.Method
	Classes      int // for HBSP; 0 when not given
	Overclassing int

	// Sources is the whole input of a queue that an exact method solves. Each is a
	// source of the model, or the part of one that splitters send this way.
	Sources []*Source

	Packets  *PacketQueue // for the packet method; else nil
	Sizeless bool         // it holds packets of unknown size, which count as one bit each

	OfLink bool // it is one direction of a link, whose name and ends make up its own name
}

// Address returns the queue as messages name it.
func (q *Queue) Address() string {
	if q.OfLink {
		return "link." + q.Name
	}
	return "queue." + q.Name
}

// A PacketQueue is a queue as the packet method sees it. Its sources are of [*Packets].
type PacketQueue struct {
	ServiceTime Law
	Places      float64     // a whole number that counts the packet being sent; infinite if unlimited
	Size        float64     // of a packet, on average
	Block       bool        // a full buffer stops the source
	Start       *spec.Start // nil unless the first overflow periods are wanted

	// Optional is set if the model asks for nothing that only this method gives. A queue
	// that proves too large for it is then solved in slots.
	Optional bool
}

// Inputs implements [Node].
func (q *Queue) Inputs() []FlowID { return q.In }

// Outputs implements [Node].
func (q *Queue) Outputs() []FlowID { return []FlowID{q.Out} }

// A Splitter routes a flow to several outputs.
type Splitter struct {
	spec.Declaration
	In     []FlowID
	Mode   spec.SplitMode
	Shares []spec.Output
	Out    []FlowID // one for each share

	// Routes gives the index of the output that each source takes, in [spec.SourceSplit].
	// Shares are then those of the mean traffic that the sources offer.
	Routes map[*Source]int

	// Ways gives instead the outputs of each source that has several of equal cost. Each
	// of its flows takes one at random: see [Source.DescribesFlows]. Only a [RoutedNetwork] has any.
	Ways map[*Source][]int
}

// Inputs implements [Node].
func (s *Splitter) Inputs() []FlowID { return s.In }

// Outputs implements [Node].
func (s *Splitter) Outputs() []FlowID { return s.Out }

// A Path is a route through queues that are connected directly or by splitters.
type Path struct {
	spec.Declaration
	Hops []Hop

	// Class, if not "", keeps the path to the traffic of the sources of that class. Such
	// a path is made for an objective, and has the name of the path or the queue that it follows.
	Class string
}

// Carries reports whether a source's traffic counts in the path's figures, where it takes the path.
func (p *Path) Carries(source *Source) bool { return p.Class == "" || p.Class == source.Class }

// A Hop is one queue of a path.
type Hop struct {
	Queue *Queue
	Via   []FlowID // the queue's inputs that carry traffic from the hop before; all of them at the first
}

// An Objective sets limits on a Queue, a Path or a Source; the others are nil.
type Objective struct {
	spec.Objective
	Queue  *Queue
	Path   *Path
	Source *Source

	// PolicyClass is the class of Queue's policy to which the limits apply, or nil. An
	// objective on any other class has a Path that is kept to it.
	PolicyClass *Class

	// Queues lists those that the objective covers, each after those that feed it.
	Queues []*Queue

	// BestCase is set if it limits the loss or the delay of traffic that is known only by its averages.
	BestCase bool
}
