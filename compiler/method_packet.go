package compiler

import (
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/spec"
)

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
	maxPhases := spec.MostPhases
	if declared.Method == "" && !declared.Block && declared.Start == nil && (len(sources) > 1 || sources[0].Copies > 1 && sources[0].Traffic.(*Packets).OnOff == nil) {
		maxPhases = maxMergedPhases
	}
	if phases := jointPhases(sources); phases > float64(maxPhases) {
		return nil, fmt.Sprintf("its sources have %s phases together, and the limit is %d", digits.Text(digits.Round(phases, 4)), maxPhases)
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
	return fmt.Sprintf("its buffer holds %s packets, which is far from a whole number", digits.Text(digits.Round(queue.Buffer/p.Size, 3)))
}

// needsPacketMethod reports whether the model asks of a queue what only the packet method gives.
func (c queueCompiler) needsPacketMethod(declared *spec.Queue) bool {
	return declared.Method == spec.PacketMethod || declared.Block || declared.Start != nil || c.limitsConsecutiveLosses[declared.Name]
}

// jointPhases returns the number of phases of the process that some sources of packets make together.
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
