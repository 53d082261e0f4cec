package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

// link adds one that is named after its ends, which are letters, as in "ab" or "ab2". Its units are those of a queue.
func (d *draft) link(name string, rate, buffer float64, more ...string) *draft {
	return d.block(fmt.Sprintf("link %q", name), append(more, fmt.Sprintf("between = [%q, %q]", name[:1], name[1:2]), fmt.Sprintf(`rate = "%vbps"`, rate), bufferLine(buffer))...)
}

// demand adds one that is named after its ends, as a link is.
func (d *draft) demand(name string, lines ...string) *draft {
	return d.source(name, append(lines, fmt.Sprintf("from = %q\nto = %q", name[:1], name[1:2]))...)
}

func (d *draft) failures(of string) *draft {
	return d.block(fmt.Sprintf("failures %q", of), fmt.Sprintf("of = %q", of))
}

func steadyRate(rate float64) string { return fmt.Sprintf(`constant { rate = "%vbps" }`, rate) }

// planDown solves the draft, without a run, in a scenario that has some links and nodes down.
func (d *draft) planDown(t *testing.T, withFailures bool, addresses ...string) *engine.Result {
	t.Helper()
	down := slices.Clone(addresses)
	for i, address := range down {
		if name, isNode := strings.CutPrefix(address, "node."); isNode {
			down[i] = fmt.Sprintf("%q", name)
		}
	}
	cut := new(draft)
	cut.WriteString(d.String())
	cut.block(`scenario "cut"`, "down = ["+strings.Join(down, ", ")+"]", fmt.Sprint("with_failures = ", withFailures))
	model, diags := spec.Load(cut.file(t), spec.Options{Scenario: "cut"})
	if diags.HasErrors() {
		t.Fatal(diags)
	}
	network, diags := compiler.Compile(t.Context(), model, compiler.Options{})
	if network == nil {
		t.Fatal(diags)
	}
	result, err := engine.Solve(t.Context(), network, engine.Options{ObserveSlots: unobserved})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// A meshDraw is a random ring with chords, about half of whose links are overloaded in some state.
type meshDraw struct {
	seed    uint64
	traffic func(rate float64) string

	// reversed gives every element a name that sorts the other way, and writes the blocks backwards.
	reversed bool
}

const meshLetters = "abcdef"

// mirrored returns the name that an element has in the reversed draw, or the other way round.
func mirrored(name string) string {
	return strings.Map(func(r rune) rune {
		if i := strings.IndexRune(meshLetters, r); i >= 0 {
			return rune(meshLetters[len(meshLetters)-1-i])
		}
		return r
	}, name)
}

func (m meshDraw) draft() *draft {
	random := rand.New(rand.NewPCG(m.seed, 15))
	nodes := meshLetters[:4+random.IntN(3)]
	if m.reversed {
		nodes = mirrored(nodes)
	}
	after := func(i, steps int) string { return string(nodes[i]) + string(nodes[(i+steps)%len(nodes)]) }
	var blocks []*draft
	addLink := func(name string) {
		blocks = append(blocks, new(draft).link(name, 1e6*(1+3*random.Float64()), 4e4,
			fmt.Sprint("metric = ", 1+random.IntN(2)), fmt.Sprintf(`latency = "%dms"`, random.IntN(3)), fmt.Sprintf(`risk_groups = ["g%d"]`, random.IntN(4))))
	}
	for i := range nodes {
		addLink(after(i, 1))
		if random.IntN(3) == 0 {
			addLink(after(i, 1+random.IntN(2)) + "2")
		}
		for _, steps := range random.Perm(len(nodes) - 1)[:2] {
			blocks = append(blocks, new(draft).demand(after(i, 1+steps), m.traffic(1e6*(0.1+random.Float64()))))
		}
	}
	if m.reversed {
		slices.Reverse(blocks)
	}
	d := new(draft)
	for _, block := range blocks {
		d.WriteString(block.String())
	}
	return d
}

func poissonRate(rate float64) string {
	return fmt.Sprintf("packet_size = \"8000b\"\npoisson { rate = \"%vpps\" }", rate/8000)
}

// meshTraffic lists kinds of traffic, each with how nearly its fixed point is found.
var meshTraffic = []struct {
	name      string
	traffic   func(rate float64) string
	seeds     uint64
	tolerance float64
}{
	{"constant", steadyRate, 8, 1e-8},
	{"poisson", poissonRate, 2, 0.01},
}

// meshFigures returns the figures of every direction and demand, by names that tell them apart.
func meshFigures(result *engine.Result) map[string]engine.Figures {
	all := map[string]engine.Figures{}
	for name, link := range result.Links {
		for _, direction := range link.Directions {
			all[name+">"+direction.To] = direction.Figures
		}
	}
	for name, source := range result.Sources {
		if source.Figures != nil {
			all[name] = *source.Figures
		}
	}
	return all
}
