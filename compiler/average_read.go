package compiler

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/compiler/internal/tracecache"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// shortestAverage is the step from which a trace without bursts is solved level by level.
const shortestAverage = time.Minute

// splitAverages separates the traces that are solved level by level from those that are cut into slots.
func splitAverages(t *topology, uses []*traceUse, drains map[*Queue]float64) (averages, slotted []*traceUse) {
	coarse := func(u *traceUse) bool {
		return u.source != nil && !u.sample && u.series.Kind != spec.EventsTrace && u.series.Resolution >= shortestAverage
	}
	bursts := func(u *traceUse) *spec.Bursts {
		if u.source == nil || u.sample {
			return nil
		}
		return t.sources[u.source.Name].declared.Bursts
	}
	// The coarse traces that feed queues are either all solved by levels or all replayed, so that they stay in step.
	needsLevels := slices.ContainsFunc(t.model.Objectives, func(o *spec.Objective) bool { return o.Period == spec.BusyHour }) ||
		slices.ContainsFunc(t.model.Sources, func(s *spec.Source) bool { return s.Bursts != nil })
	replayed := !needsLevels && slices.ContainsFunc(uses, func(u *traceUse) bool { return u.queue != nil || coarse(u) && u.source.Copies > 1 })
	if all := list.Filter(uses, coarse); len(all) > 0 && !needsLevels && !replayed {
		replayed = needsSlots(t, shortestStep(all).Seconds(), drains)
	}
	for _, u := range uses {
		switch {
		case bursts(u) != nil && u.series.Kind == spec.EventsTrace:
			t.diags.Errorf(bursts(u).Range, "Bursts without averages",
				"%s is read as packets or events, which have bursts of their own. Remove bursts or, if each row is the total of an interval, set kind = \"volume\".", u.Trace.File)
		case bursts(u) != nil, coarse(u) && (!replayed || t.isDemand(u.source)):
			averages = append(averages, u)
		default:
			slotted = append(slotted, u)
		}
	}
	return averages, slotted
}

func shortestStep(uses []*traceUse) time.Duration {
	return slices.Min(list.Map(uses, func(u *traceUse) time.Duration { return u.series.Resolution }))
}

// needsSlots reports whether a model's averages must be replayed: a buffer carries much from one
// step to the next, or the model asks for something that only the methods in slots give.
func needsSlots(t *topology, step float64, drains map[*Queue]float64) bool {
	for _, q := range t.queues {
		if math.IsInf(q.declared.Buffer.Value, 1) || q.declared.Method != "" || coarseData*drains[q.compiled] > step {
			return true
		}
	}
	s := t.model.Settings
	return s.Slot >= step || s.Bins > 0 || s.Unit > 0 || s.Correlation != spec.TrackCorrelation ||
		slices.ContainsFunc(t.model.Objectives, func(o *spec.Objective) bool { return o.Proof })
}

// cutAverages gives each use its steps, all of the shortest length among them, and returns the uses that have some.
func (r *traceReader) cutAverages(ctx context.Context, uses []*traceUse, segment Segment) ([]*traceUse, map[*spec.Trace]*Levels) {
	if len(uses) == 0 {
		return nil, nil
	}
	step := shortestStep(uses)
	uses = r.cutSeries(ctx, r.keepSegment(ctx, uses, segment, step.Seconds()), step.Seconds())
	levels := make(map[*spec.Trace]*Levels, len(uses))
	for _, u := range uses {
		l := &Levels{
			File: u.Trace.File, Step: step.Seconds(), Resolution: u.series.Resolution.Seconds(), End: len(u.cut.WithGaps),
			volumes: u.cut.WithGaps, mean: u.cut.Bits / float64(len(u.cut.Volumes)), start: u.series.Start, dated: u.series.Dated(),
		}
		if !l.dated {
			l.start -= u.first
		}
		levels[u.Trace] = l
	}

	// Traces whose times overlap stay as they were measured. Those of other times are moved
	// by whole weeks towards the first, so that their days and nights still meet.
	byStart := slices.SortedStableFunc(slices.Values(uses), func(a, b *traceUse) int { return cmp.Compare(a.series.Start, b.series.Start) })
	origins, groups := map[bool]int64{}, map[bool]measurement.Window{} // of traces with and without dates
	for _, u := range byStart {
		l := levels[u.Trace]
		group, known := groups[l.dated]
		switch {
		case !known:
			origins[l.dated], group = u.series.Start, u.series.Window
		case u.series.Start >= group.End:
			group = measurement.Window{Start: u.series.Start - (u.series.Start-origins[l.dated])%int64(week), End: u.series.End}
		}
		group.End = max(group.End, u.series.End)
		groups[l.dated], l.First = group, int((time.Duration(u.series.Start-group.Start)+step/2)/step)
		l.End += l.First
		l.Trace = &Trace{File: l.File, Volumes: u.cut.Volumes, Offset: l.First + u.cut.Leading, Step: l.Resolution, mean: l.mean / l.Step}
		if l.dated {
			l.Trace.End = time.Unix(0, u.series.End).UTC()
		}
	}
	return uses, levels
}

// An averageCompiler makes the sources that have levels or bursts.
type averageCompiler struct {
	slot   float64
	levels map[*spec.Trace]*Levels
	likes  map[*spec.Trace]*traceUse
	diags  *spec.Diagnostics

	samples map[sampleKey]*Bursts
	warned  map[*Bursts]bool
}

type sampleKey struct {
	cut  *tracecache.Cut
	step float64
}

func compileAverages(t *topology, levels map[*spec.Trace]*Levels, samples []*traceUse, slot float64) {
	c := averageCompiler{slot, levels, map[*spec.Trace]*traceUse{}, t.diags, map[sampleKey]*Bursts{}, map[*Bursts]bool{}}
	for _, u := range samples {
		c.likes[u.Trace] = u
	}
	for _, source := range t.sourceList {
		if declared := t.sources[source.Name].declared; !declared.Invalid && declared.PacketSizes == nil {
			c.compile(source, declared)
		}
	}
}

func (c averageCompiler) compile(source *Source, declared *spec.Source) {
	average, step := &Average{Scale: declared.Scale, Copies: declared.Copies}, math.Inf(1)
	users := declared.Scale * float64(declared.Copies)
	switch traffic := declared.Traffic.(type) {
	case *spec.Trace:
		l := c.levels[traffic]
		if l == nil {
			return
		}
		if declared.Bursts == nil {
			l.factor = float64(declared.Copies) / l.Step
			average.Levels, average.Rate = l, l.mean*users/l.Step
			source.Average, source.Traffic = average, l.Trace
			return
		}
		l.factor = users / l.Step
		average.Levels, average.Rate, step = l, l.mean*l.factor, l.Resolution
	case *spec.Constant:
		if declared.Bursts == nil {
			return
		}
		average.Rate = traffic.Rate * users
	default:
		return
	}
	average.Bursts = c.bursts(declared.Bursts, step)
	c.warnIfQuiet(average, declared.Bursts)
	source.Average, source.Traffic, source.Scale, source.Copies = average, Constant(average.Rate), 1, 1
	if average.Levels == nil {
		*source = *source.averaging(average.Rate)
	}
}

// warnIfQuiet warns of a sample that is all but idle beside its trace, once for all that share it.
func (c averageCompiler) warnIfQuiet(average *Average, declared *spec.Bursts) {
	const quiet = 20 // times less
	if average.Levels == nil || average.Bursts == nil || average.Bursts.sample == nil || c.warned[average.Bursts] {
		return
	}
	if own, whole := average.Bursts.sample.rate, average.Levels.Trace.mean; quiet*own < whole {
		c.warned[average.Bursts] = true
		c.diags.Warnf(declared.Like.Range, "Sample of little traffic",
			"%s has %s, where the averages have %s. Unless it is a fair part of the same users, its bursts are not theirs, and the figures may be far off. Take it at a busy time.",
			average.Bursts.File, spec.BitsPerSecond.Format(own), spec.BitsPerSecond.Format(whole))
	}
}

// bursts returns nil if there are none, or after an error.
func (c averageCompiler) bursts(declared *spec.Bursts, step float64) *Bursts {
	switch {
	case declared == nil:
		return nil
	case declared.Like == nil:
		return &Bursts{FlowRate: declared.FlowRate, FlowSize: declared.FlowSize}
	}
	u := c.likes[declared.Like]
	if u == nil {
		return nil
	}
	k, resolution := sampleKey{u.cut, step}, u.series.Resolution.Seconds()
	if bursts, known := c.samples[k]; known {
		return bursts
	}
	c.samples[k] = nil // so that an error is reported once
	switch {
	case 2*max(resolution, c.slot) > step:
		c.diags.Errorf(u.Trace.Range, "Sample no finer than the averages", "%s is read in steps of %s, and the averages have %s, so it shows no bursts. Name a finer measurement, such as a capture.",
			u.Trace.File, spec.Seconds.Format(max(resolution, c.slot)), spec.Seconds.Format(step))
	case u.cut.Bits == 0:
		c.diags.Errorf(u.Trace.Range, "Sample without traffic", "%s holds no traffic, so it shows no bursts. Check its window and its filter.", u.Trace.File)
	default:
		trace := Trace{File: u.Trace.File, Volumes: u.cut.Volumes, Coarsened: resolution < c.slot, mean: u.cut.Bits / (c.slot * float64(len(u.cut.Volumes)))}
		c.samples[k] = &Bursts{File: u.Trace.File, sample: newSample(trace, c.slot, step/c.slot)}
	}
	return c.samples[k]
}
