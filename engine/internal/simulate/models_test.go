package simulate_test

import (
	"math"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/spec"
)

// p99 is the tail that every run here asks for.
const p99 = 0.01

func load(tb testing.TB, path string, options spec.Options) *compiler.Network {
	tb.Helper()
	model, diags := spec.Load(path, options)
	if diags.HasErrors() {
		tb.Fatal(diags)
	}
	network, diags := compiler.Compile(tb.Context(), model, compiler.Options{})
	if diags.HasErrors() {
		tb.Fatal(diags)
	}
	return network
}

// compile takes a model, and the names and contents of its other files.
func compile(tb testing.TB, model string, files ...string) *compiler.Network {
	tb.Helper()
	folder := fstest.MapFS{"main.hcl": {Data: []byte(model)}}
	for i := 0; i < len(files); i += 2 {
		folder[files[i]] = &fstest.MapFile{Data: []byte(files[i+1])}
	}
	return load(tb, ".", spec.Options{Files: folder})
}

// gateCase loads one of the models that the tests of the gate keep.
func gateCase(tb testing.TB, name string, vars map[string]string) *compiler.Network {
	tb.Helper()
	return load(tb, filepath.Join("..", "..", "gatetest", "testdata", name+".hcl"), spec.Options{Vars: vars})
}

func withTails(network *compiler.Network) simulate.Options {
	tails := map[*compiler.Queue][]float64{}
	for _, node := range network.Nodes {
		if queue, ok := node.(*compiler.Queue); ok {
			tails[queue] = []float64{p99}
		}
	}
	return simulate.Options{Tails: tails}
}

// A run holds an outcome by address, such as queue.q.
type run struct {
	routes map[string]*simulate.Route
	queues map[string]*simulate.Queue
}

func runFor(tb testing.TB, network *compiler.Network, slots int) run {
	tb.Helper()
	options := withTails(network)
	options.Slots, options.Laws = slots, true
	outcome, err := simulate.Run(tb.Context(), network, options)
	if err != nil {
		tb.Fatal(err)
	}
	r := run{map[string]*simulate.Route{}, map[string]*simulate.Queue{}}
	for queue, seen := range outcome.Queues {
		r.routes["queue."+queue.Name], r.queues[queue.Name] = &seen.Route, seen
	}
	for path, seen := range outcome.Paths {
		r.routes["path."+path.Name] = seen
	}
	for source, seen := range outcome.Sources {
		r.routes["source."+source.Name] = seen
	}
	return r
}

// near checks a value to a relative tolerance.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.8g, want %.8g within %g", what, got, want, tolerance)
	}
}

// agrees checks that the truth is within twice an interval, which chance misses about
// once in 2,000, and that the interval is no wider than a share of the truth each way.
func agrees(t *testing.T, what string, e simulate.Estimate, truth, width float64) {
	t.Helper()
	if !(truth >= 2*e.Low-e.Value && truth <= 2*e.High-e.Value && e.High-e.Low <= 2*width*truth) {
		t.Errorf("%s is %.5g, want %.5g within %g", what, e, truth, width)
	}
}

func covers(e simulate.Estimate, truth float64) bool { return e.Low <= truth && truth <= e.High }

// mm1k returns the chance of each number of packets in the M/M/1/K queue.
func mm1k(load float64, places int) []float64 {
	chances := make([]float64, places+1)
	for n := range chances {
		chances[n] = math.Pow(load, float64(n)) * (1 - load) / (1 - math.Pow(load, float64(places+1)))
	}
	return chances
}
