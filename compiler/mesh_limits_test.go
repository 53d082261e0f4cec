package compiler_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

func TestMeshesPastTheLimitsAreRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("the models are large")
	}
	// A star or a line of links, and demands from its first node to the last of the others.
	mesh := func(before string, links, demands int) string {
		return fmt.Sprintf(`
			link "l" {
				count   = %d
				between = [%s, count.index + 1]
				rate    = "1Gbps"
				buffer  = "1ms"
			}
			source "d" {
				count = %d
				from  = 0
				to    = %[1]d - count.index
				constant { rate = "1kbps" }
			}
			`, links, before, demands)
	}
	for summary, text := range map[string]string{
		"Too many destinations for so many links":  mesh("0", 23_000, 23_000),
		"Too many demands on too many hops":        mesh("count.index", 3300, 3300),
		"Too many failures for so large a network": mesh("0", 19_000, 15_000) + `failures "f" { of = "links" }`,
	} {
		file := filepath.Join(t.TempDir(), "main.hcl")
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		model, diags := spec.Load(file, spec.Options{})
		if diags.HasErrors() {
			t.Fatal(diags)
		}
		if network, diags := compiler.Compile(t.Context(), model, compiler.Options{}); network != nil || !strings.Contains(diags.Error(), summary) {
			t.Errorf("got %.300q, want %q", diags.Error(), summary)
		}
	}
}
