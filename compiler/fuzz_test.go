package compiler_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
)

// FuzzModel checks that any text gives either errors or a sound network, and
// the same diagnostics each time.
func FuzzModel(f *testing.F) {
	for _, archive := range mistakeArchives(f) {
		for _, file := range archive.Files {
			if strings.HasSuffix(file.Name, ".hcl") {
				f.Add(strings.ReplaceAll(string(file.Data), "1000", "5"))
			}
		}
	}
	f.Add(separateBlocks(2))
	f.Add(instances(20))
	f.Add(sourcesBlock(2) + splitterBlock("x", "source.s") + queueBlock("q", "splitter.x.a") +
		"objective \"o\" {\nfor_each = { a = queue.q }\ntarget = each.value\nmax_loss = 1e-3\n}")
	f.Add(`locals { x = [sum(flatten(setproduct([1], range(2)))), format("%5.2f", 1), tolist([{}, null]), csvdecode("a;b\n1;2")[*].a] }`)
	f.Add("variable \"v\" {\ntype = map(object({ a = optional(list(any)) }))\ndefault = { k = {}, l = { a = [1] } }\n}\nscenario \"s\" { vars = { v = {} } }")

	f.Fuzz(func(t *testing.T, text string) {
		network, diags := loadAndCompile(t, inMemory(text))
		if (network == nil) != diags.HasErrors() {
			t.Fatalf("network is %v, with diagnostics:\n%v", network, diags)
		}
		if _, again := loadAndCompile(t, inMemory(text)); !slices.Equal(diags, again) {
			t.Fatalf("first:\n%v\nthen:\n%v", diags, again)
		}
		if message := diags.Error(); strings.Contains(message, "This cannot be computed") && !strings.Contains(text, "cannot be") {
			t.Fatalf("a panic was caught:\n%s", message)
		}
		if network != nil {
			checkSound(t, network)
		}
	})
}

func checkSound(t *testing.T, network *compiler.Network) {
	t.Helper()
	for _, source := range network.Sources {
		if rate := source.Traffic.MeanRate() * source.Scale; !(rate >= 0) || math.IsInf(rate, 0) {
			t.Errorf("source.%s has rate %g", source.Name, rate)
		}
	}
	for _, node := range network.Nodes {
		if len(node.Inputs()) == 0 || len(node.Outputs()) == 0 {
			t.Errorf("%v is not connected", node)
		}
		if queue, ok := node.(*compiler.Queue); ok && !(queue.Buffer >= 0) {
			t.Errorf("queue.%s has buffer %g", queue.Name, queue.Buffer)
		}
	}
	for _, objective := range network.Objectives {
		if (objective.Queue == nil) == (objective.Path == nil) {
			t.Errorf("objective.%s has no single target", objective.Name)
		}
	}
}
