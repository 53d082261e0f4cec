package spec

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/spec/internal/expr"
)

// A scope gives values to the names that a model declares, for one set of
// values of its variables. Each is computed when it is first needed, so the
// order of blocks does not matter.
type scope struct {
	*loader
	given    map[string]assignment
	symbols  map[string]*symbol // by address, such as var.growth or queue.tor
	groupOf  map[*hclsyntax.Block]*group
	programs map[hclsyntax.Expression]expr.Program // of the expressions that run more than once
	chain    []*symbol                             // under evaluation, each for the sake of the one before
}

// A symbol is a variable, a local, or a block of elements.
type symbol struct {
	address string
	at      hcl.Range
	compute func() cty.Value // nil once it has started
	value   cty.Value        // nil until it has ended; unknown after an error
}

func (l *loader) newScope(blocks []*hclsyntax.Block, given map[string]assignment) *scope {
	s := &scope{loader: l, given: given, symbols: map[string]*symbol{}, groupOf: map[*hclsyntax.Block]*group{}, programs: map[hclsyntax.Expression]expr.Program{}}
	for _, syntax := range blocks {
		switch {
		case syntax.Type == "locals":
			s.defineLocals(s.open(syntax))
		case syntax.Type == "variable":
			s.defineBlock("var", syntax, func() cty.Value { return s.variableValue(syntax) })
		case syntax.Type == "scenario":
			s.defineBlock("scenario", syntax, func() cty.Value { return cty.DynamicVal })
		case elementDecoders[syntax.Type] != nil:
			g := &group{scope: s, syntax: syntax}
			g.named = s.defineBlock(syntax.Type, syntax, g.value)
			s.groupOf[syntax], l.groups = g, append(l.groups, g)
		}
	}
	return s
}

func (s *scope) defineLocals(b *block) {
	b.refuseLabels()
	for name, attribute := range b.syntax.Body.Attributes {
		s.define("local."+name, attribute.NameRange, func() cty.Value { return b.run(attribute.Expr) })
	}
	for _, nested := range b.syntax.Body.Blocks {
		b.errorf(b.locate(nested.TypeRange), "Block in place of an attribute", "Write %s = { … } with an equals sign.", nested.Type)
	}
}

// defineBlock declares the name of a block, and reports whether it has one of its own.
func (s *scope) defineBlock(root string, syntax *hclsyntax.Block, compute func() cty.Value) bool {
	name, at := label(syntax), syntax.DefRange()
	switch {
	case len(syntax.Labels) != 1:
		s.diags.Errorf(s.locate(at), "Wrong number of names", "A %[1]s block has one name, as in %[1]s \"edge\" { … }.", syntax.Type)
	case len(name) > maxNameBytes:
		s.diags.Errorf(s.locate(at), "Invalid name", "A name has %d bytes at most. Shorten it.", maxNameBytes)
	case !isIdentifier(name):
		s.diags.Errorf(s.locate(at), "Invalid name", "Start a name with a letter or an underscore, and go on with letters, digits, underscores and dashes.")
	default:
		return s.define(root+"."+name, at, compute)
	}
	return false
}

func (s *scope) define(address string, at hcl.Range, compute func() cty.Value) bool {
	if first := s.symbols[address]; first != nil {
		s.diags.Errorf(s.locate(at), "Duplicate name", "%s is already declared at %s. Rename one of them.", address, s.locate(first.at))
		return false
	}
	s.symbols[address] = &symbol{address: address, at: at, compute: compute}
	return true
}

// evaluateAll finds the mistakes of symbols that nothing uses, too.
func (s *scope) evaluateAll() {
	for _, address := range sortedKeys(s.symbols) {
		s.valueOf(s.symbols[address])
	}
}

func (s *scope) valueOf(sym *symbol) cty.Value {
	switch {
	case sym.value != cty.NilVal:
		return sym.value
	case sym.compute == nil:
		var hops []string
		for _, hop := range s.chain[slices.Index(s.chain, sym):] {
			hops = append(hops, hop.address)
		}
		s.diags.Errorf(s.locate(sym.at), "Cycle among values", "Each needs the next: %s. Give one of them a value of its own.", describeChain(append(hops, sym.address)))
		sym.value = cty.DynamicVal
	case len(s.chain) == maxChain:
		s.diags.Errorf(s.locate(sym.at), "Chain too long", "%s ends a chain of more than %d values that each need the next. Shorten it.", sym.address, maxChain)
		sym.value = cty.DynamicVal
	default:
		compute := sym.compute
		sym.compute, s.chain = nil, append(s.chain, sym)
		if value := compute(); sym.value == cty.NilVal {
			sym.value = value
		}
		s.chain = s.chain[:len(s.chain)-1]
	}
	return sym.value
}

func describeChain(hops []string) string {
	if len(hops) > 20 {
		hops = slices.Concat(hops[:10], []string{"…"}, hops[len(hops)-10:])
	}
	return strings.Join(hops, " -> ")
}

// lookup implements [expr.Scope].
func (s *scope) lookup(root, name string, at hcl.Range) cty.Value {
	address := root + "." + name
	sym := s.symbols[address]
	switch {
	case root == "objective" || root == "scenario" || root == "failures":
		s.diags.Errorf(s.locate(at), "Invalid reference", "Nothing refers to a block of type %s. Name a source, a queue, a link, a splitter or a path.", root)
	case sym != nil:
		return s.valueOf(sym)
	case root == string(NodeKind) && name != "": // a node needs no block, so the compiler checks its name
		return referent{Reference: Reference{Kind: NodeKind, Name: name}}.value()
	case address == "path.module" || address == "path.root": // as in Terraform; a path starts from the file that names it
		return cty.StringVal(".")
	case root == "each" || root == "count":
		s.diags.Errorf(s.locate(at), "Invalid reference", "%s has a value only in the other attributes of a block that sets %s.",
			root, map[string]string{"each": "for_each", "count": "count"}[root])
	case name == "":
		s.diags.Errorf(s.locate(at), "Unknown reference", "%.200s alone names nothing.%s", root,
			cmp.Or(s.suggest("", root), " Put text in quotes, or write a reference such as var.growth or queue.edge."))
	default:
		s.diags.Errorf(s.locate(at), "Unknown reference", "%s is not declared.%s", member(root, name), cmp.Or(s.suggest(root, name), " Declare it, or name another."))
	}
	return cty.DynamicVal
}

// suggest offers the same name under another root, or else the nearest under this one.
func (s *scope) suggest(root, name string) string {
	for _, other := range []string{"source", "queue", "splitter", "path", "policy", "link", "node", "var", "local"} {
		if s.symbols[other+"."+name] != nil {
			return offer("%s", other+"."+name)
		}
	}
	if near := s.nearest(name, s.namesUnder(root)); near != "" {
		return offer("%s", root+"."+near)
	}
	return ""
}

func (s *scope) namesUnder(root string) iter.Seq[string] {
	return func(yield func(string) bool) {
		s.comparisons += len(s.symbols) / 16
		for address := range s.symbols {
			if name, ok := strings.CutPrefix(address, root+"."); ok && !yield(name) {
				return
			}
		}
	}
}
