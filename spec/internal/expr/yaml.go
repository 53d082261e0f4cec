package expr

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"regexp"
	"strings"
	"time"

	"github.com/zclconf/go-cty/cty"
	"go.yaml.in/yaml/v3"
)

// decodeYAML reads one document. The library only parses it: scalars get their
// types here, by Terraform's rules, and an alias shares the value of its anchor.
func decodeYAML(e *Evaluator, args []cty.Value) cty.Value {
	text := args[0].AsString()
	// The parser cannot be interrupted, and each of these signs can start a node.
	for _, sign := range []string{"\n", ",", ":", "- ", "?", "[", "{"} {
		e.spend(times(strings.Count(text, sign), 2*operationCost))
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var document, next yaml.Node
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		panic(e.errorf(invalidYAML, "The YAML is empty. Write [] for an empty list, or {} for an empty map."))
	}
	if err == nil {
		err = decoder.Decode(&next)
	}
	r := yamlReader{e, map[*yaml.Node]cty.Value{}}
	switch {
	case err == nil:
		panic(r.invalid(&next, "a second document starts here, and only one is read"))
	case !errors.Is(err, io.EOF):
		reason := strings.Replace(strings.TrimPrefix(err.Error(), "yaml: "), "character that cannot start any token",
			"a sign that cannot stand there. Indent with spaces and not tabs, and put quotes around text that starts with @, % or `", 1)
		panic(e.errorf(invalidYAML, "Mend the YAML: %.200s.", reason))
	}
	value := r.value(document.Content[0], 0)
	e.weigh(value) // with each alias as large as what it stands for
	return value
}

const invalidYAML = "Invalid YAML"

type yamlReader struct {
	*Evaluator
	anchored map[*yaml.Node]cty.Value
}

func (r yamlReader) invalid(n *yaml.Node, reason string, args ...any) *Error {
	return r.errorf(invalidYAML, "Mend the YAML near its line %d: %.200s.", n.Line, fmt.Sprintf(reason, args...))
}

func (r yamlReader) value(n *yaml.Node, depth int) (value cty.Value) {
	r.checkDepth(depth)
	r.spend(operationCost)
	switch {
	case n.Kind == yaml.AliasNode:
		value = r.anchored[n.Alias]
		if value == cty.NilVal {
			panic(r.invalid(n, "*%s stands inside the value that it names", n.Value))
		}
	case n.Kind == yaml.ScalarNode:
		value = r.scalar(n)
	case n.Kind == yaml.SequenceNode && n.Tag == "!!seq":
		elements := make([]cty.Value, len(n.Content))
		for i, element := range n.Content {
			elements[i] = r.value(element, depth+1)
		}
		value = cty.TupleVal(elements)
	case n.Kind == yaml.MappingNode && n.Tag == "!!map":
		value = r.mapping(n, depth)
	default:
		panic(r.invalid(n, "the tag %s is not supported", n.Tag))
	}
	if n.Anchor != "" {
		r.anchored[n] = value
	}
	return value
}

// mapping takes from the maps after << the keys that it lacks, the first map first.
func (r yamlReader) mapping(n *yaml.Node, depth int) cty.Value {
	attributes := make(map[string]cty.Value, len(n.Content)/2)
	var merged []cty.Value
	for i := 0; i < len(n.Content); i += 2 {
		key := r.key(n.Content[i], depth)
		value := r.value(n.Content[i+1], depth+1)
		_, taken := attributes[key]
		switch merge := n.Content[i].Tag == "!!merge"; {
		case merge && value.Type().IsTupleType():
			merged = append(merged, r.elements(value)...)
		case merge:
			merged = append(merged, value)
		case taken:
			panic(r.invalid(n.Content[i], "a map has the key %s twice", key))
		default:
			attributes[key] = value
		}
	}
	for _, other := range merged {
		if !other.Type().IsObjectType() {
			panic(r.invalid(n, "<< takes a map or a list of maps, not %s", Describe(other)))
		}
		for _, entry := range r.entries(other) {
			if _, taken := attributes[entry.key.AsString()]; !taken {
				attributes[entry.key.AsString()] = entry.value
			}
		}
	}
	return cty.ObjectVal(attributes)
}

func (r yamlReader) key(n *yaml.Node, depth int) string {
	key := r.value(n, depth+1)
	switch {
	case key.IsNull() || !key.Type().IsPrimitiveType():
		panic(r.invalid(n, "a key is %s, and not a name", Describe(key)))
	case key.Type() == cty.Bool && n.Kind == yaml.ScalarNode:
		return n.Value // y is a coordinate, and NO a country
	}
	return r.convert(key, cty.String).AsString()
}

func (r yamlReader) scalar(n *yaml.Node) cty.Value {
	tag := ""
	if n.Style&yaml.TaggedStyle != 0 {
		tag = n.Tag
	}
	switch tag {
	case "!!str", "!!binary":
		return cty.StringVal(n.Value)
	case "!!null":
		return cty.NullVal(anything)
	case "", "!!bool", "!!int", "!!float", "!!timestamp":
		if n.Style&^yaml.TaggedStyle != 0 { // in quotes, or a block of text
			return cty.StringVal(n.Value)
		}
		return r.plain(n)
	}
	panic(r.invalid(n, "the tag %s is not supported", tag))
}

var (
	yamlOtherBase = regexp.MustCompile(`^0(x[0-9a-fA-F]{1,100}|o[0-7]{1,100})$`)
	yamlTimes     = []string{"2006-1-2", "2006-1-2 15:4:5", "2006-1-2T15:4:5Z07:00", "2006-1-2t15:4:5Z07:00"}
)

// plain gives its type to a scalar without quotes.
func (r yamlReader) plain(n *yaml.Node) cty.Value {
	text := n.Value
	switch text {
	case "", "~", "null", "Null", "NULL":
		return cty.NullVal(anything)
	case "true", "True", "TRUE", "y", "Y", "yes", "Yes", "YES", "on", "On", "ON":
		return cty.True
	case "false", "False", "FALSE", "n", "N", "no", "No", "NO", "off", "Off", "OFF":
		return cty.False
	}
	switch special := strings.TrimLeft(text, "+-"); {
	case strings.EqualFold(special, ".inf") || strings.EqualFold(special, ".nan"):
		panic(r.invalid(n, "%s is not a finite number", text))
	case strings.Contains(text, ":\u00a0"):
		panic(r.invalid(n, "a colon is followed by a no-break space, in place of a plain one"))
	case LooksNumeric(text):
		return r.parseNumber(text)
	case yamlOtherBase.MatchString(text):
		whole, _ := new(big.Int).SetString(text, 0)
		return r.parseNumber(whole.String())
	case strings.IndexByte(text, '-') == len("2006"):
		for _, layout := range yamlTimes {
			if moment, err := time.Parse(layout, text); err == nil {
				return cty.StringVal(moment.Format(time.RFC3339))
			}
		}
	}
	return cty.StringVal(text)
}
