package spec

import (
	"path/filepath"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// Options adjust how a model is loaded. The zero value reads the disk and
// leaves variables at their defaults.
type Options struct {
	// These give values to variables. Each wins over those before it.
	Environment []string           // as [os.Environ] returns it; QNET_VAR_name sets var.name
	VarFiles    []string           // files of name = value lines, or of one JSON object; always read from the disk
	Vars        map[string]string  // as typed after --var NAME=
	Scenario    string             // the name of a scenario block
	Overrides   map[string]float64 // for a search or a sweep

	// Files opens the model's files and measurements. Nil is the disk.
	Files Files

	// Confine keeps the model from reading the disk outside its git repository
	// or, if it is in none, outside its own folder. It has no effect on Files.
	Confine bool
}

// Load reads the model at path: one file, or every .hcl file of a folder.
//
// It reports all the mistakes that it finds. With errors the model is nil or
// [Model.Incomplete].
func Load(path string, options Options) (*Model, Diagnostics) {
	if options.Files == nil {
		options.Files = disk{}
	}
	l := &loader{model: &Model{Files: options.Files, Numbers: map[string]float64{}}, lines: map[string][]string{}}
	blocks := l.parse(path)
	if l.diags.HasErrors() {
		return nil, l.diags.Sorted()
	}
	l.model.Settings = defaultSettings(filepath.Clean(path))

	scope := l.evaluateScope(blocks, options)
	for _, syntax := range blocks {
		if decode := elementDecoders[syntax.Type]; decode != nil {
			decode(l.open(syntax, scope), l.model)
		} else if syntax.Type != "variable" && syntax.Type != "locals" && syntax.Type != "scenario" {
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
	return append(sortedKeys(elementDecoders), "variable", "locals", "scenario")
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
