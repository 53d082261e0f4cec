package compiler_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/qnet/qnet/spec"
)

func inMemory(text string) spec.Options {
	return spec.Options{Files: fstest.MapFS{"main.hcl": {Data: []byte(text)}}}
}

// separateBlocks is a tandem of n queues.
func separateBlocks(n int) string {
	var text strings.Builder
	text.WriteString("source \"s\" {\n  constant { rate = \"1Mbps\" }\n}\n")
	input := "source.s"
	for i := range n {
		fmt.Fprintf(&text, "queue \"q%d\" {\n  input  = %s\n  rate   = \"1Gbps\"\n  buffer = \"1Mb\"\n}\n", i, input)
		input = fmt.Sprintf("queue.q%d", i)
	}
	return text.String()
}

// instances is a tree of n racks, each with a source, a queue and a path.
func instances(n int) string {
	return fmt.Sprintf(`
locals {
  pod = { for i in range(%d) : "rack${i}" => "pod${i %% %d}" }
}
source "rack" {
  for_each = local.pod
  constant { rate = "1Mbps" }
}
queue "tor" {
  for_each = source.rack
  input    = each.value
  rate     = "1Gbps"
  buffer   = "1Mb"
}
queue "pod" {
  for_each = toset(values(local.pod))
  input    = [for name, q in queue.tor : q if local.pod[name] == each.key]
  rate     = "10Gbps"
  buffer   = "1Mb"
}
queue "core" {
  input  = queue.pod
  rate   = "100Gbps"
  buffer = "1Mb"
}
path "up" {
  for_each = local.pod
  through  = [queue.tor[each.key], queue.pod[each.value], queue.core]
}
`, n, n/10)
}

// classObjectives is n racks, each with an objective on a class that no policy names.
func classObjectives(n int) string {
	return fmt.Sprintf(`
source "rack" {
  count = %d
  class = "voice"
  constant { rate = "1Mbps" }
}
queue "tor" {
  count  = %[1]d
  input  = source.rack[count.index]
  rate   = "1Gbps"
  buffer = "1Mb"
}
queue "core" {
  input  = queue.tor
  rate   = "100Gbps"
  buffer = "1Mb"
}
path "up" {
  count   = %[1]d
  through = [queue.tor[count.index], queue.core]
}
objective "voice" {
  count    = %[1]d
  target   = path.up[count.index]
  class    = "voice"
  max_loss = 0.01
}
`, n)
}

// outage is a scenario that takes n parallel links down.
func outage(n int) string {
	return fmt.Sprintf(`
link "bundle" {
  count   = %d
  between = ["a", "b"]
  rate    = "1Gbps"
  buffer  = "1Mb"
}
source "demand" {
  from = "a"
  to   = "b"
  constant { rate = "1Mbps" }
}
scenario "cut" { down = link.bundle }
`, n)
}

type largeModel struct {
	text     func(n int) string
	scenario string
}

var largeModels = map[string]largeModel{
	"blocks": {text: separateBlocks}, "instances": {text: instances}, "classes": {text: classObjectives}, "outage": {outage, "cut"},
}

func (m largeModel) ofSize(n int) spec.Options {
	options := inMemory(m.text(n))
	options.Scenario = m.scenario
	return options
}

func mustCompile(tb testing.TB, options spec.Options) {
	tb.Helper()
	if network, diags := loadAndCompile(tb, options); network == nil {
		tb.Fatal(diags)
	}
}

// Allocations stand in for time, which is too noisy to test.
func TestWorkIsLinearInModelSize(t *testing.T) {
	for name, model := range largeModels {
		allocations := func(n int) float64 {
			return testing.AllocsPerRun(1, func() { mustCompile(t, model.ofSize(n)) })
		}
		if small, large := allocations(100), allocations(1000); large > 11*small {
			t.Errorf("%s: %g allocations for a size of 100, %g for 1000", name, small, large)
		}
	}
}

func BenchmarkLoadAndCompile(b *testing.B) {
	for name, model := range largeModels {
		for _, n := range []int{1000, 10_000} {
			options := model.ofSize(n)
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				for b.Loop() {
					mustCompile(b, options)
				}
			})
		}
	}
}
