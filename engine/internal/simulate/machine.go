package simulate

import (
	"context"
	"hash/fnv"
	"math/rand/v2"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A machine is some nodes wired up to run a block of slots at a time.
type machine struct {
	network *compiler.Network
	stream  uint64 // tells the seeds of one use from those of another

	steps   []func(block)
	wires   map[compiler.FlowID]wire
	spare   [][]float64 // buffers whose flow has been consumed
	scratch scratch

	queues map[*compiler.Queue]*queue
	routes map[*compiler.Path]*route

	horizon int  // the slot in which the last trace ends
	random  bool // some element draws
}

// A wire holds a flow's volumes in the current block.
type wire struct {
	volumes []float64
	random  bool
}

// scratch is where the queue that is running leaves its slots for its recorder.
type scratch struct {
	offered, capacity, backlog, lost, delay [blockSlots]float64
}

func newMachine(network *compiler.Network, nodes []compiler.Node, stream uint64) *machine {
	m := &machine{network: network, stream: stream, wires: map[compiler.FlowID]wire{}, queues: map[*compiler.Queue]*queue{}}
	for _, node := range nodes {
		switch node := node.(type) {
		case *compiler.Queue:
			if byEvents(node) {
				m.addEventQueue(node)
			} else {
				m.addQueue(node)
			}
		case *compiler.Splitter:
			m.addSplitter(node)
		}
	}
	return m
}

// run calls after, if it is not nil, at the end of each block.
func (m *machine) run(ctx context.Context, plan schedule, after func(block)) error {
	for b := range plan.blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, step := range m.steps {
			step(b)
		}
		if after != nil {
			after(b)
		}
	}
	return nil
}

// seed returns the generator of the element with the given address.
func (m *machine) seed(address string) *rand.PCG {
	m.random = true
	hash := fnv.New64a()
	hash.Write([]byte(address))
	return rand.NewPCG(hash.Sum64(), m.stream)
}

func (m *machine) buffer() []float64 {
	if n := len(m.spare); n > 0 {
		buffer := m.spare[n-1]
		m.spare = m.spare[:n-1]
		return buffer
	}
	return make([]float64, blockSlots)
}

// take returns the wires of some flows, starting those that are sources.
func (m *machine) take(flows []compiler.FlowID) (volumes [][]float64, random bool) {
	for _, id := range flows {
		if source := m.network.Flows[id].Source; source != nil {
			traffic, copies, scale := source.Offered()
			g, buffer := m.generator(traffic, copies, scale, "source."+source.Name), m.buffer()
			m.steps = append(m.steps, func(b block) { g.fill(buffer[:b.slots]) })
			m.wires[id] = wire{buffer, g.random()}
		}
		volumes, random = append(volumes, m.wires[id].volumes), random || m.wires[id].random
	}
	return volumes, random
}

// merge returns the buffer that will hold the sum of some flows.
func (m *machine) merge(flows []compiler.FlowID) []float64 {
	inputs, _ := m.take(flows)
	m.steps = append(m.steps, func(b block) { add(inputs[0][:b.slots], inputs[1:]) })
	m.spare = append(m.spare, inputs[1:]...)
	return inputs[0]
}

func add(sum []float64, terms [][]float64) {
	for _, term := range terms {
		for t, volume := range term[:len(sum)] {
			sum[t] += volume
		}
	}
}

func (m *machine) addSplitter(splitter *compiler.Splitter) {
	input, random := m.merge(splitter.In), splitter.Mode == spec.BatchSplit
	for _, id := range splitter.In {
		random = random || m.wires[id].random
	}
	outputs, shares := make([][]float64, len(splitter.Out)), make([]float64, len(splitter.Out))
	for i, id := range splitter.Out {
		outputs[i], shares[i] = m.buffer(), splitter.Shares[i].Share
		m.wires[id] = wire{outputs[i], random}
	}
	m.spare = append(m.spare, input)

	if splitter.Mode == spec.ShareSplit {
		m.steps = append(m.steps, func(b block) {
			for i, output := range outputs {
				for t, volume := range input[:b.slots] {
					output[t] = shares[i] * volume
				}
			}
		})
		return
	}
	ways, source := newAlias(shares), m.seed("splitter."+splitter.Name)
	m.steps = append(m.steps, func(b block) {
		for _, output := range outputs {
			clear(output[:b.slots])
		}
		for t, volume := range input[:b.slots] {
			outputs[ways.pick(source.Uint64())][t] = volume
		}
	})
}
