package expr

import (
	"slices"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// FuzzParse checks that lexing and parsing in pieces finds the blocks that HCL finds in the whole.
func FuzzParse(f *testing.F) {
	for _, source := range []string{
		"a {\n}\nb \"é\" {\n  c {\n}\n} # end\nd = 1\ne {}",
		"a {\n  x = <<E\n}\nb {\n}\nE\n}\nc {\n}\n",
		"/* a {\n}\nb {\n}\n*/\nc {\n}\n",
		"a {\n  x = \"${{\n}\n}\"\n}\nb {\n}\n",
		"a = 1\nb {\n}\na = 2\n",
		"a {\n}\n}\nb {\n",
	} {
		f.Add([]byte(source))
	}
	places := func(body *hclsyntax.Body) (all []hcl.Range) {
		for _, block := range body.Blocks {
			all = append(all, block.Range())
		}
		return all
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		body, diags := newEvaluator().Parse(source, "")
		if body == nil {
			return // past a limit
		}
		whole, want := hclsyntax.ParseConfig(source, "", hcl.InitialPos)
		if diags.HasErrors() != want.HasErrors() {
			t.Fatalf("errors are %v, but HCL's are %v", diags, want)
		}
		if got, want := places(body), places(whole.Body.(*hclsyntax.Body)); diags == nil && !slices.Equal(got, want) {
			t.Fatalf("blocks are at %v, but HCL's are at %v", got, want)
		}
	})
}
