package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/judge"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// assemble gathers the result of a network's queues. observed says whether there was a run.
func assemble(n *compiler.Network, found *findings, observed bool) *result.Result {
	solved := found.solved
	planned := &result.Result{
		FormatVersion: result.FormatVersion, Name: n.Settings.Name, Description: n.Settings.Description,
		Verdict: result.Pass, SlotSeconds: n.Settings.Slot, Inputs: n.Inputs,

		Sources: map[string]*result.Source{}, Queues: map[string]*result.Queue{}, Splitters: map[string]*result.Splitter{},
		Paths: map[string]*result.Path{}, Objectives: found.objectives,
	}
	for source, described := range solved.Offered {
		if a := solved.Sources[source]; a != nil {
			described.Figures = new(shown(a))
		}
		planned.Sources[source.Name] = described
	}
	for _, node := range n.Nodes {
		switch node := node.(type) {
		case *compiler.Queue:
			planned.Queues[node.Name] = describeQueue(node, addresses(n, node.In), solved.Queues[node])
			addClasses(planned.Queues[node.Name], node, func(class *compiler.Class) *solve.Assessment { return solved.Classes[class] })
		case *compiler.Splitter:
			planned.Splitters[node.Name] = describeSplitter(node, addresses(n, node.In))
		}
	}
	for path, a := range solved.Paths {
		if path.Class != "" {
			continue // its objectives have its figures
		}
		described := &result.Path{Description: path.Description, Figures: shown(a)}
		for _, hop := range path.Hops {
			described.Through = append(described.Through, hop.Queue.Name)
		}
		planned.Paths[path.Name] = described
	}
	for _, judged := range found.objectives {
		planned.Verdict = judge.Worse(planned.Verdict, judged.Verdict)
	}
	planned.Diagnostics = slices.Concat(n.Warnings, warnings(n, solved, observed)).Sorted()
	return planned
}

// judgeAll returns the verdicts on a network's objectives, by name.
func judgeAll(n *compiler.Network, solved *solve.Solved, all subjects) map[string]*result.Objective {
	judged := map[string]*result.Objective{}
	for _, o := range n.Objectives {
		queues := list.Map(o.Queues, func(q *compiler.Queue) *solve.Assessment {
			return cmp.Or(solved.Classes[o.PolicyClass], solved.Queues[q])
		})
		judged[o.Name] = describeObjective(o.Objective, judge.Checks(o.Objective, *all[solved.Of(o)], queues, n.Settings))
		judged[o.Name].BestCase = o.BestCase
		if o.Source != nil {
			judged[o.Name].Queues = list.Map(o.Queues, func(q *compiler.Queue) string { return q.Name })
		}
	}
	return judged
}

func describeObjective(o spec.Objective, checks []result.Check) *result.Objective {
	described := &result.Objective{
		Description: o.Description, Verdict: verdictOf(checks), Proof: o.Proof, Range: o.Range,
		Target: o.Target.String(), Element: o.Target.Address(), Class: o.Class, Checks: checks,
	}
	if o.Period != spec.WholeTrace {
		described.Period = o.Period
	}
	if o.During != spec.Always {
		described.During = o.During
	}
	return described
}

// shown returns the figures that a result holds: of the percentiles, only the 99th.
func shown(a *solve.Assessment) result.Figures {
	a.Metrics[result.P99Delay] = a.Percentiles[solve.P99]
	return a.Figures
}

func addresses(network *compiler.Network, flows []compiler.FlowID) []string {
	addresses := make([]string, len(flows))
	for i, id := range flows {
		addresses[i] = network.Flows[id].Address
	}
	return addresses
}

func describeQueue(queue *compiler.Queue, inputs []string, a *solve.Assessment) *result.Queue {
	described := &result.Queue{
		Description: queue.Description, Inputs: inputs,
		RateBPS: queue.Service.MeanRate(), BufferBits: digits.Finite(queue.Buffer), LatencySeconds: queue.Latency,
		BurstBits: queue.Burst, Method: cmp.Or(a.Method, queue.Method), UnitBits: a.Unit, Figures: shown(a), Overflow: a.Overflow,
		BurstWritten: queue.BurstWritten,
	}
	if queue.Policy == nil {
		described.BufferWritten = queue.BufferWritten
	}
	size := 1.0
	if queue.Packets != nil {
		size = queue.Packets.Size
	}
	if queue.Packets != nil || queue.Sizeless {
		described.RatePPS = described.RateBPS / size
		if described.BufferBits != nil {
			described.BufferPackets = math.Round(queue.Buffer / size)
		}
	}
	described.BufferPackets = cmp.Or(described.BufferPackets, queue.Places)
	if queue.Sizeless {
		described.Sizeless, described.RateBPS, described.BufferBits, described.UnitBits = true, 0, nil, 0
	}
	return described
}

func addClasses(to *result.Queue, queue *compiler.Queue, figuresOf func(*compiler.Class) *solve.Assessment) {
	if queue.Policy == nil {
		return
	}
	to.Policy, to.Classes = queue.Policy.Name, map[string]*result.Class{}
	for _, class := range queue.Policy.Classes {
		described := &result.Class{Priority: class.Priority, BufferPackets: class.Places, BufferWritten: class.BufferWritten, Figures: shown(figuresOf(class))}
		if class.Priority == nil {
			described.Weight = class.Weight
		}
		if !queue.Sizeless {
			described.BufferBits = digits.Finite(class.Buffer)
		}
		if class.Police != nil {
			described.Police = &result.Policer{RateBPS: class.Police.Rate, BurstBits: class.Police.Burst, BurstWritten: class.Police.BurstWritten}
		}
		to.Classes[class.Name] = described
	}
}

func describeSplitter(splitter *compiler.Splitter, inputs []string) *result.Splitter {
	described := &result.Splitter{Description: splitter.Description, Inputs: inputs, Mode: splitter.Mode, Outputs: splitter.Shares}
	if splitter.Routes == nil {
		return described
	}
	described.Sources = map[string][]string{}
	for source, output := range splitter.Routes {
		name := splitter.Shares[output].Name
		described.Sources[name] = append(described.Sources[name], source.Name)
	}
	for _, names := range described.Sources {
		slices.SortFunc(names, natural.Compare)
	}
	return described
}
