package solve

import (
	"reflect"
	"slices"
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// Every field that a method can read must change the key, or two different
// queues would share one answer.
func TestEveryFieldOfAProblemChangesItsKey(t *testing.T) {
	p := &problem{
		queue: &compiler.Queue{Packets: &compiler.PacketQueue{Start: &spec.Start{}}}, sources: []*compiler.Source{{}},
		twin:  twinInput{sources: []*compiler.Source{{}}},
		input: &stream{}, service: &stream{},
	}
	ignored := []string{"Declaration", "In", "Out", "Latency", "Sources", "BufferWritten", "BurstWritten", "Name", "Description", "Range", "input", "service"}
	changed := 0
	var visit func(path string, v reflect.Value)
	visit = func(path string, v reflect.Value) {
		v = reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem() // so that unexported fields can be set
		before, old := p.key(), reflect.New(v.Type()).Elem()
		old.Set(v)
		switch v.Kind() {
		case reflect.Struct:
			for field, value := range v.Fields() {
				if !slices.Contains(ignored, field.Name) {
					visit(path+"."+field.Name, value)
				}
			}
			return
		case reflect.Pointer:
			if !v.IsNil() {
				visit(path, v.Elem())
			}
			return
		case reflect.Slice:
			if v.Len() > 0 {
				visit(path, v.Index(0))
				return
			}
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		case reflect.Interface:
			return // traffic is known by its stream's key
		case reflect.Bool:
			v.SetBool(true)
		case reflect.String:
			v.SetString("x")
		default:
			v.Set(reflect.ValueOf(1).Convert(v.Type()))
		}
		changed++
		if p.key() == before {
			t.Errorf("%s does not change the key", path)
		}
		v.Set(old)
	}
	visit("problem", reflect.ValueOf(p).Elem())
	if changed < 25 {
		t.Errorf("only %d fields were tried", changed)
	}
}
