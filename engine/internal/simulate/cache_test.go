package simulate_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/simulate"
)

const twoSites = `
model { slot = "1ms" }
source "a" {
  scale = 1
  histogram {
    unit    = "1kb"
    values  = [0, 10]
    weights = [3, 1]
  }
}
source "b" {
  packet_size = "100B"
  poisson { rate = "1000pps" }
}
splitter "s" {
  input   = [source.a, source.b]
  outputs = { near = 0.75, far = 0.25 }
}
queue "edge" {
  input   = splitter.s.near
  rate    = "4Mbps"
  buffer  = "20kb"
  latency = "1ms"
}
queue "core" {
  input  = [queue.edge, splitter.s.far]
  rate   = "5Mbps"
  buffer = "10kb"
}
path "p" { through = [queue.edge, queue.core] }

source "other" {
  packet_size = "200B"
  poisson { rate = "500pps" }
}
queue "apart" {
  input  = source.other
  rate   = "1Mbps"
  buffer = "8kb"
}`

// A cache must give what a run would, whatever has changed, and must not run again a part that has not.
func TestACacheRunsOnlyThePartsThatChange(t *testing.T) {
	byName := func(network *compiler.Network, cache *simulate.Cache) map[string]*simulate.Route {
		options := withTails(network)
		options.Slots, options.Laws, options.Cache = 2000, true, cache
		outcome, err := simulate.Run(t.Context(), network, options)
		if err != nil {
			t.Fatal(err)
		}
		routes := map[string]*simulate.Route{"p": outcome.Paths[network.Paths[0]]}
		for queue, seen := range outcome.Queues {
			routes[queue.Name] = &seen.Route
		}
		for source, seen := range outcome.Sources {
			routes[source.Name] = seen
		}
		return routes
	}
	cache := &simulate.Cache{}
	first := byName(compile(t, twoSites), cache)
	for old, changed := range map[string]string{
		"scale = 1": "scale = 2", "[3, 1]": "[4, 1]", "100B": "120B", "1000pps": "1100pps", "0.75, far = 0.25": "0.25, far = 0.75",
		"4Mbps": "3Mbps", "20kb": "30kb", `latency = "1ms"`: `latency = "2ms"`, "[queue.edge, queue.core]": "[queue.core]",
	} {
		network := compile(t, strings.Replace(twoSites, old, changed, 1))
		cached := byName(network, cache)
		if !reflect.DeepEqual(cached, byName(network, nil)) {
			t.Errorf("with %s, the cache gives other figures than a run", changed)
		}
		if cached["apart"] != first["apart"] {
			t.Errorf("with %s, the other site was run again", changed)
		}
	}
}
