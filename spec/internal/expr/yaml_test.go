package expr

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"
)

func yamlValue(text string) (value cty.Value, err *Error) {
	e := newEvaluator()
	err = e.guard(hcl.Range{}, func() { value = decodeYAML(e, []cty.Value{cty.StringVal(text)}) })
	return value, err
}

func TestYAML(t *testing.T) {
	for text, want := range map[string]string{
		// These are the answers of Terraform 1.11.
		"[y, n, NO, On, ~, '1', !!str 1, !!float 1, !!binary aGk=]":      `[true,false,false,true,null,"1","1",1,"aGk="]`,
		"[010, 08, 0x1F, 0o17, 1e3, +1, .5, 1., -.5]":                    `[10,8,31,15,1000,1,0.5,1,-0.5]`,
		"[0b11, 1_000, -0x1f, 0X1F, 1:30, 10.0.0.1, inf]":                `["0b11","1_000","-0x1f","0X1F","1:30","10.0.0.1","inf"]`,
		"[2024-01-02, 2024-01-02 10:00:00, 2024-01-02T10:00:00.5+01:00]": `["2024-01-02T00:00:00Z","2024-01-02T10:00:00Z","2024-01-02T10:00:00+01:00"]`,
		"{1: 2, 1.50: 3, 010: 4}":                                        `{"1":2,"1.5":3,"10":4}`,
		"a: |\n  1\nb: >-\n  2":                                          `{"a":"1\n","b":"2"}`,
		"a: &x {p: 1, q: 2}\nb:\n  <<: *x\n  p: 3":                       `{"a":{"p":1,"q":2},"b":{"p":3,"q":2}}`,
		"---\n": `null`,

		// In these Terraform departs from YAML 1.2.
		"{x: 1, y: 2, NO: 3}":                      `{"NO":3,"x":1,"y":2}`,
		"{p: 0, <<: [{p: 1, q: 1}, {q: 2, r: 2}]}": `{"p":0,"q":1,"r":2}`,
	} {
		if got, err := yamlValue(text); err != nil {
			t.Errorf("%s: %v", text, err)
		} else if asJSON(t, got) != want {
			t.Errorf("%s = %s, want %s", text, asJSON(t, got), want)
		}
	}
}

func TestMistakesInYAML(t *testing.T) {
	doubling := "a0: &a0 [" + strings.Repeat("x", 1000) + "]\n"
	for i := range 60 {
		doubling += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	for text, want := range map[string]string{
		"# nothing\n":     "is empty",
		"a: 1\n---\nb: 1": "line 2: a second document",
		"a: 1\na: 2":      "line 2: a map has the key a twice",
		"a:\n\tb: 1":      "line 2",
		"a:\u00a01":       "no-break space",
		"{null: 1}":       "a key is null",
		"{[a]: 1}":        "a key is a list",
		"&a [*a]":         "*a stands inside",
		"*a":              "unknown anchor",
		"a: !vault x":     "!vault is not supported",
		"!!set {a, b}":    "!!set is not supported",
		"<<: 1":           "not a number",
		"[.nan]":          "not a finite number",
		"1e100000000":     "within 1e308",
		doubling:          "limit of 5 million elements",
		strings.Repeat("[", 200) + strings.Repeat("]", 200): "more than 100 deep",
		"[" + strings.Repeat("1,", 4_000_000) + "]":         "million steps",
	} {
		if _, err := yamlValue(text); err == nil || !strings.Contains(err.Detail, want) {
			t.Errorf("%.40s: got error %v, want %q", text, err, want)
		}
	}
}
