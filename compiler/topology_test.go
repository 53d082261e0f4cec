package compiler_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// outline describes a network in its own order, without places in files.
func outline(network *compiler.Network) (lines []string) {
	addresses := func(ids []compiler.FlowID) (all []string) {
		for _, id := range ids {
			all = append(all, network.Flows[id].Address)
		}
		return all
	}
	for _, node := range network.Nodes {
		lines = append(lines, fmt.Sprint(addresses(node.Inputs()), " > ", addresses(node.Outputs())))
	}
	for _, path := range network.Paths {
		for _, hop := range path.Hops {
			lines = append(lines, fmt.Sprint(path.Name, " enters ", hop.Queue.Name, " by ", addresses(hop.Via)))
		}
	}
	return lines
}

func queueBlock(name, inputs string) string {
	return fmt.Sprintf("queue %q {\ninput = [%s]\nrate = \"1Gbps\"\nbuffer = \"1Mb\"\n}\n", name, inputs)
}

func splitterBlock(name, inputs string) string {
	return fmt.Sprintf("splitter %q {\ninput = [%s]\noutputs = { a = 0.5, b = 0.5 }\n}\n", name, inputs)
}

func sourcesBlock(n int) string {
	return fmt.Sprintf("source \"s\" {\ncount = %d\nconstant { rate = \"1Mbps\" }\n}\n", n)
}

func TestPathsCrossSplitters(t *testing.T) {
	network, diags := loadAndCompile(t, inMemory(sourcesBlock(11)+
		queueBlock("first", "source.s[10], source.s[9]")+
		splitterBlock("x", "queue.first")+
		splitterBlock("y", "splitter.x.b, source.s[0]")+
		queueBlock("aside", "splitter.y.b")+
		queueBlock("last", "splitter.y.a, splitter.x.a, queue.aside, source.s[1]")+
		`path "p" { through = [queue.first, queue.last] }`))
	if network == nil {
		t.Fatal(diags)
	}
	want := []string{
		"[source.s[9] source.s[10]] > [queue.first]",
		"[queue.first] > [splitter.x.a splitter.x.b]",
		"[source.s[0] splitter.x.b] > [splitter.y.a splitter.y.b]",
		"[splitter.y.b] > [queue.aside]",
		"[queue.aside source.s[1] splitter.x.a splitter.y.a] > [queue.last]",
		"p enters first by [source.s[9] source.s[10]]",
		"p enters last by [splitter.x.a splitter.y.a]",
	}
	if diff := cmp.Diff(want, outline(network)); diff != "" {
		t.Error(diff)
	}
}

func TestOrderIsTopologicalWhereverBlocksStand(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		blocks := randomBlocks(r)
		network, diags := loadAndCompile(t, inMemory(strings.Join(blocks, "")))
		if network == nil {
			r.Fatal(diags)
		}
		for i, node := range network.Nodes {
			for _, id := range node.Inputs() {
				if upstream := network.Flows[id].Node; upstream != nil && !slices.Contains(network.Nodes[:i], upstream) {
					r.Fatalf("%s comes too late in %q", network.Flows[id].Address, outline(network))
				}
			}
		}
		files := fstest.MapFS{"a.hcl": {}, "b.hcl": {}, "c.hcl": {}}
		for _, block := range rapid.Permutation(blocks).Draw(r, "order") {
			file := files[rapid.SampledFrom([]string{"a.hcl", "b.hcl", "c.hcl"}).Draw(r, "file")]
			file.Data = append(file.Data, block...)
		}
		shuffled, diags := loadAndCompile(t, spec.Options{Files: files})
		if shuffled == nil {
			r.Fatal(diags)
		}
		if diff := cmp.Diff(outline(network), outline(shuffled)); diff != "" {
			r.Fatal(diff)
		}
	})
}

// randomBlocks is a network without cycles, whose names say nothing of its order.
func randomBlocks(r *rapid.T) []string {
	blocks, free := []string{sourcesBlock(3)}, []string{"source.s[0]", "source.s[1]", "source.s[2]"}
	for _, name := range rapid.Permutation(strings.Split("abcdefghij", "")).Draw(r, "names") {
		free = rapid.Permutation(free).Draw(r, "flows")
		n := rapid.IntRange(1, min(2, len(free))).Draw(r, "inputs")
		inputs := strings.Join(free[:n], ", ")
		if rapid.Bool().Draw(r, "queue") {
			blocks, free = append(blocks, queueBlock(name, inputs)), append(free[n:], "queue."+name)
		} else {
			blocks, free = append(blocks, splitterBlock(name, inputs)), append(free[n:], "splitter."+name+".a", "splitter."+name+".b")
		}
	}
	return blocks
}
