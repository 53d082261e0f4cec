package compiler

import (
	"hash/fnv"
	"math"
	"slices"
	"strconv"
	"time"
)

// An Average is traffic of which the model gives the mean rate, steady or over time, and perhaps the bursts that the mean hides.
type Average struct {
	Rate   float64 // bits per second in the long run, scale and copies included
	Levels *Levels // nil if it is steady
	Bursts *Bursts // nil if it is taken to be even

	// As declared. Both bring more users of the same kind, so they multiply the rate and leave each burst as it is.
	Scale  float64
	Copies int

	measured float64 // the level of a trace that Rate stands for, without scale and copies; else 0
}

// Levels are the mean rates of the steps of a trace. All those of a network have one
// length of step and number the steps alike, so the same number is the same time.
type Levels struct {
	File string
	Step float64 // seconds

	// Resolution is the step of the file's own rows, which is longer where another trace has shorter ones.
	Resolution float64

	First, End int // the numbers of its first step, and of the one after its last

	Trace *Trace // the same data without its gaps, with a volume for each step

	volumes []float64 // NaN where there is no data
	factor  float64   // makes a rate of a volume
	mean    float64   // of the volumes
	start   int64     // nanoseconds: a date, or else the time since the first row
	dated   bool
}

const day, week = 24 * time.Hour, 7 * 24 * time.Hour

// Measured reports whether a step has data.
func (l *Levels) Measured(step int) bool {
	return step >= l.First && step < l.End && !math.IsNaN(l.volumes[step-l.First])
}

// At returns the rate in a step, which the source's Scale multiplies. One without data takes the
// same time of the nearest week that has some, or else of the nearest day, or else the mean.
func (l *Levels) At(step int) float64 {
	if l.Measured(step) {
		return l.factor * l.volumes[step-l.First]
	}
	return l.factor * l.standIn(step)
}

func (l *Levels) standIn(step int) float64 {
	for _, period := range []time.Duration{week, day} {
		steps := max(1, int(math.Round(period.Seconds()/l.Step)))
		nearest := step + (min(max(step, l.First), l.End-1)-step)/steps*steps
		for apart := 0; nearest-apart >= l.First || nearest+apart < l.End; apart += steps {
			for _, other := range []int{nearest - apart, nearest + apart} {
				if l.Measured(other) {
					return l.volumes[other-l.First]
				}
			}
		}
	}
	return l.mean
}

// Time names the start of a step, as from and to take it.
func (l *Levels) Time(step int) string {
	at := l.start + int64(math.Round(l.Step*1e9))*int64(step-l.First)
	if l.dated {
		return time.Unix(0, at).UTC().Format(time.RFC3339Nano)
	}
	return strconv.FormatFloat(time.Duration(at).Seconds(), 'f', -1, 64) + "s"
}

// Levels returns those of a source whose mean rate changes over time, or nil. [Source.During] gives what it offers at
// any time. Its own Traffic is a [*Trace] with a volume for each step or, if it has bursts, a [Constant] at its mean.
func (s *Source) Levels() *Levels {
	if s.Average == nil {
		return nil
	}
	return s.Average.Levels
}

// Bursts returns what the model puts back into the source's averages, or nil.
func (s *Source) Bursts() *Bursts {
	if s.Average == nil {
		return nil
	}
	return s.Average.Bursts
}

// During returns the source as it is at its mean rate over some steps. One without [Levels] is always the same.
func (s *Source) During(steps []int) *Source {
	levels, sum := s.Levels(), 0.0
	if levels == nil {
		return s
	}
	for _, step := range steps {
		sum += levels.At(step)
	}
	at, rate := *s, sum/float64(len(steps))
	at.Average = new(*s.Average)
	if rate > 0 {
		at.Average.measured = rate / (levels.factor * levels.Step)
	}
	return at.averaging(rate).Thinned(s.Scale)
}

// During returns the mesh with each demand at its mean rate over some steps.
func (m *Mesh) During(steps []int) *Mesh {
	at := *m
	at.topology, at.Demands = new(*m.topology), make([]*Demand, len(m.Demands))
	at.topology.flows = slices.Clone(m.topology.flows)
	for i, d := range m.Demands {
		at.Demands[i] = &Demand{d.During(steps), d.From, d.To, d.Pinned}
		at.topology.flows[d.Out].Source = at.Demands[i].Source
	}
	return &at
}

// averaging returns the source with a steady mean rate, and the bursts that go with that.
func (s *Source) averaging(rate float64) *Source {
	at, average := *s, *s.Average
	average.Rate, average.Levels = rate, nil
	at.Average, at.Traffic, at.Scale, at.Copies = &average, Constant(rate), 1, 1
	switch bursts := average.Bursts; {
	case bursts == nil || rate < minScale:
	case bursts.sample == nil:
		at.Traffic = bursts.flows(rate)
	default:
		trace := bursts.sample.near(rate, average.measured)
		name := fnv.New64a()
		_, _ = name.Write([]byte(s.Name)) // it never fails
		// Sources that share a sample play it from places of their own, so that their bursts do not coincide.
		_, place := math.Modf(float64(name.Sum64()%(1<<32)) * math.Phi)
		trace.Offset = int(place * float64(len(trace.Volumes)))
		at.Traffic, at.Scale = &trace, rate/trace.mean
	}
	return &at
}
