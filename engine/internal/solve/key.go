package solve

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"reflect"
	"strconv"
)

// A key is a fingerprint of everything that a flow or a solution depends on.
type key [sha256.Size]byte

// with returns the fingerprint of k followed by an operation and its operands.
func (k key) with(operation string, operands ...float64) key {
	data := make([]byte, 0, len(k)+len(operation)+1+8*len(operands))
	data = append(append(append(data, k[:]...), operation...), 0)
	for _, operand := range operands {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(operand))
	}
	return sha256.Sum256(data)
}

// and returns the fingerprint of k followed by another.
func (k key) and(other key) key { return k.with(string(other[:])) }

// fingerprint returns the key of a value, unexported fields and all that it points to included.
func fingerprint[T any](value T) key { return sha256.Sum256(appendValue(nil, reflect.ValueOf(value))) }

func appendValue(data []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Bool:
		return strconv.AppendBool(data, v.Bool())
	case reflect.Int, reflect.Int64:
		return binary.AppendVarint(data, v.Int())
	case reflect.Uint8:
		return append(data, byte(v.Uint()))
	case reflect.Uint64:
		return binary.AppendUvarint(data, v.Uint())
	case reflect.Float64:
		return binary.LittleEndian.AppendUint64(data, math.Float64bits(v.Float()))
	case reflect.String:
		return append(binary.AppendVarint(data, int64(v.Len())), v.String()...)
	case reflect.Pointer, reflect.Interface:
		if v.IsNil() {
			return append(data, 0)
		}
		return appendValue(append(append(data, 1), v.Elem().Type().String()...), v.Elem())
	case reflect.Slice, reflect.Array:
		data = binary.AppendVarint(data, int64(v.Len()))
		for i := range v.Len() {
			data = appendValue(data, v.Index(i))
		}
		return data
	case reflect.Struct:
		for i := range v.NumField() {
			data = appendValue(data, v.Field(i))
		}
		return data
	}
	panic("no fingerprint for a " + v.Type().String()) // a map or a function has no stable content
}
