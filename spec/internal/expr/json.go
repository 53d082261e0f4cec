package expr

import (
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"
)

// DecodeJSON does what jsondecode() does.
func (e *Evaluator) DecodeJSON(text string, at hcl.Range) (cty.Value, *Error) {
	result := cty.DynamicVal
	err := e.guard(at, func() { result = e.decodeJSON(text) })
	return result, err
}

func (e *Evaluator) decodeJSON(text string) cty.Value {
	r := jsonReader{e, json.NewDecoder(strings.NewReader(text)), text}
	r.decoder.UseNumber()
	value := r.value(0)
	if _, err := r.decoder.Token(); !errors.Is(err, io.EOF) {
		panic(r.invalid("there is more after the value"))
	}
	return value
}

// A jsonReader decodes in one pass, where cty reads each level of a document again.
type jsonReader struct {
	*Evaluator
	decoder *json.Decoder
	text    string
}

func (r jsonReader) invalid(reason string) *Error {
	line := 1 + strings.Count(r.text[:r.decoder.InputOffset()], "\n")
	return r.errorf("Invalid JSON", "Mend the JSON near its line %d: %.200s.", line, reason)
}

func (r jsonReader) token() json.Token {
	r.spend(2 * operationCost)
	token, err := r.decoder.Token()
	if errors.Is(err, io.EOF) {
		panic(r.invalid("it ends too early"))
	} else if err != nil {
		panic(r.invalid(err.Error()))
	}
	return token
}

func (r jsonReader) value(depth int) cty.Value {
	r.checkDepth(depth)
	switch token := r.token().(type) {
	case string:
		return cty.StringVal(token)
	case json.Number:
		return r.parseNumber(token.String())
	case bool:
		return cty.BoolVal(token)
	case json.Delim:
		if token == '[' {
			return r.array(depth)
		}
		return r.object(depth)
	}
	return cty.NullVal(anything)
}

func (r jsonReader) array(depth int) cty.Value {
	var elements []cty.Value
	for r.decoder.More() {
		elements = append(elements, r.value(depth+1))
	}
	r.token()
	return cty.TupleVal(elements)
}

func (r jsonReader) object(depth int) cty.Value {
	attributes := map[string]cty.Value{}
	for r.decoder.More() {
		key, _ := r.token().(string)
		if _, taken := attributes[key]; taken {
			panic(r.invalid("an object has the key " + key + " twice"))
		}
		attributes[key] = r.value(depth + 1)
	}
	r.token()
	return cty.ObjectVal(attributes)
}
