package expr

import (
	"slices"
	"strconv"

	"github.com/zclconf/go-cty/cty"
)

// A digest is the same for values that are equal, and seldom for others.
type digest string

func (e *Evaluator) digest(value cty.Value) digest {
	e.weigh(value)
	return digest(appendDigest(nil, value))
}

func appendDigest(d []byte, value cty.Value) []byte {
	switch t := value.Type(); {
	case value.IsNull():
	case t == cty.String:
		d = append(d, value.AsString()...)
	case t == cty.Bool:
		d = strconv.AppendBool(d, value.True())
	case t == cty.Number:
		if number := toFloat(value); number != 0 { // which may have a sign
			d = strconv.AppendFloat(d, number, 'b', -1, 64)
		}
	case t.IsCapsuleType():
		if key := t.CapsuleOps().HashKey; key != nil {
			d = append(d, key(value.EncapsulatedValue())...)
		}
	default:
		for _, element := range value.Elements() {
			d = appendDigest(d, element)
		}
	}
	return append(d, 0)
}

// digestAll returns one digest for the values of some nodes, unless one has a mistake.
func (e *Evaluator) digestAll(nodes []node) (all digest, ok bool) {
	for _, n := range nodes {
		value := e.attempt(n)
		if value == cty.NilVal {
			return "", false
		}
		all += e.digest(value)
	}
	return all, true
}

// A valueIndex finds values among many.
type valueIndex struct {
	*Evaluator
	buckets map[digest][]cty.Value
}

func (e *Evaluator) newIndex(values []cty.Value) valueIndex {
	index := valueIndex{e, map[digest][]cty.Value{}}
	for _, value := range values {
		index.add(value)
	}
	return index
}

func (x valueIndex) add(value cty.Value) {
	d := x.digest(value)
	x.buckets[d] = append(x.buckets[d], value)
}

func (x valueIndex) holds(sought cty.Value) bool {
	return slices.ContainsFunc(x.buckets[x.digest(sought)], func(value cty.Value) bool {
		x.spend(operationCost)
		return x.equal(value, sought)
	})
}
