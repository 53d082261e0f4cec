package compiler

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

// Limits of the exact methods.
const (
	maxMergedPhases = 64 // by default; method = "packet" takes up to [spec.MostPhases]
	maxPlaces       = 1_000_000

	maxFluidSources, maxUnlimitedFluidSources = 1000, 20_000

	maxFluidStates = 256 // of sources that differ; the time grows as its cube, to half a second
)

// chooseMethod gives a queue the method that it asks for, or else an exact one if
// that can take its input. serviceTime is the law that it declares, if any.
func (c queueCompiler) chooseMethod(declared *spec.Queue, queue *Queue, serviceTime Law) {
	in := c.direct[queue]
	sources, obstacle := in.sources, in.obstacle
	if sources == nil && obstacle == "" {
		return // an input has had its own error
	}
	var scheduler string
	if declared.Policy != nil {
		scheduler = "it has a policy"
	} else if declared.Burst > 0 {
		scheduler = "it has a token bucket"
	}
	obstacle = cmp.Or(scheduler, obstacle)
	// What stands in the way of each method.
	obstacles := map[spec.Method]string{spec.PacketMethod: obstacle, spec.FluidMethod: obstacle, spec.HBSPMethod: scheduler}
	var packets *PacketQueue
	if obstacle == "" {
		packets, obstacles[spec.PacketMethod] = asPacketQueue(declared, queue, sources, serviceTime)
		obstacles[spec.PacketMethod] = cmp.Or(in.cutsPackets, obstacles[spec.PacketMethod])
		if obstacles[spec.PacketMethod] == "" && !c.needsPacketMethod(declared) {
			obstacles[spec.PacketMethod] = leftoverRoom(queue, packets)
		}
		obstacles[spec.FluidMethod] = fluidObstacle(declared, queue, sources)
	}
	queue.Method = declared.Method
	switch {
	case obstacles[declared.Method] != "":
		c.diags.Errorf(declared.MethodRange, "Method cannot take this queue", "The %s method cannot solve queue.%s: %s. Remove method, or write method = \"histogram\".",
			declared.Method, queue.Name, obstacles[declared.Method])
		return
	case declared.Method != "":
	case obstacles[spec.PacketMethod] == "":
		queue.Method = spec.PacketMethod
	case obstacles[spec.FluidMethod] == "":
		queue.Method = spec.FluidMethod
	default:
		queue.Method = spec.HistogramMethod
	}
	if !queue.Method.Slotted() {
		queue.Sources = sources
	}
	refuse := func(at spec.Range, what string) {
		c.diags.Errorf(at, "Not a packet queue", "%s needs the packet method, which queue.%s does not use: %s. Change that, or remove this.",
			what, queue.Name, cmp.Or(obstacles[spec.PacketMethod], "it names another method"))
	}
	switch {
	case queue.Method == spec.PacketMethod:
		queue.Packets, packets.Optional = packets, !c.needsPacketMethod(declared)
		c.checkPacketQueue(declared, queue, sources)
	case declared.Block:
		refuse(declared.OnFullRange, `on_full = "block"`)
	case declared.Start != nil:
		refuse(declared.Start.Range, "An overflow block")
	}
}

// A directInput is what reaches a queue from sources, if it crosses no other queue.
type directInput struct {
	sources     []*Source // nil if there is an obstacle, or a source has had an error
	obstacle    string    // to every exact method
	cutsPackets string    // an obstacle to the packet method alone
}

// directInputOf follows a queue's inputs back through splitters.
func (t *topology) directInputOf(queue *Queue, reaching []portion) (in directInput) {
	seen := map[*Splitter]bool{}
	for pending := slices.Clone(queue.In); len(pending) > 0; pending = pending[1:] {
		flow := t.flows[pending[0]]
		splitter, splits := flow.Node.(*Splitter)
		switch {
		case flow.Node == nil, seen[splitter]:
		case !splits, splitter.Mode == spec.BatchSplit:
			return directInput{obstacle: "it is fed by " + flow.Address + ", not straight by sources"}
		default:
			if splitter.Mode == spec.ShareSplit {
				in.cutsPackets = flow.Address + ` takes a share of each packet, where mode = "packet" would route them whole`
			}
			seen[splitter], pending = true, append(pending, splitter.In...)
		}
	}
	for _, p := range reaching {
		if p.source.Traffic == nil {
			return directInput{}
		}
		if p.source.Levels() != nil && p.source.Bursts() != nil {
			return directInput{obstacle: "the bursts of source." + p.source.Name + " change with its level"}
		}
		in.sources = append(in.sources, p.source.Thinned(min(p.share, 1)))
	}
	if len(in.sources) == 0 && len(seen) > 0 {
		in.obstacle = "no traffic reaches it"
	}
	return in
}

// fluidObstacle says why the fluid method cannot take a queue, if it cannot.
func fluidObstacle(declared *spec.Queue, queue *Queue, sources []*Source) string {
	if declared.Rate == 0 {
		return "it has no constant rate"
	}
	counts, steady := map[OnOff]int{}, false
	for _, source := range sources {
		switch fluid := source.Traffic.(type) {
		case *OnOff:
			counts[OnOff{1, fluid.Peak * source.Scale, fluid.MeanOn, fluid.MeanOff}] += fluid.Count * source.Copies
		case Constant:
			steady = true
		default:
			return "source." + source.Name + " is not an on_off source with a peak_rate in bits"
		}
	}
	states := 1.0
	for _, count := range counts {
		states *= float64(count + 1)
	}
	switch count := int(min(states, math.MaxInt32)) - 1; {
	case len(counts) == 0:
		return "none of its sources is an on_off source with a peak_rate in bits"
	case len(counts) > 1 || steady:
		if states > maxFluidStates {
			return fmt.Sprintf("its sources differ, and have %s states together where the limit is %d", digits.Text(digits.Round(states, 4)), maxFluidStates)
		}
	case count > maxUnlimitedFluidSources || count > maxFluidSources && !math.IsInf(queue.Buffer, 1):
		return fmt.Sprintf("it has %d sources, and the limit is %d, or %d with an unlimited buffer", count, maxFluidSources, maxUnlimitedFluidSources)
	}
	return ""
}
