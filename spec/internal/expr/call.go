package expr

import (
	"errors"
	"fmt"
	"maps"
	"math"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
)

// A builtin is a function that expressions may call.
type builtin struct {
	minArguments, maxArguments int
	params                     []cty.Type // the last repeats; only a dynamic one may be null
	run                        implementation
}

// An implementation gets converted arguments, and pays for its own work.
type implementation func(e *Evaluator, args []cty.Value) cty.Value

const unlimited = math.MaxInt

func fixed(run implementation, params ...cty.Type) builtin {
	return builtin{len(params), len(params), params, run}
}

// library adapts a function of cty. Its work is taken as linear in its
// arguments and its result; the precautions pay for any more before it runs.
func library(f function.Function, precautions ...func(e *Evaluator, args []cty.Value)) builtin {
	b := builtin{minArguments: len(f.Params()), maxArguments: len(f.Params())}
	for _, param := range f.Params() {
		b.params = append(b.params, param.Type)
	}
	if param := f.VarParam(); param != nil {
		b.params, b.maxArguments = append(b.params, param.Type), unlimited
	}
	b.run = func(e *Evaluator, args []cty.Value) cty.Value {
		for _, arg := range args {
			e.spend(e.weigh(arg).size * elementCost)
		}
		for _, precaution := range precautions {
			precaution(e, args)
		}
		result, err := f.Call(args)
		if crash, ok := errors.AsType[function.PanicError](err); ok {
			err = fmt.Errorf("%v", crash.Value)
		}
		if err != nil {
			panic(e.errorf("Invalid argument", "The call failed: %.300v.", err))
		}
		if !result.IsWhollyKnown() {
			panic(e.errorf("Invalid argument", "An argument is null. Give it a value."))
		}
		e.weigh(result)
		return result
	}
	return b
}

func (c *compiler) call(x *hclsyntax.FunctionCallExpr) node {
	args := c.compileAll(x.Args)
	f, ok := functions[x.Name]
	c.at = x.NameRange
	switch {
	case x.Name == "try" && len(args) > 0 && !x.ExpandFinal:
		return c.step(x, func() cty.Value { return c.try(args) }, args...)
	case x.Name == "can" && len(args) == 1 && !x.ExpandFinal:
		return c.step(x, func() cty.Value { return cty.BoolVal(c.attempt(args[0]) != cty.NilVal) }, args...)
	case x.Name == "try" || x.Name == "can":
		panic(c.errorf("Wrong number of arguments", "Write try(expression, fallback) or can(expression)."))
	case x.Name == "contains" && len(args) == 2 && args[0].uses == 0 && !x.ExpandFinal:
		f.run = containsInFixed(c.Evaluator, args[0])
	case !ok:
		err := c.errorf("Unknown function", "There is no function %.80s.", x.Name)
		err.Misspelt, err.Names = x.Name, maps.Keys(functions)
		panic(err)
	}
	return c.step(x, func() cty.Value {
		values := valuesOf(args)
		c.at = x.Range()
		c.spend(callCost)
		if x.ExpandFinal {
			last := len(values) - 1
			values = append(values[:last], c.elements(values[last])...)
		}
		if len(values) < f.minArguments || len(values) > f.maxArguments {
			panic(c.errorf("Wrong number of arguments", "Give %s %s, not %d.", x.Name, f.arity(), len(values)))
		}
		for i := range values {
			if want := f.params[min(i, len(f.params)-1)]; want != cty.DynamicPseudoType {
				c.at = x.Args[min(i, len(x.Args)-1)].Range()
				values[i] = c.require(values[i], want)
			}
		}
		c.at = x.Range()
		return f.run(c.Evaluator, values)
	}, args...)
}

func (b builtin) arity() string {
	switch b.maxArguments {
	case 1:
		return "1 argument"
	case b.minArguments:
		return fmt.Sprintf("%d arguments", b.minArguments)
	case unlimited:
		return fmt.Sprintf("%d or more arguments", b.minArguments)
	}
	return fmt.Sprintf("%d to %d arguments", b.minArguments, b.maxArguments)
}

// try returns the first choice that has no mistake, or fails as the last does.
func (e *Evaluator) try(choices []node) cty.Value {
	last := len(choices) - 1
	for _, choice := range choices[:last] {
		if value := e.attempt(choice); value != cty.NilVal {
			return value
		}
	}
	return choices[last].value()
}

// attempt returns a node's value, or the nil value if it has a mistake.
func (e *Evaluator) attempt(n node) (value cty.Value) {
	if err := e.guard(e.at, func() { value = n.value() }); err != nil {
		if err.pastLimit || err == ErrConsequence {
			panic(err)
		}
		e.spend(failureCost)
	}
	return value
}

// containsInFixed is contains() for a list that is the same in every call.
func containsInFixed(e *Evaluator, list node) implementation {
	index := once(e, func() valueIndex { return e.newIndex(e.elements(list.value())) })
	return func(_ *Evaluator, args []cty.Value) cty.Value { return cty.BoolVal(index().holds(args[1])) }
}
