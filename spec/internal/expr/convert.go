package expr

import (
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
)

const wrongType = "Wrong type"

// Convert converts a value that [Program.Run] returned. Null stays null.
func (e *Evaluator) Convert(value cty.Value, want cty.Type, at hcl.Range) (cty.Value, *Error) {
	result := cty.DynamicVal
	err := e.guard(at, func() { result = e.convert(value, want) })
	return result, err
}

// require converts a value that may not be null.
func (e *Evaluator) require(value cty.Value, want cty.Type) cty.Value {
	if value.IsNull() {
		panic(e.errorf(wrongType, "This is null. Give it a value."))
	}
	return e.convert(value, want)
}

// convert does what cty's converter does, which takes time quadratic in the
// length of a list, and accepts numbers of any size.
func (e *Evaluator) convert(value cty.Value, want cty.Type) cty.Value {
	switch have := value.Type(); {
	case want == cty.DynamicPseudoType:
		return value
	case value.IsNull():
		return cty.NullVal(want.WithoutOptionalAttributesDeep())
	case want == cty.String && have == cty.String:
		e.spend(len(value.AsString()) / bytesPerStep)
		return value
	case want.IsPrimitiveType() && have == want:
		return value
	case want == cty.Number && have == cty.String:
		return e.parseNumber(value.AsString())
	case want == cty.String && have == cty.Number:
		if text, ok := e.shortDecimal(value); ok {
			return cty.StringVal(text)
		}
		e.spend(fractionCost)
	case (want.IsListType() || want.IsSetType()) && isSequence(have), want.IsMapType() && IsMapping(have):
		return e.convertCollection(value, want)
	case want.IsObjectType() && IsMapping(have):
		attributes := map[string]cty.Value{}
		for _, name := range slices.Sorted(maps.Keys(want.AttributeTypes())) {
			e.spend(callCost)
			element, ok := attribute(value, name)
			if !ok && !want.AttributeOptional(name) {
				panic(e.errorf(wrongType, "A map lacks the attribute %.80q. Add it.", name))
			} else if !ok {
				element = cty.NullVal(cty.DynamicPseudoType)
			}
			attributes[name] = e.convert(element, want.AttributeType(name))
		}
		return cty.ObjectVal(attributes)
	case want.IsTupleType() && isSequence(have):
		elements := value.AsValueSlice()
		if len(elements) != want.Length() {
			panic(e.errorf(wrongType, "A list has %d elements. Give it %d.", len(elements), want.Length()))
		}
		for i := range elements {
			elements[i] = e.convert(elements[i], want.TupleElementType(i))
		}
		return cty.TupleVal(elements)
	}
	if want.IsPrimitiveType() && value.Type().IsPrimitiveType() {
		if converted, err := convert.Convert(value, want); err == nil {
			return converted
		}
	}
	if want.IsCapsuleType() && want.Equals(value.Type()) {
		return value
	}
	panic(e.errorf(wrongType, "Give %s here, not %s.", describeType(want), Describe(value)))
}

func (e *Evaluator) convertCollection(value cty.Value, want cty.Type) cty.Value {
	entries, elementType := e.entries(value), want.ElementType()
	elements := make([]cty.Value, len(entries))
	for i, entry := range entries {
		elements[i] = e.convert(entry.value, elementType)
	}
	if len(elements) == 0 {
		if elementType == anything && value.Type().IsCollectionType() {
			return empty(withElement(want, value.Type().ElementType()))
		}
		return empty(want.WithoutOptionalAttributesDeep())
	}
	if elementType.HasDynamicTypes() {
		var alike bool
		if elements, alike = e.unify(elements); !alike {
			panic(e.errorf(wrongType, "The elements have different types. Give them all the same."))
		}
		elementType = elements[0].Type()
	}
	switch {
	case want.IsListType():
		return cty.ListVal(elements)
	case want.IsSetType():
		if elementType != cty.String { // pay for a sort now: weigh learns the cost only by sorting
			e.spend(times(e.weigh(cty.TupleVal(elements)).toRead(), setFactor))
		}
		return cty.SetVal(e.beforeSet(elements))
	}
	byKey := make(map[string]cty.Value, len(entries))
	for i, entry := range entries {
		byKey[entry.key.AsString()] = elements[i]
	}
	return cty.MapVal(byKey)
}

// withElement returns the same kind of collection with another type of element.
func withElement(collection, element cty.Type) cty.Type {
	switch {
	case collection.IsListType():
		return cty.List(element)
	case collection.IsSetType():
		return cty.Set(element)
	}
	return cty.Map(element)
}

func empty(collection cty.Type) cty.Value {
	switch {
	case collection.IsListType():
		return cty.ListValEmpty(collection.ElementType())
	case collection.IsSetType():
		return cty.SetValEmpty(collection.ElementType())
	}
	return cty.MapValEmpty(collection.ElementType())
}

// beforeSet drops repeats, and pays for values whose hashes collide, of which
// cty's sets compare every pair.
func (e *Evaluator) beforeSet(values []cty.Value) []cty.Value {
	var kept []cty.Value
	buckets := map[int][]cty.Value{}
	for _, value := range values {
		cost := callCost + e.weigh(value).toRead()
		hash := value.Hash()
		e.spend(times(cost, 1+len(buckets[hash])))
		if !slices.ContainsFunc(buckets[hash], func(other cty.Value) bool { return e.equal(value, other) }) {
			buckets[hash], kept = append(buckets[hash], value), append(kept, value)
		}
	}
	return kept
}
