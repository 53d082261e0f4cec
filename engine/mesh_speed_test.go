package engine_test

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/qnet/qnet/report"
)

// topoHubLinks returns the links of a public topology, with every single failure and a limit on load.
func topoHubLinks(b *testing.B, name string) *draft {
	b.Helper()
	file, _ := filepath.Abs(filepath.Join("..", "..", "shared", "data", "networks", name+".json"))
	if _, err := os.Stat(file); err != nil {
		b.Skip("the public networks are not beside the project")
	}
	d := new(draft).block("locals", fmt.Sprintf("topology = jsondecode(file(%q))", filepath.ToSlash(file)))
	d.block(`link "l"`, `for_each = { for e in local.topology.edges : "${e.source}-${e.target}" => e }`,
		"between = [each.value.source, each.value.target]", `rate = "10Gbps"`, `buffer = "10ms"`, `latency = "${5 * each.value.dist}us"`)
	return d.block(`failures "single"`, `of = "links"`).block(`objective "load"`, "for_each = link.l", "target = each.value", `max_load = "90%"`)
}

// addDemands adds those of a map of objects, each with its ends and its megabits in a second. With bursts they get limits too.
func addDemands(d *draft, demands string, bursts bool) *draft {
	lines := []string{"for_each = " + demands, "from = each.value.from", "to = each.value.to", `constant { rate = "${each.value.mbps}Mbps" }`}
	if bursts {
		lines = append(lines, "bursts {", `flow_rate = "100Mbps"`, `flow_size = "2MB"`, "}")
		d.block(`objective "demand"`, "for_each = source.d", "target = each.value", `max_loss = "0.01%"`, `max_delay = "50ms"`)
	}
	return d.source("d", lines...)
}

// germany50Demands loads the busiest link to nearly a half.
const germany50Demands = `{ for p in flatten([for a, row in local.topology.graph.demands : [for b, v in row :
	[{ from = a, to = b, mbps = 20 * v }, { from = b, to = a, mbps = 20 * v }]]]) : "${p.from}-${p.to}" => p }`

// randomDemands returns an expression for synthetic demands between some nodes.
func randomDemands(b *testing.B, nodes, count int) string {
	b.Helper()
	type demand struct {
		From int     `json:"from"`
		To   int     `json:"to"`
		Mbps float64 `json:"mbps"`
	}
	random, demands := rand.New(rand.NewPCG(1, 500)), map[string]demand{}
	for len(demands) < count {
		if from, to := random.IntN(nodes), random.IntN(nodes); from != to {
			demands[fmt.Sprint(from, "-", to)] = demand{from, to, float64(1+random.IntN(9)) * 20_000 / float64(count)}
		}
	}
	encoded, err := json.Marshal(demands)
	file := filepath.Join(b.TempDir(), "demands.json")
	if err != nil || os.WriteFile(file, encoded, 0o600) != nil {
		b.Fatal("cannot write the demands")
	}
	return fmt.Sprintf("jsondecode(file(%q))", filepath.ToSlash(file))
}

// BenchmarkMesh reads, plans and writes as JSON. Its memory is that of the process so far, so run one at a time.
func BenchmarkMesh(b *testing.B) {
	run := func(name string, observeSlots int, model func(*testing.B) *draft) {
		b.Run(name, func(b *testing.B) {
			text := model(b).String()
			sciPy, _ := sciPySolve(b)
			for b.Loop() {
				study := studyOf(b, text)
				study.Options.ObserveSlots = observeSlots
				result, err := study.Plan(b.Context())
				if err != nil || report.WriteJSON(io.Discard, result) != nil {
					b.Fatal(err)
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(secondsPerRun(b)/sciPy, "solves")
			b.ReportMetric(float64(memory.Sys)/1e6, "MB")
		})
	}
	run("loads", 0, func(b *testing.B) *draft {
		b.Helper()
		return addDemands(topoHubLinks(b, "germany50"), germany50Demands, false)
	})
	run("routenet", unobserved, func(b *testing.B) *draft {
		b.Helper()
		return routeNetSamples(b, "mixed")[0].model()
	})
	run("bursts", 0, func(b *testing.B) *draft {
		b.Helper()
		return addDemands(topoHubLinks(b, "germany50"), germany50Demands, true)
	})
	for _, count := range []int{2000, 20_000} {
		run(fmt.Sprint("gabriel", count), 0, func(b *testing.B) *draft {
			b.Helper()
			return addDemands(topoHubLinks(b, "gabriel500"), randomDemands(b, 500, count), true)
		})
	}
}
