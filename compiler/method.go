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
	needs := func(at spec.Range, what string) {
		c.diags.Errorf(at, "Not a packet queue", "%s needs the packet method, which queue.%s does not use: %s. Change that, or remove this.",
			what, queue.Name, cmp.Or(obstacles[spec.PacketMethod], "it names another method"))
	}
	switch {
	case queue.Method == spec.PacketMethod:
		queue.Packets, packets.Optional = packets, !c.needsPacketMethod(declared)
		c.checkPacketQueue(declared, queue, sources)
	case declared.Block:
		needs(declared.OnFullRange, `on_full = "block"`)
	case declared.Start != nil:
		needs(declared.Start.Range, "An overflow block")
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

// asPacketQueue returns what the packet method needs of a queue, or says why it cannot.
func asPacketQueue(declared *spec.Queue, queue *Queue, sources []*Source, serviceTime Law) (p *PacketQueue, obstacle string) {
	if declared.Service != nil {
		return nil, "its capacity is given slot by slot"
	}
	for _, source := range sources {
		if p, ok := source.Traffic.(*Packets); !ok {
			return nil, "source." + source.Name + " is not a process of packets"
		} else if p.Phases() == 0 {
			return nil, "the gaps of source." + source.Name + ` are constant or discrete, where it needs phases, such as those of type = "erlang"`
		}
	}
	most := spec.MostPhases
	if declared.Method == "" && !declared.Block && declared.Start == nil && (len(sources) > 1 || sources[0].Copies > 1 && sources[0].Traffic.(*Packets).OnOff == nil) {
		most = maxMergedPhases
	}
	if phases := jointPhases(sources); phases > float64(most) {
		return nil, fmt.Sprintf("its sources have %s phases together, and the limit is %d", digits.Text(digits.Round(phases, 4)), most)
	}
	sizes, independent := jointSizes(sources)
	if !independent {
		return nil, "its sources have packets of different sizes, and are not all Poisson"
	}

	p = &PacketQueue{ServiceTime: serviceTime, Places: queue.Buffer / sizes.Mean, Size: sizes.Mean, Block: declared.Block}
	if declared.ServiceTime == nil {
		p.ServiceTime = sizes.scaled(1 / declared.Rate)
	}
	if declared.Buffer.Dimension == spec.Packets {
		p.Places = declared.Buffer.Value
	} else if len(sizes.Values) > 1 && !math.IsInf(queue.Buffer, 1) {
		return nil, `its packets differ in size, so its buffer must be given in packets`
	}
	p.Places = math.Floor(p.Places * (1 + 1e-12))
	if p.Places > maxPlaces && !math.IsInf(p.Places, 1) {
		return nil, fmt.Sprintf(`its buffer holds %s packets, and the limit is %d or "unlimited"`, digits.Text(p.Places), maxPlaces)
	}
	return p, ""
}

// leftoverRoom is an obstacle if rounding a buffer down to whole packets would change
// it materially. A packet gives up its room as it is sent, so part of a place is of use.
func leftoverRoom(queue *Queue, p *PacketQueue) string {
	const material = 1.05
	if queue.Places > 0 || queue.ServiceTime != nil || p.Places < 1 || queue.Buffer <= material*p.Places*p.Size {
		return ""
	}
	return fmt.Sprintf("its buffer holds %.3g packets, which is far from a whole number", queue.Buffer/p.Size)
}

// needsPacketMethod reports whether the model asks of a queue what only the packet method gives.
func (c queueCompiler) needsPacketMethod(declared *spec.Queue) bool {
	return declared.Method == spec.PacketMethod || declared.Block || declared.Start != nil || c.countsRuns[declared.Name]
}

func jointPhases(sources []*Source) float64 {
	phases := 1.0
	for _, source := range sources {
		if p := source.Traffic.(*Packets); p.OnOff != nil {
			phases *= float64(p.OnOff.Count*source.Copies + 1)
		} else {
			phases *= math.Pow(float64(p.Phases()), float64(source.Copies))
		}
	}
	return phases
}

// jointSizes returns the law of the size of a packet of some merged sources. It
// reports whether that is independent of the packets before.
func jointSizes(sources []*Source) (sizes Law, independent bool) {
	first := sources[0].Traffic.(*Packets).Sizes
	var values, weights []float64
	alike, total := true, 0.0
	for _, source := range sources {
		p := source.Traffic.(*Packets)
		rate := p.Rate * source.Scale * float64(source.Copies)
		alike = alike && slices.Equal(p.Sizes.Values, first.Values) && slices.Equal(p.Sizes.Probabilities, first.Probabilities)
		values, weights, total = append(values, p.Sizes.Values...), append(weights, times(p.Sizes.Probabilities, rate)...), total+rate
	}
	if alike || total == 0 {
		return first, true
	}
	return discrete(values, times(weights, 1/total)), jointPhases(sources) == 1
}

// checkPacketQueue checks what only a packet queue can be asked.
func (c queueCompiler) checkPacketQueue(declared *spec.Queue, queue *Queue, sources []*Source) {
	p := queue.Packets
	queue.Buffer = p.Places * p.Size
	if p.Places < 1 {
		c.diags.Errorf(declared.BufferRange, "Buffer holds no packet", "The buffer of %s counts the packet being sent, so it would lose them all. Give it room for one at least.", queue.Address())
		return
	}
	if only := sources[0].Traffic.(*Packets); p.Block && (len(sources) > 1 || only.Gaps == nil && only.Phases() > 1 || sources[0].Copies > 1 && only.Phases() > 1) {
		c.diags.Errorf(declared.OnFullRange, "Source cannot be stopped", "on_full = \"block\" stops one renewal or poisson source. Feed queue.%s with one, or remove on_full.", queue.Name)
	}
	p.Start = declared.Start
	switch {
	case p.Start == nil:
	case math.IsInf(p.Places, 1):
		c.diags.Errorf(p.Start.Range, "Queue never overflows", "The buffer of queue.%s is unlimited. Give it a size, or remove the overflow block.", queue.Name)
	case float64(p.Start.Packets) >= p.Places:
		c.diags.Errorf(p.Start.Range, "Start out of range", "Time starts just after a departure, so queue.%s holds at most %.0f packets then. Lower initial_packets.", queue.Name, p.Places-1)
	case float64(p.Start.Phase) > jointPhases(sources):
		c.diags.Errorf(p.Start.Range, "Start out of range", "The arrivals of queue.%s have %.0f phases. Lower initial_phase.", queue.Name, jointPhases(sources))
	}
}
