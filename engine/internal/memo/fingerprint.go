package memo

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"reflect"
	"strconv"
)

// Fingerprint returns a key for a value, unexported fields and all that it points to included. The value must hold no map or function.
func Fingerprint[T any](value T) [sha256.Size]byte {
	return sha256.Sum256(appendValue(nil, reflect.ValueOf(value)))
}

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
