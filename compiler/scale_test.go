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

var largeModels = map[string]func(int) string{"blocks": separateBlocks, "instances": instances}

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
			return testing.AllocsPerRun(1, func() { mustCompile(t, inMemory(model(n))) })
		}
		if small, large := allocations(100), allocations(1000); large > 11*small {
			t.Errorf("%s: %g allocations for 100 queues, %g for 1000", name, small, large)
		}
	}
}

func BenchmarkLoadAndCompile(b *testing.B) {
	for name, model := range largeModels {
		for _, n := range []int{1000, 10_000} {
			options := inMemory(model(n))
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				for b.Loop() {
					mustCompile(b, options)
				}
			})
		}
	}
}
