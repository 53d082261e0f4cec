package compiler_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// writeModel unpacks an archive into a new folder, which becomes the current one.
func writeModel(t *testing.T, archive *txtar.Archive) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := txtar.Write(archive, "."); err != nil {
		t.Fatal(err)
	}
}

// loadAndCompile returns the diagnostics of both stages, as a user sees them.
func loadAndCompile(tb testing.TB, options spec.Options) (*compiler.Network, spec.Diagnostics) {
	tb.Helper()
	model, diags := spec.Load(".", options)
	if model == nil {
		return nil, diags
	}
	network, more := compiler.Compile(tb.Context(), model, compiler.Options{})
	return network, append(diags, more...).Sorted()
}

// A mark stands on the line that must be reported. It has a severity and a
// pattern for "summary: detail", as in
//
//	rate = 100 # error: has no unit
//
// A line may have several.
var markPattern = regexp.MustCompile(`^(error|warning): (.*?) *$`)

// TestMistakes fails on a mark without its diagnostic, and on a diagnostic without its mark.
func TestMistakes(t *testing.T) {
	for name, archive := range mistakeArchives(t) {
		t.Run(name, func(t *testing.T) {
			writeModel(t, archive)
			network, diags := loadAndCompile(t, spec.Options{})
			if (network == nil) != diags.HasErrors() {
				t.Errorf("network is %v, with diagnostics:\n%v", network, diags)
			}
			for _, file := range archive.Files {
				for i, line := range strings.Split(string(file.Data), "\n") {
					diags = matchMarks(t, spec.Range{File: file.Name, Line: i + 1, Text: line}, diags)
				}
			}
			if len(diags) > 0 {
				t.Errorf("surplus:\n%v", diags)
			}
		})
	}
}

// matchMarks returns the diagnostics that the marks of a line do not account for.
func matchMarks(t *testing.T, line spec.Range, diags spec.Diagnostics) spec.Diagnostics {
	t.Helper()
	for _, comment := range strings.Split(line.Text, "# ")[1:] {
		mark := markPattern.FindStringSubmatch(comment)
		if mark == nil {
			continue
		}
		pattern := regexp.MustCompile(mark[2])
		i := slices.IndexFunc(diags, func(d spec.Diagnostic) bool {
			return d.Range.String() == line.String() && d.Range.Text == line.Text &&
				string(d.Severity) == mark[1] && pattern.MatchString(d.Summary+": "+d.Detail)
		})
		if i < 0 {
			t.Errorf("%s: missing %s", line, mark[0])
			continue
		}
		diags = slices.Delete(diags, i, i+1)
	}
	return diags
}

func mistakeArchives(tb testing.TB) map[string]*txtar.Archive {
	tb.Helper()
	entries, err := os.ReadDir("testdata/mistakes")
	if err != nil {
		tb.Fatal(err)
	}
	archives := map[string]*txtar.Archive{}
	for _, entry := range entries {
		if archives[entry.Name()], err = txtar.ParseFile(filepath.Join("testdata/mistakes", entry.Name())); err != nil {
			tb.Fatal(err)
		}
	}
	return archives
}
