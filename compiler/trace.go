package compiler

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/spec"
)

// A Trace is a measurement cut into slots.
type Trace struct {
	File string

	// Volumes holds the bits in each slot, of which there is at least one. Traces
	// read from a file in the same way share the slice.
	Volumes []float64

	// Offset is the slot of the network's replay in which Volumes[0] falls. It
	// aligns traces whose timestamps overlap.
	Offset int

	mean float64
}

// MeanRate implements [Traffic].
func (t *Trace) MeanRate() float64 { return t.mean }

// A Cache keeps measurements, so that a model can be compiled again with other
// values without reading them again. It is safe for concurrent use. One cache
// serves one [spec.Files], whose content must not change.
type Cache struct {
	mutex    sync.Mutex
	readings map[measurement.Options]map[string]reading
}

type reading struct {
	volumes []float64
	input   spec.Input
	err     error
}

// readTraces chooses the slot and reads every measurement into slots of that length.
func (c *compilation) readTraces(ctx context.Context) {
	declared := c.declaredTraces()
	slot := c.chooseSlot(declared)
	c.network.Settings.Slot = slot
	c.traces = map[*spec.Trace]*Trace{}
	for _, t := range declared {
		if err := ctx.Err(); err != nil {
			c.diags.Errorf(spec.Range{}, "Interrupted", "%v.", err)
			return
		}
		r := c.options.Cache.read(c.model.Files, t, slot)
		var malformed *measurement.Error
		switch {
		case errors.As(r.err, &malformed):
			c.diags.Errorf(t.Range, "Malformed trace", "%s:%v.", t.File, malformed)
		case r.err != nil:
			c.diags.Errorf(t.Range, "Cannot read the trace", "%v. A path is relative to the file that names it.", r.err)
		default:
			total := 0.0
			for _, bits := range r.volumes {
				total += bits
			}
			c.traces[t] = &Trace{File: t.File, Volumes: r.volumes, mean: total / (slot * float64(len(r.volumes)))}
			if !slices.Contains(c.network.Inputs, r.input) {
				c.network.Inputs = append(c.network.Inputs, r.input)
			}
		}
	}
}

func (c *compilation) declaredTraces() []*spec.Trace {
	var traces []*spec.Trace
	add := func(d spec.Declaration, traffic spec.Traffic) {
		if t, ok := traffic.(*spec.Trace); ok && !d.Invalid {
			traces = append(traces, t)
		}
	}
	for _, name := range names(c.sources) {
		add(c.sources[name].declared.Declaration, c.sources[name].declared.Traffic)
	}
	for _, name := range names(c.queues) {
		add(c.queues[name].declared.Declaration, c.queues[name].declared.Service)
	}
	return traces
}

// chooseSlot returns the model's slot or, without one, about a sixteenth of the
// shortest time in which a buffer drains, but no less than the data resolves.
func (c *compilation) chooseSlot(traces []*spec.Trace) float64 {
	if c.model.Settings.Slot > 0 {
		return c.model.Settings.Slot
	}
	drain := 1.0
	for _, q := range c.model.Queues {
		if q.Buffer.Dimension == spec.Seconds && q.Buffer.Value > 0 {
			drain = min(drain, q.Buffer.Value)
		} else if q.Buffer.Dimension == spec.Bits && q.Buffer.Value > 0 && q.Rate > 0 {
			drain = min(drain, q.Buffer.Value/q.Rate)
		}
	}
	slot := math.Pow(10, math.Floor(math.Log10(drain/16)))
	for _, t := range traces {
		slot = max(slot, t.Interval)
	}
	return slot
}

func (cache *Cache) read(files spec.Files, t *spec.Trace, slot float64) reading {
	options := measurement.Options{
		Unit: t.Unit.Value, TimeColumn: t.TimeColumn, ValueColumn: t.ValueColumn, TimeUnit: t.TimeUnit, Interval: t.Interval, Slot: slot,
	}
	if t.Unit.Dimension == spec.BitsPerSecond {
		options.Unit *= t.Interval
	}
	cache.mutex.Lock()
	defer cache.mutex.Unlock()
	if r, ok := cache.readings[options][t.File]; ok {
		return r
	}
	file, err := files.Open(t.File)
	if err != nil {
		return reading{err: err}
	}
	defer file.Close()
	hash := sha256.New()
	var r reading
	r.volumes, r.err = measurement.Read(io.TeeReader(file, hash), options)
	r.input = spec.Input{File: t.File, SHA256: hex.EncodeToString(hash.Sum(nil))}
	if cache.readings == nil {
		cache.readings = map[measurement.Options]map[string]reading{}
	}
	if cache.readings[options] == nil {
		cache.readings[options] = map[string]reading{}
	}
	cache.readings[options][t.File] = r
	return r
}
