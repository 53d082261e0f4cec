package spec

import (
	"strconv"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/qnet/qnet/spec/internal/expr"
)

// percentOf returns the digits of a text such as "0.1%".
func percentOf(value cty.Value) (digits string, ok bool) {
	if !value.IsKnown() || value.IsNull() || value.Type() != cty.String || len(value.AsString()) > maxQuantityBytes {
		return "", false
	}
	match := quantityPattern.FindStringSubmatch(strings.TrimSpace(value.AsString()))
	if match == nil || match[3] != "%" {
		return "", false
	}
	return strings.TrimSpace(strings.TrimSuffix(match[0], "%")), true
}

// withShares returns a value, or a flat collection, with each percentage turned into a share.
func withShares(value cty.Value) cty.Value {
	share := func(v cty.Value) (cty.Value, bool) {
		digits, ok := percentOf(v)
		if !ok {
			return v, false
		}
		number, err := cty.ParseNumberVal(digits) // in many more digits than a float64 has, so that "0.1%" is just 0.001
		if err != nil {
			return v, false
		}
		return number.Divide(cty.NumberIntVal(100)), true
	}
	if value.IsNull() || !value.CanIterateElements() {
		value, _ = share(value)
		return value
	}
	var list []cty.Value
	byName, found := map[string]cty.Value{}, false
	mapping := expr.IsMapping(value.Type())
	for key, element := range value.Elements() {
		element, changed := share(element)
		found = found || changed
		if mapping {
			byName[key.AsString()] = element
		} else {
			list = append(list, element)
		}
	}
	switch {
	case !found:
		return value
	case mapping:
		return cty.ObjectVal(byName)
	}
	return cty.TupleVal(list)
}

// percentage reads a number that is itself in percent, with or without the sign.
func (b *block) percentage(name string, absent, least, greatest float64) float64 {
	if b.has(name) {
		if digits, ok := percentOf(b.evaluate(b.expression(name))); ok {
			number, _ := strconv.ParseFloat(digits, 64) // one that is out of range is infinite
			return b.within(name, number, absent, least, greatest)
		}
	}
	return b.number(name, absent, least, greatest)
}
