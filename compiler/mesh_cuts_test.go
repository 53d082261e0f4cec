package compiler_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// Cuts passes over most failures without routing. Routing under every one must find no more.
func TestCutsAreThoseOfRoutingEveryFailure(t *testing.T) {
	random, found := rand.New(rand.NewPCG(3, 4)), 0
	for range 40 {
		const nodes = 7
		var model strings.Builder
		for i := range nodes + random.IntN(6) { // a one-way ring joins them all
			from, to := i%nodes, (i+1)%nodes
			if i >= nodes {
				to = (from + 1 + random.IntN(nodes-1)) % nodes
			}
			ends := []string{"between = [%d, %d]", "from = %d\nto = %d"}[random.IntN(2)]
			fmt.Fprintf(&model, "link \"l%d\" {\n"+ends+"\nrate = \"1Gbps\"\nbuffer = 0\nrisk_groups = [\"g%d\"]\n}\n", i, from, to, random.IntN(6))
			fmt.Fprintf(&model, "source \"d%d\" {\nfrom = %d\nto = %d\nconstant { rate = \"1Mbps\" }\n}\n", i, from, (from+1+random.IntN(nodes-1))%nodes)
		}
		for _, kind := range []string{"links", "nodes", "risk_groups"} {
			fmt.Fprintf(&model, "failures %q { of = %[1]q }\n", kind)
		}
		path := filepath.Join(t.TempDir(), "main.hcl")
		if err := os.WriteFile(path, []byte(model.String()), 0o644); err != nil {
			t.Fatal(err)
		}
		loaded, diags := spec.Load(path, spec.Options{})
		if diags.HasErrors() {
			t.Fatal(diags)
		}
		network, diags := compiler.Compile(t.Context(), loaded, compiler.Options{})
		if diags.HasErrors() {
			t.Fatal(diags)
		}
		var got, want []string
		for failure, demands := range network.Mesh.Cuts() {
			for _, d := range demands {
				got = append(got, fmt.Sprint(failure.Down, d.Name))
			}
		}
		for _, failure := range network.Mesh.Failures {
			routing := network.Mesh.Reroute(failure)
			for i, d := range network.Mesh.Demands {
				if len(routing.Legs[i]) == 0 && routing.Sends(d) {
					want = append(want, fmt.Sprint(failure.Down, d.Name))
				}
			}
		}
		slices.Sort(got)
		slices.Sort(want)
		if found += len(want); !slices.Equal(slices.Compact(got), want) {
			t.Fatalf("got %q, want %q in\n%s", got, want, &model)
		}
	}
	if found == 0 {
		t.Error("no failure cut a demand off")
	}
}
