// Package expr parses HCL and evaluates its expressions within fixed limits of work and memory.
//
// HCL's own evaluator cannot be interrupted or metered, and it repeats for each
// instance of a block the work that all instances share. So HCL parses, cty
// holds the values, and this package turns a syntax tree into closures that
//
//   - charge each step to one budget (meter.go), so that the same input is
//     refused at the same place on any machine;
//   - compute once whatever does not depend on the instance or a loop variable;
//   - stop at the first mistake, so that a value is never partly unknown.
//
// The results are HCL's, except that a conditional evaluates only the branch
// that it takes, and does not convert it to the type of the other. A capsule is
// a reference to an element, and a splat goes over a map of those.
//
// Within the package a mistake is a panic with an [*Error], which every
// exported function recovers.
package expr

import (
	"fmt"
	"iter"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// An Evaluator parses the files and runs the expressions of one model, on one budget.
type Evaluator struct {
	Files Files

	tokens, joined int // what parsing has used of its limits

	spent   int
	allowed int       // steps that instances were not charged
	at      hcl.Range // of the step under way

	// bound holds the values of the names in force: the program's arguments,
	// then the variables of each enclosing loop.
	bound [maxParameters + maxLoops]entry
}

// An entry is an element of a collection, with its key or index.
type entry struct{ key, value cty.Value }

// A Scope returns the value of root.name, where name may be missing. After a
// mistake, which is its own to report, the value is unknown.
type Scope func(root, name string, at hcl.Range) cty.Value

// An Error is a mistake in an expression.
type Error struct {
	Summary, Detail string
	Range           hcl.Range

	// If a name was not found, Names lists those that exist.
	Misspelt string
	Names    iter.Seq[string]

	pastLimit bool // no try() or can() may hide it
}

func (e *Error) Error() string { return e.Detail }

// ErrConsequence stops an expression for a reason that has been reported.
var ErrConsequence = &Error{Detail: "consequence of an earlier error"}

// A Program is an expression whose names have been looked up.
type Program struct {
	evaluator *Evaluator
	root      node
	at        hcl.Range
	err       *Error
}

// Compile looks up every name of an expression, in branches never taken too.
// The parameters are names that stand for the arguments of [Program.Run].
func (e *Evaluator) Compile(expression hclsyntax.Expression, scope Scope, parameters ...string) Program {
	c := &compiler{Evaluator: e, scope: scope, parameters: len(parameters)}
	for _, name := range parameters {
		c.levels = append(c.levels, level{value: name})
	}
	p := Program{evaluator: e, at: expression.Range()}
	p.err = e.guard(p.at, func() {
		if len(parameters) > maxParameters {
			panic(e.limitf("Nested too deeply", "Too many dynamic blocks lie inside one another. Remove some."))
		}
		p.root = c.compile(expression)
	})
	return p
}

// Err returns the mistake, if any, that shows without running the program.
func (p Program) Err() *Error { return p.err }

// Run returns the program's value, which is wholly known.
func (p Program) Run(arguments ...cty.Value) (cty.Value, *Error) {
	if p.err != nil {
		return cty.DynamicVal, p.err
	}
	e, result := p.evaluator, cty.DynamicVal
	err := e.guard(p.at, func() {
		for i, argument := range arguments {
			e.bound[i].value = argument
		}
		value := p.root.value()
		e.at = p.at
		e.weigh(value)
		result = value
	})
	return result, err
}

// guard runs f and returns its mistake. cty reports some by panics of its own.
func (e *Evaluator) guard(at hcl.Range, f func()) (err *Error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case *Error:
			err = r
		default:
			err = &Error{Summary: "Invalid expression", Detail: fmt.Sprintf("This cannot be computed: %.200v.", r), Range: e.at}
		}
	}()
	e.at = at
	f()
	return nil
}

// errorf describes a mistake in the step under way.
func (e *Evaluator) errorf(summary, detail string, args ...any) *Error {
	return &Error{Summary: summary, Detail: fmt.Sprintf(detail, args...), Range: e.at}
}

// Describe names the type of a value, with its article.
func Describe(value cty.Value) string {
	if value.IsNull() {
		return "null"
	}
	return describeType(value.Type())
}

func describeType(t cty.Type) string {
	switch {
	case t.IsSetType():
		return "a set"
	case isSequence(t):
		return "a list"
	case IsMapping(t):
		return "a map"
	}
	return "a " + t.FriendlyName()
}

// isSequence reports whether a type is a list, a tuple or a set.
func isSequence(t cty.Type) bool { return t.IsListType() || t.IsTupleType() || t.IsSetType() }

// IsMapping reports whether a type is a map or an object.
func IsMapping(t cty.Type) bool { return t.IsMapType() || t.IsObjectType() }
