package expr

import (
	"maps"
	"slices"

	"github.com/zclconf/go-cty/cty"
)

// unify converts values to the type that they have in common, and reports whether
// there is one. If there is none they stay as they are.
func (e *Evaluator) unify(values []cty.Value) ([]cty.Value, bool) {
	types := make([]cty.Type, len(values))
	for i, value := range values {
		types[i] = value.Type()
	}
	common, ok := e.commonType(slices.Clone(types), 0)
	if !ok {
		return values, false
	}
	converted := slices.Clone(values)
	for i, value := range values {
		if !types[i].Equals(common) {
			converted[i] = e.convert(value, common)
		}
	}
	return converted, true
}

// commonType returns the type to which all the types convert. Its rules are cty's,
// whose own search takes time quadratic in the length of a tuple. The type of a bare
// null, or of the elements of an empty list, goes with any other. It overwrites the slice.
func (e *Evaluator) commonType(types []cty.Type, depth int) (cty.Type, bool) {
	e.checkDepth(depth)
	e.spend(len(types) * elementCost)
	types = slices.DeleteFunc(types, func(t cty.Type) bool { return t == anything })
	if len(types) == 0 {
		return anything, true
	}
	first := types[0]
	all := func(test func(cty.Type) bool) bool {
		return !slices.ContainsFunc(types, func(t cty.Type) bool { return !test(t) })
	}
	switch {
	case all(func(t cty.Type) bool { return t.IsTupleType() && first.IsTupleType() && t.Length() == first.Length() }):
		return e.commonTuple(types, depth)
	case all(func(t cty.Type) bool { return t.IsObjectType() && first.IsObjectType() && sameNames(t, first) }):
		return e.commonObject(types, depth)
	case all(IsMapping):
		return e.commonCollection(cty.Map, types, depth)
	case all(isSequence) && slices.ContainsFunc(types, cty.Type.IsSetType) && !slices.ContainsFunc(types, cty.Type.IsListType):
		return e.commonCollection(cty.Set, types, depth)
	case all(isSequence):
		return e.commonCollection(cty.List, types, depth)
	case all(first.Equals):
		return first, true
	}
	return cty.String, all(cty.Type.IsPrimitiveType) && slices.Contains(types, cty.String)
}

func sameNames(a, b cty.Type) bool {
	return maps.EqualFunc(a.AttributeTypes(), b.AttributeTypes(), func(_, _ cty.Type) bool { return true })
}

func (e *Evaluator) commonTuple(tuples []cty.Type, depth int) (cty.Type, bool) {
	elements, column := make([]cty.Type, tuples[0].Length()), make([]cty.Type, len(tuples))
	for i := range elements {
		for j, t := range tuples {
			column[j] = t.TupleElementType(i)
		}
		var ok bool
		if elements[i], ok = e.commonType(column, depth+1); !ok {
			return cty.NilType, false
		}
	}
	return cty.Tuple(elements), true
}

func (e *Evaluator) commonObject(objects []cty.Type, depth int) (cty.Type, bool) {
	attributes, column := map[string]cty.Type{}, make([]cty.Type, len(objects))
	for _, name := range slices.Sorted(maps.Keys(objects[0].AttributeTypes())) {
		for j, t := range objects {
			column[j] = t.AttributeTypes()[name]
		}
		var ok bool
		if attributes[name], ok = e.commonType(column, depth+1); !ok {
			return cty.NilType, false
		}
	}
	return cty.Object(attributes), true
}

func (e *Evaluator) commonCollection(of func(cty.Type) cty.Type, types []cty.Type, depth int) (cty.Type, bool) {
	var elements []cty.Type
	for _, t := range types {
		before := len(elements)
		switch {
		case t.IsTupleType():
			elements = append(elements, t.TupleElementTypes()...)
		case t.IsObjectType():
			elements = slices.AppendSeq(elements, maps.Values(t.AttributeTypes()))
		default:
			elements = append(elements, t.ElementType())
		}
		e.spend(len(elements) - before)
	}
	element, ok := e.commonType(elements, depth+1)
	if !ok {
		return cty.NilType, false
	}
	return of(element), true
}
