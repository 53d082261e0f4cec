package expr

import (
	"slices"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// elements pays for the elements of a list or a set, and returns them.
func (e *Evaluator) elements(sequence cty.Value) []cty.Value {
	if sequence.IsNull() || !isSequence(sequence.Type()) {
		remedy := ""
		if IsMapping(sequence.Type()) {
			remedy = " keys() and values() make one of a map."
		}
		panic(e.errorf(wrongType, "Give a list here, not %s.%s", Describe(sequence), remedy))
	}
	entries := e.entries(sequence)
	values := make([]cty.Value, len(entries))
	for i, entry := range entries {
		values[i] = entry.value
	}
	return values
}

// quantifier makes anytrue, for which true is decisive, or alltrue. Null counts as false.
func quantifier(decisive bool) implementation {
	return func(e *Evaluator, args []cty.Value) cty.Value {
		found := slices.ContainsFunc(e.elements(args[0]), func(v cty.Value) bool {
			return (!v.IsNull() && e.convert(v, cty.Bool).True()) == decisive
		})
		return cty.BoolVal(found == decisive)
	}
}

func coalesce(e *Evaluator, args []cty.Value) cty.Value {
	args, _ = e.unify(args)
	for _, arg := range args {
		if !arg.IsNull() && (arg.Type() != cty.String || arg.AsString() != "") {
			return arg
		}
	}
	panic(e.errorf("Invalid argument", "Every argument is null or empty. End with one that has a value."))
}

// concat makes a list of lists, and else a tuple.
func concat(e *Evaluator, args []cty.Value) cty.Value {
	asList := !slices.ContainsFunc(args, func(arg cty.Value) bool { return !arg.Type().IsListType() })
	if asList {
		args, asList = e.unify(args)
	}
	var all []cty.Value
	for _, arg := range args {
		all = append(all, e.elements(arg)...)
	}
	if asList {
		return e.listOrTuple(all)
	}
	return cty.TupleVal(all)
}

func (e *Evaluator) find(list, sought cty.Value) int {
	return slices.IndexFunc(e.elements(list), func(element cty.Value) bool { return e.equal(element, sought) })
}

func contains(e *Evaluator, args []cty.Value) cty.Value {
	return cty.BoolVal(e.find(args[0], args[1]) >= 0)
}

func indexOf(e *Evaluator, args []cty.Value) cty.Value {
	i := e.find(args[0], args[1])
	if i < 0 {
		panic(e.errorf("Invalid argument", "The list does not hold this value. Test with contains() first."))
	}
	return cty.NumberIntVal(int64(i))
}

func distinct(e *Evaluator, args []cty.Value) cty.Value {
	var kept []cty.Value
	seen := e.newIndex(nil)
	for _, value := range e.elements(args[0]) {
		if !seen.holds(value) {
			seen.add(value)
			kept = append(kept, value)
		}
	}
	return listOf(args[0].Type().ElementType(), kept)
}

// cyclicElement is element(list, i), whose index wraps around.
func cyclicElement(e *Evaluator, args []cty.Value) cty.Value {
	list, index := args[0], args[1]
	if i, ok := smallInteger(index); ok && !list.IsNull() && isSequence(list.Type()) && list.LengthInt() > 0 {
		n := int64(list.LengthInt())
		index = cty.NumberIntVal((i%n + n) % n)
	}
	return e.element(list, index, "")
}

var stringLength = library(stdlib.StrlenFunc)

func length(e *Evaluator, args []cty.Value) cty.Value {
	switch value := args[0]; {
	case value.Type() == cty.String:
		return stringLength.run(e, args)
	case value.IsNull() || !value.CanIterateElements() || value.Type().IsSetType():
		return cty.NumberIntVal(int64(len(e.entries(value))))
	default:
		return cty.NumberIntVal(int64(value.LengthInt()))
	}
}

func lookup(e *Evaluator, args []cty.Value) cty.Value {
	if mapping := args[0]; len(args) == 3 && !mapping.IsNull() && IsMapping(mapping.Type()) {
		if _, ok := attribute(mapping, args[1].AsString()); !ok {
			return e.asElementOf(mapping.Type(), args[2])
		}
	}
	return e.element(args[0], args[1], "")
}

// asElementOf gives a value the type of the elements of a map, if it can have it.
func (e *Evaluator) asElementOf(mapping cty.Type, value cty.Value) cty.Value {
	if mapping.IsMapType() {
		if converted := e.attempt(node{value: func() cty.Value { return e.convert(value, mapping.ElementType()) }}); converted != cty.NilVal {
			return converted
		}
	}
	return value
}

func one(e *Evaluator, args []cty.Value) cty.Value {
	elements := e.elements(args[0])
	if len(elements) > 1 {
		panic(e.errorf("Invalid argument", "The list has %d elements. Give one() a list of one or none.", len(elements)))
	}
	return append(elements, cty.NullVal(anything))[0]
}

func setUnion(e *Evaluator, args []cty.Value) cty.Value {
	all := e.elements(concat(e, args))
	n := len(all)
	for _, arg := range args {
		if arg.Type().IsCollectionType() { // an empty one has a say in the type too
			all = append(all, cty.NullVal(arg.Type().ElementType()))
		}
	}
	all, _ = e.unify(all)
	return e.convert(cty.TupleVal(all[:n]), anySet)
}

// beforeSets pays for cty to find the type that the sets share, and to rebuild them.
func beforeSets(e *Evaluator, args []cty.Value) {
	e.spend(times(len(args), len(args)))
	for range len(args) + 2 {
		setUnion(e, args)
	}
}

// setProduct lists every way to take one element of each argument.
func setProduct(e *Evaluator, args []cty.Value) cty.Value {
	factors, n := make([][]cty.Value, len(args)), 1
	for i, arg := range args {
		factors[i], _ = e.unify(e.elements(arg))
		n = times(n, len(factors[i]))
	}
	e.checkSize(times(n, len(args)))
	e.spend(n * (operationCost + elementCost*len(args)))
	product := make([]cty.Value, n)
	for i := range product {
		choice, rest := make([]cty.Value, len(factors)), i
		for j, factor := range slices.Backward(factors) {
			choice[j], rest = factor[rest%len(factor)], rest/len(factor)
		}
		product[i] = cty.TupleVal(choice)
	}
	return e.listOrTuple(product)
}

// transpose swaps the keys of a map of lists with the strings in those.
func transpose(e *Evaluator, args []cty.Value) cty.Value {
	keys := map[string][]cty.Value{}
	for _, entry := range e.entries(args[0]) {
		for _, element := range e.elements(entry.value) {
			name := e.require(element, cty.String).AsString()
			keys[name] = append(keys[name], entry.key)
		}
	}
	if len(keys) == 0 {
		return cty.MapValEmpty(cty.List(cty.String))
	}
	e.spend(len(keys) * callCost)
	lists := make(map[string]cty.Value, len(keys))
	for name, list := range keys {
		lists[name] = cty.ListVal(list)
	}
	return cty.MapVal(lists)
}

// matchKeys keeps the values whose keys, at the same places of a second list, are in a third.
func matchKeys(e *Evaluator, args []cty.Value) cty.Value {
	values := e.elements(args[0])
	if len(values) != args[1].LengthInt() {
		panic(e.errorf("Invalid argument", "There are %d values and %d keys. Give each value a key.", len(values), args[1].LengthInt()))
	}
	keys := e.elements(e.convert(concat(e, args[1:]), anyList)) // all of one type
	sought := e.newIndex(keys[len(values):])
	var kept []cty.Value
	for i, value := range values {
		if sought.holds(keys[i]) {
			kept = append(kept, value)
		}
	}
	return listOf(args[0].Type().ElementType(), kept)
}

// listOf makes a list of values that have the given type.
func listOf(element cty.Type, values []cty.Value) cty.Value {
	if len(values) == 0 {
		return cty.ListValEmpty(element)
	}
	return cty.ListVal(values)
}

// listOrTuple makes a list of values that have one type, and else a tuple.
func (e *Evaluator) listOrTuple(values []cty.Value) cty.Value {
	tuple := cty.TupleVal(values)
	e.weigh(tuple)
	for _, value := range values {
		if !value.Type().Equals(values[0].Type()) {
			return tuple
		}
	}
	if len(values) == 0 {
		return tuple
	}
	return cty.ListVal(values)
}
