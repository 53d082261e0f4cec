package spec

import (
	"path/filepath"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// Options adjust how a model is loaded. The zero value reads the disk and
// leaves variables at their defaults.
type Options struct {
	Vars  map[string]string // values of variables, as typed after --var NAME=
	Files Files
}

// Load reads the model at path: one file, or every .hcl file of a folder.
//
// It reports all the mistakes that it finds. With errors the model is nil or
// [Model.Incomplete].
func Load(path string, options Options) (*Model, Diagnostics) {
	if options.Files == nil {
		options.Files = disk{}
	}
	l := &loader{model: &Model{Files: options.Files}, lines: map[string][]string{}}
	blocks := l.parse(path)
	if l.diags.HasErrors() {
		return nil, l.diags.Sorted()
	}
	l.model.Settings = defaultSettings(filepath.Clean(path))

	scope := l.evaluateScope(blocks, options.Vars)
	for _, syntax := range blocks {
		if decode := elementDecoders[syntax.Type]; decode != nil {
			decode(l.open(syntax, scope), l.model)
		} else if syntax.Type != "variable" && syntax.Type != "locals" {
			l.diags.Errorf(l.locate(syntax.TypeRange), "Unknown block type",
				"A model has no block of type %q.%s", syntax.Type, Suggest(syntax.Type, blockTypes()))
		}
	}
	l.model.Incomplete = l.diags.HasErrors()
	return l.model, l.diags.Sorted()
}

// elementDecoders adds each type of top-level block to a model.
var elementDecoders = map[string]func(*block, *Model){
	"model":     decodeSettings,
	"source":    decodeSource,
	"queue":     decodeQueue,
	"splitter":  decodeSplitter,
	"path":      decodePath,
	"objective": decodeObjective,
}

func blockTypes() []string {
	return append(sortedKeys(elementDecoders), "variable", "locals")
}

// A loader holds the state of one call of [Load].
type loader struct {
	model *Model
	lines map[string][]string // of each file, for showing in diagnostics
	diags Diagnostics
}

// locate converts HCL's range, keeping the part on its first line.
func (l *loader) locate(r hcl.Range) Range {
	at := Range{File: r.Filename, Line: r.Start.Line, Column: r.Start.Column, EndColumn: r.End.Column}
	if lines := l.lines[r.Filename]; at.Line >= 1 && at.Line <= len(lines) {
		at.Text = lines[at.Line-1]
	}
	if r.End.Line > r.Start.Line {
		at.EndColumn = len([]rune(at.Text)) + 1
	}
	return at
}

// adopt records HCL's own diagnostics and reports whether all was well.
func (l *loader) adopt(diags hcl.Diagnostics) bool {
	for _, d := range diags {
		adopted := Diagnostic{Severity: Error, Summary: d.Summary, Detail: d.Detail}
		if d.Severity == hcl.DiagWarning {
			adopted.Severity = Warning
		}
		if d.Subject != nil {
			adopted.Range = l.locate(*d.Subject)
		}
		l.diags = append(l.diags, adopted)
	}
	return !diags.HasErrors()
}

func blocksOfType(blocks []*hclsyntax.Block, blockType string) []*hclsyntax.Block {
	var found []*hclsyntax.Block
	for _, b := range blocks {
		if b.Type == blockType {
			found = append(found, b)
		}
	}
	return found
}
