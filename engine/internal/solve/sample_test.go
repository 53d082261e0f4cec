package solve

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/simulate"
	"github.com/qnet/qnet/spec"
)

const rejoining = `
model { slot = "1ms" }
source "s" {
  on_off {
    peak_rate = "8Mbps"
    mean_on   = "5ms"
    mean_off  = "15ms"
  }
}
source "t" {
  trace {
    file     = "t.txt"
    unit     = "b"
    interval = "1ms"
  }
}
splitter "ways" {
  input   = [source.s, source.t]
  mode    = "share"
  outputs = { a = 0.5, b = 0.5 }
}
queue "left" {
  input   = splitter.ways.a
  rate    = "3Mbps"
  buffer  = "4kB"
  latency = "2ms"
}
queue "right" {
  input  = splitter.ways.b
  rate   = "2Mbps"
  buffer = "5kB"
}
queue "last" {
  input  = [queue.left, queue.right]
  rate   = "4Mbps"
  buffer = "6kB"
}`

func TestSamplesAreSharedOnlyIfTheyAreTheSame(t *testing.T) {
	sampled := func(changes ...string) (key, []float64) {
		change := strings.NewReplacer(changes...).Replace
		files := fstest.MapFS{"main.hcl": {Data: []byte(change(rejoining))}, "t.txt": {Data: []byte(change("100\n900\n777\n"))}}
		model, diags := spec.Load(".", spec.Options{Files: files})
		network, more := compiler.Compile(t.Context(), model, compiler.Options{})
		if diags.HasErrors() || more.HasErrors() {
			t.Fatal(diags, more)
		}
		last := network.Nodes[len(network.Nodes)-1].(*compiler.Queue)
		volumes, err := simulate.Sample(t.Context(), network, last, 1<<14)
		if err != nil {
			t.Fatal(err)
		}
		return upstreamKey(network, last), volumes
	}
	first, want := sampled()
	for _, change := range [][]string{{"4Mbps", "5Mbps"}, {"4Mbps", "4.1Mbps"}, {"4Mbps", "3Mbps"}, {"6kB", "60kB"}, {"left", "east"}} {
		if k, got := sampled(change...); k != first || !slices.Equal(got, want) {
			t.Errorf("after %q the same key is %v, and the same sample %v", change, k == first, slices.Equal(got, want))
		}
	}
	for _, change := range [][]string{
		{"3Mbps", "3.1Mbps"}, {"5kB", "7kB"}, {`"2ms"`, `"3ms"`}, {"15ms", "16ms"}, {"777", "778"},
		{"share", "batch"}, {"a = 0.5, b = 0.5", "a = 0.4, b = 0.6"}, {`slot = "1ms"`, `slot = "2ms"`},
	} {
		if k, _ := sampled(change...); k == first {
			t.Errorf("%q does not change the key", change)
		}
	}
}
