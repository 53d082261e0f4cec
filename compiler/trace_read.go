package compiler

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/compiler/internal/tracecache"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// A traceUse is a trace block on its way to becoming a [Trace].
type traceUse struct {
	measurement.Request
	source *Source // whose traffic it is, or
	queue  *Queue  // whose capacity it is
	sample bool    // it shows only the source's bursts

	first  int64               // the first timestamp of the whole series
	series *measurement.Series // within from and to
	cut    *tracecache.Cut
}

func declaredTraces(t *topology) []*traceUse {
	var uses []*traceUse
	for _, source := range t.sourceList {
		declared := t.sources[source.Name].declared
		add := func(trace *spec.Trace, sample bool) {
			uses = append(uses, &traceUse{Request: measurement.Request{Trace: trace}, source: source, sample: sample})
			if trace.Unit.Dimension != spec.Bits && trace.Unit.Dimension != spec.BitsPerSecond || trace.Overhead.Value > 0 {
				uses[len(uses)-1].PacketSize = declared.PacketSize
			}
		}
		if trace, ok := declared.Traffic.(*spec.Trace); ok && !declared.Invalid {
			add(trace, false)
		}
		if declared.Bursts != nil && declared.Bursts.Like != nil && !declared.Invalid {
			add(declared.Bursts.Like, true)
		}
	}
	sizes := t.packetSizes()
	for _, name := range natural.Keys(t.queues) {
		q := t.queues[name]
		if trace, ok := q.declared.Service.(*spec.Trace); ok && !q.declared.Invalid {
			uses = append(uses, &traceUse{Request: measurement.Request{Trace: trace, PacketSize: sizes[q.compiled.Out]}, queue: q.compiled})
		}
	}
	return uses
}

// A traceReader reads the trace blocks of a model, and reports those that it cannot.
type traceReader struct {
	tracecache.Reader
	diags *spec.Diagnostics
}

// readSeries gives each use its series, and returns the uses that have one.
func (r *traceReader) readSeries(ctx context.Context, uses []*traceUse, b bins) (read []*traceUse) {
	if len(uses) == 0 {
		return nil
	}
	requests := make([]measurement.Request, len(uses))
	for i, u := range uses {
		u.Bin, u.MaxBins = b.width, b.limit
		requests[i] = u.Request
	}
	for i, answer := range r.Answer(ctx, requests) {
		u, err := uses[i], answer.Err
		if err == nil {
			u.first = answer.Series.Start
			u.series, err = r.Window(ctx, u.Request, answer.Series)
		}
		if err != nil {
			r.refuse(ctx, u.Trace, err)
			continue
		}
		read = append(read, u)
	}
	return read
}

// inputs adds the files that were read to those of the model, each once.
func (r *traceReader) inputs(uses []*traceUse, ofModel []spec.Input) []spec.Input {
	inputs, listed := slices.Clone(ofModel), map[string]bool{}
	for _, u := range uses {
		file := u.Trace.File
		if input := (spec.Input{File: file, SHA256: r.Digest(file)}); !listed[file] && !slices.Contains(ofModel, input) {
			inputs = append(inputs, input)
		}
		listed[file] = true
	}
	return inputs
}

// keepSegment narrows the series of each use to some whole slots, and returns the uses that have them.
func (r *traceReader) keepSegment(ctx context.Context, uses []*traceUse, segment Segment, slot float64) (kept []*traceUse) {
	if segment.Of <= 1 {
		return uses
	}
	width := max(1, measurement.Duration(slot))
	for _, u := range uses {
		if u.sample && u.source.Type == "trace" { // its averages are cut, and it has to span their step
			kept = append(kept, u)
			continue
		}
		length := u.series.Duration() / width / time.Duration(segment.Of) * width
		if length == 0 {
			r.diags.Errorf(u.Trace.Range, "Trace too short to cut up", "%s has fewer than %d slots. Measure for longer.", u.Trace.File, segment.Of)
			continue
		}
		request, window := u.Request, *u.Trace
		offset := func(parts int) string { return fmt.Sprintf("%dns", length*time.Duration(parts)) }
		window.From, window.To, request.Trace = offset(segment.Index), offset(segment.Index+1), &window
		var err error
		if u.series, err = r.Window(ctx, request, u.series); err != nil {
			r.refuse(ctx, u.Trace, err)
			continue
		}
		kept = append(kept, u)
	}
	return kept
}

// cutSeries gives each use its slots, and returns the uses that have some.
func (r *traceReader) cutSeries(ctx context.Context, uses []*traceUse, slot float64) (cut []*traceUse) {
	width := max(1, measurement.Duration(slot))
	counted, inAll := map[*measurement.Series]bool{}, 0.0
	for _, u := range uses {
		span := u.series.Duration()
		slots := span.Seconds() / slot
		if !counted[u.series] && slots <= tracecache.MaxSlots {
			counted[u.series], inAll = true, inAll+slots
		}
		var err error
		switch file := u.Trace.File; {
		case slots > tracecache.MaxSlots || inAll > tracecache.MaxSlotsInAll || slot < 1e-9:
			r.diags.Errorf(u.Trace.Range, "Too many slots",
				"%s spans %s, or %s slots of %s. A trace may have %d, and all together %d, of 1 ns or more. Check its first and last times, select a window with from and to, or set a longer slot in the model block.",
				file, formatDuration(span), digits.Text(digits.Round(slots, 3)), spec.Seconds.Format(slot), tracecache.MaxSlots, tracecache.MaxSlotsInAll)
		case span < width:
			r.diags.Errorf(u.Trace.Range, "Trace shorter than a slot",
				"%s spans %s, and a slot is %s. Measure for longer, widen from and to, or set a shorter slot in the model block.", file, formatDuration(span), formatDuration(width))
		default:
			if u.cut, err = r.CutInto(ctx, u.Request, u.series, width); err != nil {
				r.refuse(ctx, u.Trace, err)
			} else if len(u.cut.Volumes) == 0 {
				r.diags.Errorf(u.Trace.Range, "Trace without data",
					"Every slot of %s in %s is mostly a gap. Move from and to, or set a shorter slot in the model block.", formatDuration(width), file)
			} else {
				cut = append(cut, u)
			}
		}
	}
	return cut
}

func (r *traceReader) refuse(ctx context.Context, t *spec.Trace, err error) {
	if ctx.Err() == nil {
		*r.diags = append(*r.diags, traceError(t, err))
	}
}

// traceError describes the failure to read a trace.
func traceError(t *spec.Trace, err error) spec.Diagnostic {
	var diags spec.Diagnostics
	fault, ok := errors.AsType[*measurement.Error](err)
	if !ok {
		remedy := "A path is relative to the file that names it"
		if t.Range.File == "" {
			remedy = "Name a file that holds a measurement"
		}
		diags.Errorf(t.Range, "Cannot read the trace", "%v. %s.", err, remedy)
		return diags[0]
	}
	summary := "Malformed trace"
	if fault.Attribute != "" {
		summary = "Ambiguous trace"
	}
	diags.Errorf(t.Range, summary, "%s: %s.", spec.Range{File: t.File, Line: fault.Line}, fault.Reason)
	return diags[0]
}
