package spec

import (
	"io/fs"
	"path/filepath"

	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/qnet/qnet/spec/internal/expr"
)

// Options adjust how a model is loaded. The zero value reads the disk and
// leaves variables at their defaults.
type Options struct {
	// These give values to variables. Each wins over those before it.
	Environment []string           // as [os.Environ] returns it; QNET_VAR_name sets var.name
	VarFiles    []string           // files of name = value lines, or of one JSON object; always read from the disk
	Vars        map[string]string  // as typed after --var NAME=
	Scenario    string             // the name of a scenario block or of an instance: cut["a"], or cut[a]
	Overrides   map[string]float64 // for a search or a sweep

	// IgnoreUndeclared drops those of the values above that have no variable, in
	// place of reporting them: an older version of a model may lack some.
	IgnoreUndeclared bool

	// RefuseEmpty makes it an error that the model has no block, as after a wrong path.
	RefuseEmpty bool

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
	l := newLoader()
	host := disk{}
	if options.Confine {
		host = confinedTo(path)
	}
	if options.Files == nil {
		options.Files = host
	}
	l.model.Files = options.Files
	l.model.Settings = defaultSettings(filepath.Clean(path))

	blocks := l.parse(path)
	if options.RefuseEmpty && len(blocks) == 0 && !l.diags.HasErrors() {
		l.diags.Errorf(Range{File: filepath.Clean(path)}, "Empty model", "There is no block here, and so nothing to judge. Check the path, or start a model with qnet init.")
	}
	given := l.assignments(options, host)
	if l.diags.HasErrors() {
		return nil, l.diags.Sorted()
	}
	s := l.newScope(blocks, given)
	scenarios := s.decodeScenarios(blocks)
	if options.Scenario != "" {
		chosen := s.choose(scenarios, options.Scenario)
		l.model.Scenario, s = chosen.name, s.withScenario(chosen, blocks, options.Overrides)
	}
	if !options.IgnoreUndeclared {
		s.checkAssignments(given)
	}
	s.decode(blocks)
	s.decodeOutages(scenarios)
	for _, g := range l.groups {
		l.diags = append(l.diags, g.diagnostics()...)
	}
	l.model.Incomplete = l.diags.HasErrors()
	return l.model, l.diags.Sorted()
}

// elementDecoders adds each kind of element to a model.
var elementDecoders = map[string]func(*block, *Model){
	"source":    decodeSource,
	"queue":     decodeQueue,
	"splitter":  decodeSplitter,
	"path":      decodePath,
	"policy":    decodePolicy,
	"objective": decodeObjective,
	"link":      decodeLink,
	"node":      decodeNode,
	"failures":  decodeFailures,
}

// A loader holds the state of one call of [Load].
type loader struct {
	model     *Model
	evaluator *expr.Evaluator
	groups    []*group
	diags     Diagnostics

	lines map[string][]string // of each file, for showing in diagnostics

	// What has been used of each limit.
	elements, referenceCount, comparisons int
}

func newLoader() *loader {
	l := &loader{model: &Model{Numbers: map[string]float64{}}, lines: map[string][]string{}}
	l.evaluator = &expr.Evaluator{Files: &dataFiles{loader: l, texts: map[string]outcome[string]{}, folders: map[string]outcome[[]fs.DirEntry]{}}}
	return l
}

// decode fills the model from its top-level blocks.
func (s *scope) decode(blocks []*hclsyntax.Block) {
	s.evaluateAll()
	for _, syntax := range blocks {
		switch syntax.Type {
		case "model":
			decodeSettings(s.open(syntax), s.model)
		case "variable":
			s.checkVariable(syntax)
		case "locals", "scenario":
		default:
			if g := s.groupOf[syntax]; g != nil {
				g.decode()
				continue
			}
			s.diags.Errorf(s.locate(syntax.TypeRange), "Unknown block type", "A model has no block of type %.80q.%s",
				syntax.Type, nearestOrAll(syntax.Type, append(sortedKeys(elementDecoders), "model", "variable", "locals", "scenario")))
		}
	}
}
