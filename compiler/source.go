package compiler

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/spec"
)

// maxOnOff limits the on-off sources of one block, its copies included.
const maxOnOff = 1_000_000

// compileProcesses compiles the sources that are in continuous time, and so need no slot.
func compileProcesses(t *topology, diags *spec.Diagnostics) {
	for _, source := range t.sourceList {
		declared := t.sources[source.Name].declared
		if declared.Invalid {
			continue
		}
		source.Type, source.Scale, source.Copies = declared.Type, declared.Scale, declared.Copies
		group, isOnOff := declared.Traffic.(*spec.OnOff)
		switch packets, isPackets := compilePackets(declared, diags); {
		case packets != nil:
			source.Traffic, source.Sizeless = packets, declared.PacketSize == 0
		case isPackets: // its error has been reported
		case declared.PacketSizes != nil:
			diags.Errorf(declared.PacketSizes.Range, "Sizes without packets",
				"packet_sizes belongs to a process of packets: poisson, mmpp, map, renewal, or on_off in pps. Give source.%s one packet_size instead.", source.Name)
		case isOnOff:
			source.Traffic = onOff(group)
		}
		if isOnOff && group.Count > maxOnOff/source.Copies {
			diags.Errorf(source.Range, "Too many on-off sources", "In source.%s, count times copies is over %d. Describe so large a sum by a distribution block.", source.Name, maxOnOff)
			source.Traffic = nil
		}
	}
}

// compileVolumeSources compiles the sources that [compileProcesses] left.
func compileVolumeSources(t *topology, volumes *volumeCompiler) {
	for _, source := range t.sourceList {
		if declared := t.sources[source.Name].declared; source.Traffic == nil && !declared.Invalid && declared.PacketSizes == nil {
			source.Traffic = volumes.traffic(declared.Traffic)
		}
	}
}

// Offered returns the source as some independent copies of a traffic, each with
// its volumes multiplied. A process takes in what it can of both: scaling it gives
// more packets, not larger ones, and copies of on-off or Poisson sources add up to one.
func (s *Source) Offered() (traffic Traffic, copies int, scale float64) {
	all := func(o OnOff) *OnOff {
		o.Count, o.Peak = o.Count*s.Copies, o.Peak*s.Scale
		return &o
	}
	switch t := s.Traffic.(type) {
	case *OnOff:
		if s.Scale < minScale {
			return Constant(0), 1, 1
		}
		return all(*t), 1, 1
	case *Packets:
		switch {
		case s.Scale < minScale || t.Rate == 0:
			return Constant(0), 1, 1
		case t.OnOff != nil:
			return &Packets{Rate: all(*t.OnOff).MeanRate(), Sizes: t.Sizes, OnOff: all(*t.OnOff)}, 1, 1
		case t.Phases() == 1:
			return t.scaled(s.Scale * float64(s.Copies)), 1, 1
		}
		return t.scaled(s.Scale), s.Copies, 1
	}
	return s.Traffic, s.Copies, s.Scale
}

// minScale is the factor under which a process counts as silent.
const minScale = 1e-30

// OfferedRate returns the mean bits per second of all its copies, scale included.
func (s *Source) OfferedRate() float64 { return s.Traffic.MeanRate() * s.Scale * float64(s.Copies) }

// HasPackets reports whether the source's traffic is known packet by packet: it is
// a process of packets, a capture or a list of events.
func (s *Source) HasPackets() bool {
	switch t := s.Traffic.(type) {
	case *Packets:
		return true
	case *Trace:
		return t.Events != nil
	}
	return false
}

// An event over LargestPacket bits is a burst of packets, of the source's
// PacketSize or else of UsualPacket.
const (
	LargestPacket = measurement.LargestPacket // a jumbo frame of 9,216 bytes
	UsualPacket   = measurement.UsualPacket   // the 1,500 that Ethernet carries
)

// PacketsIn returns how an event of some bits, scale included, is sent: as some
// packets of one size, and a last one with the rest, which may be 0.
func (s *Source) PacketsIn(bits float64) (whole int, size, rest float64) {
	if bits <= LargestPacket {
		return 0, 0, bits
	}
	size = cmp.Or(s.PacketSize, UsualPacket)
	return int(bits / size), size, math.Mod(bits, size)
}

// LargestPacket returns the size of the source's largest packet, or 0 if it has no packets.
func (s *Source) LargestPacket() float64 {
	switch t := s.Traffic.(type) {
	case *Packets:
		return slices.Max(t.Sizes.Values)
	case *Trace:
		if t.Events != nil && s.Scale > 0 {
			return t.Events.packetSizes(s).Largest
		}
	}
	return 0
}

// Thinned returns the source that keeps a share of the traffic: each packet with
// that probability, or that part of a fluid. A process that is not Markovian can
// only be slowed, which keeps the mean and not the gaps.
func (s *Source) Thinned(share float64) *Source {
	if share == 1 {
		return s
	}
	thinned := *s
	p, ok := s.Traffic.(*Packets)
	if !ok || p.D1 == nil || p.modulated() && (p.Gaps == nil || p.Phases() == 1) {
		thinned.Scale *= share
		return &thinned
	}
	kept := &Packets{Rate: p.Rate * share, Sizes: p.Sizes, Phase: p.Phase, D0: timesEach(p.D0, 1), D1: timesEach(p.D1, share)}
	for i, row := range p.D1 {
		floats.AddScaled(kept.D0[i], 1-share, row)
	}
	thinned.Traffic = kept
	return &thinned
}
