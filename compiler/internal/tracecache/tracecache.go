// Package tracecache reads each measurement once, however often a model is compiled.
package tracecache

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/qnet/qnet/compiler/internal/measurement"
	"github.com/qnet/qnet/spec"
)

// A Cache keeps the series that were read from files, and their slots.
type Cache struct {
	mutex   sync.Mutex // held for all of a compilation's reading, so that others wait for it and do not repeat it
	digests map[string]string
	answers map[seriesKey]measurement.Answer
	windows map[windowKey]*measurement.Series
	cuts    map[cutKey]*Cut
	events  map[*measurement.Series]Events
	values  int // in answers
	slots   int // in windows and cuts
}

// The limits on the slots of one trace, and of a model's distinct traces.
const (
	MaxSlots      = 20_000_000
	MaxSlotsInAll = 250_000_000
)

// maxValues limits the times and values that are kept of a model's measurements. It admits a year of five-minute averages on 2,000 links.
const maxValues = 250_000_000

// Events are kept one by one only within these lesser limits.
const maxValuesWithEvents, maxSlotsWithEvents = 60_000_000, 100_000_000

// maxEvents is how many events of one series are kept one by one, in 160 MB: as many as the rows of a table.
const maxEvents = 10_000_000

// eventsWithin returns how many events each of some series may keep, if each takes
// so many values. Events get only half of a limit, so that they never cause it to be met.
func eventsWithin(limit, used, series, valuesEach int) int {
	return min(maxEvents, (limit/2-used)/(series*valuesEach))
}

// A seriesKey holds all that decides which series a request yields.
type seriesKey struct {
	trace      string
	packetSize float64
}

// keyOf writes out every attribute but those of the window, so that a new one cannot be forgotten.
func keyOf(r measurement.Request) seriesKey {
	t := *r.Trace
	t.From, t.To, t.Range = "", "", spec.Range{}
	if len(t.Where) == 0 {
		t.Where = nil
	}
	return seriesKey{fmt.Sprintf("%#v", t), r.PacketSize}
}

type windowKey struct {
	whole *measurement.Series
	measurement.Window
}

type cutKey struct {
	series *measurement.Series
	width  time.Duration
}

// A Reader reads measurements through a cache whose lock it holds.
type Reader struct {
	*Cache
	files    spec.Files
	progress func(file string, read, size int64)
}

// Lock returns a reader, and the function that ends its use.
func (cache *Cache) Lock(files spec.Files, progress func(string, int64, int64)) (Reader, func()) {
	cache.mutex.Lock()
	if cache.answers == nil {
		cache.digests, cache.answers = map[string]string{}, map[seriesKey]measurement.Answer{}
	}
	if cache.cuts == nil || cache.slots > MaxSlotsInAll {
		cache.windows, cache.cuts, cache.slots = map[windowKey]*measurement.Series{}, map[cutKey]*Cut{}, 0
		cache.events = map[*measurement.Series]Events{}
	}
	return Reader{cache, files, progress}, cache.mutex.Unlock
}

// Digest returns the SHA-256 of a file that has been read.
func (r Reader) Digest(file string) string { return r.digests[file] }

// Answer returns the answer to each request, reading each file once at most.
func (r Reader) Answer(ctx context.Context, requests []measurement.Request) []measurement.Answer {
	type source struct{ file, format string }
	var order []source
	passes, asked := map[source][]measurement.Request{}, map[seriesKey]bool{}
	for _, request := range requests {
		k := keyOf(request)
		if _, known := r.answers[k]; !known && !asked[k] {
			p := source{request.Trace.File, request.Trace.Format}
			if passes[p] == nil {
				order = append(order, p)
			}
			passes[p], asked[k] = append(passes[p], request), true
		}
	}
	for _, p := range order {
		found := r.pass(ctx, passes[p])
		if ctx.Err() != nil {
			return nil
		}
		for i, request := range passes[p] {
			r.answers[keyOf(request)] = found[i]
		}
	}
	answers := make([]measurement.Answer, len(requests))
	for i, request := range requests {
		answers[i] = r.answers[keyOf(request)]
	}
	return answers
}

// pass answers requests that name one file and one format.
func (r Reader) pass(ctx context.Context, requests []measurement.Request) []measurement.Answer {
	refuse := func(err error) []measurement.Answer {
		return slices.Repeat([]measurement.Answer{{Err: err}}, len(requests))
	}
	if r.values > maxValues {
		return refuse(&measurement.Error{Reason: fmt.Sprintf("the model's measurements hold over %d times and values in all: use fewer or shorter ones", maxValues)})
	}
	for i := range requests {
		requests[i].MaxEvents = eventsWithin(maxValuesWithEvents, r.values, len(requests), 2) // a time and a size
	}
	contents, err := r.Read(ctx, requests)
	if err != nil {
		return refuse(err)
	}
	counted := map[*measurement.Series]bool{nil: true}
	for _, answer := range contents.Answers {
		if !counted[answer.Series] {
			counted[answer.Series] = true
			r.values += answer.Series.Size()
		}
	}
	return contents.Answers
}

// readAgain reads the events of one window, for a series too long to have kept them.
func (r Reader) readAgain(ctx context.Context, request measurement.Request, w measurement.Window) (*measurement.Series, error) {
	request.Window = &w
	contents, err := r.Read(ctx, []measurement.Request{request})
	if err != nil {
		return nil, err
	}
	return contents.Answers[0].Series, contents.Answers[0].Err
}

// Window returns the part of a series that a request's from and to select.
func (r Reader) Window(ctx context.Context, request measurement.Request, whole *measurement.Series) (*measurement.Series, error) {
	w, err := whole.Select(request.Trace)
	if err != nil {
		return nil, err
	}
	if part := r.windows[windowKey{whole, w}]; part != nil {
		return part, nil
	}
	part, ok := whole.Within(w)
	if !ok {
		if r.slots > MaxSlotsInAll {
			return nil, &measurement.Error{Reason: "the windows of long traces take too much memory: use fewer, or cut the file with editcap"}
		}
		request.MaxEvents = eventsWithin(maxSlotsWithEvents, r.slots, 1, 3) // a time, a size, and the time in seconds
		if part, err = r.readAgain(ctx, request, w); err != nil {
			return nil, err
		}
		r.slots += part.Size()
	}
	r.windows[windowKey{whole, w}] = part
	return part, nil
}
